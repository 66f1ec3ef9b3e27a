//! The procedures. Each is one entry in one table.

mod algo;
mod catalog;
mod cfpq;
mod indexes;
mod schema;
mod search;
mod spans;

use cfpq_store::error::Result;
use cfpq_store::graph::EntityKind::{Node, Relationship};
use cfpq_store::graph::{Graph, NameId, Names};
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;
pub(super) use indexes::column_order;

use super::batch::{BATCH_SIZE, Column};
use super::{Dialect, Parameters};
use crate::plan::ProcedureSignature;
use crate::plan::hop::Definitions;

/// One call. What lives for `'q` may be kept while the results are read.
pub(crate) struct Call<'a, 'q> {
    /// As many as the signature says.
    pub arguments: &'a [Value],
    pub graph: &'a Graph,
    pub guard: &'q Guard,
    pub settings: &'a cfpq_solver::Settings,
    pub dialect: Dialect,
    pub definitions: &'q Definitions,
    pub parameters: &'q Parameters,
    pub notices: &'a super::Notices,
}

/// The results of a call, made as they are read.
pub(crate) trait Yield {
    /// A number of records, up to about [`BATCH_SIZE`], and their column for each output.
    fn next(&mut self, guard: &Guard) -> Result<Option<(usize, Vec<Column>)>>;

    /// The number of some more records, for a caller that reads none of them.
    fn count(&mut self, guard: &Guard) -> Result<Option<usize>> {
        Ok(self.next(guard)?.map(|(len, _)| len))
    }
}

/// Rows, each with a value for every output.
type Table = Vec<Vec<Value>>;

enum Body {
    /// Computes all of its rows at once.
    Whole(fn(&[Value], &Graph, &Guard) -> Result<Table>),
    Lazy(for<'q> fn(&Call<'_, 'q>) -> Result<Box<dyn Yield + 'q>>),
    /// Has no outputs, and passes each record on.
    Write(fn(&[Value], &mut super::Context) -> Result<()>),
}

pub(super) struct Procedure {
    pub signature: ProcedureSignature,
    body: Body,
}

const fn procedure(
    name: &'static str,
    arity: usize,
    outputs: &'static [&'static str],
    body: Body,
) -> Procedure {
    Procedure {
        signature: ProcedureSignature {
            name,
            arity,
            optional: 0,
            writes: matches!(body, Body::Write(_)),
            outputs,
        },
        body,
    }
}

const FOREST: &[&str] = &["id", "kind", "symbol", "from", "to", "edge", "children"];
const ROUTE: &[&str] = &["path", "pathWeight", "pathCost"];
const CONSTRAINT: &[&str] = &["type", "label", "properties", "entitytype", "status"];
const NODE_HIT: &[&str] = &["node", "score"];
const EDGE_HIT: &[&str] = &["relationship", "score"];

