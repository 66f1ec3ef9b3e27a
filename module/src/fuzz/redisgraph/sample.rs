//! Writes a sample graph as RedisGraph and FalkorDB would, for the fuzzer and the server's tests.
//!
//! It has every kind of value, index and constraint that its encoding can hold, holes among the ids
//! of both nodes and relationships, and names that nothing uses.

/// What one call of Redis's module API saves. A signed number is saved as an unsigned one.
#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Number(u64),
    Double(f64),
    Float(f32),
    Bytes(Vec<u8>),
}

pub const KEYS: [&str; 7] = ["unused", "name", "n", "tags", "at", "bio", "v"];
pub const LABELS: [&str; 3] = ["Gone", "Person", "Admin"];
pub const TYPES: [&str; 3] = ["NONE", "KNOWS", "LIKES"];

#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub name: &'a str,
    pub encoding: u8,
    /// The number of node ids. There are twice as many relationship ids.
    pub size: u64,
}

/// A section's kind, and the numbers of one of its entries.
type Entity = (u64, [u64; 4]);

impl Sample<'_> {
    pub fn nodes(&self) -> Vec<u64> {
        (0..self.size).filter(|id| id % 5 != 3).collect()
    }

    /// The type, the source, the target and the id of each, in that order.
    pub fn edges(&self) -> Vec<[u64; 4]> {
        let nodes = self.nodes();
        let node = |place: u64| nodes[place as usize % nodes.len()];
        let ids = (0..2 * self.size).filter(|id| id % 7 != 2);
        let mut edges = Vec::from_iter(ids.map(|id| [1 + id % 2, node(id), node(3 * id + 1), id]));
        edges.sort_unstable();
        edges
    }

    /// The values of the keys that hold it, each with so many entities at most.
    pub fn parts(&self, entities: usize) -> Vec<Vec<Item>> {
        let lone = |kind| move |id| (kind, [id; 4]);
        let mut all = Vec::from_iter(self.nodes().into_iter().map(lone(1)));
        all.extend((0..self.size).rev().filter(|id| id % 5 == 3).map(lone(2)));
        all.extend(self.edges().into_iter().map(|edge| (3, edge)));
        all.extend((0..2 * self.size).filter(|id| id % 7 == 2).map(lone(4)));
        let counts = [1, 3, 2, 4].map(|kind| all.iter().filter(|e| e.0 == kind).count() as u64);
        let parts = all.len().div_ceil(entities);
        let part = |(number, entities)| {
            let mut part = Part(Vec::new(), self.encoding);
            part.header(self.name, counts, parts as u64);
            part.sections(entities, number + 1 == parts);
            part.0
        };
        all.chunks(entities).enumerate().map(part).collect()
    }
}

/// The items so far, and the encoding.
struct Part(Vec<Item>, u8);

impl Part {
    fn numbers(&mut self, numbers: &[u64]) -> &mut Self {
        self.0.extend(numbers.iter().copied().map(Item::Number));
        self
    }

    fn text(&mut self, text: &str) -> &mut Self {
        self.add(Item::Bytes(format!("{text}\0").into()))
    }

    fn add(&mut self, item: Item) -> &mut Self {
        self.0.push(item);
        self
    }

    fn header(&mut self, name: &str, counts: [u64; 4], parts: u64) {
        let encoding = self.1;
        self.text(name)
            .numbers(&counts[..if encoding >= 12 { 4 } else { 2 }]);
        self.numbers(if encoding >= 8 {
            &[3, 3, 0, 1, 1]
        } else {
            &[3, 3]
        });
        self.numbers(&[parts]);
        if encoding >= 10 {
            self.schema();
        }
    }

    fn schema(&mut self) {
        self.numbers(&[KEYS.len() as u64]);
        KEYS.iter().for_each(|key| _ = self.text(key));
        for names in [LABELS, TYPES] {
            self.numbers(&[3]);
            for (id, name) in (0..).zip(names) {
                self.numbers(&[id]).text(name).indexes(name);
                match name {
                    _ if self.1 < 13 => continue,
                    "Person" => self.numbers(&[1, 0, 1, 1]),
                    "Admin" => self.numbers(&[1, 1, 2, 1, 2]),
                    _ => self.numbers(&[0]),
                };
            }
        }
    }

