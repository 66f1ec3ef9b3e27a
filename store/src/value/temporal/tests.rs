use super::*;

fn parse(kind: TemporalKind, text: &str) -> Temporal {
    Temporal::parse(kind, text).unwrap()
}

#[test]
fn the_calendar_agrees_with_jiff_where_that_reaches() {
    let mut rng = fastrand::Rng::with_seed(1);
    let epoch = jiff::civil::date(1970, 1, 1);
    for days in (0..2000).map(|_| rng.i64(-4_000_000..2_900_000)) {
        let theirs = epoch.saturating_add(jiff::SignedDuration::from_hours(24 * days));
        let (date, week) = (Date(days), theirs.iso_week_date());
        let ours = date.civil();
        assert_eq!(
            [ours.year, ours.month, ours.day, ours.week_year, ours.week],
            [
                i64::from(theirs.year()),
                theirs.month().into(),
                theirs.day().into(),
                week.year().into(),
                week.week().into()
            ]
        );
        for again in [
            Date::from_month(ours.year, ours.month, ours.day),
            Date::from_ordinal(ours.year, ours.ordinal_day),
            Date::from_quarter(ours.year, ours.quarter(), ours.day_of_quarter()),
            Date::from_week(ours.week_year, ours.week, ours.day_of_week),
        ] {
            assert_eq!(again, Ok(date));
        }
    }
    assert_eq!(Date::MIN.to_string(), "-999999999-01-01");
    assert_eq!(Date::MAX.to_string(), "+999999999-12-31");
}

#[test]
fn every_value_reads_back_from_its_text_and_no_damaged_text_panics() {
    let mut rng = fastrand::Rng::with_seed(2);
    let zones = ["Z", "-18:00", "+05:45:10", "Europe/London", "Asia/Tehran"];
    for _ in 0..3000 {
        let mut number = || i128::from(rng.i64(..) >> rng.u32(..64));
        let numbers = [number(), number(), number() * 999_999_937];
        let value: Temporal = match rng.choice(TemporalKind::ALL).unwrap() {
            TemporalKind::Duration => Duration::new(numbers[0], numbers[1], numbers[2])
                .unwrap()
                .into(),
            kind => {
                let rules = Rules::parse(rng.choice(zones).unwrap()).unwrap();
                let moment = rules.at_instant(numbers[2] / 300).unwrap();
                moment.into_kind(kind).into()
            }
        };
        let mut text = value.to_string();
        assert_eq!(parse(value.kind(), &text), value, "{text}");
        assert!(value.least_of_kind().is_none_or(|least| least <= value));
        let place = rng.usize(..text.len());
        let damage = rng.choice(["", "9999999999999999999", "é", "-", ".", "T", "W"]);
        text.replace_range(place..=place, damage.unwrap());
        for kind in TemporalKind::ALL {
            if let Ok(other) = Temporal::parse(kind, &text) {
                assert_eq!(parse(kind, &other.to_string()), other, "{text}");
            }
        }
    }
}

#[test]
fn seconds_are_falkordbs() {
    use TemporalKind::*;
    for (kind, text, seconds) in [
        (Date, "1969-12-31", -86_400),
        (LocalDateTime, "2020-03-04T10:11:12", 1_583_316_672),
        (LocalTime, "00:01", -2_208_988_740),
        (Duration, "P1Y2M3DT4H5M6S", 36_907_506),
        (Duration, "P-1M-1DT-1S", -32 * 86_400 - 1),
        (Duration, "P-1D", -86_400),
    ] {
        assert_eq!(parse(kind, text).to_seconds(), Some(seconds), "{text}");
        assert_eq!(Temporal::from_seconds(kind, seconds), Ok(parse(kind, text)));
    }
    for (kind, text) in [(Date, "0000-12-31"), (Time, "10:00Z"), (Duration, "P9000Y")] {
        assert_eq!(parse(kind, text).to_seconds(), None, "{text}");
    }
}
