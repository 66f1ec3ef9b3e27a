//! RDF. The statements of all files are gathered first, as a predicate's name depends on the others.

use std::cell::Cell as Counter;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read};
use std::sync::Arc;

use cfpq_graph::Value;
use foldhash::HashMap;
use oxrdf::{GraphName, Literal, Quad, Term};
use oxrdfio::{RdfFormat, RdfParseError, RdfParser};

use super::cell::Cell;
use super::draft::{Draft, Fact, NodeRef, Shape};
use super::file::File;
use super::format::Format;
use crate::error::Fault;
use crate::observer::Observer;

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

/// The namespaces whose predicates keep their local names in a clash, the first before the others.
const STANDARD: [&str; 3] = [
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "http://www.w3.org/2000/01/rdf-schema#",
    "http://www.w3.org/2002/07/owl#",
];

/// What follows the last `#`, `/` or `:`.
pub fn local_name(iri: &str) -> &str {
    let separators = ['#', '/', ':'];
    let name = iri.trim_end_matches(separators).rsplit(separators).next();
    name.filter(|name| !name.is_empty() && !iri.starts_with("_:"))
        .unwrap_or(iri)
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Object {
    Node(NodeRef),
    Literal(Arc<Literal>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Statement {
    subject: NodeRef,
    predicate: Arc<str>,
    object: Object,
    graph: Option<Arc<str>>,
}

#[derive(Default)]
pub(super) struct Statements {
    statements: Vec<Statement>,
    /// By the label that a blank node has in the current file.
    nodes: HashMap<String, NodeRef>,
    literal_nodes: bool,
    predicates: BTreeSet<Arc<str>>,
}

/// Hands out a line at a time, so that an error with no place of its own can be given one.
struct Lines<'a> {
    rest: &'a [u8],
    /// How many lines have been begun.
    count: &'a Counter<usize>,
    at_start: bool,
}

impl Read for Lines<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let room = buffer.len().min(self.rest.len());
        let end = self.rest[..room].iter().position(|&byte| byte == b'\n');
        self.count
            .set(self.count.get() + usize::from(self.at_start && room > 0));
        self.at_start = end.is_some();
        self.rest
            .read(&mut buffer[..end.map_or(room, |end| end + 1)])
    }
}

impl Statements {
    pub(super) fn read(
        &mut self,
        file: &File,
        format: Format,
        draft: &mut Draft,
    ) -> Result<(), Fault> {
        self.literal_nodes |= file.options.literal_nodes;
        let format = match format {
            Format::NTriples => RdfFormat::NTriples,
            Format::NQuads => RdfFormat::NQuads,
            Format::RdfXml => RdfFormat::RdfXml,
            _ => RdfFormat::Turtle,
        };
        let text = file.text()?;
        let mut text = &*text;
        // The text is decoded already, whatever encoding it declares.
        let count = Counter::new(0);
        if text.trim_start().starts_with("<?xml")
            && let Some((declaration, rest)) = text.split_once("?>")
        {
            count.set(declaration.matches('\n').count());
            text = rest;
        }
        let lines = Lines {
            rest: text.as_bytes(),
            count: &count,
            at_start: true,
        };
        let parser = RdfParser::from_format(format)
            .with_base_iri(file.options.base.as_deref().unwrap_or("file:///"));
        let mut is_empty = true;
        for quad in parser.map_err(Fault::whole)?.for_reader(lines) {
            self.add(quad.map_err(|error| fault(error, count.get()))?, draft);
            is_empty = false;
        }
        self.nodes.clear();
        if is_empty {
            return Err(Fault::whole("it has no RDF statements"));
        }
        // The parser takes the end of the input for the end of every open element.
        let last_tag = text.rsplit_once("</").map_or("", |(_, tag)| tag);
        if format == RdfFormat::RdfXml
            && text.contains("<rdf:RDF")
            && !last_tag.starts_with("rdf:RDF")
        {
            return Err(Fault::at(count.get(), "the file ends before </rdf:RDF>"));
        }
        Ok(())
    }

    fn add(&mut self, quad: Quad, draft: &mut Draft) {
        let iri = quad.predicate.as_str();
        let predicate = self
            .predicates
            .get(iri)
            .cloned()
            .unwrap_or_else(|| iri.into());
        self.predicates.insert(predicate.clone());
        let statement = Statement {
            subject: self.node(&quad.subject.into(), draft),
            predicate,
            object: match quad.object {
                Term::Literal(literal) => Object::Literal(literal.into()),
                resource => Object::Node(self.node(&resource, draft)),
            },
            graph: match quad.graph_name {
                GraphName::DefaultGraph => None,
                GraphName::NamedNode(name) => Some(name.as_str().into()),
                blank => Some(blank.to_string().into()),
            },
        };
        self.statements.push(statement);
    }

    fn node(&mut self, resource: &Term, draft: &mut Draft) -> NodeRef {
        match resource {
            Term::NamedNode(iri) => draft.resource(iri.as_str()),
            blank => *(self.nodes.entry(blank.to_string())).or_insert_with(|| draft.blank_node()),
        }
    }

