//! What is exported loads back the same, for random graphs with hostile names and values.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use cfpq_formats::export::{Export, Format, Graph};
use cfpq_formats::input::{self, Merging, Source};
use cfpq_formats::{FormatError, Observer};
use cfpq_graph::{Database, Node, Relationship, TemporalKind, Value};
use fastrand::Rng;

/// Texts that mean something to a format or to the loader, split at `¦`.
const TEXTS: &str = "a¦B¦Name¦name¦id¦ID¦iri¦type¦Type¦label¦labels¦labelV¦labelE¦comment¦\
    subClassOf¦Node¦from¦to¦Source¦Target¦Directed¦category¦predicate¦biolink:Gene¦index¦_¦id@space¦\
    id@other¦a@other¦a@lang¦label@lang¦en¦de-ch¦EN¦:ID¦id:ID¦:LABEL¦:TYPE¦:IGNORE¦a:json¦a:int¦a[]¦\
    `¦`a`¦a``b¦GO:1¦http://purl.obolibrary.org/obo/GO_1¦urn:cfpq:node:1¦_:b1¦http://x/a b¦1¦2¦007¦\
    1.0¦1,5¦-0¦1e3¦true¦NA¦NaN¦null¦\\N¦\\¦ ¦ a ¦a b¦\t¦a\tb¦\n¦a\nb¦a\t\nb¦,¦;¦|¦\"¦\"a\"¦'¦#¦# a¦#a¦%a¦\
    %41¦//¦=1+1¦@a¦-a¦{}¦{\"a\": 1}¦[1]¦<¦&amp;¦]]>¦<!--¦<graphml>¦sep=;¦!gaf-version¦é¦İ¦😀¦\u{a0}¦\
    \u{85}¦\u{2028}¦\u{feff}";
/// Some formats cannot hold these in a name.
const RARE_TEXTS: &str = "¦\0¦\r¦a\r\nb¦\n\u{feff}¦\u{1}¦\u{1a}¦\u{ffff}";

/// The key that tells the nodes of a test apart.
const SERIAL: &str = "serial";

type Properties = Vec<(Arc<str>, Value)>;

/// A value of each temporal type, and a vector.
fn new_values() -> Vec<Value> {
    let texts = [
        "2020-03-04T10:11+01:00[Europe/Paris]",
        "2020-03-04T10:11:12.500",
        "+12345-01-02",
        "10:11Z",
        "10:11",
        "P1Y31DT-0.5S",
    ];
    let temporal = |(kind, text): (_, &str)| Value::Temporal {
        kind,
        text: text.into(),
    };
    let vector = Value::Vector([0.1, -1e-40, f32::MAX, f32::INFINITY].into());
    TemporalKind::ALL
        .into_iter()
        .zip(texts)
        .map(temporal)
        .chain([vector])
        .collect()
}

struct Maker {
    rng: Rng,
    format: Format,
    /// Whether it makes only what the format must hold.
    is_tame: bool,
}

impl Maker {
    fn pick(&mut self, texts: &str) -> String {
        let all = Vec::from_iter(texts.split('¦'));
        all[self.rng.usize(..all.len())].into()
    }

    fn text(&mut self, may_be_rare: bool) -> Arc<str> {
        match self.rng.u8(..10) {
            0 if may_be_rare => self.pick(RARE_TEXTS),
            1 | 2 => self.pick(TEXTS) + &self.pick(TEXTS),
            _ => self.pick(TEXTS),
        }
        .into()
    }

    fn name(&mut self) -> Arc<str> {
        let name = self.text(!self.is_tame);
        // No graph has such a name.
        match name.is_empty() || name.contains('\0') {
            true => "a".into(),
            false => name,
        }
    }

