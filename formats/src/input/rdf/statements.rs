//! Turns statements into nodes, properties and edges.

use std::collections::BTreeSet;
use std::sync::Arc;

use cfpq_graph::Value;
use foldhash::{HashMap, HashSet};
use oxrdf::vocab::{rdfs, xsd};
use oxrdf::{BlankNode, GraphName, Literal, NamedOrBlankNode, Quad, Term};

use super::literal::typed;
use super::predicates::{PredicateId, Predicates, local_name};
use super::relations::{Naming, Relations, SHORTHAND};
use super::{restrictions, xml};
use crate::input::Load;
use crate::input::cell::Cell;
use crate::input::draft::{Draft, Fact, NodeRef, PURL, Shape};
use crate::input::file::File;
use crate::input::options::Options;
use crate::observer::Observer;

/// An edge that waits for the name of its predicate.
pub struct Link {
    pub ends: [NodeRef; 2],
    pub predicate: PredicateId,
    /// A position in [`Statements::graphs`], from 1. The default graph is 0.
    graph: u32,
}

/// What all files of RDF have in common.
#[derive(Default)]
pub struct Statements {
    predicates: Predicates,
    pub relations: Relations,
    links: Vec<Link>,
    graphs: Vec<Arc<str>>,
    /// The names in `graphs` that are blank nodes.
    blank_graphs: HashSet<String>,
    /// The literals that are nodes, each with the edges that lead to it. They come after all others.
    literals: HashMap<Literal, usize>,
    literal_links: Vec<(NodeRef, PredicateId, usize, u32)>,
    /// The datatypes that properties do not keep.
    lost_datatypes: BTreeSet<Box<str>>,
    /// Whether a property was stated in a named graph.
    has_lost_graph: bool,
}

/// Takes the statements of one file.
pub struct Reader<'a> {
    options: &'a Options,
    all: &'a mut Statements,
    pub draft: &'a mut Draft,
    first_link: usize,
    blank_nodes: HashMap<BlankNode, NodeRef>,
    graphs: HashMap<GraphName, u32>,
    languages: HashMap<String, Value>,
    /// That of the last statement, which the next one often shares.
    subject: Option<(Arc<str>, NodeRef)>,
    is_empty: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn new(options: &'a Options, load: &'a mut Load) -> Self {
        Self {
            options,
            first_link: load.statements.links.len(),
            all: &mut load.statements,
            draft: &mut load.draft,
            blank_nodes: HashMap::default(),
            graphs: HashMap::default(),
            languages: HashMap::default(),
            subject: None,
            is_empty: true,
        }
    }

    pub fn add(&mut self, quad: &Quad) {
        self.is_empty = false;
        let subject = match &quad.subject {
            NamedOrBlankNode::NamedNode(iri) => self.named_subject(iri.as_str()),
            NamedOrBlankNode::BlankNode(blank) => self.blank_node(blank),
        };
        let predicate = self.all.predicates.id(quad.predicate.as_str());
        let object = match &quad.object {
            Term::NamedNode(iri) => self.draft.resource(iri.as_str()),
            Term::BlankNode(blank) => self.blank_node(blank),
            Term::Literal(literal) => return self.add_literal(quad, subject, predicate, literal),
            Term::Triple(_) => return,
        };
        let graph = self.graph(&quad.graph_name);
        self.all.links.push(Link {
            ends: [subject, object],
            predicate,
            graph,
        });
    }

    fn named_subject(&mut self, iri: &str) -> NodeRef {
        if let Some((_, node)) = self.subject.as_ref().filter(|(last, _)| **last == *iri) {
            return *node;
        }
        let node = self.draft.resource(iri);
        self.subject = self.draft.iri(node).map(|iri| (iri.clone(), node));
        node
    }

    /// The parser labels some blank nodes at random, so all are numbered anew.
    fn blank_node(&mut self, blank: &BlankNode) -> NodeRef {
        self.blank_nodes.get(blank).copied().unwrap_or_else(|| {
            let node = self.draft.blank_node();
            self.blank_nodes.insert(blank.clone(), node);
            node
        })
    }

    fn graph(&mut self, graph: &GraphName) -> u32 {
        if graph.is_default_graph() {
            return 0;
        }
        if let Some(&number) = self.graphs.get(graph) {
            return number;
        }
        let mut name = graph.to_string();
        if let GraphName::BlankNode(blank) = graph {
            // It keeps its label, unless that is a random one of the parser's, or another file's.
            let mut is_random = blank.as_ref().unique_id() > Some(u128::from(u64::MAX));
            let mut number = self.all.blank_graphs.len();
            while std::mem::take(&mut is_random) || !self.all.blank_graphs.insert(name.clone()) {
                number += 1;
                name = format!("_:g{number}");
            }
        }
        self.all.graphs.push(name.trim_matches(['<', '>']).into());
        let number = self.all.graphs.len() as u32;
        self.graphs.insert(graph.clone(), number);
        number
    }

    fn add_literal(&mut self, quad: &Quad, subject: NodeRef, key: PredicateId, literal: &Literal) {
        let plain;
        let literal = if literal.language() == Some(xml::NO_LANGUAGE) {
            plain = Literal::new_simple_literal(literal.value());
            &plain
        } else {
            literal
        };
        let value = typed(literal.value(), literal.datatype().as_str());
        if let Value::String(text) = &value {
            self.offer_name(quad, text, literal.language());
        }
        if self.options.literal_nodes {
            let (graph, count) = (self.graph(&quad.graph_name), self.all.literals.len());
            let number = *self.all.literals.entry(literal.clone()).or_insert(count);
            self.all.literal_links.push((subject, key, number, graph));
            return;
        }
        self.all.has_lost_graph |= !quad.graph_name.is_default_graph();
        let datatype = literal.datatype();
        let is_text = matches!(value, Value::String(_));
        let mut fact = Fact::new(self.all.predicates.name(key), value, Shape::Any);
        if let Some(language) = self.language(literal) {
            fact = fact.with("lang", language);
        } else if is_text && datatype != xsd::STRING {
            let name = local_name(datatype.as_str());
            if !self.all.lost_datatypes.contains(name) {
                self.all.lost_datatypes.insert(name.into());
            }
        }
        self.draft.state(subject, fact);
    }

    fn language(&mut self, literal: &Literal) -> Option<Value> {
        let tag = literal.language()?;
        if literal.direction().is_some() {
            return language(literal).map(|tag| tag.as_str().into());
        }
        Some(self.languages.get(tag).cloned().unwrap_or_else(|| {
            self.languages.insert(tag.into(), tag.into());
            tag.into()
        }))
    }

    /// The subject may turn out to be a relation, which this text would name.
    fn offer_name(&mut self, quad: &Quad, text: &Arc<str>, language: Option<&str>) {
        let Some((iri, _)) = self
            .subject
            .as_ref()
            .filter(|_| quad.subject.is_named_node())
        else {
            return;
        };
        let naming = match language.and_then(|tag| tag.split('-').next()) {
            _ if quad.predicate == SHORTHAND => Naming::Shorthand,
            _ if quad.predicate != rdfs::LABEL || !iri.starts_with(PURL) => return,
            None | Some("en") => Naming::Label,
            Some(_) => Naming::OtherLabel,
        };
        self.all.relations.name(iri.clone(), naming, text.clone());
    }

    pub(super) fn finish(self, file: &File) {
        let all = self.all;
        if self.is_empty {
            file.note("it has no RDF statements");
        }
        if file.options.restrictions {
            let links = &all.links[self.first_link..];
            restrictions::add(links, &all.predicates, &mut all.relations, self.draft);
        }
    }
}

