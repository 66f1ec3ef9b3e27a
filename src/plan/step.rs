//! The steps that plans are made of.

use std::sync::Arc;

use cfpq_cypher::ast::{Bound, Direction, Range, Selector};
use cfpq_store::graph::{self, EntityKind, Graph};

use super::hop::{Definitions, Hop};
use super::{BinaryOp, Census, Conditions, Covers, Expr, Lookup, ProcedureSignature, Select, Slot};

/// Steps in the order in which records pass them. The root pipeline is started with one empty
/// record, and a nested one with records of the pipeline around it.
#[derive(Debug, Default)]
pub(crate) struct Pipeline {
    pub steps: Vec<Step>,
    /// The outer slots that it reads, ascending.
    pub imports: Vec<Slot>,
    pub outputs: Vec<Slot>,
    /// Numbers the outer records, so that a whole batch of them can pass at once. A pipeline that
    /// counts, sorts or writes has none, and is started once for each outer record.
    pub row_number: Option<Slot>,
    pub usage: Usage,
    /// Whether the graph may change between two of its starts.
    pub between_writes: bool,
}

/// What the reader of a pipeline wants to know, for each outer record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Usage {
    #[default]
    Records,
    /// Which records there are, but not how often each comes.
    DistinctRecords,
    /// Whether there is any record.
    Existence,
    /// How many records there are. If the pipeline has an output, that is their weight.
    Count,
}

/// A pipeline that an expression runs.
#[derive(Debug)]
pub(crate) struct Subquery {
    pub result: SubqueryResult,
    pub body: Pipeline,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SubqueryResult {
    Exists,
    Count,
    /// The list of the body's one output.
    Collect,
}

#[derive(Debug)]
pub(crate) struct Step {
    pub op: Op,
    /// The part of a pattern that it matches, for `EXPLAIN`.
    pub detail: String,
    /// The slots that it reads or binds and that nothing after it needs, ascending.
    pub dead: Vec<Slot>,
    pub demand: Demand,
    /// Distinct within a plan.
    pub id: usize,
}

impl From<Op> for Step {
    fn from(op: Op) -> Step {
        Step {
            op,
            detail: String::new(),
            dead: Vec::new(),
            demand: Demand::All,
            id: 0,
        }
    }
}

/// How much of a step's output is wanted.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Demand {
    #[default]
    All,
    /// Only the number of records. The step may give it as one long batch with no columns.
    Count,
    /// One record for each that comes in.
    First,
    /// Probably about as many as the sum of these: a `LIMIT` or an existence test follows.
    Few(Vec<Expr>),
}

#[derive(Debug)]
pub(crate) enum Op {
    Scan(Scan),
    Expand(Expand),
    Ends(Ends),
    Trails(Box<Trails>),
    Select(Box<Select>),
    Traverse(Box<Traverse>),
    Walks(Box<Walks>),
    Census(Box<Census>),
    Filter(Expr),
    /// Adds slots to each record. None of the expressions reads another's slot.
    Project(Vec<(Slot, Expr)>),
    Unwind {
        list: Expr,
        item: Slot,
    },
    LoadCsv(LoadCsv),
    Aggregate(Aggregate),
    /// Keeps the first record for each combination of these slots.
    Distinct(Vec<Slot>),
    Sort(Sort),
    Skip(Expr),
    Limit(Expr),
    /// Joins each record with the outputs of the body, or with nulls if there are none.
    Optional(Box<Pipeline>),
    /// Joins each record with the outputs of the body.
    Call(Box<Pipeline>),
    /// Runs the body for its writes, and passes each record on once.
    Perform(Box<Pipeline>),
    /// Gives the outputs of each branch in turn. It is the first step of its pipeline.
    Union {
        branches: Vec<Pipeline>,
        outputs: Vec<Slot>,
    },
    Join(Box<Join>),
    Procedure(Box<ProcedureCall>),
    Create(Vec<Creation>),
    Update(Vec<Update>),
    Delete(Vec<Expr>),
    Merge(Box<Merge>),
    Foreach(Box<Foreach>),
}

/// Binds `slot` to each node or relationship that the seek finds, in id order unless it says
/// otherwise.
#[derive(Debug)]
pub(crate) struct Scan {
    pub slot: Slot,
    pub entity: EntityKind,
    /// The label of the nodes, or the type of the relationships.
    pub name: Option<String>,
    pub seek: Seek,
}

/// `subject op value`, for a subject that the context tells.
pub(crate) type Test = (BinaryOp, Expr);

