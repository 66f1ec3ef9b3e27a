//! Columns as flat buffers in Arrow's layout, which numpy and pyarrow take without a copy.

use cfpq_graph::{Column, TemporalKind, Value};
use cfpq_store::value::{Temporal, temporal::DAY};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};

type Buffer<'py> = Bound<'py, PyByteArray>;

/// `Packed` in `_native.pyi` says what each field holds.
#[derive(IntoPyObject)]
pub struct Packed<'py> {
    kind: &'static str,
    length: usize,
    valid: Option<Buffer<'py>>,
    offsets: Option<Buffer<'py>>,
    data: Option<Buffer<'py>>,
    items: Option<Bound<'py, PyDict>>,
}

pub fn buffer<const N: usize>(
    py: Python<'_>,
    items: impl ExactSizeIterator<Item = [u8; N]>,
) -> PyResult<Buffer<'_>> {
    PyByteArray::new_with(py, items.len() * N, |bytes| {
        let places = bytes.as_chunks_mut().0.iter_mut();
        places.zip(items).for_each(|(place, item)| *place = item);
        Ok(())
    })
}

impl<'py> Packed<'py> {
    fn new(kind: &'static str, length: usize, data: Option<Buffer<'py>>) -> Self {
        Self {
            kind,
            length,
            valid: None,
            offsets: None,
            data,
            items: None,
        }
    }

    fn fixed<const N: usize>(
        py: Python<'py>,
        kind: &'static str,
        items: impl ExactSizeIterator<Item = [u8; N]>,
    ) -> PyResult<Self> {
        Ok(Self::new(kind, items.len(), Some(buffer(py, items)?)))
    }

    fn lists<T>(py: Python<'py>, lists: &[&[T]], items: Self) -> PyResult<Self> {
        Ok(Self {
            offsets: Some(offsets(py, lists.iter().map(|list| list.len()))?),
            items: Some(items.into_pyobject(py)?),
            ..Self::new("list", lists.len(), None)
        })
    }
}

/// `None` if its values have no one kind that a buffer can hold.
pub fn column<'py>(py: Python<'py>, column: &Column) -> PyResult<Option<Packed<'py>>> {
    let packed = match column {
        Column::Ints(ints) => Packed::fixed(py, "int", ints.iter().map(|it| it.to_ne_bytes())),
        Column::Floats(all) => Packed::fixed(py, "float", all.iter().map(|it| it.to_ne_bytes())),
        Column::Bools(flags) => Packed::fixed(py, "bool", flags.iter().map(|&it| [it.into()])),
        Column::Values(all) => return values(py, &Vec::from_iter(all)),
        _ => return Ok(None),
    };
    packed.map(Some)
}

/// Each value as a `T`, with the default for a null, or `None` if `read` refuses one.
fn all<'v, T: Default>(
    values: &[&'v Value],
    read: impl Fn(&'v Value) -> Option<T>,
) -> Option<Vec<T>> {
    let item = |&value| match value {
        &Value::Null => Some(T::default()),
        _ => read(value),
    };
    values.iter().map(item).collect()
}

macro_rules! all {
    ($values:expr, $($pattern:pat $(if $test:expr)? => $item:expr),+) => {
        all($values, |value| match value {
            $($pattern $(if $test)? => Some($item),)+
            _ => None,
        })
    };
}

fn offsets(py: Python<'_>, lengths: impl Iterator<Item = usize>) -> PyResult<Buffer<'_>> {
    let mut offsets = vec![0];
    lengths.for_each(|length| offsets.push(offsets[offsets.len() - 1] + length as i64));
    buffer(py, offsets.into_iter().map(i64::to_ne_bytes))
}

/// The days of a date since 1970, or else the microseconds, if it is of this kind and Arrow can
/// hold it.
fn count_of(wanted: TemporalKind, value: &Value) -> Option<i64> {
    let temporal = match value {
        Value::Temporal { kind, text } if *kind == wanted => Temporal::parse(wanted, text).ok()?,
        _ => return None,
    };
    let microseconds = match wanted {
        TemporalKind::Time => return None,
        TemporalKind::Date => {
            let days = temporal.as_moment()?.instant() / i128::from(DAY);
            return i32::try_from(days).ok().map(i64::from);
        }
        TemporalKind::Duration => {
            let duration = temporal.as_duration().filter(|it| it.months() == 0)?;
            i128::from(duration.days()) * i128::from(DAY / 1000) + duration.nanoseconds() / 1000
        }
        _ => temporal.as_moment()?.instant().div_euclid(1000),
    };
    microseconds.try_into().ok()
}

fn values<'py>(py: Python<'py>, cells: &[&Value]) -> PyResult<Option<Packed<'py>>> {
    /// Up to this size, an integer is the same number as a float.
    const EXACT: u64 = 1 << 53;
    let is_valid = |cell: &&Value| !matches!(cell, Value::Null);
    let Some(first) = cells.iter().copied().find(is_valid) else {
        return Ok(Some(Packed::new("null", cells.len(), None)));
    };
    let mut packed = if let Some(ints) = all!(cells, &Value::Int(int) => int) {
        Packed::fixed(py, "int", ints.into_iter().map(i64::to_ne_bytes))?
    } else if let Some(floats) = all!(cells,
        &Value::Float(float) => float,
        &Value::Int(int) if int.unsigned_abs() <= EXACT => int as f64
    ) {
        Packed::fixed(py, "float", floats.into_iter().map(f64::to_ne_bytes))?
    } else if let Some(flags) = all!(cells, &Value::Bool(flag) => [u8::from(flag)]) {
        Packed::fixed(py, "bool", flags.into_iter())?
    } else if let Some(texts) = all!(cells, Value::String(text) => text.as_bytes()) {
        let lengths = || texts.iter().map(|text| text.len());
        let data = PyByteArray::new_with(py, lengths().sum(), |mut rest| {
            for text in &texts {
                let place;
                (place, rest) = rest.split_at_mut(text.len());
                place.copy_from_slice(text);
            }
            Ok(())
        })?;
        let mut packed = Packed::new("string", cells.len(), Some(data));
        packed.offsets = Some(offsets(py, lengths())?);
        packed
    } else if let Some(lists) = all!(cells, Value::List(items) => &items[..]) {
        let Some(items) = values(py, &Vec::from_iter(lists.iter().copied().flatten()))? else {
            return Ok(None);
        };
        Packed::lists(py, &lists, items)?
    } else if let Some(vectors) = all!(cells, Value::Vector(items) => &items[..]) {
        let items = Vec::from_iter(vectors.iter().copied().flatten().map(|&it| f64::from(it)));
        let items = Packed::fixed(py, "float", items.into_iter().map(f64::to_ne_bytes))?;
        Packed::lists(py, &vectors, items)?
    } else if let Value::Temporal { kind, .. } = first
        && let Some(counts) = all(cells, |cell| count_of(*kind, cell))
    {
        let counts = counts.into_iter();
        match kind {
            TemporalKind::Date => {
                Packed::fixed(py, "date", counts.map(|it| (it as i32).to_ne_bytes()))
            }
            _ => Packed::fixed(py, kind.function(), counts.map(i64::to_ne_bytes)),
        }?
    } else {
        return Ok(None);
    };
    if !cells.iter().all(is_valid) {
        let bits = |cells: &[&Value]| {
            let last_first = cells.iter().rev();
            [last_first.fold(0, |bits, cell| bits << 1 | u8::from(is_valid(cell)))]
        };
        packed.valid = Some(buffer(py, cells.chunks(8).map(bits))?);
    }
    Ok(Some(packed))
}
