//! The functions, components and operators of temporal values.

mod arithmetic;
mod between;
mod components;
mod fields;
mod truncate;

pub(crate) use arithmetic::{divided, operate};
pub(crate) use components::component;

use std::time::SystemTime;

use cfpq_store::error::Result;
use cfpq_store::value::TemporalKind::{self, Date, DateTime, LocalDateTime, LocalTime, Time};
use cfpq_store::value::temporal::{Moment, Rules, SECOND, within};
use cfpq_store::value::{Temporal, Value};

use super::arguments::{given, integer};
use super::{Env, Function, function};
use between::{Unit, between};
use fields::Fields;
use truncate::truncate;

const MOMENT: &str = "Date, Time, Datetime, ZonedTime, ZonedDatetime, or Null";

/// The functions that each kind of moment has, and then the others.
macro_rules! table {
    ($($name:literal => $kind:ident, $type:literal;)* [$($other:expr,)*]) => {&[
        $(
            function($name, concat!("String|Map|Moment? -> ", $type),
                |a, env| make($kind, a, env)),
            function(concat!($name, ".statement"), concat!("String|Map? -> ", $type),
                |a, env| clock($kind, a, env.guard.now())),
            function(concat!($name, ".transaction"), concat!("String|Map? -> ", $type),
                |a, env| clock($kind, a, env.guard.now())),
            function(concat!($name, ".realtime"), concat!("String|Map? -> ", $type),
                |a, _| clock($kind, a, SystemTime::now())).varying(),
            function(concat!($name, ".truncate"), concat!("String, Moment, Map? -> ", $type),
                |a, env| truncate($kind, a, env)),
        )*
        $($other,)*
    ]};
}

pub(super) const TABLE: &[Function] = table![
    "date" => Date, "Date";
    "datetime" => DateTime, "ZonedDatetime";
    "localdatetime" => LocalDateTime, "Datetime";
    "time" => Time, "ZonedTime";
    "localtime" => LocalTime, "Time";
    [
        function("datetime.fromEpoch", "Integer, Integer -> ZonedDatetime", from_epoch),
        function("datetime.fromEpochMillis", "Integer -> ZonedDatetime", from_epoch_millis),
        function("duration", "String|Map|Duration -> Duration", duration),
        function("duration.between", "Moment, Moment -> Duration", |a, _| between(a, None)),
        function("duration.inMonths", "Moment, Moment -> Duration", |a, _| between(a, Some(Unit::Months))),
        function("duration.inDays", "Moment, Moment -> Duration", |a, _| between(a, Some(Unit::Days))),
        function("duration.inSeconds", "Moment, Moment -> Duration", |a, _| between(a, Some(Unit::Seconds))),
    ]
];

/// Whether a call may give another result in a later query. `converts` says that it has an
/// argument, which is no map.
pub(crate) fn reads_clock(name: &str, converts: bool) -> bool {
    let name = name.to_ascii_lowercase();
    let (kind, method) = name.split_once('.').unwrap_or((&name, ""));
    match method {
        "" => {
            !converts && ["date", "datetime", "localdatetime", "time", "localtime"].contains(&kind)
        }
        "truncate" => kind == "time",
        _ => ["statement", "transaction", "realtime"].contains(&method),
    }
}

fn moment(argument: &Value) -> Result<Option<Moment>> {
    match argument.as_moment() {
        None if !argument.is_null() => Err(argument.mismatch(MOMENT)),
        moment => Ok(moment),
    }
}

fn at(time: SystemTime, rules: &Rules) -> Result<Moment> {
    rules.at_instant(match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    })
}

/// The argument is a zone, bare or in a map.
fn clock(kind: TemporalKind, arguments: &[Value], now: SystemTime) -> Result<Value> {
    let rules = match arguments.first() {
        None => Rules::UTC,
        Some(Value::String(zone)) => Rules::parse(zone)?,
        Some(Value::Map(map)) => given!(Fields::read(kind, map)).into_zone()?,
        Some(Value::Null) => return Ok(Value::Null),
        Some(other) => return Err(other.mismatch("String, Map, or Null")),
    };
    Ok(at(now, &rules)?.into_kind(kind).into())
}

fn make(kind: TemporalKind, arguments: &[Value], env: &Env) -> Result<Value> {
    let fields = match arguments.first() {
        Some(Value::String(text)) => return Ok(Temporal::parse(kind, text)?.into()),
        Some(Value::Map(map)) => given!(Fields::read(kind, map)),
        Some(other @ (Value::Temporal(_) | Value::Null)) => {
            Fields::of(kind, given!(moment(other)))?
        }
        Some(other) => return Err(other.mismatch("String, Map, a temporal value, or Null")),
        None => return clock(kind, arguments, env.guard.now()),
    };
    Ok(fields.build(env.guard)?.into())
}

fn from_epoch(arguments: &[Value], _: &Env) -> Result<Value> {
    let seconds = i128::from(given!(integer(&arguments[0])));
    let fraction = within("nanosecond", given!(integer(&arguments[1])), 0..=SECOND - 1)?;
    let instant = seconds * i128::from(SECOND) + i128::from(fraction);
    Ok(Rules::UTC.at_instant(instant)?.into())
}

fn from_epoch_millis(arguments: &[Value], _: &Env) -> Result<Value> {
    let instant = i128::from(given!(integer(&arguments[0]))) * 1_000_000;
    Ok(Rules::UTC.at_instant(instant)?.into())
}

fn duration(arguments: &[Value], _: &Env) -> Result<Value> {
    match &arguments[0] {
        Value::String(text) => Ok(Temporal::parse(TemporalKind::Duration, text)?.into()),
        Value::Map(amounts) => arithmetic::sum_of_amounts(amounts),
        same if same.is_null() || same.as_duration().is_some() => Ok(same.clone()),
        other => Err(other.mismatch("String, Map, Duration, or Null")),
    }
}
