//! The statements that create and drop indexes and constraints.

mod constraints;
pub(super) mod options;
mod request;

use cfpq_cypher::ast::Heading;
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{
    Graph, KeyId, Owner, Subject, SubjectKind, TextField, TextOptions, Transaction,
};
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::{Context, RowExpression};
use options::Options;
use request::Coverage;
pub(super) use request::Request;

pub(super) fn run(request: &Request, cx: &mut Context) -> Result<()> {
    let guard = cx.guard;
    if let (true, Some(coverage)) = (request.creates, &request.coverage) {
        let options = coverage.options.map(|options| {
            let options = RowExpression::compile(options, &[], guard)?;
            options.evaluate(&[], cx.graph(), cx.parameters, guard)
        });
        let options = options.transpose()?.unwrap_or(Value::Null);
        let created = create(
            request.heading,
            coverage,
            &Options::of(&options)?,
            cx.store.write(),
            guard,
        )?;
        cx.statistics.indices_created = Some(created).filter(|&n| n > 0 || request.is_index);
        return Ok(());
    }
    let mut dropped = 0;
    for subject in subjects_to_drop(request, cx.graph(), guard)? {
        dropped += remove(&subject, cx.store.write())?;
        guard.check()?;
    }
    cx.statistics.indices_deleted = request.is_index.then_some(dropped);
    Ok(())
}

/// Returns how many properties were not indexed before.
fn create(
    heading: &Heading,
    coverage: &Coverage,
    options: &Options,
    transaction: &mut Transaction,
    guard: &Guard,
) -> Result<usize> {
    let name = heading.name.as_deref();
    if heading.conditional && name.is_some_and(|name| transaction.graph().subject(name).is_some()) {
        return Ok(0);
    }
    let owner = transaction.add_owner_name(coverage.entities[0], coverage.owner);
    let add_key = |name: &String| guard.check().map(|()| transaction.add_key_name(name));
    let subject = Subject {
        kind: coverage.kind,
        owner,
        keys: (coverage.properties.iter().map(add_key)).collect::<Result<_>>()?,
    };
    let created = match subject.kind {
        SubjectKind::Range => create_ranges(&subject, transaction, guard)?,
        SubjectKind::Text if heading.conditional && subject.exists(transaction.graph()) => 0,
        SubjectKind::Text => {
            let field = options.text_field()?;
            let fields: Vec<_> = subject.keys.iter().map(|&key| (key, field)).collect();
            create_text(
                owner,
                &options.text()?,
                &fields,
                heading.conditional,
                transaction,
            )?
        }
        SubjectKind::Vector => {
            create_vectors(&subject, options, heading.conditional, transaction, guard)?
        }
        SubjectKind::Unique | SubjectKind::Mandatory | SubjectKind::Key => {
            constraints::create(&subject, heading.conditional, transaction, guard)?
        }
    };
    if let Some(name) = name {
        transaction.name_subject(name, subject)?;
    }
    Ok(created)
}

fn create_ranges(subject: &Subject, transaction: &mut Transaction, guard: &Guard) -> Result<usize> {
    let mut created = 0;
    for &key in &subject.keys {
        created += usize::from(transaction.create_index(subject.owner, key, guard)?);
        guard.check()?;
    }
    Ok(created)
}

/// An exact repeat succeeds, since frameworks create their indexes at every start. They also pass
/// over an error that says "already indexed".
fn indexed_otherwise(key: KeyId, graph: &Graph) -> Error {
    let name = graph.keys().name(key);
    Error::Invalid(format!(
        "Attribute '{name}' is already indexed, with other options"
    ))
}

/// If it is `conditional`, a field that is there may have other options.
pub(super) fn create_text(
    owner: Owner,
    options: &TextOptions,
    fields: &[(KeyId, TextField)],
    conditional: bool,
    transaction: &mut Transaction,
) -> Result<usize> {
    let graph = transaction.graph();
    let differs = |(key, new): &&(KeyId, TextField)| {
        let old = graph
            .text_index(owner)
            .and_then(|(_, text)| text.field(*key));
        old.is_some_and(|old| old != new && *new != TextField::default())
    };
    match fields.iter().find(differs) {
        Some((key, _)) if !conditional => Err(indexed_otherwise(*key, graph)),
        _ => transaction.add_text_fields(owner, options, fields),
    }
}

fn create_vectors(
    subject: &Subject,
    options: &Options,
    conditional: bool,
    transaction: &mut Transaction,
    guard: &Guard,
) -> Result<usize> {
    let (options, mut created) = (options.vector()?, 0);
    for &key in &subject.keys {
        created += usize::from(transaction.create_vector_index(subject.owner, key, options)?);
        let index = transaction.graph().vector_index(subject.owner, key);
        if !conditional && index.is_some_and(|(_, old)| old != options) {
            return Err(indexed_otherwise(key, transaction.graph()));
        }
        guard.check()?;
    }
    Ok(created)
}

/// Fails for what is missing, unless the statement is conditional.
fn subjects_to_drop(request: &Request, graph: &Graph, guard: &Guard) -> Result<Vec<Subject>> {
    let is_index = request.is_index;
    let missing = |what: String| match (request.heading.conditional, is_index) {
        (true, _) => Ok(()),
        (_, true) => Err(format!("ERR Unable to drop index {what}: no such index.")),
        (_, false) => Err(format!(
            "Unable to drop constraint, no such constraint: {what}"
        )),
    };
    let mut subjects = Vec::new();
    let Some(coverage) = &request.coverage else {
        let name = request.heading.name.as_deref().unwrap_or_default();
        match graph.subject(name) {
            Some(named) if named.kind.constraints().is_empty() == is_index => {
                subjects.push(named.clone())
            }
            _ => missing(name.into()).map_err(Error::Invalid)?,
        }
        return Ok(subjects);
    };
    // Each property has an index of its own, and a constraint covers them all.
    let together = if is_index {
        1
    } else {
        coverage.properties.len()
    };
    for properties in coverage.properties.chunks(together) {
        let find = |&entity| {
            let keys = properties.iter().map(|name| graph.keys().id(name));
            let subject = Subject {
                kind: coverage.kind,
                owner: graph.owner(entity, coverage.owner)?,
                keys: keys.collect::<Option<_>>()?,
            };
            subject.exists(graph).then_some(subject)
        };
        match coverage.entities.iter().find_map(find) {
            Some(subject) => subjects.push(subject),
            None => missing(format!("on :{}({})", coverage.owner, properties.join(", ")))
                .map_err(Error::Invalid)?,
        }
        guard.check()?;
    }
    Ok(subjects)
}

/// Returns how many indexes were dropped.
fn remove(subject: &Subject, transaction: &mut Transaction) -> Result<usize> {
    let (owner, keys) = (subject.owner, subject.keys.iter());
    match subject.kind {
        SubjectKind::Range => {
            (keys.map(|&key| transaction.drop_index(owner, key).map(usize::from))).sum()
        }
        SubjectKind::Text => Ok(transaction.drop_text_fields(owner, &subject.keys)),
        SubjectKind::Vector => Ok(keys
            .filter(|&&key| transaction.drop_vector_index(owner, key))
            .count()),
        SubjectKind::Unique | SubjectKind::Mandatory | SubjectKind::Key => {
            constraints::remove(subject, transaction).map(|()| 0)
        }
    }
}
