//! N-Triples, in which each property is a literal and each edge a statement.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::sync::Arc;

use cfpq_graph::{Node, Relationship, Value};
use foldhash::{HashMap, HashSet};
use oxrdf::vocab::{rdf, rdfs, xsd};
use oxrdf::{BlankNode, Literal, NamedNode};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, PercentEncode, utf8_percent_encode};

use super::graph::{Graph, LABEL};
use super::losses::Losses;
use crate::bulk::property;
use crate::input::Prefixes;
use crate::observer::Observer;

pub(super) struct Triples {
    /// For each node, the term that names it.
    names: HashMap<u64, String>,
    /// The properties of each node.
    literals: Vec<(u64, Arc<str>, Vec<Literal>)>,
    edges: Vec<Relationship>,
    /// The keys that somewhere have a list of one item.
    short_lists: BTreeSet<Arc<str>>,
}

impl Triples {
    pub fn fit(graph: Graph, losses: &mut Losses) -> Self {
        let Graph {
            nodes,
            mut edges,
            prefixes,
        } = graph;
        let mut seen = HashSet::default();
        edges.retain(|edge| {
            for (key, _) in &edge.properties {
                losses.unless(Some(format!("the edge property {key:?}")));
            }
            let is_parallel = !seen.insert((edge.source, edge.kind.clone(), edge.target));
            let what = || format!("parallel edges of the type {:?}", edge.kind);
            losses.unless(is_parallel.then(what))
        });
        let ends = edges.iter().flat_map(|edge| [edge.source, edge.target]);
        let ends: HashSet<u64> = ends.collect();
        let mut triples = Self {
            names: names(&nodes, &prefixes, losses),
            literals: Vec::new(),
            edges,
            short_lists: BTreeSet::new(),
        };
        for node in nodes {
            for label in node.labels.iter().filter(|&label| &**label != LABEL) {
                losses.unless(Some(format!("the label {label:?}")));
            }
            let before = triples.literals.len();
            triples.add_properties(&node, losses);
            let is_unstated = triples.literals.len() == before && !ends.contains(&node.id);
            losses.unless(is_unstated.then(|| "a node with no edge and no property".into()));
        }
        triples
    }

    fn add_properties(&mut self, node: &Node, losses: &mut Losses) {
        let tagged = |key: &str| {
            let tags = property(&node.properties, &format!("{key}@lang"))?;
            let is_text = key != "iri" && !key.ends_with("@lang");
            with_tags(property(&node.properties, key).filter(|_| is_text)?, tags)
        };
        for (key, value) in &node.properties {
            let is_tags = (key.strip_suffix("@lang")).is_some_and(|key| tagged(key).is_some());
            if &**key == "iri" || is_tags {
                continue;
            }
            let mut lose = |what| losses.unless(Some(format!("{what} in the property {key:?}")));
            let mut literals = match tagged(key).map_or_else(|| literals(value), Ok) {
                Ok(literals) => literals,
                Err(what) => {
                    lose(what);
                    continue;
                }
            };
            if literals.len() > 1 {
                let mut seen = HashSet::default();
                literals.retain(|item| seen.insert(item.clone()) || lose("a repeated item"));
            }
            if literals.len() == 1 && matches!(value, Value::List(_)) {
                self.short_lists.insert(key.clone());
            }
            self.literals.push((node.id, key.clone(), literals));
        }
    }

    pub fn note_short_lists(&self, observer: &dyn Observer) {
        if !self.short_lists.is_empty() {
            let keys = Vec::from_iter(self.short_lists.iter().cloned()).join(",");
            observer.note(&format!(
                "a list of one item loads back as that item, unless you pass --lists {}",
                crate::output::printable(&keys)
            ));
        }
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let name = |node| {
            let name = self.names.get(node);
            name.ok_or_else(|| io::Error::other("an edge ends at a node that the graph lacks"))
        };
        for (node, key, literals) in &self.literals {
            let (subject, predicate) = (name(node)?, predicate(key));
            for literal in literals {
                writeln!(out, "{subject} {predicate} {literal} .")?;
            }
        }
        for edge in &self.edges {
            let (subject, object) = (name(&edge.source)?, name(&edge.target)?);
            writeln!(out, "{subject} {} {object} .", predicate(&edge.kind))?;
        }
        Ok(())
    }
}