    fn indexes(&mut self, owner: &str) {
        match (owner, self.1) {
            ("Person", ..=10) => _ = self.numbers(&[2, 1]).text("name").numbers(&[2]).text("bio"),
            ("Person", ..=13) => {
                self.numbers(&[2, 1, 1]).text("name").numbers(&[2]);
                self.options(1).text("bio").text_field(2.5);
            }
            ("Person", encoding) => {
                self.numbers(&[1]).options(3);
                self.field("name", 14, 1.0).field("bio", 1, 2.5);
                self.text("v").numbers(&[16]).text_field(1.0);
                self.numbers(if encoding == 14 {
                    &[2]
                } else {
                    &[2, 20, 100, 30, 2]
                });
            }
            ("KNOWS", 11..=13) => _ = self.numbers(&[1, 1, 1]).text("n"),
            ("KNOWS", 14..) => _ = self.numbers(&[1]).options(1).field("n", 14, 1.0),
            _ => _ = self.numbers(&[0]),
        }
    }

    fn options(&mut self, fields: u64) -> &mut Self {
        self.text("english")
            .numbers(&[1])
            .text("the")
            .numbers(&[fields])
    }

    fn text_field(&mut self, weight: f64) -> &mut Self {
        self.add(Item::Double(weight)).numbers(&[0]).text("no")
    }

    fn field(&mut self, key: &str, bits: u64, weight: f64) -> &mut Self {
        let dimension: &[u64] = if self.1 == 14 { &[0] } else { &[] };
        self.text(key)
            .numbers(&[bits])
            .text_field(weight)
            .numbers(dimension)
    }

    fn sections(&mut self, entities: &[Entity], is_last: bool) {
        let sections = Vec::from_iter(entities.chunk_by(|a, b| a.0 == b.0));
        self.numbers(&[sections.len() as u64 + u64::from(is_last)]);
        for section in &sections {
            self.numbers(&[section[0].0, section.len() as u64]);
        }
        self.numbers(if is_last { &[5, 1] } else { &[] });
        for run in entities.chunk_by(|a, b| a.0 == b.0 && (a.0 != 3 || a.1[0] == b.1[0])) {
            match run[0] {
                (1, _) => run.iter().for_each(|node| self.node(node.1[0])),
                (3, [kind, ..]) => self.edges(kind, run),
                _ => run.iter().for_each(|gone| _ = self.numbers(&gone.1[..1])),
            }
        }
        if is_last && self.1 <= 9 {
            self.schema();
        }
    }

    fn node(&mut self, id: u64) {
        let (has_point, has_vector) = (self.1 >= 9, self.1 >= 14);
        let is_admin = self.1 >= 11 && id.is_multiple_of(2);
        self.numbers(&[id])
            .numbers(if is_admin { &[2, 2, 1] } else { &[1, 1] });
        self.numbers(&[5 + u64::from(has_point) + u64::from(has_vector), 0, 32768]);
        self.numbers(&[1, 2048]).text(&format!("é{id}"));
        self.numbers(&[2, 8192, id.wrapping_sub(2)]);
        self.numbers(&[3, 8, 3, 4096, 1, 16384])
            .add(Item::Double(0.1));
        self.numbers(&[8, 1, 2048]).text("");
        self.numbers(&[5, 2048]).text(if id == 1 {
            "the foxes run"
        } else {
            "dogs sleep"
        });
        if has_point {
            self.numbers(&[4, 131072])
                .add(Item::Double(1.5))
                .add(Item::Double(-2.0));
        }
        if has_vector {
            self.numbers(&[6, 262144, 2])
                .add(Item::Float(id as f32))
                .add(Item::Float(1.0));
        }
    }

    fn edges(&mut self, kind: u64, edges: &[Entity]) {
        let has_runs = self.1 >= 16;
        if has_runs {
            self.numbers(&[0, 0, u64::MAX, kind, kind - 1]);
        }
        for &(_, [_, source, target, id]) in edges {
            self.numbers(&[id, source, target]);
            if !has_runs || kind == 2 {
                self.numbers(&[kind]);
            }
            match id % 3 {
                0 => self.numbers(&[1, 2, 8192, id]),
                _ => self.numbers(&[0]),
            };
        }
        self.numbers(if has_runs { &[u64::MAX] } else { &[] });
    }
}
