//! GraphML. The nodes of a nested graph are nodes like any other, and ports are of no account.
//!
//! A document type is never read, so nothing is fetched and no entity is expanded, but for XML's own
//! five and character references.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};
use std::sync::Arc;

use cfpq_graph::Value;
use foldhash::{HashMap, HashSet};
use quick_xml::Reader;
use quick_xml::escape::EscapeError;
use quick_xml::events::{BytesStart, Event};

use super::cell::{Cell, Stated, labels};
use super::draft::{Draft, NodeRef, UNSTORED_SPACE};
use super::file::File;
use super::start::Start;
use crate::error::Fault;

/// How deep elements may nest.
const MAX_DEPTH: usize = 256;

/// The names under which an edge has its type, the first before the others.
const TYPE_KEYS: [&str; 3] = ["type", "label", "labelE"];
const LABEL_KEYS: [&str; 2] = ["labels", "labelV"];

pub(super) fn shows(start: &Start) -> bool {
    let mut reader = Reader::from_str(&start.text);
    loop {
        match reader.read_event() {
            Ok(Event::Start(root) | Event::Empty(root)) => {
                return root.local_name().as_ref() == b"graphml";
            }
            Ok(Event::Text(text)) if text.trim_ascii().is_empty() => {}
            Ok(Event::Decl(_) | Event::Comment(_) | Event::PI(_) | Event::DocType(_)) => {}
            _ => return false,
        }
    }
}

pub(super) fn read(file: &File, draft: &mut Draft) -> Result<(), Fault> {
    let mut reader = Reader::from_reader(Numbered {
        inner: file.stream(),
        line: 1,
    });
    reader.config_mut().expand_empty_elements = true;
    let mut document = Document {
        file,
        draft,
        open: Vec::new(),
        keys: Vec::new(),
        key_by_id: HashMap::default(),
        declared: HashSet::default(),
        has_root: false,
        skipped: 0,
        untyped: 0,
    };
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let outcome = match reader.read_event_into(&mut buffer) {
            Ok(Event::Eof) => break,
            Ok(event) => document.take(event),
            Err(error) => Err(cause(error)),
        };
        outcome.map_err(|cause| Fault::at(reader.get_ref().line, cause))?;
    }
    (document.finish()).map_err(|cause| Fault::at(reader.get_ref().line, cause))
}

/// The error is what is wrong at the place that the reader has reached.
type Outcome<T = ()> = Result<T, String>;

fn cause(error: impl Into<quick_xml::Error>) -> String {
    match error.into() {
        quick_xml::Error::Escape(EscapeError::UnrecognizedEntity(_, name)) => {
            format!("the entity &{name}; is not expanded in GraphML: write out its text")
        }
        error => error.to_string(),
    }
}

/// A `<key>`.
struct Key {
    /// As the file has it, with any `:json`.
    title: String,
    name: Arc<str>,
    stated: Stated,
    /// What it is for: `node`, `edge`, `all` or something else.
    domain: String,
    default: Option<String>,
}

impl Key {
    fn new(tag: &BytesStart, id: &str) -> Outcome<Self> {
        let title = attribute(tag, "attr.name")?.map_or_else(|| id.into(), Cow::into_owned);
        let kind = attribute(tag, "attr.type")?.unwrap_or("string".into());
        let own = attribute(tag, "cypher.type")?.and_then(|kind| Stated::of_cypher(&kind));
        let (name, stated) = match (title.strip_suffix(":json"), own.or(Stated::named(&kind))) {
            (Some(name), Some(Stated::String)) => (name, Stated::Json),
            // As Neo4j writes lists.
            _ if attribute(tag, "attr.list")?.is_some() => (&*title, Stated::Json),
            (_, Some(stated)) => (&*title, stated),
            (_, None) => {
                return Err(format!(
                    "the attr.type {kind:?} is none of boolean, int, long, float, double and string"
                ));
            }
        };
        Ok(Self {
            name: name.into(),
            stated,
            domain: attribute(tag, "for")?.map_or("all".into(), Cow::into_owned),
            default: None,
            title,
        })
    }

    fn cell(&self, text: &str, file: &File) -> Outcome<Cell> {
        let value = match (self.stated, text.trim()) {
            (Stated::String, _) => Ok(text.into()),
            (Stated::Bool, digit @ ("0" | "1")) => Ok(Value::Bool(digit == "1")),
            (stated, text) => stated.read(text),
        };
        (value.map(|value| Cell::Typed(file.storable(value))))
            .map_err(|what| format!("{} must be {what}, not {text:?}", self.name))
    }
}

/// The texts of a node or an edge, each after the position of its key.
type Data = Vec<(usize, String)>;

/// What the nodes and edges of a `<graph>` have in common.
#[derive(Clone, Copy)]
struct Graph {
    is_directed: bool,
    /// Whether ids only tie edges to nodes.
    is_numbered: bool,
}

/// An element that has not ended yet.
enum Open {
    Root,
    Key(usize),
    Graph(Graph),
    Node(NodeRef, Data),
    Edge([NodeRef; 2], bool, Data),
    /// A `<data>` or a `<default>`. It has no text if it holds elements, such as yEd's drawings.
    Value(usize, Option<String>),
    Ignored,
}