#[derive(Debug, PartialEq)]
pub(crate) enum Seek {
    All,
    /// At least the nodes that have such a relationship. The step that follows it comes next.
    Linked(Follow),
    /// Exactly the ids that pass every test.
    Ids(Vec<Test>),
    /// The nodes that are a value, or are in a list. Their filter follows.
    Among(Test),
    /// At least the entities that pass the filters that follow.
    Index(Covers),
    /// At least the nodes within the bounds, in the order of that property, or descending.
    Ordered(Lookup, bool),
    /// At least the entities whose property is a point within a radius, the second value, of a
    /// centre. Filters follow.
    Near(Arc<str>, [Expr; 2]),
}

/// The two nodes of a link, in the order in which it is followed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Between {
    pub from: Slot,
    pub to: Slot,
    /// Whether `to` is bound already, so that the step tests it.
    pub into: bool,
}

/// Which relationships may be followed from a node.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Follow {
    /// None at all stands for any type.
    pub types: Vec<String>,
    /// `Right` leads from a relationship's source to its target.
    pub direction: Direction,
    /// The relationship's name, for `EXPLAIN`.
    pub variable: String,
}

impl Follow {
    /// How many of them a node has on average.
    pub(super) fn degree(&self, graph: &Graph) -> f64 {
        let kinds = self.types.iter().filter_map(|name| graph.types().id(name));
        let sizes = kinds.map(|kind| graph.matrix(kind, graph::Direction::Outgoing).len());
        let edges = match self.types[..] {
            [] => graph.edge_count(),
            _ => sizes.sum(),
        };
        let ways = 1 + usize::from(self.direction == Direction::Both);
        (ways * edges) as f64 / graph.node_count().max(1) as f64
    }

    /// Whether it allows far more types than a node has. Only `Expand` avoids trying each of them.
    pub(super) fn is_spread(&self, graph: &Graph) -> bool {
        let types = match self.types.len() {
            0 => graph.matrices(graph::Direction::Outgoing).count(),
            named => named,
        };
        types as f64 > 4.0 * (4.0 + self.degree(graph))
    }
}

/// Follows one relationship.
#[derive(Debug)]
pub(crate) struct Expand {
    pub between: Between,
    pub edge: Slot,
    pub follow: Follow,
    /// A label and its indexes, which find at least the far ends that pass the filters that follow.
    /// They may be far fewer than the neighbours of a hub.
    pub shortcut: Option<Box<(String, Covers)>>,
    /// A bound node and a relationship from it, which a later step asks of the far end too.
    pub meets: Option<Box<(Slot, Follow)>>,
}

/// Binds the nodes of a relationship that is bound already.
#[derive(Debug)]
pub(crate) struct Ends {
    pub edge: Slot,
    pub from: Slot,
    pub to: Slot,
    pub follow: Follow,
}

/// Follows a variable number of relationships, none of them twice.
#[derive(Debug)]
pub(crate) struct Trails {
    pub between: Between,
    /// Gets the list of relationships.
    pub edges: Slot,
    /// Whether the pattern is followed from its right end, so that the list must be turned round.
    pub from_right: bool,
    pub follow: Follow,
    pub properties: Vec<(Arc<str>, Expr)>,
    pub length: Range,
    pub selector: Selector,
    /// A further upper bound on the length, which reads no slot. The filter it comes from follows.
    pub ceiling: Option<Test>,
    /// What each relationship and each node must pass, as [`Slot::ITEM`]. Their filters follow.
    pub edge_tests: Vec<Expr>,
    pub node_tests: Vec<Expr>,
    /// Whether it is enough to give each end once.
    pub distinct_ends: bool,
    /// A label and its indexes, which find at least the far ends that pass the filters that follow.
    pub goals: Option<(String, Covers)>,
}

/// `CFPQ Traverse`: one record for each pair that a path pattern relates.
#[derive(Debug)]
pub(crate) struct Traverse {
    pub between: Between,
    pub hop: Hop,
    /// The same hop, followed from its far end.
    pub reversed: Hop,
    pub keep: Keep,
    /// Whether its records have a [weight](Slot::WEIGHT). Otherwise repeats do not matter, or it
    /// keeps the pairs.
    pub is_weighted: bool,
}

/// What the later steps read of the pairs of a hop.
#[derive(Debug, PartialEq)]
pub(crate) enum Keep {
    Pairs,
    /// Not the far end. One record stands for all the ends that pass the tests, and that with
    /// `is_apart` are not the source.
    Sources {
        tests: Vec<Expr>,
        is_apart: bool,
    },
    /// Only the far end. The ends that many sources share stand for all of them.
    Ends,
}