    pub(super) fn add_to(self, draft: &mut Draft, observer: &dyn Observer) {
        let (names, literal_nodes) = (names(&self.predicates, observer), self.literal_nodes);
        let (mut literals, mut losses) = (HashMap::default(), BTreeSet::new());
        for statement in &self.statements {
            let Statement {
                subject,
                predicate,
                object,
                graph,
            } = statement;
            let name = &names[predicate];
            let target = match object {
                Object::Node(node) => *node,
                Object::Literal(literal) if literal_nodes => *literals
                    .entry(literal)
                    .or_insert_with(|| literal_node(literal, draft)),
                Object::Literal(literal) => {
                    let value = value(literal);
                    let is_plain = literal.language().is_some()
                        || literal.datatype() == oxrdf::vocab::xsd::STRING;
                    if !is_plain && matches!(value, Value::String(_)) {
                        losses.insert(format!(
                            "the datatype {}",
                            local_name(literal.datatype().as_str())
                        ));
                    }
                    losses.extend(graph.as_ref().map(|_| "the graph that states them".into()));
                    let language = literal.language().unwrap_or("").into();
                    draft.state(
                        *subject,
                        Fact::new(name, value, Shape::Any).with("lang", language),
                    );
                    continue;
                }
            };
            let graph = graph
                .clone()
                .map(|graph| ("graph".into(), Value::String(graph)));
            draft.state_edge(name, [*subject, target], Vec::from_iter(graph));
        }
        if !losses.is_empty() {
            let losses = Vec::from_iter(losses).join(", ");
            observer.note(&format!(
                "as properties, literals keep their text but not {losses}; --literal-nodes keeps all"
            ));
        }
    }
}

fn fault(error: RdfParseError, reached: usize) -> Fault {
    let place = match &error {
        RdfParseError::Syntax(error) => error.location(),
        RdfParseError::Io(_) => None,
    };
    let message = error.to_string();
    match (place, message.split_once(": ")) {
        (Some(place), Some((_, cause))) => Fault::at(place.start.line as usize + 1, cause),
        _ => Fault::at(reached, message),
    }
}

/// A distinct name for each predicate: its local name, after its namespace's if that is taken.
fn names(predicates: &BTreeSet<Arc<str>>, observer: &dyn Observer) -> BTreeMap<Arc<str>, Arc<str>> {
    let mut by_local_name = BTreeMap::<&str, Vec<&Arc<str>>>::new();
    for iri in predicates {
        by_local_name.entry(local_name(iri)).or_default().push(iri);
    }
    let mut taken: BTreeSet<String> = by_local_name.keys().map(|&name| name.into()).collect();
    let mut names = BTreeMap::new();
    for (local, iris) in by_local_name {
        let standard = STANDARD
            .iter()
            .find_map(|space| iris.iter().find(|iri| iri.starts_with(space)));
        let keeper = standard.or(iris.first().filter(|_| iris.len() == 1 && local != "iri"));
        for &iri in &iris {
            let mut name = local.to_owned();
            if keeper != Some(&iri) {
                let space = local_name(iri.rsplit_once(local).map_or("", |(space, _)| space));
                let space = space.replace(|c: char| !c.is_alphanumeric(), "_");
                name = format!("{space}_{local}");
                for number in 2.. {
                    if taken.insert(name.clone()) {
                        break;
                    }
                    name = format!("{space}_{local}_{number}");
                }
                observer.note(&format!(
                    "<{iri}> is called {name}, since {local} would be ambiguous"
                ));
            }
            names.insert(iri.clone(), name.into());
        }
    }
    names
}

/// A number or a boolean if the datatype says so and nothing is lost, and else the text.
fn value(literal: &Literal) -> Value {
    let text = literal.value();
    let typed = match literal.datatype().as_str().strip_prefix(XSD).unwrap_or("") {
        "boolean" => match text {
            "true" | "1" => Some(Value::Bool(true)),
            "false" | "0" => Some(Value::Bool(false)),
            _ => None,
        },
        "double" | "float" => text.parse().ok().map(Value::Float),
        "decimal" if text.len() <= 16 => text.parse().ok().map(Value::Float),
        "integer" | "int" | "long" | "short" | "byte" => text.parse().ok().map(Value::Int),
        name if name.ends_with("Integer") || name.starts_with("unsigned") => {
            text.parse().ok().map(Value::Int)
        }
        _ => None,
    };
    typed.unwrap_or_else(|| Value::String(text.into()))
}

fn literal_node(literal: &Literal, draft: &mut Draft) -> NodeRef {
    let node = draft.anonymous_node();
    draft.label(node, "Literal");
    draft.set(node, &"value".into(), Cell::Typed(value(literal)));
    let (key, text) = literal
        .language()
        .map_or(("datatype", literal.datatype().as_str()), |tag| {
            ("language", tag)
        });
    draft.set(node, &key.into(), Cell::string(text));
    node
}