    fn value(&mut self, kind: u8, depth: usize) -> Value {
        let (rng, is_flat) = (
            &mut self.rng,
            self.is_tame && self.format == Format::Ntriples,
        );
        let wild = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];
        match kind {
            0 => Value::Bool(rng.bool()),
            1 => Value::Int([0, 1, -7, i64::MIN, i64::MAX][rng.usize(..5)]),
            2 if !self.is_tame && rng.u8(..4) == 0 => Value::Float(wild[rng.usize(..3)]),
            2 if rng.bool() => Value::Float([0.0, -0.0, 1.0, 1e300, 5e-324][rng.usize(..5)]),
            2 => Value::Float(f64::from_bits(rng.u64(..) >> 2)),
            3 if is_flat => Value::List(vec![self.value(1, 0), self.value(2, 0), self.value(5, 0)]),
            3 if depth < 3 => {
                let kinds = Vec::from_iter((0..rng.u8(..4)).map(|_| rng.u8(..6)));
                Value::List(kinds.iter().map(|&k| self.value(k, depth + 1)).collect())
            }
            4 if !self.is_tame && rng.u8(..8) == 0 => Value::Point {
                latitude: 1.0,
                longitude: 2.0,
            },
            4 if !self.is_tame && rng.u8(..8) == 0 => new_values().swap_remove(rng.usize(..7)),
            _ => Value::String(self.text(true)),
        }
    }

    /// Keys, each with the kind that most of its values have.
    fn keys(&mut self, most: usize) -> Vec<(Arc<str>, u8)> {
        let names = BTreeSet::from_iter((0..self.rng.usize(..=most)).map(|_| self.name()));
        let names = names
            .into_iter()
            .filter(|key| !["id", "iri"].contains(&&**key));
        names.map(|key| (key, self.rng.u8(..6))).collect()
    }

    fn properties(&mut self, keys: &[(Arc<str>, u8)]) -> Properties {
        let mut properties = Properties::new();
        for (key, usual) in keys {
            match self.rng.u8(..40) {
                other @ 0..6 => properties.push((key.clone(), self.value(other, 0))),
                6..16 => {}
                _ => properties.push((key.clone(), self.value(*usual, 0))),
            }
        }
        properties
    }

    fn node(&mut self, id: u64, naming: u8, keys: &[(Arc<str>, u8)]) -> Node {
        let mut properties = self.properties(keys);
        let mut set = |key: &str, value: Value| {
            properties.retain(|(known, _)| &**known != key);
            properties.push((key.into(), value));
        };
        set(SERIAL, Value::Int(id as i64));
        match naming {
            0 => set("id", Value::Int(9 - id as i64)),
            1 => set("id", id.to_string().into()),
            2 | 3 => set("id", Value::String(self.text(true))),
            4 => set("id", self.value(id as u8, 0)),
            5 if self.is_tame => set("iri", format!("http://x/é#{id}").into()),
            5 => set("iri", Value::String(self.text(true))),
            6 => {
                set("label", vec!["cat", "cat", "Katze"].into());
                set("label@lang", vec!["en", "", "de-ch"].into());
            }
            _ => {}
        }
        let mut labels = BTreeSet::from([Arc::from("Node")]);
        if !self.is_tame || self.format != Format::Ntriples {
            let label = self.name();
            let is_whole = !label.contains([':', ';']) && label.trim() == &*label;
            labels.extend((self.rng.bool() && (is_whole || !self.is_tame)).then_some(label));
        }
        let labels = labels.into_iter().collect();
        Node {
            id,
            labels,
            properties,
        }
    }

    fn graph(&mut self) -> Vec<Value> {
        let is_simple = self.is_tame && self.format == Format::Ntriples;
        let (count, naming, keys) = (self.rng.u64(..6), self.rng.u8(..8), self.keys(5));
        let nodes = (0..count).map(|id| Value::Node(self.node(id, naming, &keys).into()));
        let mut entities = Vec::from_iter(nodes);
        let (keys, mut seen) = (self.keys(if is_simple { 0 } else { 3 }), BTreeSet::new());
        for id in 0..self.rng.u64(..=2 * count) {
            let edge = Relationship {
                id,
                kind: self.name(),
                source: self.rng.u64(..count),
                target: self.rng.u64(..count),
                properties: self.properties(&keys),
            };
            if seen.insert((edge.kind.clone(), edge.source, edge.target)) || !is_simple {
                entities.push(Value::Relationship(edge.into()));
            }
        }
        entities
    }
}

/// A sorted line for each label, property and edge. It tells any two floats apart.
fn statements(entities: &[Value], with_edge_properties: bool) -> Vec<String> {
    let serial = |id: u64| {
        let node = entities.iter().find_map(|entity| match entity {
            Value::Node(node) if node.id == id => Some(node),
            _ => None,
        });
        let mut properties = node.unwrap().properties.iter();
        format!("{:?}", properties.find(|(key, _)| &**key == SERIAL))
    };
    let mut lines = Vec::new();
    for entity in entities {
        match entity {
            Value::Node(node) => {
                let name = serial(node.id);
                lines.extend(node.labels.iter().map(|l| format!("{name} :{l:?}")));
                lines.extend(node.properties.iter().map(|p| format!("{name} {p:?}")));
            }
            Value::Relationship(edge) => {
                let properties = edge.properties.iter().filter(|_| with_edge_properties);
                let properties = BTreeSet::from_iter(properties.map(|p| format!("{p:?}")));
                let (from, to) = (serial(edge.source), serial(edge.target));
                lines.push(format!("{from} {:?} {to} {properties:?}", edge.kind));
            }
            _ => unreachable!(),
        }
    }
    lines.sort();
    lines
}

