//! Random definitions. Their meaning is found by trying every way to match the chain.

use fastrand::Rng;

use super::condition::Condition;
use super::expression::{self, Expression, Pairs, TYPE_TESTS, World, arrow, repeat};
use super::model::{Key, Model, TYPES};

/// The ids of a match: node, link, node and so on. Only a single relationship has one.
pub type Match = Vec<u32>;
pub type Ways = Box<dyn Fn(World) -> Vec<(u32, u32, u32)>>;
type Conjunct = Box<dyn Fn(&Model, &Match) -> bool>;

pub struct Definition {
    pub text: String,
    /// Whether its conditions may cross around a hop or a repeat, and so be refused.
    pub may_cross: bool,
    nodes: Vec<Expression>,
    links: Vec<Ways>,
    conjuncts: Vec<Conjunct>,
    conditions: Vec<Condition>,
}

fn without_id(pairs: Pairs) -> Vec<(u32, u32, u32)> {
    pairs.into_iter().map(|(from, to)| (from, 0, to)).collect()
}

/// Its text, its ways, and whether it binds `variable`.
pub fn link(rng: &mut Rng, variable: &str, names: usize, is_hop: bool) -> (String, Ways, bool) {
    let (left, right, turn) = arrow(rng);
    if is_hop {
        let body = expression::random(rng, 2, names);
        let text = format!("{left}-/ {} /-{right}", body.text);
        return (
            text,
            Box::new(move |world| without_id(turn((body.meaning)(world)))),
            false,
        );
    }
    let mut kinds = TYPES[rng.usize(..3)..].to_vec();
    let key = (rng.u8(..8) == 0).then(|| Key::random(rng));
    let map = key.map_or(String::new(), |key| format!(" {{k: {}}}", key.0));
    let is_single = rng.u8(..6) > 0;
    let (variable, range) = if is_single {
        (variable, "")
    } else {
        ("", "*..2")
    };
    let mut types = format!(":{}", kinds.join("|"));
    if is_single && rng.u8(..5) == 0 {
        let (text, test) = TYPE_TESTS[rng.usize(..TYPE_TESTS.len())];
        types = text.into();
        kinds = TYPES.into_iter().filter(|kind| test(&[kind])).collect();
    }
    let text = format!("{left}-[{variable}{types}{range}{map}]-{right}");
    let ways = move |world: World| {
        let edges = world.model.edges.iter();
        let edges = edges.filter(|(_, edge)| {
            kinds.contains(&edge.kind) && key.is_none_or(|key| key.equals(edge.key))
        });
        let ways = edges.flat_map(|(&id, edge)| {
            turn([edge.ends].into())
                .into_iter()
                .map(move |(from, to)| (from, id, to))
        });
        match is_single {
            true => ways.collect(),
            false => without_id(repeat(
                world.model,
                &ways.map(|way| (way.0, way.2)).collect(),
                1,
                Some(2),
            )),
        }
    };
    (text, Box::new(ways), is_single)
}

fn key_at(model: &Model, ids: &Match, at: usize) -> Key {
    match at % 2 {
        0 => model.nodes[&ids[at]].key,
        _ => model.edges[&ids[at]].key,
    }
}

impl Definition {
    /// Its variables are named for their places in the chain. It refers to the first `names`
    /// definitions, and its conditions to the `lower` ones among those.
    pub fn random(rng: &mut Rng, names: usize, lower: usize) -> Self {
        let shapes = [
            "h", "h", "h", "rhr", "rhr", "r", "rh", "hrh", "rrhr", "rrr", "rrhrr",
        ];
        let shape = shapes[rng.usize(..shapes.len())];
        let first = expression::node(rng, "v0", 12);
        let mut definition = Self {
            text: first.text.clone(),
            may_cross: false,
            nodes: vec![first],
            links: Vec::new(),
            conjuncts: Vec::new(),
            conditions: Vec::new(),
        };
        let (mut places, mut spans) = (vec![0], 0);
        // The places of each run of single relationships.
        let mut stretches = vec![vec![0]];
        for (index, kind) in shape.chars().enumerate() {
            let at = 2 * index + 1;
            let (text, ways, binds) = link(rng, &format!("v{at}"), names, kind == 'h');
            places.extend(binds.then_some(at));
            let is_repeat = rng.u8(..20) == 0;
            if !binds {
                stretches.push(Vec::new());
            }
            let own = [(at, binds), (at + 1, !is_repeat)].into_iter();
            (stretches.last_mut().unwrap()).extend(own.filter(|own| own.1).map(|own| own.0));
            let node =
                expression::node(rng, &format!("v{}", if is_repeat { 0 } else { at + 1 }), 12);
            if is_repeat {
                definition
                    .conjuncts
                    .push(Box::new(move |_, ids| ids[0] == ids[at + 1]));
                spans += 1;
            } else {
                places.push(at + 1);
            }
            definition.text += &(text + &node.text);
            definition.links.push(ways);
            definition.nodes.push(node);
        }
        let mut texts = Vec::new();
        for _ in 0..rng.usize(..shape.len().min(3) + 1) {
            let stretch = &stretches[rng.usize(..stretches.len())];
            let (text, conjunct, is_span) = match stretch.len() > 3 && rng.bool() {
                true => within(rng, stretch),
                false => conjunct(rng, &places),
            };
            texts.push(text);
            definition.conjuncts.push(conjunct);
            spans += usize::from(is_span);
        }
        places.retain(|place| place % 2 == 0);
        while rng.u8(..5) < 1 + u8::from(lower > 0) {
            let condition = Condition::random(rng, &places, lower);
            texts.push(condition.text.clone());
            definition.conditions.push(condition);
            spans += 1;
        }
        if !texts.is_empty() {
            definition.text += &format!(" WHERE {}", texts.join(" AND "));
        }
        definition.may_cross = spans > 1 && stretches.len() > 1;
        definition
    }

