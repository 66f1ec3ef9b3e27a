//! Random path expressions, each with its text and its meaning.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::model::{Edge, Key, Model, TYPES, label_text, some_labels};

pub type Pairs = BTreeSet<(u32, u32)>;

/// What an expression is evaluated in.
#[derive(Clone, Copy)]
pub struct World<'a> {
    pub model: &'a Model,
    pub definitions: &'a [Pairs],
    /// What the maps around the expression ask of each edge.
    pub keys: &'a [Key],
}

impl<'a> World<'a> {
    pub fn new(model: &'a Model, definitions: &'a [Pairs]) -> Self {
        Self {
            model,
            definitions,
            keys: &[],
        }
    }
}

pub struct Expression {
    pub text: String,
    pub meaning: Box<dyn Fn(World) -> Pairs>,
}

fn new(text: String, meaning: impl Fn(World) -> Pairs + 'static) -> Expression {
    let meaning = Box::new(meaning);
    Expression { text, meaning }
}

pub fn reverse(pairs: &Pairs) -> Pairs {
    pairs.iter().map(|&(from, to)| (to, from)).collect()
}

fn compose(left: &Pairs, right: &Pairs) -> Pairs {
    let after = |&(from, middle): &(u32, u32)| {
        right
            .range((middle, 0)..(middle + 1, 0))
            .map(move |pair| (from, pair.1))
    };
    left.iter().flat_map(after).collect()
}

fn identity(model: &Model) -> Pairs {
    model.nodes.keys().map(|&node| (node, node)).collect()
}

pub fn repeat(model: &Model, body: &Pairs, min: usize, max: Option<usize>) -> Pairs {
    let powers = std::iter::successors(Some(identity(model)), |power| Some(compose(power, body)));
    powers
        .take(max.unwrap_or(min + model.nodes.len()) + 1)
        .skip(min)
        .flatten()
        .collect()
}

/// An arrow's text before and after its link, and what it does to the pairs.
pub fn arrow(rng: &mut Rng) -> (&'static str, &'static str, fn(Pairs) -> Pairs) {
    match rng.u8(..8) {
        0 => ("<", ">", |pairs| &pairs | &reverse(&pairs)),
        1 | 2 => ("<", "", |pairs| reverse(&pairs)),
        _ => ("", ">", |pairs| pairs),
    }
}

/// A label expression, and whether it holds of some labels or of a type.
type Test = (&'static str, fn(&[&str]) -> bool);

const LABEL_TESTS: [Test; 5] = [
    (":!X", |has| !has.contains(&"X")),
    (":X|Y", |has| !has.is_empty()),
    (":X&!Y", |has| has == ["X"]),
    (":!%", |has| has.is_empty()),
    (":!(X&Y)|Missing", |has| has.len() < 2),
];

pub const TYPE_TESTS: [Test; 4] = [
    (":!a", |has| has != ["a"]),
    (":!(a|b)", |has| has == ["c"]),
    (":!missing", |_| true),
    (":(!b&!c|b)", |has| has != ["c"]),
];

fn edges(kind: Option<&'static str>) -> Expression {
    let text = kind.map_or("-".into(), |kind| format!(":{kind}"));
    passing(text, move |has| kind.is_none_or(|kind| has == [kind]))
}

fn passing(text: String, test: impl Fn(&[&str]) -> bool + 'static) -> Expression {
    new(text, move |world| {
        let fits =
            |edge: &&Edge| test(&[edge.kind]) && world.keys.iter().all(|key| key.equals(edge.key));
        world
            .model
            .edges
            .values()
            .filter(fits)
            .map(|edge| edge.ends)
            .collect()
    })
}

/// A node pattern around `variable`.
pub fn node(rng: &mut Rng, variable: &str, one_in: u8) -> Expression {
    let (labels, key) = (
        some_labels(rng, one_in),
        (rng.u8(..one_in) == 0).then(|| Key::random(rng)),
    );
    let map = key.map_or(String::new(), |key| format!(" {{k: {}}}", key.0));
    let is_tested = labels.is_empty() && rng.u8(..one_in) == 0;
    let test = is_tested.then(|| LABEL_TESTS[rng.usize(..LABEL_TESTS.len())]);
    let text = test.map_or(label_text(&labels), |test| test.0.into());
    new(format!("({variable}{text}{map})"), move |world| {
        let nodes = world.model.nodes.iter().filter(|(_, node)| {
            labels.iter().all(|label| node.labels.contains(label))
                && test.is_none_or(|test| test.1(&node.labels))
                && key.is_none_or(|key| key.equals(node.key))
        });
        nodes.map(|(&id, _)| (id, id)).collect()
    })
}

/// An atom, or anything in brackets. It refers to the first `names` definitions, and to the
/// parameters `$one` and `$two`.
pub fn random(rng: &mut Rng, depth: u32, names: usize) -> Expression {
    let kind = rng.u8(if depth == 0 { 0..9 } else { 4..22 });
    match kind {
        0 => edges(None),
        1 => node(rng, "", 3),
        2 if rng.bool() => new("[]".into(), |world| identity(world.model)),
        2 => edges(Some("missing")),
        3..6 if names > 0 => {
            let index = rng.usize(..names);
            new(format!("~D{index}"), move |world| {
                world.definitions[index].clone()
            })
        }
        8 => {
            let (text, test) = TYPE_TESTS[rng.usize(..TYPE_TESTS.len())];
            passing(text.into(), test)
        }
        3..9 => edges(Some(TYPES[rng.usize(..TYPES.len())])),
        9..13 => {
            let (a, b) = (random(rng, depth - 1, names), random(rng, depth - 1, names));
            new(format!("[{} {}]", a.text, b.text), move |world| {
                compose(&(a.meaning)(world), &(b.meaning)(world))
            })
        }
        13..16 => {
            let (a, b) = (random(rng, depth - 1, names), random(rng, depth - 1, names));
            new(format!("[{} | {}]", a.text, b.text), move |world| {
                &(a.meaning)(world) | &(b.meaning)(world)
            })
        }
        16..19 => {
            let body = random(rng, depth - 1, names);
            let forms = [
                ("*", 0, None),
                ("+", 1, None),
                ("?", 0, Some(1)),
                ("*2", 2, Some(2)),
                ("*$two..", 2, None),
                ("*..$two", 0, Some(2)),
                ("*$one..3", 1, Some(3)),
            ];
            let (text, min, max) = forms[rng.usize(..forms.len())];
            new(format!("[{}{text}]", body.text), move |world| {
                repeat(world.model, &(body.meaning)(world), min, max)
            })
        }
        19..21 => {
            let (body, (left, right, turn)) = (random(rng, depth - 1, names), arrow(rng));
            new(format!("[{left}{}{right}]", body.text), move |world| {
                turn((body.meaning)(world))
            })
        }
        _ => {
            let (body, key) = (random(rng, depth - 1, 0), Key::random(rng));
            new(format!("[{} {{k: {}}}]", body.text, key.0), move |world| {
                (body.meaning)(World {
                    keys: &[world.keys, &[key]].concat(),
                    ..world
                })
            })
        }
    }
}