/// The tag, with any direction as RDF 1.2 writes it.
fn language(literal: &Literal) -> Option<String> {
    let direction = literal.direction().map(|way| format!("--{way}"));
    Some(literal.language()?.to_owned() + &direction.unwrap_or_default())
}

impl Statements {
    /// Comes after the last file.
    pub fn add_to(mut self, draft: &mut Draft, observer: &dyn Observer) {
        let types = self.relations.types(&draft.prefixes);
        let related = self.relations.edges.iter();
        for edge in related.filter(|edge| !types.contains_key(&edge.relation)) {
            self.predicates.id(&edge.relation);
        }
        draft.rename_keys(&self.predicates.settle(observer));

        let mut literals = Vec::from_iter(self.literals);
        literals.sort_unstable_by_key(|&(_, number)| number);
        let literals = Vec::from_iter(literals.iter().map(|(l, _)| literal_node(l, draft)));
        let literal_links = self.literal_links.into_iter();
        let literal_links = literal_links.map(|(subject, predicate, number, graph)| Link {
            ends: [subject, literals[number]],
            predicate,
            graph,
        });
        let graph_key = Arc::<str>::from("graph");
        for link in self.links.into_iter().chain(literal_links) {
            let graph = link
                .graph
                .checked_sub(1)
                .map(|at| &self.graphs[at as usize]);
            let graph = graph.map(|name| (graph_key.clone(), Value::String(name.clone())));
            let kind = self.predicates.name(link.predicate);
            draft.state_edge(kind, link.ends, Vec::from_iter(graph));
        }
        for edge in self.relations.edges {
            let kind = types.get(&edge.relation).unwrap_or_else(|| {
                let predicate = self.predicates.id(&edge.relation);
                self.predicates.name(predicate)
            });
            draft.state_edge(kind, edge.ends, edge.properties);
        }

        let datatypes = self.lost_datatypes.iter();
        let mut losses = Vec::from_iter(datatypes.map(|name| format!("the datatype {name}")));
        losses.extend((self.has_lost_graph).then(|| "the graph that states them".into()));
        if !losses.is_empty() {
            observer.note(&format!(
                "as properties, literals keep their text but not {}; --literal-nodes keeps all",
                losses.join(", ")
            ));
        }
    }
}

fn literal_node(literal: &Literal, draft: &mut Draft) -> NodeRef {
    let (node, datatype) = (draft.anonymous_node(), literal.datatype().as_str());
    draft.label(node, "Literal");
    let value = typed(literal.value(), datatype);
    draft.set(node, &"value".into(), Cell::Typed(value));
    match language(literal) {
        Some(tag) => draft.set(node, &"language".into(), Cell::string(&tag)),
        None => draft.set(node, &"datatype".into(), Cell::string(datatype)),
    }
    node
}
