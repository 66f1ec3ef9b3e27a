//! The ways to find, in the indexes of one label or type, at least all that passes some filters.

use std::sync::Arc;

use cfpq_store::graph::{EntityKind, Graph};

use super::condition::{Condition, Subject};
use super::{Connective, Expr, Slot, Test, find_index};

/// Tests of one indexed property.
#[derive(Debug, PartialEq)]
pub(crate) struct Lookup {
    pub key: Arc<str>,
    pub tests: Vec<Test>,
}

/// Each is enough by itself, and finds the union of what its lookups do. Which finds least depends
/// on the values, so that is decided for each record. Those that name values come first.
#[derive(Debug, PartialEq)]
pub(crate) struct Covers(pub Vec<Vec<Lookup>>);

/// More would be slow to choose among.
const MAX_COVERS: usize = 4;

/// Whose properties are looked up.
#[derive(Clone, Copy)]
pub(super) struct Owner<'a> {
    pub graph: &'a Graph,
    pub entity: EntityKind,
    pub name: &'a str,
    pub slot: Slot,
    /// What the values to look up may not read.
    pub unbound: &'a [Slot],
}

impl Lookup {
    pub(super) fn is_exact(&self) -> bool {
        (self.tests.iter())
            .any(|test| matches!(test.0, super::BinaryOp::Equal | super::BinaryOp::In))
    }
}

impl Owner<'_> {
    /// One for each indexed key that some conjuncts test, the exact ones first.
    fn lookups<'e>(self, conjuncts: impl Iterator<Item = &'e Expr>) -> Vec<Lookup> {
        let mut lookups: Vec<Lookup> = Vec::new();
        for condition in conjuncts.filter_map(|conjunct| Condition::of(conjunct, self.slot)) {
            if let Subject::Property(key) = condition.subject
                && find_index(self.graph, self.entity, self.name, key).is_some()
                && !condition
                    .reads()
                    .iter()
                    .any(|slot| self.unbound.contains(slot))
            {
                match lookups.iter_mut().find(|lookup| lookup.key == *key) {
                    Some(lookup) => lookup.tests.push(condition.test()),
                    None => lookups.push(Lookup {
                        key: key.clone(),
                        tests: vec![condition.test()],
                    }),
                }
            }
        }
        lookups.sort_by_key(|lookup| !lookup.is_exact());
        lookups
    }

    fn of_alternatives(self, filter: &Expr) -> Option<Vec<Lookup>> {
        let Expr::Logic(Connective::Or, branches) = filter else {
            return None;
        };
        let best = |branch: &Expr| self.lookups(branch.conjuncts().iter()).into_iter().next();
        branches.iter().map(best).collect()
    }

    pub(super) fn covers<'e>(
        self,
        filters: impl Iterator<Item = &'e Expr> + Clone,
    ) -> Option<Covers> {
        let singles = self
            .lookups(filters.clone())
            .into_iter()
            .map(|one| vec![one]);
        let mut covers: Vec<_> = singles
            .chain(filters.filter_map(|f| self.of_alternatives(f)))
            .collect();
        covers.sort_by_key(|cover| !cover.iter().all(Lookup::is_exact));
        covers.truncate(MAX_COVERS);
        (!covers.is_empty()).then_some(Covers(covers))
    }
}

impl Covers {
    pub(super) fn is_exact(&self) -> bool {
        self.0[0].iter().all(Lookup::is_exact)
    }

    /// Those of all its tests, in order.
    pub(crate) fn values(&self) -> impl Iterator<Item = &Expr> {
        (self.0.iter().flatten()).flat_map(|lookup| lookup.tests.iter().map(|test| &test.1))
    }
}
