//! Redis's framing around the values of a module.

use super::sample::{Item, Sample};

pub const GRAPH: &str = "graphdata";
pub const VIRTUAL: &str = "graphmeta";

fn length(number: u64) -> Vec<u8> {
    match number {
        ..64 => vec![number as u8],
        _ => [&[0x81], &number.to_be_bytes()[..]].concat(),
    }
}

fn string(bytes: &[u8]) -> Vec<u8> {
    [&length(bytes.len() as u64), bytes].concat()
}

fn value(kind: &str, encoding: u8, items: &[Item]) -> Vec<u8> {
    let letters = kind.bytes().map(|letter| u64::from(letter - b'a' + 26));
    let name = letters.fold(0, |name, letter| name << 6 | letter);
    let mut bytes = length(name << 10 | u64::from(encoding));
    for item in items {
        let (opcode, data) = match item {
            Item::Number(number) => (2, length(*number)),
            Item::Float(number) => (3, number.to_le_bytes().into()),
            Item::Double(number) => (4, number.to_le_bytes().into()),
            Item::Bytes(text) => (5, string(text)),
        };
        bytes.extend([opcode].into_iter().chain(data));
    }
    bytes.push(0);
    bytes
}

/// What `DUMP` gives, but for its checksum.
pub fn payload(kind: &str, encoding: u8, items: &[Item]) -> Vec<u8> {
    [&[7], &value(kind, encoding, items)[..], &[9, 0], &[0; 8]].concat()
}

/// A key as it stands in a file.
pub fn key(database: u8, name: &str, kind: &str, encoding: u8, items: &[Item]) -> Vec<u8> {
    let start = vec![0xfe, database, 7];
    [start, string(name.as_bytes()), value(kind, encoding, items)].concat()
}

/// The graph's own key, and then its virtual keys, which are always in database 0.
pub fn keys(sample: Sample, database: u8, entities: usize) -> Vec<Vec<u8>> {
    let Sample { name, encoding, .. } = sample;
    let part = |(number, items): (usize, &Vec<Item>)| match number {
        0 => key(database, name, GRAPH, encoding, items),
        _ => key(
            0,
            &format!("{{{name}}}{name}_{number}"),
            VIRTUAL,
            encoding,
            items,
        ),
    };
    sample
        .parts(entities)
        .iter()
        .enumerate()
        .map(part)
        .collect()
}

pub fn expired(key: &[u8]) -> Vec<u8> {
    [&key[..2], &[0xfc], &1_u64.to_le_bytes(), &key[2..]].concat()
}

/// With the fields before and after the keys, if they have an `encoding`. A checksum of 0 is none.
pub fn file(keys: &[Vec<u8>], encoding: Option<u8>) -> Vec<u8> {
    let field = |when| {
        let items = [Item::Number(when), Item::Number(0)];
        encoding.map_or(Vec::new(), |e| {
            [vec![0xf7], value(GRAPH, e, &items)].concat()
        })
    };
    [
        &b"REDIS0009"[..],
        &field(1),
        &keys.concat(),
        &field(2),
        &[0xff],
        &[0; 8],
    ]
    .concat()
}