#[rustfmt::skip]
static PROCEDURES: &[Procedure] = &[
    procedure("algo.betweenness", 0, &["node", "score"], Body::Lazy(algo::betweenness)).with_options(),
    procedure("algo.BFS", 3, &["nodes", "edges"], Body::Whole(algo::bfs)),
    procedure("algo.labelPropagation", 0, &["node", "communityId"], Body::Lazy(algo::label_propagation)).with_options(),
    procedure("algo.MSF", 0, &["edges", "nodes"], Body::Whole(algo::spanning_forest)).with_options(),
    procedure("algo.pageRank", 2, &["node", "score"], Body::Whole(algo::page_rank)),
    procedure("algo.SPpaths", 1, ROUTE, Body::Whole(algo::sp_paths)),
    procedure("algo.SSpaths", 1, ROUTE, Body::Whole(algo::ss_paths)),
    procedure("algo.WCC", 0, &["node", "componentId"], Body::Lazy(algo::weak_components)).with_options(),
    procedure("cfpq.forest", 3, FOREST, Body::Lazy(cfpq::forest)).with_options(),
    procedure("cfpq.gll.getReachabilities", 2, &["first", "second"], Body::Lazy(cfpq::reach)).with_options(),
    procedure("cfpq.reach", 2, &["source", "target"], Body::Lazy(cfpq::reach)).with_options(),
    procedure("cfpq.spans", 2, &["spans"], Body::Lazy(spans::spans)).with_options(),
    procedure("db.constraints", 0, CONSTRAINT, Body::Whole(schema::list_constraints)),
    procedure("db.idx.fulltext.createNodeIndex", 2, &[], Body::Write(search::create)).with_any_more(),
    procedure("db.idx.fulltext.drop", 1, &[], Body::Write(search::drop)),
    procedure("db.idx.fulltext.queryNodes", 2, NODE_HIT, Body::Lazy(|call| search::text(Node, call))),
    procedure("db.idx.fulltext.queryRelationships", 2, EDGE_HIT, Body::Lazy(|call| search::text(Relationship, call))),
    procedure("db.idx.vector.queryNodes", 4, NODE_HIT, Body::Lazy(|call| search::vectors(Node, call))),
    procedure("db.idx.vector.queryRelationships", 4, EDGE_HIT, Body::Lazy(|call| search::vectors(Relationship, call))),
    procedure(indexes::NAME, 0, indexes::COLUMNS, Body::Lazy(indexes::indexes)),
    procedure("db.labels", 0, &["label"], Body::Whole(|_, graph, _| Ok(names(graph.labels())))),
    procedure("db.meta.stats", 0, catalog::STATISTICS, Body::Whole(catalog::statistics)),
    procedure("db.pathPatterns", 0, &["name", "definition"], Body::Whole(|_, graph, _| Ok(path_patterns(graph)))),
    procedure("db.propertyKeys", 0, &["propertyKey"], Body::Whole(|_, graph, _| Ok(names(graph.keys())))),
    procedure("db.relationshipTypes", 0, &["relationshipType"], Body::Whole(|_, graph, _| Ok(names(graph.types())))),
    procedure("dbms.functions", 0, catalog::FUNCTION, Body::Whole(catalog::list_functions)),
    procedure("dbms.procedures", 0, &["name", "mode"], Body::Whole(|_, _, _| Ok(listing()))),
];

/// The procedure called `name`, in any letter case.
pub(super) fn lookup(name: &str) -> Option<&'static Procedure> {
    PROCEDURES
        .iter()
        .find(|procedure| procedure.signature.name.eq_ignore_ascii_case(name))
}

impl Procedure {
    /// Lets a call end with a map of options.
    const fn with_options(mut self) -> Self {
        self.signature.optional = 1;
        self
    }

    const fn with_any_more(mut self) -> Self {
        self.signature.optional = usize::MAX - self.signature.arity;
        self
    }

    /// Makes its changes, or else has the indexes show those of the query so far.
    pub(super) fn prepare(&self, arguments: &[Value], cx: &mut super::Context) -> Result<()> {
        match self.body {
            Body::Write(write) => write(arguments, cx),
            Body::Whole(_) | Body::Lazy(_) => cx.store.update_indexes(cx.guard),
        }
    }

    pub(super) fn start<'q>(&self, call: &Call<'_, 'q>) -> Result<Box<dyn Yield + 'q>> {
        match self.body {
            Body::Whole(run) => Ok(Box::new(
                run(call.arguments, call.graph, call.guard)?.into_iter(),
            )),
            Body::Lazy(start) => start(call),
            Body::Write(_) => Ok(Box::new(vec![Vec::new()].into_iter())),
        }
    }
}

impl Yield for std::vec::IntoIter<Vec<Value>> {
    fn next(&mut self, _: &Guard) -> Result<Option<(usize, Vec<Column>)>> {
        let rows: Table = self.take(BATCH_SIZE).collect();
        let column = |at: usize| {
            rows.iter()
                .map(|row| row[at].clone())
                .collect::<Vec<_>>()
                .into()
        };
        Ok(rows
            .first()
            .map(|first| (rows.len(), (0..first.len()).map(column).collect())))
    }
}

fn path_patterns(graph: &Graph) -> Table {
    let all = graph.path_patterns().iter();
    all.map(|(name, text)| vec![name.clone().into(), text.clone().into()])
        .collect()
}

/// A row for each name, so that its row number is its id.
fn names<Id: NameId>(names: &Names<Id>) -> Table {
    names
        .iter()
        .map(|(_, name)| vec![name.clone().into()])
        .collect()
}

fn listing() -> Table {
    let row = |Procedure { signature, .. }: &Procedure| {
        let mode = if signature.writes { "WRITE" } else { "READ" };
        vec![signature.name.into(), mode.into()]
    };
    PROCEDURES.iter().map(row).collect()
}
