//! Values as a client sees them. They print as Cypher literals, in the notation of the TCK.

use std::fmt::{self, Display, Formatter};

/// Entries in the order of the reply.
pub type Map = Vec<(String, Value)>;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(String),
    List(Vec<Value>),
    Map(Map),
    Node(Node),
    Edge(Edge),
    Path { nodes: Vec<Node>, edges: Vec<Edge> },
    Point { latitude: f64, longitude: f64 },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub id: i64,
    pub labels: Vec<String>,
    pub properties: Map,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub id: i64,
    pub kind: String,
    pub source: i64,
    pub target: i64,
    pub properties: Map,
}

impl Value {
    #[track_caller]
    pub fn int(&self) -> i64 {
        match self {
            Self::Int(number) => *number,
            _ => panic!("{self} is no integer"),
        }
    }
}

impl From<&serde_json::Value> for Value {
    fn from(json: &serde_json::Value) -> Self {
        use serde_json::Value as Json;
        match json {
            Json::Null => Self::Null,
            Json::Bool(truth) => Self::Bool(*truth),
            Json::Number(number) => number
                .as_i64()
                .map_or_else(|| Self::Float(number.as_f64().unwrap()), Self::Int),
            Json::String(text) => Self::String(text.clone()),
            Json::Array(items) => Self::List(items.iter().map(Self::from).collect()),
            Json::Object(map) => {
                Self::Map(map.iter().map(|(k, v)| (k.clone(), v.into())).collect())
            }
        }
    }
}

/// Keys are sorted, so that equal maps print alike.
fn map_text(map: &Map) -> String {
    let mut entries: Vec<_> = map.iter().collect();
    entries.sort_by_key(|(key, _)| key);
    let entries = entries.iter().map(|(key, value)| format!("{key}: {value}"));
    format!("{{{}}}", entries.collect::<Vec<_>>().join(", "))
}

fn entity_text(names: &[String], properties: &Map) -> String {
    let names: String = names.iter().map(|name| format!(":{name}")).collect();
    match (names.is_empty(), properties.is_empty()) {
        (_, true) => names,
        (true, false) => map_text(properties),
        (false, false) => format!("{names} {}", map_text(properties)),
    }
}

impl Display for Node {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "({})", entity_text(&self.labels, &self.properties))
    }
}

impl Display for Edge {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let kind = std::slice::from_ref(&self.kind);
        write!(f, "[{}]", entity_text(kind, &self.properties))
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Null => write!(f, "null"),
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Int(number) => write!(f, "{number}"),
            Self::Float(number) => write!(f, "{number:?}"),
            Self::String(text) => {
                let text = text.replace('\\', r"\\").replace('\'', r"\'");
                write!(f, "'{}'", text.replace('\n', r"\n"))
            }
            Self::List(items) => {
                let items: Vec<_> = items.iter().map(Self::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
            Self::Map(map) => write!(f, "{}", map_text(map)),
            Self::Node(node) => write!(f, "{node}"),
            Self::Edge(edge) => write!(f, "{edge}"),
            Self::Path { nodes, edges } => {
                write!(f, "<{}", nodes[0])?;
                for (edge, ends) in edges.iter().zip(nodes.windows(2)) {
                    if edge.source == ends[0].id {
                        write!(f, "-{edge}->{}", ends[1])?;
                    } else {
                        write!(f, "<-{edge}-{}", ends[1])?;
                    }
                }
                write!(f, ">")
            }
            Self::Point {
                latitude,
                longitude,
            } => write!(
                f,
                "point({{latitude: {latitude:?}, longitude: {longitude:?}}})"
            ),
        }
    }
}
