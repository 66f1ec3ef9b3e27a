//! What the operators of one run share.

use std::path::Path;

use cfpq_store::error::Result;
use cfpq_store::graph::{Graph, Transaction};
use cfpq_store::guard::Guard;

use super::expr::{FlatColumns, HashedLists, Recurring, Setting};
use super::hop::Solvers;
use super::ops::Correlated;
use super::{Dialect, Notices, Parameters, Statistics};
use crate::plan::{Measurement, Subquery};

pub(crate) struct Context<'q> {
    pub guard: &'q Guard,
    pub parameters: &'q Parameters,
    pub settings: &'q cfpq_solver::Settings,
    pub dialect: Dialect,
    pub import_folder: Option<&'q Path>,
    pub statistics: Statistics,
    pub notices: Notices,
    pub store: Store<'q>,
    pub(super) subqueries: &'q [Subquery],
    /// By subquery id. Each is made on first use and kept, with what its operators have learnt.
    pub(super) running: Vec<Option<Correlated<'q>>>,
    /// In a path pattern's condition, where the hops leave their solvers for its next run.
    pub(super) solvers: Option<&'q Solvers>,
    pub(super) hashed_lists: HashedLists,
    pub(super) flat_columns: FlatColumns,
    pub(super) recurring: Recurring,
    /// By step id, under `PROFILE`.
    pub(super) measurements: Option<Vec<Measurement>>,
}

impl<'q> Context<'q> {
    pub(super) fn new(
        snapshot: &'q Graph,
        parameters: &'q Parameters,
        settings: &'q cfpq_solver::Settings,
        guard: &'q Guard,
    ) -> Self {
        Self {
            guard,
            parameters,
            settings,
            dialect: Dialect::default(),
            import_folder: None,
            statistics: Statistics::default(),
            notices: Notices::default(),
            store: Store {
                snapshot,
                transaction: None,
                version: 0,
            },
            subqueries: &[],
            running: Vec::new(),
            solvers: None,
            hashed_lists: HashedLists::default(),
            flat_columns: FlatColumns::default(),
            recurring: Recurring::default(),
            measurements: None,
        }
    }

    pub(super) fn setting(&self) -> Setting<'_> {
        Setting {
            graph: self.graph(),
            parameters: self.parameters,
            guard: self.guard,
        }
    }

    /// The graph with the query's writes so far.
    pub(crate) fn graph(&self) -> &Graph {
        self.store.graph()
    }
}

/// The snapshot that a query reads, and from its first write on the transaction over it.
pub(crate) struct Store<'q> {
    snapshot: &'q Graph,
    transaction: Option<Transaction>,
    version: u64,
}

impl Store<'_> {
    #[inline]
    pub(crate) fn graph(&self) -> &Graph {
        self.transaction
            .as_ref()
            .map_or(self.snapshot, Transaction::graph)
    }

    pub(super) fn write(&mut self) -> &mut Transaction {
        self.version += 1;
        self.transaction
            .get_or_insert_with(|| Transaction::new(self.snapshot.clone()))
    }

    /// Updates the full-text and vector indexes with the query's writes, at the query's expense.
    pub(super) fn update_indexes(&mut self, guard: &Guard) -> Result<()> {
        (self.transaction.as_mut()).map_or(Ok(()), |own| own.update_search_indexes(guard))
    }

    /// What was derived from the graph stays valid while this number stays the same.
    pub(crate) fn version(&self) -> u64 {
        self.version
    }

    pub(super) fn into_transaction(self) -> Option<Transaction> {
        self.transaction
    }
}
