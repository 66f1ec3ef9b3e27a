//! `GRAPH.CONSTRAINT CREATE|DROP key UNIQUE|MANDATORY NODE|RELATIONSHIP name PROPERTIES n p ...`

use cfpq_store::graph::{Commit, ConstraintKind, ConstraintSpec, EntityKind, Graph, Transaction};
use cfpq_store::guard::Guard;

use super::{Call, is, number};
use crate::commit::{Need, Target};
use crate::failure::{Failure, Result, refused};
use crate::job::{Answer, Job};
use crate::reply::Reply;
use crate::work::{Kind, Work};

enum Change {
    Create(ConstraintSpec),
    Drop(ConstraintSpec),
}

pub(super) fn constraint(call: &Call) -> Result<Answer> {
    let [
        action,
        key,
        kind,
        entity,
        name,
        keyword,
        count,
        properties @ ..,
    ] = call.arguments
    else {
        return Err(Failure::Arity(call.name));
    };
    let (change, need): (fn(_) -> _, _) = match action {
        _ if is(action, "CREATE") => (Change::Create, Need::GraphOrNothing),
        _ if is(action, "DROP") => (Change::Drop, Need::Graph),
        _ => return Err(refused("Invalid constraint operation")),
    };
    let kind = match kind {
        _ if is(kind, "UNIQUE") => ConstraintKind::Unique,
        _ if is(kind, "MANDATORY") => ConstraintKind::Mandatory,
        _ => return Err(refused("Invalid constraint type")),
    };
    let entity = match entity {
        _ if is(entity, "NODE") => EntityKind::Node,
        _ if is(entity, "RELATIONSHIP") => EntityKind::Relationship,
        _ => return Err(refused("Invalid constraint entity type")),
    };
    let name = name_of("Label", name)?;
    if !is(keyword, "PROPERTIES") {
        return Err(refused("missing PROPERTIES argument"));
    }
    let Some(count @ 1..) = number::<u8>(count) else {
        return Err(refused(
            "Number of properties must be an integer between 1 and 255",
        ));
    };
    if usize::from(count) != properties.len() {
        return Err(refused("Number of properties doesn't match property count"));
    }
    let properties = properties.iter().map(|name| name_of("Property", name));
    let properties = properties.collect::<Result<_>>()?;
    let change = change(ConstraintSpec {
        kind,
        entity,
        name,
        properties,
    });
    let target = Target::open(call.context, key, need)?;
    Job::new(call.context, call.name, target, String::new())
        .start(call.context, |_, _, _| Ok(change))
}

/// Any text that a query could give in back-quotes.
fn name_of(what: &str, name: &[u8]) -> Result<String> {
    match str::from_utf8(name) {
        Ok(name) if !name.is_empty() => Ok(name.to_owned()),
        _ => Err(refused(format!(
            "{what} name {} is invalid",
            String::from_utf8_lossy(name)
        ))),
    }
}

impl Work for Change {
    fn kind(&self) -> Kind {
        Kind::Maintenance
    }

    fn may_grow(&self) -> bool {
        matches!(self, Self::Create(_))
    }

    fn run(&self, graph: &Graph, guard: &Guard) -> Result<(Reply, Option<Commit>)> {
        let mut transaction = Transaction::new(graph.clone());
        let reply = match self {
            // Clients expect this word, although the data has been checked by the time they get it.
            Self::Create(constraint) => {
                transaction.create_constraint(constraint, guard)?;
                Reply::status("PENDING")
            }
            Self::Drop(constraint) => {
                transaction.drop_constraint(constraint)?;
                Reply::ok()
            }
        };
        Ok((reply, transaction.finish(guard)?))
    }
}
