//! The values of one property key, by node id or by edge id.

use std::sync::Arc;

use super::presence::{Presence, SPAN};
use super::size::vector_bytes;
use super::table::Parts;
use crate::value::{Point, Value};

/// Packed in id order. Numbers stay unboxed for as long as a chunk holds only one kind.
#[derive(Clone, Debug)]
enum Values {
    Ints(Vec<i64>),
    Floats(Vec<f64>),
    Mixed(Vec<Value>),
}

impl Default for Values {
    fn default() -> Self {
        Self::Ints(Vec::new())
    }
}

impl Values {
    fn of<'a>(values: impl ExactSizeIterator<Item = &'a Value> + Clone) -> Self {
        fn unboxed<'a, T>(
            values: impl ExactSizeIterator<Item = &'a Value>,
            unbox: impl Fn(&Value) -> Option<T>,
        ) -> Option<Vec<T>> {
            let mut numbers = Vec::with_capacity(values.len());
            for value in values {
                numbers.push(unbox(value)?);
            }
            Some(numbers)
        }
        let int = |value: &Value| {
            if let Value::Int(int) = value {
                Some(*int)
            } else {
                None
            }
        };
        let float = |value: &Value| {
            if let Value::Float(float) = value {
                Some(*float)
            } else {
                None
            }
        };
        (unboxed(values.clone(), int).map(Self::Ints))
            .or_else(|| unboxed(values.clone(), float).map(Self::Floats))
            .unwrap_or_else(|| Self::Mixed(values.cloned().collect()))
    }

    fn len(&self) -> usize {
        match self {
            Self::Ints(values) => values.len(),
            Self::Floats(values) => values.len(),
            Self::Mixed(values) => values.len(),
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Ints(values) => vector_bytes(values),
            Self::Floats(values) => vector_bytes(values),
            Self::Mixed(values) => vector_bytes(values),
        }
    }

    #[inline]
    fn get(&self, position: usize) -> Value {
        match self {
            Self::Ints(values) => Value::Int(values[position]),
            Self::Floats(values) => Value::Float(values[position]),
            Self::Mixed(values) => values[position].clone(),
        }
    }

    fn remove(&mut self, position: usize) -> Value {
        match self {
            Self::Ints(values) => Value::Int(values.remove(position)),
            Self::Floats(values) => Value::Float(values.remove(position)),
            Self::Mixed(values) => values.remove(position),
        }
    }

    /// Stores `value` at `position`: over the value there, or else before it.
    fn put(&mut self, position: usize, value: Value, overwrite: bool) {
        fn put<T>(values: &mut Vec<T>, position: usize, value: T, overwrite: bool) {
            if overwrite {
                values[position] = value;
            } else {
                values.insert(position, value);
            }
        }
        match (&mut *self, value) {
            (Self::Ints(values), Value::Int(value)) => put(values, position, value, overwrite),
            (Self::Floats(values), Value::Float(value)) => put(values, position, value, overwrite),
            (Self::Mixed(values), value) => put(values, position, value, overwrite),
            (Self::Ints(values), Value::Float(value)) if values.is_empty() => {
                *self = Self::Floats(vec![value]);
            }
            (_, value) => {
                let mut values = (0..self.len()).map(|at| self.get(at)).collect();
                put(&mut values, position, value, overwrite);
                *self = Self::Mixed(values);
            }
        }
    }
}

/// `==` takes 0.0 for -0.0, so whatever may hold a float counts only if it has not been written.
fn are_identical(one: &Value, other: &Value) -> bool {
    match (one, other) {
        (Value::Float(one), Value::Float(other)) => one.to_bits() == other.to_bits(),
        (Value::Point(one), Value::Point(other)) => {
            let bits = |point: &Point| [point.latitude, point.longitude].map(f32::to_bits);
            bits(one) == bits(other)
        }
        (Value::List(one), Value::List(other)) => Arc::ptr_eq(one, other),
        (Value::Map(one), Value::Map(other)) => Arc::ptr_eq(one, other),
        (Value::Vector(one), Value::Vector(other)) => Arc::ptr_eq(one, other),
        (Value::String(one), Value::String(other)) if Arc::ptr_eq(one, other) => true,
        _ => one == other,
    }
}

#[derive(Clone, Debug, Default)]
struct Chunk {
    values: Values,
    present: Presence,
}

impl Chunk {
    /// From values that are not null, for ascending ids.
    fn of(entries: &[(u32, Value)]) -> Self {
        Self {
            values: Values::of(entries.iter().map(|entry| &entry.1)),
            present: Presence::of(entries.iter().map(|entry| entry.0 as usize % SPAN)),
        }
    }