    pub fn meaning(&self, world: World) -> Pairs {
        let starts = (self.nodes[0].meaning)(world).into_iter();
        let mut matches: Vec<Match> = starts.map(|(node, _)| vec![node]).collect();
        for (link, node) in self.links.iter().zip(&self.nodes[1..]) {
            let (ways, allowed) = (link(world), (node.meaning)(world));
            let extend = |ids: &Match| {
                let ways = ways
                    .iter()
                    .filter(|way| Some(&way.0) == ids.last() && allowed.contains(&(way.2, way.2)));
                ways.map(|way| [&ids[..], &[way.1, way.2]].concat())
                    .collect::<Vec<_>>()
            };
            matches = matches.iter().flat_map(extend).collect();
        }
        matches.retain(|ids| {
            self.conjuncts
                .iter()
                .all(|conjunct| conjunct(world.model, ids))
        });
        for condition in &self.conditions {
            condition.retain(&mut matches, world);
        }
        matches
            .iter()
            .map(|ids| (ids[0], ids[ids.len() - 1]))
            .collect()
    }
}

/// A conjunct that only a stretch may have, as [`conjunct`] gives it.
fn within(rng: &mut Rng, stretch: &[usize]) -> (String, Conjunct, bool) {
    let [a, b, c] = [(); 3].map(|()| stretch[rng.usize(..stretch.len())]);
    let (text, holds): (_, Conjunct) = match rng.bool() {
        true => (
            format!("(v{a}.id + v{b}.id) % 2 = v{c}.id % 2"),
            Box::new(move |_, ids| (ids[a] + ids[b]) % 2 == ids[c] % 2),
        ),
        false => (
            format!("(v{a}.id < v{b}.id OR v{c}.id % 2 = 0)"),
            Box::new(move |_, ids| ids[a] < ids[b] || ids[c] % 2 == 0),
        ),
    };
    (text, holds, true)
}

/// Its text, its meaning, and whether it may be about two places.
fn conjunct(rng: &mut Rng, places: &[usize]) -> (String, Conjunct, bool) {
    let kind = rng.u8(..6);
    let mut pick = |parity: Option<usize>| {
        let fitting = places
            .iter()
            .copied()
            .filter(|at| parity.is_none_or(|parity| at % 2 == parity));
        rng.choice(fitting.collect::<Vec<_>>()).unwrap_or(0)
    };
    match kind {
        0 => {
            let at = pick(None);
            (
                format!("v{at}.id % 3 <> $one"),
                Box::new(move |_, ids| ids[at] % 3 != 1),
                false,
            )
        }
        1 => {
            let (a, b) = (pick(Some(0)), pick(Some(0)));
            (
                format!("v{a}.id <= v{b}.id"),
                Box::new(move |_, ids| ids[a] <= ids[b]),
                true,
            )
        }
        2 => {
            let (a, b) = (pick(None), pick(None));
            (
                format!("v{a}.id % 2 = v{b}.id % 2"),
                Box::new(move |_, ids| ids[a] % 2 == ids[b] % 2),
                true,
            )
        }
        _ => {
            let parity = (kind > 3).then_some(1);
            let (a, b) = (pick(parity), pick(parity));
            let holds = move |model: &Model, ids: &Match| {
                key_at(model, ids, a).equals(key_at(model, ids, b))
            };
            (format!("v{a}.k = v{b}.k"), Box::new(holds), true)
        }
    }
}
