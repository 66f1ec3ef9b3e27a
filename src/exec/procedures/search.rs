//! The procedures of full-text and vector indexes.

use std::rc::Rc;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{EntityKind, Owner};
use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, NodeId, Value};

use super::{Call, Yield};
use crate::exec::Context;
use crate::exec::batch::{BATCH_SIZE, Column};
use crate::exec::indexes::create_text;
use crate::exec::indexes::options::Options;

/// Ids with their scores.
struct Hits(EntityKind, std::vec::IntoIter<(u32, f64)>);

impl Yield for Hits {
    fn next(&mut self, guard: &Guard) -> Result<Option<(usize, Vec<Column>)>> {
        guard.check()?;
        let (ids, scores): (Vec<_>, Vec<_>) = self.1.by_ref().take(BATCH_SIZE).unzip();
        let (len, ids) = (ids.len(), ids.into_iter());
        let entities = match self.0 {
            EntityKind::Node => Column::Nodes(Rc::new(ids.map(NodeId).collect())),
            EntityKind::Relationship => Column::Edges(Rc::new(ids.map(EdgeId).collect())),
        };
        Ok((len > 0).then(|| (len, vec![entities, Column::Floats(scores.into())])))
    }
}

/// `db.idx.fulltext.queryNodes(label, query)`, and the same for relationships.
pub(super) fn text<'q>(kind: EntityKind, call: &Call<'_, 'q>) -> Result<Box<dyn Yield + 'q>> {
    let hits = if let [Value::String(name), Value::String(query)] = call.arguments
        && let Some(owner) = call.graph.owner(kind, name)
    {
        call.graph.search_text(owner, query, call.guard)?
    } else {
        None
    };
    Ok(Box::new(Hits(kind, hits.unwrap_or_default().into_iter())))
}

/// `db.idx.vector.queryNodes(label, property, k, vector)`, and the same for relationships.
pub(super) fn vectors<'q>(kind: EntityKind, call: &Call<'_, 'q>) -> Result<Box<dyn Yield + 'q>> {
    let refusal = |cause: &str| {
        let name = match kind {
            EntityKind::Node => "db.idx.vector.queryNodes",
            EntityKind::Relationship => "db.idx.vector.queryRelationships",
        };
        Error::Invalid(format!("Invalid arguments for procedure '{name}': {cause}"))
    };
    let [Value::String(name), Value::String(property), k, query] = call.arguments else {
        return Err(refusal("the first two must be strings"));
    };
    let &Value::Int(k @ 1..) = k else {
        return Err(refusal("the third must be a positive integer"));
    };
    let Value::Vector(query) = query else {
        return Err(refusal("the fourth must be a vector, as vecf32 makes one"));
    };
    // LangChain takes this text to mean that its store is empty.
    let undefined = || {
        Error::Invalid(format!(
            "Attempted to access undefined attribute '{property}'"
        ))
    };
    let key = call.graph.keys().id(property).ok_or_else(undefined)?;
    let k = usize::try_from(k).unwrap_or(usize::MAX);
    let search = |owner| {
        call.graph
            .search_vectors((owner, key), query, k, call.guard)
    };
    let hits = call
        .graph
        .owner(kind, name)
        .map(search)
        .transpose()?
        .flatten();
    let hits = hits.ok_or_else(|| refusal(&format!(":{name}({property}) has no vector index")))?;
    Ok(Box::new(Hits(kind, hits.into_iter())))
}

/// A name alone, or a map that has it under `key`.
fn named<'a>(argument: &'a Value, key: &str) -> Result<(String, Options<'a>)> {
    let (name, options) = match argument {
        Value::String(name) => (name.to_string(), Options::of(&Value::Null)?),
        Value::Map(_) => (Options::of(argument)?.name(key)?, Options::of(argument)?),
        other => return Err(other.mismatch("String or Map")),
    };
    if name.is_empty() {
        return Err(Error::Invalid(format!(
            "The name of a {key} must not be empty"
        )));
    }
    Ok((name, options))
}

/// `db.idx.fulltext.createNodeIndex(label, field, ...)`
pub(super) fn create(arguments: &[Value], cx: &mut Context) -> Result<()> {
    let (transaction, (label, options)) = (cx.store.write(), named(&arguments[0], "label")?);
    let owner = Owner::Label(transaction.add_label_name(&label));
    let field = |argument| {
        cx.guard.check()?;
        let (name, options) = named(argument, "field")?;
        Ok((transaction.add_key_name(&name), options.text_field()?))
    };
    let fields: Vec<_> = arguments[1..].iter().map(field).collect::<Result<_>>()?;
    let created = create_text(owner, &options.text()?, &fields, false, transaction)?;
    *cx.statistics.indices_created.get_or_insert(0) += created;
    Ok(())
}

/// `db.idx.fulltext.drop(label)`
pub(super) fn drop(arguments: &[Value], cx: &mut Context) -> Result<()> {
    let Value::String(label) = &arguments[0] else {
        return Err(arguments[0].mismatch("String"));
    };
    let owner = cx.graph().owner(EntityKind::Node, label);
    let Some((index, _)) = owner.and_then(|owner| cx.graph().text_index(owner)) else {
        let message = format!("ERR Unable to drop index on :{label}: no such index.");
        return Err(Error::Invalid(message));
    };
    let (owner, keys) = (index.owner(), index.keys().to_vec());
    let dropped = cx.store.write().drop_text_fields(owner, &keys);
    *cx.statistics.indices_deleted.get_or_insert(0) += dropped;
    Ok(())
}
