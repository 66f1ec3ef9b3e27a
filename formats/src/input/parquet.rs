//! Parquet: one table with typed values.

use std::fmt::{Display, Write};

use bytes::Bytes;
use cfpq_graph::Value;
use chrono::{DateTime, NaiveTime, TimeDelta};
use parquet::basic::{Compression, LogicalType, TimeUnit};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::{Type, TypePtr};

use super::Load;
use super::file::File;
use super::packing::Budget;
use super::start::Start;
use super::table::{SAMPLE, Subject, typed};
use super::value;
use crate::error::Fault;

/// What a value counts as against the limit on expansion, besides its text. In the file, a run of
/// any length takes a few bytes.
const VALUE_SIZE: u64 = 8;

/// The crate recurses over a schema. The first limit bounds that while it reads the footer, and the
/// second from then on.
const MAX_FIELDS: u64 = 10_000;
const MAX_DEPTH: usize = 64;

/// `PAR1` is also the name of a gene, so the first byte of the Thrift that follows is needed.
pub(super) fn shows(start: &Start) -> bool {
    start.bytes.starts_with(b"PAR1\x15")
}

fn unreadable(cause: impl Display) -> Fault {
    Fault::whole(format!("it cannot be read as Parquet: {cause}"))
}

pub(super) fn read(file: &File, load: &mut Load) -> Result<(), Fault> {
    let bytes = Bytes::from(file.bytes()?);
    if field_count(&bytes).is_some_and(|count| count > MAX_FIELDS) {
        return Err(unreadable(format!("it has over {MAX_FIELDS} fields")));
    }
    let reader = SerializedFileReader::new(bytes).map_err(unreadable)?;
    if is_deeper(reader.metadata().file_metadata().schema(), MAX_DEPTH) {
        return Err(unreadable(format!("its fields nest over {MAX_DEPTH} deep")));
    }
    charge_pages(&reader, file.budget)?;
    let about = reader.metadata().file_metadata();
    let columns = about.schema().get_fields();
    let titles: Vec<String> = columns.iter().map(|it| it.name().to_owned()).collect();
    let mut rows = reader.get_row_iter(None).map_err(unreadable)?.map(|row| {
        let row = row.map_err(unreadable)?;
        let fields = row.get_column_iter().zip(columns);
        let values = fields.map(|((_, field), kind)| convert(field, kind, file.budget));
        let values = values.map(|value| value.map(value::without_maps));
        values.collect::<Result<Vec<Value>, Fault>>()
    });
    let sample = (rows.by_ref().take(SAMPLE)).collect::<Result<Vec<_>, _>>()?;
    let mut table = typed::rows(Subject::of(file), &titles, sample.iter().map(Vec::as_slice))?;
    for (done, values) in sample.into_iter().map(Ok).chain(rows).enumerate() {
        file.progress(done, about.num_rows() as usize);
        let added = table.add(&values?, done + 1, &mut load.draft);
        added.or_else(|fault| load.draft.skip(file, fault))?;
    }
    Ok(())
}

/// The length of the schema. In the footer's Thrift, it is the list that follows the version.
fn field_count(bytes: &[u8]) -> Option<u64> {
    let (before, length) = bytes.strip_suffix(b"PAR1")?.split_last_chunk()?;
    let start = (before.len()).checked_sub(u32::from_le_bytes(*length) as usize)?;
    // A short list has its length in the byte that is 0xfc here.
    let [0x15, _, 0x19, 0xfc, digits @ ..] = &before[start..] else {
        return None;
    };
    let last = digits.iter().take(9).position(|digit| *digit < 0x80)?;
    let digits = digits[..=last].iter().rev();
    Some(digits.fold(0, |count, digit| count << 7 | u64::from(digit & 0x7f)))
}

fn is_deeper(kind: &Type, depth: usize) -> bool {
    let is_field_deeper = |field: &TypePtr| is_deeper(field, depth - 1);
    kind.is_group() && (depth == 0 || kind.get_fields().iter().any(is_field_deeper))
}

/// Unpacks one page at a time, since the sizes in the footer may be false.
fn charge_pages(reader: &dyn FileReader, budget: &Budget) -> Result<(), Fault> {
    for group in 0..reader.num_row_groups() {
        let group = reader.get_row_group(group).map_err(unreadable)?;
        for (at, column) in group.metadata().columns().iter().enumerate() {
            if let Compression::BROTLI(_) | Compression::LZO = column.compression() {
                return Err(unreadable("save it with snappy, gzip, lz4 or zstd"));
            }
            let mut declared = column.uncompressed_size().unsigned_abs();
            budget.spend(declared)?;
            for page in group.get_column_page_reader(at).map_err(unreadable)? {
                let page = page.map_err(unreadable)?;
                let size = page.buffer().len() as u64;
                budget.spend(size.saturating_sub(declared))?;
                budget.spend(VALUE_SIZE * u64::from(page.num_values()))?;
                declared = declared.saturating_sub(size);
            }
        }
    }
    Ok(())
}

/// The type of a group's field. It passes the levels that wrap a list's items and a map's entries.
fn inner(kind: &Type, at: usize) -> &Type {
    let field = kind.is_group().then(|| kind.get_fields().get(at));
    field.flatten().map_or(kind, |field| field)
}