struct Quiet;

impl Observer for Quiet {
    fn note(&self, _: &str) {}
}

fn export(entities: &[Value], format: Format, lenient: bool) -> Result<Export, FormatError> {
    let mut graph = Graph::new(&Merging::default());
    entities.iter().for_each(|entity| graph.add(entity.clone()));
    Export::new(graph, format, lenient, &Quiet)
}

fn load(path: &Path) -> Result<Vec<Value>, FormatError> {
    let mut database = Database::new();
    input::read(&[Source::new(path)], &Merging::default(), &Quiet)?.write(&mut database, &Quiet)?;
    let all = "MATCH (x) RETURN x UNION ALL MATCH ()-[x]->() RETURN x";
    Ok(database.query(all)?.rows.concat())
}

/// N-Triples gives every node an `iri`, numbers blank nodes anew, and has no lists of one item.
fn as_in_triples(entities: &mut [Value], keeps_iris: bool) {
    for entity in entities {
        let Value::Node(node) = entity else { continue };
        node.properties
            .retain(|(key, _)| keeps_iris || &**key != "iri");
        for (_, value) in &mut node.properties {
            if let Value::List(items) = value
                && items.len() == 1
            {
                *value = items[0].clone();
            }
        }
    }
}

fn check(format: Format, name: &str) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let rounds = std::env::var("CFPQ_SOAK").map_or(1, |factor| factor.parse().unwrap()) * 300;
    let mut refused = 0;
    for seed in 0..rounds {
        let mut maker = Maker {
            rng: Rng::with_seed(seed),
            format,
            is_tame: seed % 2 == 0,
        };
        let mut before = maker.graph();
        let strict = export(&before, format, false);
        let is_whole = match &strict {
            Ok(_) => true,
            Err(FormatError::CannotHold(..)) if !maker.is_tame => false,
            Err(error) => panic!("seed {seed}: {error}"),
        };
        let lenient = |_| export(&before, format, true);
        strict.or_else(lenient).unwrap().save(&path).unwrap();
        let files = [path.clone(), path.join("nodes.csv"), path.join("edges.csv")];
        let text = String::from_iter(files.iter().flat_map(fs::read_to_string));
        let mut after = load(&path).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"));
        if format == Format::Ntriples {
            let keeps_iris = maker.is_tame && text.contains("<http://x/é#");
            as_in_triples(&mut before, keeps_iris);
            as_in_triples(&mut after, keeps_iris);
        }
        let [before, after] = [before, after].map(|graph| statements(&graph, is_whole));
        if is_whole {
            assert_eq!(before, after, "seed {seed}\n{text}");
            continue;
        }
        // Dropping makes nothing up, but N-Triples keeps a list without its repeats.
        refused += 1;
        let is_new = |line: &&String| !before.contains(line) && format != Format::Ntriples;
        assert_eq!(after.iter().find(is_new), None, "seed {seed}\n{text}");
    }
    assert!(refused > rounds / 20, "{refused}");
}

#[test]
fn graphml_loads_back_the_same() {
    check(Format::Graphml, "graph.graphml");
}

#[test]
fn csv_loads_back_the_same() {
    check(Format::Csv, "graph");
}

#[test]
fn columns_of_vectors_and_temporal_values_load_back_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let keyed = |(n, value)| (format!("dc:K{n}").into(), value);
    let mut properties = Vec::from_iter(new_values().into_iter().enumerate().map(keyed));
    properties.push((SERIAL.into(), Value::Int(0)));
    let labels = vec!["Node".into()];
    let before = [Value::Node(Box::new(Node {
        id: 0,
        labels,
        properties,
    }))];
    for (format, name) in [(Format::Csv, "graph"), (Format::Graphml, "graph.graphml")] {
        let path = folder.path().join(name);
        export(&before, format, false).unwrap().save(&path).unwrap();
        assert_eq!(
            statements(&load(&path).unwrap(), true),
            statements(&before, true)
        );
    }
}

#[test]
fn ntriples_load_back_the_same() {
    check(Format::Ntriples, "graph.nt");
}
