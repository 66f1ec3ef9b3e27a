//! The values of one slot, for each record of a batch.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, NodeId, Value, order_floats};

/// Stands for null among node ids. No graph has this node, so it has no labels and no edges.
pub(crate) const NO_NODE: NodeId = NodeId(u32::MAX);

/// A copy is cheap. The variant is a matter of speed alone: any column could be `Values`, and one
/// slot may come in different variants from batch to batch.
#[derive(Clone, Debug)]
pub(crate) enum Column {
    /// The same value for every record, however many there are.
    Constant(Value),
    Nodes(Rc<Vec<NodeId>>),
    Edges(Rc<Vec<EdgeId>>),
    Ints(Rc<Vec<i64>>),
    Floats(Rc<Vec<f64>>),
    Bools(Rc<Vec<bool>>),
    Values(Rc<Vec<Value>>),
}

/// A type that columns hold unboxed.
pub(crate) trait Unboxed: Copy {
    fn from_value(value: &Value) -> Option<Self>;
    fn vector(column: &Column) -> Option<&[Self]>;
}

macro_rules! unboxed {
    ($($item:ty: $value:ident, $column:ident;)*) => {$(
        impl Unboxed for $item {
            #[inline]
            fn from_value(value: &Value) -> Option<Self> {
                if let Value::$value(item) = value { Some(*item) } else { None }
            }

            fn vector(column: &Column) -> Option<&[Self]> {
                if let Column::$column(items) = column { Some(items) } else { None }
            }
        }

        impl From<Vec<$item>> for Column {
            fn from(items: Vec<$item>) -> Column {
                Column::$column(Rc::new(items))
            }
        }
    )*};
}

unboxed! {
    NodeId: Node, Nodes;
    EdgeId: Edge, Edges;
    i64: Int, Ints;
    f64: Float, Floats;
    bool: Bool, Bools;
}

/// A column whose values are all of one unboxed type.
#[derive(Clone, Copy)]
pub(crate) enum Typed<'a, T> {
    Scalar(T),
    Vector(&'a [T]),
}

impl<T: Copy> Typed<'_, T> {
    /// Applies `f` to each pair. Each combination of shapes gets a loop of its own to vectorise.
    #[inline]
    pub(crate) fn zip<U>(self, other: Self, len: usize, mut f: impl FnMut(T, T) -> U) -> Vec<U> {
        match (self, other) {
            (Typed::Vector(a), Typed::Vector(b)) => {
                a.iter().zip(b).map(|(a, b)| f(*a, *b)).collect()
            }
            (Typed::Vector(a), Typed::Scalar(b)) => a.iter().map(|a| f(*a, b)).collect(),
            (Typed::Scalar(a), Typed::Vector(b)) => b.iter().map(|b| f(a, *b)).collect(),
            (Typed::Scalar(a), Typed::Scalar(b)) => (0..len).map(|_| f(a, b)).collect(),
        }
    }

    #[inline]
    pub(crate) fn get(self, row: usize) -> T {
        match self {
            Typed::Scalar(item) => item,
            Typed::Vector(items) => items[row],
        }
    }
}

/// Builds a column of the same variant from the items of another.
macro_rules! rearranged {
    ($column:expr, $items:ident => $new:expr) => {
        match $column {
            Column::Constant(value) => Column::Constant(value.clone()),
            Column::Nodes($items) => Column::Nodes(Rc::new($new)),
            Column::Edges($items) => Column::Edges(Rc::new($new)),
            Column::Ints($items) => Column::Ints(Rc::new($new)),
            Column::Floats($items) => Column::Floats(Rc::new($new)),
            Column::Bools($items) => Column::Bools(Rc::new($new)),
            Column::Values($items) => Column::Values(Rc::new($new)),
        }
    };
}

/// Unboxes the values where they are all of one type.
impl From<Vec<Value>> for Column {
    fn from(mut values: Vec<Value>) -> Column {
        fn narrow<T: Unboxed>(values: &[Value]) -> Option<Column>
        where
            Column: From<Vec<T>>,
        {
            let mut items = Vec::with_capacity(values.len());
            for value in values {
                items.push(T::from_value(value)?);
            }
            Some(items.into())
        }
        let narrowed = match &mut values[..] {
            [only] => Some(Column::Constant(std::mem::take(only))),
            [Value::Node(_), ..] => narrow::<NodeId>(&values),
            [Value::Edge(_), ..] => narrow::<EdgeId>(&values),
            [Value::Int(_), ..] => narrow::<i64>(&values),
            [Value::Float(_), ..] => narrow::<f64>(&values),
            [Value::Bool(_), ..] => narrow::<bool>(&values),
            _ => None,
        };
        narrowed.unwrap_or_else(|| Column::Values(Rc::new(values)))
    }
}

impl Column {
    pub(crate) const NULL: Column = Column::Constant(Value::Null);