struct Document<'a> {
    file: &'a File<'a>,
    draft: &'a mut Draft,
    open: Vec<Open>,
    keys: Vec<Key>,
    key_by_id: HashMap<String, usize>,
    /// The nodes that have had a `<node>`.
    declared: HashSet<NodeRef>,
    has_root: bool,
    /// How many `<data>` give no property, and how many edges have the default type.
    skipped: usize,
    untyped: usize,
}

impl Document<'_> {
    fn take(&mut self, event: Event) -> Outcome {
        match (event, self.open.last_mut()) {
            (Event::Start(tag), _) => {
                if self.open.len() == MAX_DEPTH {
                    return Err(format!("elements nest over {MAX_DEPTH} deep"));
                }
                let element = self.begin(&tag)?;
                self.open.push(element);
            }
            (Event::End(_), _) => self.end()?,
            (Event::Text(part), Some(Open::Value(_, Some(text)))) => {
                let part = line_feeds(&part);
                text.push_str(&quick_xml::escape::unescape(&part).map_err(cause)?);
            }
            (Event::CData(part), Some(Open::Value(_, Some(text)))) => {
                text.push_str(&line_feeds(&part));
            }
            _ => {}
        }
        Ok(())
    }

    fn begin(&mut self, tag: &BytesStart) -> Outcome<Open> {
        Ok(match (self.open.last_mut(), tag.local_name().as_ref()) {
            (None, b"graphml") if !self.has_root => {
                self.has_root = true;
                Open::Root
            }
            (None, _) => return Err("GraphML has one root, which is <graphml>".into()),
            (Some(Open::Value(_, text)), _) => {
                *text = None;
                Open::Ignored
            }
            (Some(Open::Root), b"key") => {
                let id = required(tag, "id")?;
                self.keys.push(Key::new(tag, &id)?);
                let key = self.keys.len() - 1;
                if self.key_by_id.insert(id.to_string(), key).is_some() {
                    return Err(format!("two keys have the id {id:?}"));
                }
                Open::Key(key)
            }
            (Some(&mut Open::Key(key)), b"default") => Open::Value(key, Some(String::new())),
            (Some(Open::Node(..) | Open::Edge(..)), b"data") => {
                let id = required(tag, "key")?;
                let key = self.key_by_id.get(&*id);
                let key = key.ok_or_else(|| format!("no <key> above has the id {id:?}"))?;
                Open::Value(*key, Some(String::new()))
            }
            (_, b"data") => {
                self.skipped += 1;
                Open::Ignored
            }
            (Some(Open::Ignored), _) => Open::Ignored,
            (_, b"graph") => Open::Graph(self.graph(tag)?),
            (Some(&mut Open::Graph(graph)), b"node") => {
                let id = required(tag, "id")?;
                let node = self.node(graph, &id);
                if !self.declared.insert(node) {
                    return Err(format!("two nodes have the id {id:?}"));
                }
                Open::Node(node, Data::new())
            }
            (Some(&mut Open::Graph(graph)), b"edge") => {
                let ends = [required(tag, "source")?, required(tag, "target")?];
                let is_directed = match attribute(tag, "directed")?.as_deref() {
                    None => graph.is_directed,
                    Some(flag) if flag == "1" || flag.eq_ignore_ascii_case("true") => true,
                    Some(flag) if flag == "0" || flag.eq_ignore_ascii_case("false") => false,
                    Some(other) => return Err(format!("directed is true or false, not {other:?}")),
                };
                Open::Edge(
                    ends.map(|id| self.node(graph, &id)),
                    is_directed,
                    Data::new(),
                )
            }
            (_, b"node" | b"edge") => return Err("a node or an edge is outside a <graph>".into()),
            (_, b"hyperedge") => {
                return Err("a hyperedge cannot be loaded: make it a node with edges".into());
            }
            (_, b"locator") => return Err("a <locator> names a file, which is not fetched".into()),
            _ => Open::Ignored,
        })
    }

    fn graph(&self, tag: &BytesStart) -> Outcome<Graph> {
        let outer = self.open.iter().rev().find_map(|open| match open {
            Open::Graph(graph) => Some(*graph),
            _ => None,
        });
        let is_directed = match (attribute(tag, "edgedefault")?.as_deref(), outer) {
            (Some("directed"), _) => true,
            (Some("undirected"), _) => false,
            (Some(other), _) => {
                return Err(format!(
                    "edgedefault is directed or undirected, not {other:?}"
                ));
            }
            (None, Some(outer)) => outer.is_directed,
            (None, None) => {
                (self.file).note("the graph has no edgedefault, so its edges are directed");
                true
            }
        };
        let is_numbered = attribute(tag, "id")?.as_deref() == Some(UNSTORED_SPACE);
        Ok(Graph {
            is_directed,
            is_numbered: outer.map_or(is_numbered, |outer| outer.is_numbered),
        })
    }

    fn node(&mut self, graph: Graph, id: &str) -> NodeRef {
        match graph.is_numbered {
            true => self.draft.node_in(UNSTORED_SPACE, id),
            false => self.draft.node(id),
        }
    }

    fn end(&mut self) -> Outcome {
        match (self.open.pop(), self.open.last_mut()) {
            (Some(Open::Value(key, text)), Some(Open::Key(_))) => self.keys[key].default = text,
            (Some(Open::Value(_, None)), _) => self.skipped += 1,
            (
                Some(Open::Value(key, Some(text))),
                Some(Open::Node(_, data) | Open::Edge(_, _, data)),
            ) => data.push((key, text)),
            (Some(Open::Node(node, data)), _) => self.add_node(node, data)?,
            (Some(Open::Edge(ends, is_directed, data)), _) => {
                self.add_edge(ends, is_directed, data)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn add_node(&mut self, node: NodeRef, data: Data) -> Outcome {
        for (key, text) in with_defaults(&self.keys, "node", &data) {
            if LABEL_KEYS.contains(&&*key.title) {
                labels(text).for_each(|label| self.draft.label(node, label));
            } else {
                self.draft.set(node, &key.name, key.cell(text, self.file)?);
            }
        }
        Ok(())
    }

    fn add_edge(&mut self, [from, to]: [NodeRef; 2], is_directed: bool, data: Data) -> Outcome {
        let mut data = with_defaults(&self.keys, "edge", &data);
        data.retain(|(key, text)| !text.is_empty() || !TYPE_KEYS.contains(&&*key.title));
        let position = |title| data.iter().position(|(key, _)| key.title == title);
        let kind = match TYPE_KEYS.into_iter().find_map(position) {
            Some(at) => data.remove(at).1,
            None => {
                self.untyped += 1;
                let no_type = "the edge has no type: give one with --type";
                self.file.edge_type().or(Err(no_type))?
            }
        };
        // Edges with the same keys in the same order are stored together.
        data.sort_by_key(|(key, _)| &key.name);
        let keys = Vec::from_iter(data.iter().map(|(key, _)| key.name.clone()));
        if let Some(pair) = keys.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(format!("the edge has two values for {:?}", pair[0]));
        }
        let cells = data.iter().map(|(key, text)| key.cell(text, self.file));
        let cells = cells.collect::<Outcome<Vec<_>>>()?;
        self.draft.edge(kind, [from, to], &keys, &cells);
        if !is_directed && from != to {
            self.draft.edge(kind, [to, from], &keys, &cells);
        }
        Ok(())
    }

    fn finish(self) -> Outcome {
        if !self.has_root || !self.open.is_empty() {
            return Err("the file ends before </graphml>".into());
        }
        if self.skipped > 0 {
            self.file.note(format!(
                "data that holds elements, or is of no node or edge, is skipped ({} in all)",
                self.skipped
            ));
        }
        if let (1.., None, Ok(kind)) = (
            self.untyped,
            &self.file.options.edge_type,
            self.file.edge_type(),
        ) {
            self.file.note(format!(
                "edges with no type or label get the type {kind:?} ({} in all); --type sets it",
                self.untyped
            ));
        }
        Ok(())
    }
}

/// The data of a node or an edge, and then the defaults for the names that it lacks.
fn with_defaults<'a>(keys: &'a [Key], domain: &str, data: &'a Data) -> Vec<(&'a Key, &'a str)> {
    let mut all = Vec::from_iter(data.iter().map(|(key, text)| (&keys[*key], &**text)));
    for key in keys {
        if let Some(text) = &key.default
            && (key.domain == domain || key.domain == "all")
            && all.iter().all(|(given, _)| given.title != key.title)
        {
            all.push((key, text));
        }
    }
    all
}

