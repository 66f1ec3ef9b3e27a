//! Texts, lists and values.
//!
//! ```text
//! value = U 8 list(value) | U 2048 S | U 4096 I(boolean) | U 8192 I | U 16384 D | U 32768 (null)
//!       | U 131072 D(latitude) D(longitude) | U 262144 list(F)
//! ```

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::graph::{ID_LIMIT, MAX_PROPERTY_DEPTH};
use cfpq_store::value::{Point, Value};

use super::damaged;

/// Each call fails if the next item is of another kind, or if there is none.
pub(crate) trait Stream {
    fn unsigned(&mut self) -> Result<u64>;
    fn signed(&mut self) -> Result<i64>;
    fn double(&mut self) -> Result<f64>;
    fn float(&mut self) -> Result<f32>;
    fn bytes(&mut self) -> Result<impl AsRef<[u8]>>;
}

mod tag {
    pub const LIST: u64 = 1 << 3;
    pub const STRING: u64 = 1 << 11;
    pub const BOOLEAN: u64 = 1 << 12;
    pub const INTEGER: u64 = 1 << 13;
    pub const FLOAT: u64 = 1 << 14;
    pub const NULL: u64 = 1 << 15;
    pub const POINT: u64 = 1 << 17;
    pub const VECTOR: u64 = 1 << 18;
}

/// What had to be done to a value that cannot be held as it is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Alteration {
    NotUtf8,
    NullInList,
    TooDeep,
    SetTwice,
}

impl Alteration {
    pub(super) fn describe(self) -> String {
        match self {
            Self::NotUtf8 => "bytes that are not UTF-8 became U+FFFD".into(),
            Self::NullInList => "the nulls in a list were left out".into(),
            Self::TooDeep => format!("a list nested over {MAX_PROPERTY_DEPTH} deep was left out"),
            Self::SetTwice => "a second value was left out".into(),
        }
    }
}

pub(super) struct Reader<'a, S> {
    pub stream: &'a mut S,
    pub encoding: i32,
    /// Since the caller last took them.
    pub alterations: BTreeSet<Alteration>,
}

impl<S: Stream> Reader<'_, S> {
    #[inline]
    pub(super) fn number(&mut self) -> Result<u64> {
        self.stream.unsigned()
    }

    #[inline]
    pub(super) fn id(&mut self) -> Result<u32> {
        checked_id(self.number()?)
    }

    pub(super) fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        (0..self.number()?).map(|_| item(self)).collect()
    }

    pub(super) fn text(&mut self) -> Result<Arc<str>> {
        let bytes = self.stream.bytes()?;
        let [bytes @ .., 0] = bytes.as_ref() else {
            return Err(damaged("a string lacks its end"));
        };
        let text = String::from_utf8_lossy(bytes);
        if matches!(text, Cow::Owned(_)) {
            self.alterations.insert(Alteration::NotUtf8);
        }
        Ok(text.into())
    }

    /// Null for a value that is left out.
    #[inline]
    pub(super) fn property(&mut self) -> Result<Value> {
        let value = self.value(0)?;
        let is_cut = self.alterations.contains(&Alteration::TooDeep);
        Ok(if is_cut { Value::Null } else { value })
    }

    /// `depth` is the number of lists around it.
    fn value(&mut self, depth: usize) -> Result<Value> {
        match self.number()? {
            tag::LIST if depth < MAX_PROPERTY_DEPTH => {
                let mut items = self.list(|reader| reader.value(depth + 1))?;
                if items.iter().any(Value::is_null) {
                    items.retain(|item| !item.is_null());
                    self.alterations.insert(Alteration::NullInList);
                }
                Ok(Value::List(items.into()))
            }
            tag::LIST => self.skip_list(),
            tag => self.scalar(tag),
        }
    }

    /// Without recursion, since the file sets the depth.
    fn skip_list(&mut self) -> Result<Value> {
        let mut left = self.number()?;
        while left > 0 {
            left -= 1;
            match self.number()? {
                tag::LIST => left = left.saturating_add(self.number()?),
                tag => drop(self.scalar(tag)?),
            }
        }
        self.alterations.insert(Alteration::TooDeep);
        Ok(Value::List([].into()))
    }

    fn scalar(&mut self, tag: u64) -> Result<Value> {
        Ok(match tag {
            tag::STRING => Value::String(self.text()?),
            tag::BOOLEAN => Value::Bool(self.stream.signed()? != 0),
            tag::INTEGER => Value::Int(self.stream.signed()?),
            tag::FLOAT => Value::Float(self.stream.double()?),
            tag::NULL => Value::Null,
            tag::POINT => Value::Point(Point {
                latitude: self.stream.double()? as f32,
                longitude: self.stream.double()? as f32,
            }),
            tag::VECTOR => Value::Vector(self.list(|reader| reader.stream.float())?.into()),
            _ => return Err(damaged(format!("no value has the tag {tag}"))),
        })
    }
}

#[inline]
pub(super) fn checked_id(number: u64) -> Result<u32> {
    match u32::try_from(number) {
        Ok(id) if id < ID_LIMIT => Ok(id),
        _ => Err(damaged(format!("the id {number} is too great"))),
    }
}
