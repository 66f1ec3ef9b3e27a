//! A random hop with its definitions, and the ways in which a query can use it.

use fastrand::Rng;

use super::definition::Definition;
use super::expression::{self, Expression, Pairs, World};
use super::model::Model;
use crate::support::Client;

pub struct Hop {
    definitions: Vec<Definition>,
    /// So many of them, the first, refer only to each other. The conditions of the rest refer to those.
    lower: usize,
    /// `None` is the first of the rest.
    body: Option<Expression>,
    turn: fn(Pairs) -> Pairs,
    pub text: String,
}

impl Hop {
    pub fn random(rng: &mut Rng) -> Self {
        let names = rng.usize(1..4);
        let lower = rng.usize(..names);
        let definition = |index| match index < lower {
            true => Definition::random(rng, lower, 0),
            false => Definition::random(rng, names, lower),
        };
        let definitions = (0..names).map(definition).collect();
        let (body, (left, right, turn)) =
            (expression::random(rng, 2, names), expression::arrow(rng));
        let body = (!rng.bool()).then_some(body);
        let inside = body
            .as_ref()
            .map_or(format!("~D{lower}"), |body| body.text.clone());
        Self {
            text: format!("{left}-/ {inside} /-{right}"),
            definitions,
            lower,
            body,
            turn,
        }
    }

    /// The pairs that it relates.
    pub fn meaning(&self, model: &Model) -> Pairs {
        let mut solution = vec![Pairs::new(); self.definitions.len()];
        for stratum in [0..self.lower, self.lower..self.definitions.len()] {
            let mut is_changing = true;
            while std::mem::take(&mut is_changing) {
                for index in stratum.clone() {
                    let pairs = self.definitions[index].meaning(World::new(model, &solution));
                    is_changing |= pairs != solution[index];
                    solution[index] = pairs;
                }
            }
        }
        let world = World::new(model, &solution);
        let of_body = self.body.as_ref().map(|body| (body.meaning)(world));
        (self.turn)(of_body.unwrap_or_else(|| solution[self.lower].clone()))
    }

    /// The parameters and the definitions, and then `clauses`.
    pub fn query(&self, clauses: &str) -> String {
        let definitions = self.definitions.iter().enumerate();
        let header: String = definitions
            .map(|(index, it)| format!("PATH PATTERN D{index} = {} ", it.text))
            .collect();
        format!("CYPHER one=1 two=2 {header}{clauses}")
    }

    /// `None` if a definition is refused, as one whose brackets cross must be.
    #[track_caller]
    pub fn ask(&self, client: &mut Client, clauses: &str) -> Option<Vec<(u32, u32)>> {
        let query = self.query(clauses);
        let may_cross = self.definitions.iter().any(|it| it.may_cross);
        let check = |error: &String| {
            assert!(
                may_cross && error.contains("must nest like brackets"),
                "{query}: {error}"
            )
        };
        pairs(client, &query).inspect_err(check).ok()
    }
}

/// The pairs of `a` and `b` that a query with no `RETURN` yet binds, sorted.
pub fn pairs(client: &mut Client, query: &str) -> Result<Vec<(u32, u32)>, String> {
    let query = format!("{query} RETURN a.id AS a, coalesce(b.id, 0) AS b");
    let rows = client.query("g", &query)?.rows.into_iter();
    let mut found: Vec<_> = rows
        .map(|row| (row[0].int() as u32, row[1].int() as u32))
        .collect();
    found.sort_unstable();
    Ok(found)
}

/// One way to use a hop, and the pairs that it must then return.
pub fn random_use(rng: &mut Rng, model: &Model, hop: &str, pairs: &Pairs) -> (String, Pairs) {
    let node = model.any_node(rng);
    let only = |keep: &dyn Fn(u32, u32) -> bool| {
        pairs.iter().copied().filter(|&(a, b)| keep(a, b)).collect()
    };
    let lonely = model
        .nodes
        .keys()
        .filter(|&&a| pairs.iter().all(|pair| pair.0 != a));
    let lonely: Pairs = lonely.map(|&a| (a, 0)).collect();
    match rng.u8(..12) {
        0 => (
            format!("MATCH (a {{id: {node}}}){hop}(b)"),
            only(&|a, _| a == node),
        ),
        1 => (
            format!("MATCH (b {{id: {node}}}) MATCH (a){hop}(b)"),
            only(&|_, b| b == node),
        ),
        2 => (
            format!("MATCH (a), (b) WITH a, b MATCH (a){hop}(b)"),
            pairs.clone(),
        ),
        3 => (
            format!("MATCH (a){hop}(a) WITH a, a AS b"),
            only(&|a, b| a == b),
        ),
        4 => (
            format!("MATCH (a) OPTIONAL MATCH (a){hop}(b)"),
            pairs | &lonely,
        ),
        5 => (
            format!("MATCH (a) WHERE NOT (a){hop}() WITH a, null AS b"),
            lonely,
        ),
        6 => (format!("MATCH (a), (b) WHERE (a){hop}(b)"), pairs.clone()),
        7 => (
            format!("MATCH (a) UNWIND [(a){hop}(x) | x] AS b"),
            pairs.clone(),
        ),
        8 => (
            format!("MATCH p = (){hop}() WITH head(nodes(p)) AS a, last(nodes(p)) AS b"),
            pairs.clone(),
        ),
        9 => (
            format!(
                "MATCH (a {{id: {node}}}){hop}(b) RETURN a.id AS a, b.id AS b UNION MATCH (a){hop}(b)"
            ),
            pairs.clone(),
        ),
        10 => (
            format!("MATCH (a){hop}(b) WITH a, b LIMIT 100"),
            pairs.clone(),
        ),
        _ => (format!("MATCH (a){hop}(b)"), pairs.clone()),
    }
}
