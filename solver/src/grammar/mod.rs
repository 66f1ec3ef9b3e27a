//! What the engines are asked: rules whose bodies are regular expressions over moves and calls.
//!
//! Conditions are opaque functions, so nothing here knows Cypher.

mod numbering;
mod recipe;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::graph::{Direction, TypeId};
use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, NodeId};
pub use numbering::Numbering;
pub use recipe::Recipe;

/// What a condition is about, oriented as the grammar has it, whichever way an engine walks: an
/// edge or several with their ends, the two ends of a call, or one node twice. `edge` counts only in
/// the first.
#[derive(Clone, Copy, Debug)]
pub struct Crossing<'a> {
    pub from: NodeId,
    pub edge: EdgeId,
    /// The ids of a node and an edge for each further edge.
    pub between: &'a [u32],
    pub to: NodeId,
}

impl<'a> Crossing<'a> {
    /// From the id of a node, and then those of an edge and a node for each edge.
    #[inline]
    pub fn of(ids: &'a [u32]) -> Self {
        let last = ids.len() - 1;
        Self {
            from: NodeId(ids[0]),
            edge: EdgeId(ids.get(1).copied().unwrap_or(u32::MAX)),
            between: ids.get(2..last).unwrap_or_default(),
            to: NodeId(ids[last]),
        }
    }

    /// Whether it is one edge with its ends.
    pub fn is_one_edge(&self) -> bool {
        self.edge.0 != u32::MAX && self.between.is_empty()
    }

    /// The id at a place: nodes have the even ones, and edges the odd ones.
    #[inline]
    pub fn id(&self, place: usize) -> u32 {
        match place {
            0 => self.from.0,
            1 => self.edge.0,
            _ => self.between.get(place - 2).copied().unwrap_or(self.to.0),
        }
    }
}

pub type Test = Arc<dyn Fn(Crossing, &Guard) -> Result<bool> + Send + Sync>;

/// Equal keys are equal numbers. `None` matches nothing.
pub type Key = Arc<dyn Fn(Crossing, &Guard) -> Result<Option<u64>> + Send + Sync>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TestId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct KeyFnId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RuleId(pub usize);

/// The edges that a move may take.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edges {
    /// `None` is any type.
    pub kinds: Option<Vec<TypeId>>,
    /// `None` is either way.
    pub direction: Option<Direction>,
}

/// A terminal: one edge, or with no `edges` a stay at the node, that passes all the tests.
/// With `further` edges it is a compound one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Move {
    pub edges: Option<Edges>,
    pub tests: Vec<TestId>,
    /// Those that follow the first.
    pub further: Vec<Edges>,
    /// Only for a compound move: tests on a range of its edges. An empty range is a node.
    pub spanning: Vec<(Range<usize>, TestId)>,
}

impl Move {
    /// Any edge of one type. A type that the graph lacks is `None`, and has no edges.
    pub fn along(kind: Option<TypeId>, direction: Direction) -> Self {
        Self {
            edges: Some(Edges {
                kinds: Some(kind.into_iter().collect()),
                direction: Some(direction),
            }),
            ..Self::default()
        }
    }

    /// What it may take as each of its edges.
    pub fn links(&self) -> impl Iterator<Item = &Edges> {
        self.edges.iter().chain(&self.further)
    }

    /// Makes each of its edges pass `test`.
    pub fn require(&mut self, test: TestId) {
        self.tests.extend(self.edges.is_some().then_some(test));
        let links = 1..=self.further.len();
        (self.spanning).extend(links.map(|link| (link..link + 1, test)));
    }
}

/// One side of a keyed call.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bracket {
    pub by: Move,
    pub key: KeyFnId,
}

/// A relation between nodes. Code recurses over it, so whoever builds one bounds its depth.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Move(Move),
    Call(RuleId),
    /// With no parts, the empty word.
    Sequence(Vec<Term>),
    /// With no parts, the empty relation.
    Choice(Vec<Term>),
    Repeat {
        body: Box<Term>,
        min: u64,
        max: Option<u64>,
    },
    Reverse(Box<Term>),
    /// The body either way.
    Symmetric(Box<Term>),
    /// The pairs of the body that pass the test.
    Filtered(Box<Term>, TestId),
    /// The opening move, the body and the closing move, where the two keys are equal.
    Keyed(Box<(Bracket, Term, Bracket)>),
}

impl Term {
    pub const EMPTY_WORD: Self = Self::Sequence(Vec::new());

    pub fn repeat(self, min: u64, max: Option<u64>) -> Self {
        let body = Box::new(self);
        Self::Repeat { body, min, max }
    }

    pub(crate) fn children_mut(&mut self) -> &mut [Term] {
        match self {
            Self::Move(_) | Self::Call(_) => &mut [],
            Self::Sequence(parts) | Self::Choice(parts) => parts,
            Self::Repeat { body, .. }
            | Self::Reverse(body)
            | Self::Symmetric(body)
            | Self::Filtered(body, _) => std::slice::from_mut(body),
            Self::Keyed(keyed) => std::slice::from_mut(&mut keyed.1),
        }
    }

    pub(crate) fn children(&self) -> &[Term] {
        match self {
            Self::Move(_) | Self::Call(_) => &[],
            Self::Sequence(parts) | Self::Choice(parts) => parts,
            Self::Repeat { body, .. }
            | Self::Reverse(body)
            | Self::Symmetric(body)
            | Self::Filtered(body, _) => std::slice::from_ref(body),
            Self::Keyed(keyed) => std::slice::from_ref(&keyed.1),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Body {
    Term(Term),
    /// An automaton that starts in state 0: each state's finality and its transitions.
    Automaton(Vec<(bool, Vec<(Term, usize)>)>),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: Arc<str>,
    pub body: Body,
}

/// What a test of [`Term::Filtered`] says: that `term` relates the two nodes, or that it does not.
/// `term` must not lead back to that test.
#[derive(Clone, Debug)]
pub struct Relation {
    pub term: Term,
    pub is_negated: bool,
    /// A test that says the same, and suits a walk that begins at the second node.
    pub backwards: TestId,
}

/// The least solution of the rules gives `start` its meaning.
#[derive(Clone)]
pub struct Grammar {
    pub start: Term,
    pub rules: Vec<Rule>,
    pub tests: Vec<Test>,
    pub keys: Vec<Key>,
    /// The tests that an engine may replace by an intersection or a difference of rows.
    pub relations: BTreeMap<TestId, Relation>,
    /// What the tests and the keys mean, in their order. Without it, their answers are not cached.
    pub conditions: Option<Recipe>,
}

impl Default for Grammar {
    fn default() -> Self {
        Self {
            start: Term::EMPTY_WORD,
            rules: Vec::new(),
            tests: Vec::new(),
            keys: Vec::new(),
            relations: BTreeMap::new(),
            conditions: None,
        }
    }
}

impl Grammar {
    pub fn add_test(&mut self, test: Test) -> TestId {
        self.tests.push(test);
        TestId(self.tests.len() - 1)
    }

    pub fn add_key(&mut self, key: Key) -> KeyFnId {
        self.keys.push(key);
        KeyFnId(self.keys.len() - 1)
    }
}
