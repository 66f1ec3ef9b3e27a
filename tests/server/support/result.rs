//! Decodes a compact reply as a stock client does, with the graph's name tables.

use std::collections::HashMap;

use super::client::{Client, Reply};
use super::value::{Edge, Map, Node, Value};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ResultSet {
    /// Empty if the query returns nothing.
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Value>>,
    /// Lines such as `Nodes created: 2`.
    pub statistics: Vec<String>,
}

impl ResultSet {
    /// `client` fetches the names of the graph at `key`, if the reply has ids of any.
    pub fn decode(reply: Reply, client: &mut Client, key: &str) -> Self {
        let mut parts = list(reply);
        let statistics = list(parts.pop().unwrap()).into_iter().map(text).collect();
        let mut result = Self {
            statistics,
            ..Self::default()
        };
        if !parts.is_empty() {
            let [header, rows] = parts.try_into().unwrap();
            for [kind, name] in list(header).into_iter().map(tuple) {
                assert_eq!(kind, Reply::Int(1));
                result.columns.push(text(name));
            }
            let tables = HashMap::new();
            let mut decoder = Decoder {
                client,
                key,
                tables,
            };
            let rows = list(rows).into_iter();
            result.rows = rows.map(|row| decoder.values(row)).collect();
        }
        result
    }

    /// A line per row, with ` | ` between its values.
    pub fn lines(&self) -> Vec<String> {
        self.rows.iter().map(|row| line(row)).collect()
    }

    /// The number on a line such as `Nodes created`, or 0 if there is no such line.
    pub fn statistic(&self, name: &str) -> u64 {
        let mut lines = self.statistics.iter();
        let number = lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
        number.map_or(0, |number| number.parse().unwrap())
    }

    /// The statistics without the two lines about the cache and the time.
    pub fn effects(&self) -> &[String] {
        &self.statistics[..self.statistics.len() - 2]
    }
}

pub fn line(row: &[Value]) -> String {
    let cells: Vec<_> = row.iter().map(Value::to_string).collect();
    cells.join(" | ")
}

struct Decoder<'a> {
    client: &'a mut Client,
    key: &'a str,
    tables: HashMap<&'static str, Vec<String>>,
}

impl Decoder<'_> {
    fn values(&mut self, reply: Reply) -> Vec<Value> {
        let items = list(reply).into_iter();
        items.map(|item| self.tagged(item)).collect()
    }

    fn tagged(&mut self, reply: Reply) -> Value {
        let [code, value] = tuple(reply);
        self.value(code, value)
    }

    fn value(&mut self, code: Reply, value: Reply) -> Value {
        match integer(code) {
            1 => {
                assert_eq!(value, Reply::Nil);
                Value::Null
            }
            2 => Value::String(text(value)),
            3 => Value::Int(integer(value)),
            4 => Value::Bool(text(value).parse().unwrap()),
            5 => Value::Float(text(value).parse().unwrap()),
            6 => Value::List(self.values(value)),
            7 => Value::Edge(self.edge(value)),
            8 => Value::Node(self.node(value)),
            9 => {
                let [nodes, edges] = tuple(value).map(|part| list(untag(6, part)).into_iter());
                let nodes = nodes.map(|node| self.node(untag(8, node))).collect();
                let edges = edges.map(|edge| self.edge(untag(7, edge))).collect();
                Value::Path { nodes, edges }
            }
            10 => {
                let (mut items, mut map) = (list(value).into_iter(), Map::new());
                while let Some(key) = items.next() {
                    map.push((text(key), self.tagged(items.next().unwrap())));
                }
                Value::Map(map)
            }
            11 => {
                let [latitude, longitude] = tuple(value).map(|part| text(part).parse().unwrap());
                Value::Point {
                    latitude,
                    longitude,
                }
            }
            code => panic!("unknown type code {code}"),
        }
    }

    fn node(&mut self, reply: Reply) -> Node {
        let [id, labels, properties] = tuple(reply);
        let labels = list(labels).into_iter();
        Node {
            id: integer(id),
            labels: labels.map(|label| self.name("labels", label)).collect(),
            properties: self.properties(properties),
        }
    }

    fn edge(&mut self, reply: Reply) -> Edge {
        let [id, kind, source, target, properties] = tuple(reply);
        Edge {
            id: integer(id),
            kind: self.name("relationshipTypes", kind),
            source: integer(source),
            target: integer(target),
            properties: self.properties(properties),
        }
    }

    fn properties(&mut self, reply: Reply) -> Map {
        let triples = list(reply).into_iter().map(tuple);
        triples
            .map(|[key, code, value]| (self.name("propertyKeys", key), self.value(code, value)))
            .collect()
    }

    fn name(&mut self, table: &'static str, id: Reply) -> String {
        let names = self.tables.entry(table).or_insert_with(|| {
            let call = format!("CALL db.{table}()");
            let [_, rows, _] = tuple(self.client.ok(["GRAPH.RO_QUERY", self.key, &call]));
            let rows = list(rows).into_iter().map(tuple);
            rows.map(|[name]| text(name)).collect()
        });
        names[integer(id) as usize].clone()
    }
}

#[track_caller]
pub fn list(reply: Reply) -> Vec<Reply> {
    match reply {
        Reply::Array(items) => items,
        _ => panic!("{reply:?} is no array"),
    }
}

#[track_caller]
pub fn tuple<const N: usize>(reply: Reply) -> [Reply; N] {
    list(reply).try_into().unwrap()
}

#[track_caller]
pub fn text(reply: Reply) -> String {
    match reply {
        Reply::BulkString(bytes) => String::from_utf8(bytes).unwrap(),
        _ => panic!("{reply:?} is no bulk string"),
    }
}

#[track_caller]
pub fn integer(reply: Reply) -> i64 {
    match reply {
        Reply::Int(number) => number,
        _ => panic!("{reply:?} is no integer"),
    }
}

fn untag(expected: i64, reply: Reply) -> Reply {
    let [code, value] = tuple(reply);
    assert_eq!(integer(code), expected);
    value
}