    #[inline]
    pub(crate) fn at(&self, row: usize) -> Cow<'_, Value> {
        Cow::Owned(match self {
            Column::Constant(value) => return Cow::Borrowed(value),
            Column::Values(values) => return Cow::Borrowed(&values[row]),
            Column::Nodes(nodes) => Value::Node(nodes[row]),
            Column::Edges(edges) => Value::Edge(edges[row]),
            Column::Ints(ints) => Value::Int(ints[row]),
            Column::Floats(floats) => Value::Float(floats[row]),
            Column::Bools(flags) => Value::Bool(flags[row]),
        })
    }

    #[inline]
    pub(crate) fn value(&self, row: usize) -> Value {
        self.at(row).into_owned()
    }

    pub(crate) fn is_constant(&self) -> bool {
        matches!(self, Column::Constant(_))
    }

    /// The [weight](Value::weight) of its heaviest value.
    pub(crate) fn weight(&self) -> usize {
        match self {
            Column::Constant(value) => value.weight(),
            Column::Values(values) => values.iter().map(Value::weight).max().unwrap_or(1),
            _ => 1,
        }
    }

    pub(crate) fn typed<T: Unboxed>(&self) -> Option<Typed<'_, T>> {
        match self {
            Column::Constant(value) => T::from_value(value).map(Typed::Scalar),
            _ => T::vector(self).map(Typed::Vector),
        }
    }

    /// The node of each of `len` records, with [`NO_NODE`] for null.
    pub(crate) fn nodes(&self, len: usize) -> Result<Rc<Vec<NodeId>>> {
        if let Column::Nodes(nodes) = self {
            return Ok(nodes.clone());
        }
        let node = |row| match &*self.at(row) {
            Value::Node(node) => Ok(*node),
            Value::Null => Ok(NO_NODE),
            other => Err(other.mismatch("Node or Null")),
        };
        (0..len).map(node).collect::<Result<_>>().map(Rc::new)
    }

    /// The truth of a record, with `None` for null.
    #[inline]
    pub(crate) fn truth(&self, row: usize) -> Result<Option<bool>> {
        match &*self.at(row) {
            Value::Bool(flag) => Ok(Some(*flag)),
            Value::Null => Ok(None),
            other => Err(other.mismatch("Boolean or Null")),
        }
    }

    /// Those of `len` records that are true.
    pub(crate) fn true_rows(&self, len: usize) -> Result<Vec<u32>> {
        if matches!(self, Column::Bools(flags) if flags.iter().fold(true, |all, flag| all & flag)) {
            return Ok((0..len as u32).collect());
        }
        let mut rows = vec![0; len];
        let mut count = 0;
        // Without a branch on the flag, which the processor could not predict.
        let mut offer = |row: usize, flag: bool| {
            rows[count] = row as u32;
            count += usize::from(flag);
        };
        match self {
            Column::Bools(flags) => flags
                .iter()
                .enumerate()
                .for_each(|(row, flag)| offer(row, *flag)),
            _ => {
                for row in 0..len {
                    offer(row, self.truth(row)? == Some(true));
                }
            }
        }
        rows.truncate(count);
        Ok(rows)
    }

    /// Compares two records as `ORDER BY` does.
    #[inline]
    pub(crate) fn order(&self, a: usize, b: usize) -> Ordering {
        match self {
            Column::Constant(_) => Ordering::Equal,
            Column::Nodes(nodes) => nodes[a].cmp(&nodes[b]),
            Column::Edges(edges) => edges[a].cmp(&edges[b]),
            Column::Ints(ints) => ints[a].cmp(&ints[b]),
            Column::Floats(floats) => order_floats(floats[a], floats[b]),
            Column::Bools(flags) => flags[a].cmp(&flags[b]),
            Column::Values(values) => values[a].order(&values[b]),
        }
    }

    pub(crate) fn gather(&self, rows: &[u32]) -> Column {
        fn pick<T: Clone>(items: &[T], rows: &[u32]) -> Vec<T> {
            rows.iter()
                .map(|row| items[*row as usize].clone())
                .collect()
        }
        rearranged!(self, items => pick(items, rows))
    }

    pub(crate) fn slice(&self, rows: Range<usize>) -> Column {
        rearranged!(self, items => items[rows].to_vec())
    }

    /// Joins columns, each given with its length.
    pub(crate) fn concat(parts: &[(&Column, usize)], guard: &Guard) -> Result<Column> {
        fn unboxed<T: Unboxed>(
            parts: &[(&Column, usize)],
            len: usize,
            guard: &Guard,
        ) -> Result<Option<Column>>
        where
            Column: From<Vec<T>>,
        {
            if !parts.iter().all(|part| part.0.typed::<T>().is_some()) {
                return Ok(None);
            }
            guard.reserve(len * size_of::<T>())?;
            let mut items = Vec::with_capacity(len);
            for (typed, len) in parts
                .iter()
                .filter_map(|(part, len)| Some((part.typed()?, *len)))
            {
                match typed {
                    Typed::Scalar(item) => items.extend(std::iter::repeat_n(item, len)),
                    Typed::Vector(part) => items.extend_from_slice(part),
                }
            }
            Ok(Some(items.into()))
        }
        let len = parts.iter().map(|part| part.1).sum();
        let attempts = [
            unboxed::<NodeId>,
            unboxed::<EdgeId>,
            unboxed::<i64>,
            unboxed::<f64>,
        ];
        for attempt in attempts {
            if let Some(column) = attempt(parts, len, guard)? {
                return Ok(column);
            }
        }
        guard.reserve(len * size_of::<Value>())?;
        let mut values = Vec::with_capacity(len);
        let mut pacer = guard.pacer();
        for (part, len) in parts {
            values.extend((0..*len).map(|row| part.value(row)));
            pacer.step(*len)?;
        }
        Ok(Column::Values(Rc::new(values)))
    }
}