/// A distinct term for each node. Those with an `iri` choose first.
fn names(nodes: &[Node], prefixes: &Prefixes, losses: &mut Losses) -> HashMap<u64, String> {
    let (mut names, mut taken) = (HashMap::default(), HashSet::default());
    for node in nodes {
        if let Some(iri) = property(&node.properties, "iri") {
            let loss = match term(iri) {
                Some(term) if taken.insert(term.clone()) => {
                    names.insert(node.id, term);
                    continue;
                }
                Some(term) => format!("a second node with the iri {term}"),
                None => format!("the iri {}, which is no IRI", crate::Literal(iri)),
            };
            losses.unless(Some(loss));
        }
    }
    for node in nodes {
        if names.contains_key(&node.id) {
            continue;
        }
        let id = match property(&node.properties, "id") {
            Some(Value::String(id)) => id.to_string(),
            Some(Value::Int(id)) => id.to_string(),
            _ => node.id.to_string(),
        };
        let meant = prefixes
            .expand(&id)
            .and_then(|iri| NamedNode::new(iri).ok());
        let own = format!("urn:cfpq:node:{}", encoded(&id));
        let mut term = meant.map_or_else(|| format!("<{own}>"), |iri| iri.to_string());
        // Its id is among its properties, so a node loses nothing by having another name.
        let mut number = node.id;
        while !taken.insert(term.clone()) {
            term = format!("<{own}:{number}>");
            number += 1;
        }
        names.insert(node.id, term);
    }
    names
}

fn term(iri: &Value) -> Option<String> {
    let Value::String(iri) = iri else { return None };
    Some(match iri.strip_prefix("_:") {
        Some(label) if label.contains(':') => return None,
        Some(label) => BlankNode::new(label).ok()?.to_string(),
        None => NamedNode::new(&**iri).ok()?.to_string(),
    })
}

fn predicate(name: &str) -> String {
    match name {
        "type" => rdf::TYPE.to_string(),
        "subClassOf" => rdfs::SUB_CLASS_OF.to_string(),
        "subPropertyOf" => rdfs::SUB_PROPERTY_OF.to_string(),
        "label" => rdfs::LABEL.to_string(),
        "comment" => rdfs::COMMENT.to_string(),
        _ => format!("<urn:cfpq:{}>", encoded(name)),
    }
}

/// Percent-encodes all but the unreserved characters of a URI.
fn encoded(name: &str) -> PercentEncode<'_> {
    const RESERVED: AsciiSet =
        (NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_')).remove(b'~');
    utf8_percent_encode(name, &RESERVED)
}

fn items(value: &Value) -> &[Value] {
    match value {
        Value::List(items) => items,
        _ => std::slice::from_ref(value),
    }
}

/// Fails with what cannot be held.
fn literals(value: &Value) -> Result<Vec<Literal>, &'static str> {
    match items(value) {
        [] => Err("an empty list"),
        items => items.iter().map(literal).collect(),
    }
}

fn literal(value: &Value) -> Result<Literal, &'static str> {
    Ok(match value {
        Value::Bool(flag) => (*flag).into(),
        Value::Int(int) => (*int).into(),
        Value::Float(float) if float.is_finite() => {
            Literal::new_typed_literal(format!("{float:?}"), xsd::DOUBLE)
        }
        Value::Float(float) => (*float).into(),
        Value::String(text) => Literal::new_simple_literal(&**text),
        Value::List(_) => return Err("a list within a list"),
        Value::Null => return Err("a null"),
        _ => return Err(super::columns::unwritable(value).unwrap_or("such a value")),
    })
}

/// The literals of a property, if loading them would give `tags` back as its `@lang`.
fn with_tags(value: &Value, tags: &Value) -> Option<Vec<Literal>> {
    let shape = |value: &Value| (matches!(value, Value::List(_)), items(value).len());
    if shape(value) != shape(tags) {
        return None;
    }
    let pairs = items(value).iter().zip(items(tags));
    let literals = pairs.map(|pair| match pair {
        (item, Value::String(tag)) if tag.is_empty() => literal(item).ok(),
        (Value::String(text), Value::String(tag)) => {
            let literal = Literal::new_language_tagged_literal(&**text, &**tag).ok()?;
            (literal.language() == Some(tag)).then_some(literal)
        }
        _ => None,
    });
    let literals: Vec<Literal> = literals.collect::<Option<_>>()?;
    (literals.iter().any(|item| item.language().is_some())).then_some(literals)
}