fn attribute<'a>(tag: &'a BytesStart, name: &str) -> Outcome<Option<Cow<'a, str>>> {
    let found = tag.try_get_attribute(name).map_err(cause)?;
    (found.map(|found| found.decode_and_unescape_value(Reader::from_str("").decoder())))
        .transpose()
        .map_err(cause)
}

fn required<'a>(tag: &'a BytesStart, name: &str) -> Outcome<Cow<'a, str>> {
    let found = attribute(tag, name)?.filter(|text| !text.is_empty());
    found.ok_or_else(|| format!("<{}> has no {name}", tag.name().0.escape_ascii()))
}

/// XML reads every line end as a line feed, unless it is escaped.
fn line_feeds(bytes: &[u8]) -> Cow<'_, str> {
    let text = String::from_utf8_lossy(bytes);
    match text.contains('\r') {
        true => text.replace("\r\n", "\n").replace('\r', "\n").into(),
        false => text,
    }
}

/// Knows the line that its reader has reached.
struct Numbered<R> {
    inner: R,
    line: usize,
}

impl<R: BufRead> Read for Numbered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: BufRead> BufRead for Numbered<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.inner.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        if let Ok(bytes) = self.inner.fill_buf() {
            let passed = bytes.iter().take(count);
            self.line += passed.filter(|&&byte| byte == b'\n').count();
        }
        self.inner.consume(count);
    }
}