fn convert(field: &Field, kind: &Type, budget: &Budget) -> Result<Value, Fault> {
    let logical = kind.get_basic_info().logical_type_ref();
    let text = |text: &str| -> Result<Value, Fault> {
        let spent = budget.spend(text.len() as u64);
        spent.map(|()| Value::String(text.into()))
    };
    if let Some(time) = temporal(field, logical) {
        return text(&time.ok_or_else(|| unreadable("a date is out of range"))?);
    }
    Ok(match field {
        Field::Bool(flag) => Value::Bool(*flag),
        Field::Byte(int) => value::integer(*int),
        Field::Short(int) => value::integer(*int),
        Field::Int(int) => value::integer(*int),
        Field::Long(int) => value::integer(*int),
        Field::UByte(int) => value::integer(*int),
        Field::UShort(int) => value::integer(*int),
        Field::UInt(int) => value::integer(*int),
        Field::ULong(int) => value::integer(*int),
        Field::Float16(float) => Value::Float(float.to_f64()),
        Field::Float(float) => Value::Float(f64::from(*float)),
        Field::Double(float) => Value::Float(*float),
        Field::Decimal(decimal) => {
            let digits = field.to_string();
            let digits = digits.trim_end_matches('.');
            match decimal.scale() {
                0 => digits.parse().map(Value::Int).or_else(|_| text(digits))?,
                _ => Value::Float(digits.parse::<f64>().map_err(unreadable)?),
            }
        }
        Field::Str(string) => text(string)?,
        Field::Bytes(bytes) => match (logical, str::from_utf8(bytes.data())) {
            (Some(LogicalType::Uuid), _) => text(&hex(bytes.data(), &[4, 6, 8, 10]))?,
            (_, Ok(string)) => text(string)?,
            (_, Err(_)) => text(&hex(bytes.data(), &[]))?,
        },
        Field::ListInternal(list) => {
            let wrapper = inner(kind, 0);
            let is_wrapper = wrapper.is_group() && wrapper.get_fields().len() == 1;
            let kind = if is_wrapper {
                inner(wrapper, 0)
            } else {
                wrapper
            };
            let items = list.elements().iter().map(|it| convert(it, kind, budget));
            Value::List(items.collect::<Result<_, _>>()?)
        }
        Field::Group(row) => {
            let entries = row.get_column_iter().enumerate().map(|(at, (key, field))| {
                Ok((
                    key.as_str().into(),
                    convert(field, inner(kind, at), budget)?,
                ))
            });
            Value::Map(entries.collect::<Result<_, Fault>>()?)
        }
        Field::MapInternal(map) => {
            let entries = map.entries().iter().map(|(key, field)| {
                let key = convert(key, inner(inner(kind, 0), 0), budget)?;
                let value = convert(field, inner(inner(kind, 0), 1), budget)?;
                Ok((value::text(&key).into(), value))
            });
            Value::Map(entries.collect::<Result<_, Fault>>()?)
        }
        _ => Value::Null,
    })
}

/// With a dash before each byte at `dashes`.
fn hex(bytes: &[u8], dashes: &[usize]) -> String {
    let mut text = String::new();
    for (at, byte) in bytes.iter().enumerate() {
        let dash = if dashes.contains(&at) { "-" } else { "" };
        let _ = write!(text, "{dash}{byte:02x}");
    }
    text
}

/// If the field is a date or a time: its ISO text, or `None` if it is out of range.
fn temporal(field: &Field, logical: Option<&LogicalType>) -> Option<Option<String>> {
    let is_utc = matches!(logical, Some(LogicalType::Timestamp(it)) if it.is_adjusted_to_u_t_c);
    let instant = |since: Option<TimeDelta>| DateTime::UNIX_EPOCH.checked_add_signed(since?);
    let stamp = |since| {
        let zone = if is_utc { "Z" } else { "" };
        instant(since).map(|at| format!("{}{zone}", at.format("%Y-%m-%dT%H:%M:%S%.f")))
    };
    let time = |since: TimeDelta| Some((NaiveTime::MIN + since).to_string());
    Some(match (field, logical) {
        (&Field::Date(days), _) => {
            instant(TimeDelta::try_days(days.into())).map(|at| at.date_naive().to_string())
        }
        (&Field::TimestampMillis(count), _) => stamp(TimeDelta::try_milliseconds(count)),
        (&Field::TimestampMicros(count), _) => stamp(Some(TimeDelta::microseconds(count))),
        (&Field::TimeMillis(count), _) => time(TimeDelta::milliseconds(count.into())),
        (&Field::TimeMicros(count), _) => time(TimeDelta::microseconds(count)),
        // The crate leaves nanoseconds, which pandas writes, as plain integers.
        (&Field::Long(count), Some(LogicalType::Timestamp(it))) if it.unit == TimeUnit::NANOS => {
            stamp(Some(TimeDelta::nanoseconds(count)))
        }
        (&Field::Long(count), Some(LogicalType::Time(it))) if it.unit == TimeUnit::NANOS => {
            time(TimeDelta::nanoseconds(count))
        }
        _ => return None,
    })
}
