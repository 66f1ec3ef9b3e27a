//! Which edges a terminal stands for, and what their indexes are.

use std::cell::OnceCell;

use cfpq_store::graph::{Direction, Graph, TypeId};
use cfpq_store::value::Value;
use hashbrown::HashMap;

use crate::grammar::{Edges, Move};

/// The property that holds an edge's index.
pub(super) const INDEX: &str = "index";

/// Types, each with the index that its name gives all its edges, as `load_12` does.
type Kinds = Vec<(TypeId, Option<i64>)>;

#[derive(Clone)]
pub(super) struct Terminal {
    pub kinds: Kinds,
    pub direction: Direction,
    /// The index that the edges must have, where the symbol names one that their type does not.
    pub only: Option<i64>,
}

impl Terminal {
    fn forwards(kinds: Kinds) -> Self {
        Self {
            kinds,
            direction: Direction::Outgoing,
            only: None,
        }
    }

    /// Without the types whose names give their edges another index. `None` is one that is no
    /// integer.
    pub(super) fn narrowed(&self, index: Option<i64>) -> Self {
        let fits = |(_, named): &&(TypeId, Option<i64>)| named.is_none() || *named == index;
        Self {
            kinds: self.kinds.iter().filter(fits).copied().collect(),
            ..*self
        }
    }

    /// With any index.
    pub(super) fn movement(&self) -> Move {
        Move {
            edges: Some(Edges {
                kinds: Some(self.kinds.iter().map(|&(kind, _)| kind).collect()),
                direction: Some(self.direction),
            }),
            ..Move::default()
        }
    }
}

/// `call_i` has the stem `call`, and both `call_r_i` and `call_i_r` have `call_r`.
pub(super) fn stem(name: &str) -> Option<String> {
    let reversed = || Some(format!("{}_r", name.strip_suffix("_i_r")?));
    let stem = name.strip_suffix("_i").map(str::to_owned).or_else(reversed);
    stem.filter(|stem| !stem.is_empty())
}

/// The stem and the index of `load_12` or `load_i_12`, and likewise of `load_12_r`.
pub(super) fn numbered(name: &str) -> Option<(String, i64)> {
    let forward = name.strip_suffix("_r").unwrap_or(name);
    let (stem, digits) = forward.rsplit_once('_')?;
    let index = digits.parse::<i64>().ok();
    let index = index.filter(|index| index.to_string() == digits)?;
    let stem = stem.strip_suffix("_i").unwrap_or(stem);
    Some((format!("{stem}{}", &name[forward.len()..]), index))
}

pub(super) struct Terminals<'g> {
    pub graph: &'g Graph,
    /// Whether `abar` is `a` walked backwards, as `a_r` is.
    pub reads_bar: bool,
    /// By stem, the types that have an index in their name.
    families: OnceCell<HashMap<String, Kinds>>,
    /// The types of which it has been asked whether an edge has an index.
    has_index: HashMap<TypeId, bool>,
}

impl<'g> Terminals<'g> {
    pub(super) fn new(graph: &'g Graph) -> Self {
        Self {
            graph,
            reads_bar: false,
            families: OnceCell::new(),
            has_index: HashMap::new(),
        }
    }

    /// The name of the type that `name` would walk backwards.
    pub(super) fn forward_name<'n>(&self, name: &'n str) -> Option<&'n str> {
        let barred = || name.strip_suffix("bar").filter(|_| self.reads_bar);
        name.strip_suffix("_r").or_else(barred)
    }

    /// What `find` makes of the name, or else of its forward name, walked backwards.
    fn either_way(
        &mut self,
        name: &str,
        find: impl Fn(&mut Self, &str) -> Option<Terminal>,
    ) -> Option<Terminal> {
        find(self, name).or_else(|| {
            let forward = self.forward_name(name)?;
            Some(Terminal {
                direction: Direction::Incoming,
                ..find(self, forward)?
            })
        })
    }

    fn exact(&mut self, name: &str) -> Option<Terminal> {
        let kind = self.graph.types().id(name)?;
        Some(Terminal::forwards(vec![(kind, None)]))
    }

    fn family(&mut self, stem: &str) -> Option<Terminal> {
        let families = self.families.get_or_init(|| {
            let mut families = HashMap::<_, Vec<_>>::new();
            for (kind, name) in self.graph.types().iter() {
                if let Some((stem, index)) = numbered(name) {
                    families.entry(stem).or_default().push((kind, Some(index)));
                }
            }
            families
        });
        families.get(stem).cloned().map(Terminal::forwards)
    }

    /// Whether some edge has an index, or there is no edge.
    pub(super) fn is_indexed(&mut self, terminal: &Terminal) -> bool {
        let [(kind, None)] = terminal.kinds[..] else {
            return true;
        };
        *self.has_index.entry(kind).or_insert_with(|| {
            let matrix = self.graph.matrix(kind, Direction::Outgoing);
            let column = self
                .graph
                .keys()
                .id(INDEX)
                .map(|key| self.graph.edge_column(key));
            let has = |edge| column.is_some_and(|column| !matches!(column.get(edge), Value::Null));
            matrix.len() == 0 || (column.is_some() && matrix.entries().any(|entry| has(entry.edge)))
        })
    }

    fn with_stem(&mut self, stem: &str) -> Option<Terminal> {
        let plain = self.exact(stem);
        (self.exact(&format!("{stem}_i")))
            .or_else(|| plain.clone().filter(|plain| self.is_indexed(plain)))
            .or_else(|| self.family(stem))
            .or(plain)
    }

    /// The type of that name, or else that of its forward name.
    pub(super) fn literal(&mut self, name: &str) -> Option<Terminal> {
        self.either_way(name, Self::exact)
    }

    /// For a symbol such as `call_i`.
    pub(super) fn indexed(&mut self, name: &str, stem: &str) -> Option<Terminal> {
        (self.exact(name)).or_else(|| self.either_way(stem, Self::with_stem))
    }

    /// For `load` where the graph has only `load_1`, `load_2` and so on.
    pub(super) fn of_family(&mut self, stem: &str) -> Option<Terminal> {
        self.either_way(stem, Self::family)
    }

    /// For any other symbol. `gep_0` may be the edges of `gep` that have the index 0.
    pub(super) fn plain(&mut self, name: &str) -> Option<Terminal> {
        self.literal(name).or_else(|| {
            let (stem, index) = numbered(name)?;
            let mut terminal = self
                .either_way(&stem, Self::with_stem)?
                .narrowed(Some(index));
            terminal.only = terminal.kinds.first()?.1.is_none().then_some(index);
            self.is_indexed(&terminal).then_some(terminal)
        })
    }
}