    /// Null removes the value. Returns the old one.
    #[inline]
    fn set(&mut self, offset: usize, value: Value) -> Value {
        let position = self.present.rank(offset);
        match (self.present.contains(offset), value) {
            (false, Value::Null) => Value::Null,
            (true, Value::Null) => {
                self.present.toggle(offset);
                self.values.remove(position)
            }
            (false, value) => {
                self.present.toggle(offset);
                self.values.put(position, value, false);
                Value::Null
            }
            (true, value) => {
                let old = self.values.get(position);
                self.values.put(position, value, true);
                old
            }
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Column {
    chunks: Parts<Chunk>,
}

impl Column {
    pub(super) const fn new() -> Self {
        Self {
            chunks: Parts::new(),
        }
    }

    /// Null where the property is not set.
    #[inline]
    pub fn get(&self, id: u32) -> Value {
        let value = self.chunks.part(id as usize / SPAN).and_then(|chunk| {
            let position = chunk.present.position(id as usize % SPAN)?;
            Some(chunk.values.get(position))
        });
        value.unwrap_or_default()
    }

    /// Appends the value of each id to `out` and returns true, if all are stored as unboxed
    /// integers. Otherwise `out` is left as it was.
    pub fn gather_ints<Id: Copy + Into<u32>>(&self, ids: &[Id], out: &mut Vec<i64>) -> bool {
        self.gather(ids, out, |values| match values {
            Values::Ints(values) => values,
            _ => &[],
        })
    }

    /// As [`Self::gather_ints`], for floats.
    pub fn gather_floats<Id: Copy + Into<u32>>(&self, ids: &[Id], out: &mut Vec<f64>) -> bool {
        self.gather(ids, out, |values| match values {
            Values::Floats(values) => values,
            _ => &[],
        })
    }

    fn gather<Id: Copy + Into<u32>, T: Copy + Default>(
        &self,
        ids: &[Id],
        out: &mut Vec<T>,
        typed: impl Fn(&Values) -> &[T],
    ) -> bool {
        let start = out.len();
        out.resize(start + ids.len(), T::default());
        // Ids mostly come in runs within one chunk, so the chunk is looked up once a run.
        let mut current = (usize::MAX, None, &[][..]);
        let complete = ids.iter().zip(&mut out[start..]).all(|(&id, slot)| {
            let id = id.into() as usize;
            if id / SPAN != current.0 {
                let chunk = self.chunks.part(id / SPAN);
                let values = chunk.map_or(&[][..], |chunk| typed(&chunk.values));
                current = (id / SPAN, chunk, values);
            }
            let position = match current {
                (_, _, values) if values.len() == SPAN => Some(id % SPAN),
                (_, chunk, _) => chunk.and_then(|chunk| chunk.present.position(id % SPAN)),
            };
            let value = position.and_then(|position| current.2.get(position));
            value.map(|&value| *slot = value).is_some()
        });
        if !complete {
            out.truncate(start);
        }
        complete
    }

    /// The ids that have a value, ascending, each with it.
    pub fn iter(&self) -> impl Iterator<Item = (u32, Value)> + '_ {
        self.chunks.parts().flat_map(|(index, chunk)| {
            let offsets = chunk.present.offsets().enumerate();
            offsets.map(move |(at, offset)| ((index * SPAN + offset) as u32, chunk.values.get(at)))
        })
    }

    /// Without what its strings and lists point at.
    pub(super) fn bytes(&self) -> usize {
        self.chunks.bytes_of_parts(|chunk| chunk.values.bytes())
    }

    /// The same for each of its chunks that `other` does not share.
    pub(super) fn unshared_bytes<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = usize> {
        let parts = self.chunks.unshared_parts(&other.chunks);
        parts.filter_map(|(_, [own, _])| Some(size_of::<Chunk>() + own?.values.bytes()))
    }

    /// The ids for which the two have values that can be told apart, ascending.
    pub(super) fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = u32> {
        let chunks = self.chunks.unshared_parts(&other.chunks);
        let ids = chunks.flat_map(|(index, _)| (index * SPAN) as u32..((index + 1) * SPAN) as u32);
        ids.filter(|&id| !are_identical(&self.get(id), &other.get(id)))
    }

    /// A few thousand of the boxed values at most, each with the number that it stands for.
    pub(super) fn sample(&self) -> impl Iterator<Item = (&Value, usize)> {
        const CHUNKS: usize = 256;
        const EACH: usize = 8;
        let stride = self.chunks.parts().count() / CHUNKS + 1;
        self.chunks
            .parts()
            .step_by(stride)
            .flat_map(move |(_, chunk)| {
                let values = match &chunk.values {
                    Values::Mixed(values) => &values[..],
                    _ => &[],
                };
                let step = values.len() / EACH + 1;
                values
                    .iter()
                    .step_by(step)
                    .map(move |value| (value, stride * step))
            })
    }

    /// Null removes the value. Returns the old one.
    pub(super) fn set(&mut self, id: u32, value: Value) -> Value {
        let index = id as usize / SPAN;
        let chunk = self.chunks.part_mut(index);
        let old = chunk.set(id as usize % SPAN, value);
        if chunk.values.len() == 0 {
            *self.chunks.get_mut(index) = None;
        }
        old
    }

    /// No value may be null. `replaced` is given each old one.
    pub(super) fn set_all(&mut self, values: &[(u32, Value)], mut replaced: impl FnMut(Value)) {
        let index = |entry: &(u32, Value)| entry.0 as usize / SPAN;
        for run in values.chunk_by(|a, b| index(a) == index(b)) {
            let chunk = self.chunks.part_mut(index(&run[0]));
            if chunk.values.len() == 0 && run.is_sorted_by(|a, b| a.0 < b.0) {
                *chunk = Chunk::of(run);
                continue;
            }
            for (id, value) in run {
                replaced(chunk.set(*id as usize % SPAN, value.clone()));
            }
        }
    }
}
