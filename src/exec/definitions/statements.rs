//! `CREATE PATH PATTERN` and `DROP PATH PATTERN`. What a graph stores always stands by itself: it
//! refers to nothing but other stored definitions, and a query could have it all.

use cfpq_cypher::ast::{self, StoredDefinition};
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Graph, Transaction};
use cfpq_store::guard::Guard;
use foldhash::HashSet;

use super::references::References;
use super::resolve::parse;
use crate::exec::Builtins;
use crate::exec::statement::check;
use crate::plan::{self, Environment};

/// How many definitions a graph may store, and how large they may be together. Each change checks
/// them all.
const MAX_COUNT: usize = 10_000;
const MAX_BYTES: usize = 4 << 20;

fn stored(graph: &Graph, guard: &Guard) -> Result<Vec<ast::Definition>> {
    let all = graph.path_patterns().iter();
    all.map(|(name, text)| parse(name, text, guard)).collect()
}

/// Gives how many it has stored.
pub(in crate::exec) fn create(
    new: &[StoredDefinition],
    transaction: &mut Transaction,
    guard: &Guard,
) -> Result<usize> {
    let mut names = HashSet::default();
    for StoredDefinition {
        definition,
        replaces,
    } in new
    {
        let name = &definition.name;
        if !names.insert(name) {
            return Err(Error::Invalid(format!(
                "Path pattern '{name}' is defined twice"
            )));
        }
        if !replaces && transaction.graph().path_patterns().contains_key(&**name) {
            return Err(Error::Invalid(format!(
                "Path pattern '{name}' already exists: write CREATE OR REPLACE to change it"
            )));
        }
        transaction.set_path_pattern(name, Some(&definition.to_string()));
        guard.check()?;
    }
    let graph = transaction.graph();
    if graph.path_patterns().len() > MAX_COUNT || graph.path_pattern_bytes() > MAX_BYTES {
        return Err(Error::Limit(format!(
            "A graph stores at most {MAX_COUNT} path patterns, of {} MB together",
            MAX_BYTES >> 20
        )));
    }
    require_usable(graph, guard).map(|()| new.len())
}

/// Plans a query that has all the definitions and does nothing.
fn require_usable(graph: &Graph, guard: &Guard) -> Result<()> {
    let query = ast::Query {
        branches: vec![Vec::new()],
        distinct: false,
    };
    let definitions = stored(graph, guard)?;
    check(&definitions, &query, guard)?;
    let environment = Environment {
        graph,
        catalog: &Builtins,
        guard,
        rewrites: false,
    };
    match plan::plan(&definitions, &query, environment)?
        .parameters
        .first()
    {
        Some(name) => Err(Error::Invalid(format!(
            "A stored path pattern cannot use a parameter, such as ${name}: write the value out, \
             or give the definition with each query"
        ))),
        None => Ok(()),
    }
}

/// Gives how many it has dropped.
pub(in crate::exec) fn drop(
    names: &[String],
    if_exists: bool,
    transaction: &mut Transaction,
    guard: &Guard,
) -> Result<usize> {
    let (mut dropped, mut pacer) = (HashSet::default(), guard.pacer());
    for name in names {
        pacer.step(16)?;
        if transaction.graph().path_patterns().contains_key(&**name) {
            transaction.set_path_pattern(name, None);
            dropped.insert(name);
        } else if !if_exists && !dropped.contains(name) {
            return Err(Error::Invalid(format!(
                "Path pattern '{name}' is not stored"
            )));
        }
    }
    for kept in stored(transaction.graph(), guard)? {
        let needed = References::of_definition(&kept).names;
        if let Some(name) = needed.iter().find(|name| dropped.contains(name)) {
            return Err(Error::Invalid(format!(
                "Path pattern '{name}' cannot be dropped, since '{}' uses it: drop both in one \
                 statement, or replace that one first",
                kept.name
            )));
        }
    }
    Ok(dropped.len())
}