/// Binds `path` to the selected walks of a pair that a [`Traverse`] has found.
#[derive(Debug)]
pub(crate) struct Walks {
    /// The left node of the pattern, where the walks start.
    pub from: Slot,
    pub to: Slot,
    pub path: Slot,
    pub hop: Hop,
    pub selector: Selector,
    /// Upper bounds on the length. The filters that they come from follow.
    pub lengths: Vec<Test>,
    /// What a walk must meet to compete. Its tests of nodes hold for the two ends too.
    pub conditions: Option<Conditions>,
    /// Whether a `LIMIT` or an existence test is sure to end an endless enumeration.
    pub limited: bool,
}

#[derive(Debug)]
pub(crate) struct LoadCsv {
    pub address: Expr,
    pub row: Slot,
    pub has_headers: bool,
    pub separator: char,
}

#[derive(Debug)]
pub(crate) struct Aggregate {
    /// A key that is a bare slot stays in that slot.
    pub keys: Vec<(Slot, Expr)>,
    pub aggregations: Vec<(Slot, Aggregation)>,
    /// Whether its records have a [weight](Slot::WEIGHT).
    pub is_weighted: bool,
    pub sharing: Option<Sharing>,
}

/// Threads take the records in portions through the last steps before an aggregation, and through
/// one of their own. The results are merged in order, so they do not depend on the threads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sharing {
    pub steps: usize,
    /// How many of the records that come to the first of those make a portion.
    pub portion: usize,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Aggregation {
    pub function: Aggregator,
    pub distinct: bool,
    /// None for `count(*)`.
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aggregator {
    Average,
    Collect,
    Count,
    Max,
    Min,
    PercentileContinuous,
    PercentileDiscrete,
    SampleDeviation,
    PopulationDeviation,
    Sum,
}

impl Aggregator {
    /// Whether its result follows from those of the parts, and from how often each value comes.
    pub(super) fn adds_up(self) -> bool {
        use Aggregator::*;
        matches!(self, Count | Sum | Average | Min | Max)
    }
}

/// A stable sort.
#[derive(Debug)]
pub(crate) struct Sort {
    pub keys: Vec<SortKey>,
    /// Only the first records are wanted, as many as the sum of these.
    pub top: Option<Vec<Expr>>,
    /// Whether the records come in the order of the first key.
    pub is_presorted: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SortKey {
    pub slot: Slot,
    pub descending: bool,
}

/// Joins each record with those of `build`, which imports nothing and so runs once.
#[derive(Debug)]
pub(crate) struct Join {
    pub build: Pipeline,
    /// Something about a record of `build`, and what it must equal. With none, all pairs join.
    pub keys: Vec<(Expr, Expr)>,
}

#[derive(Debug)]
pub(crate) struct ProcedureCall {
    pub signature: ProcedureSignature,
    pub arguments: Vec<Expr>,
    /// Positions among the procedure's outputs.
    pub yields: Vec<(Slot, usize)>,
    pub definitions: Arc<Definitions>,
}

/// A node or a relationship to create.
#[derive(Debug)]
pub(crate) struct Creation {
    pub slot: Slot,
    pub shape: Shape,
    /// A map.
    pub properties: Option<Expr>,
}

#[derive(Debug)]
pub(crate) enum Shape {
    /// Each gives a label or a list of them.
    Node { labels: Vec<Expr> },
    Edge {
        source: Slot,
        target: Slot,
        kind: Expr,
    },
}

#[derive(Debug)]
pub(crate) struct Update {
    pub entity: Expr,
    pub change: Change,
}

#[derive(Debug)]
pub(crate) enum Change {
    /// A key and a value. Null removes the property.
    Property(Expr, Expr),
    ReplaceProperties(Expr),
    AddProperties(Expr),
    /// Each gives a label or a list of them.
    AddLabels(Vec<Expr>),
    RemoveLabels(Vec<Expr>),
}

#[derive(Debug)]
pub(crate) struct Merge {
    pub matching: Pipeline,
    /// They bind the same slots as `matching` does.
    pub creations: Vec<Creation>,
    /// The named path, which the updates may read.
    pub path: Option<(Slot, Expr)>,
    pub on_create: Vec<Update>,
    pub on_match: Vec<Update>,
}

#[derive(Debug)]
pub(crate) struct Foreach {
    pub list: Expr,
    pub item: Slot,
    pub body: Pipeline,
}

/// The parameter that a bound names, if it does.
pub(super) fn bound_parameter(bound: &Bound) -> Option<&str> {
    match bound {
        Bound::Parameter(name) => Some(name),
        Bound::Literal(_) => None,
    }
}
