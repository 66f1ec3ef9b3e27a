//! Random conjuncts that hold a pattern.

use fastrand::Rng;

use super::definition::{Match, Ways, link};
use super::expression::{Pairs, World};
use super::model::Model;

/// It is given the pairs of the pattern's link, and the two nodes that it is about.
type Verdict = fn(&Model, &Pairs, u32, u32) -> bool;

pub struct Condition {
    pub text: String,
    ways: Ways,
    places: [usize; 2],
    verdict: Verdict,
    is_negated: bool,
}

fn ends(pairs: &Pairs, from: u32) -> impl Iterator<Item = u32> {
    pairs.range((from, 0)..(from + 1, 0)).map(|pair| pair.1)
}

/// `A` and `B` are the two nodes, and `LINK` is the link. The last two count the pairs of a hop.
const FORMS: [(&str, Verdict); 10] = [
    ("(A)LINK(B)", |_, pairs, a, b| pairs.contains(&(a, b))),
    ("EXISTS { (A)LINK(B) }", |_, pairs, a, b| {
        pairs.contains(&(a, b))
    }),
    (
        "EXISTS { MATCH (A)LINK(x)-/ () /->(B) WHERE x.id % 3 > 0 }",
        |_, pairs, a, b| pairs.contains(&(a, b)) && b % 3 > 0,
    ),
    ("((A)LINK(B) OR A.id % 3 = 0)", |_, pairs, a, b| {
        pairs.contains(&(a, b)) || a % 3 == 0
    }),
    (
        "EXISTS { (A)LINK(x) WHERE x.id < B.id }",
        |_, pairs, a, b| ends(pairs, a).any(|x| x < b),
    ),
    ("()LINK(A)", |_, pairs, a, _| {
        pairs.iter().any(|pair| pair.1 == a)
    }),
    ("(A)LINK(:X)", |model, pairs, a, _| {
        ends(pairs, a).any(|x| model.nodes[&x].labels.contains(&"X"))
    }),
    (
        "EXISTS { (A)LINK(x) WHERE x.k = A.k }",
        |model, pairs, a, _| {
            ends(pairs, a).any(|x| model.nodes[&x].key.equals(model.nodes[&a].key))
        },
    ),
    (
        "COUNT { (A)LINK() } = COUNT { (B)LINK() }",
        |_, pairs, a, b| ends(pairs, a).count() == ends(pairs, b).count(),
    ),
    ("COUNT { ()LINK() } % 2 = A.id % 2", |_, pairs, a, _| {
        pairs.len() % 2 == a as usize % 2
    }),
];

impl Condition {
    /// It is about some of the `nodes`, by their places, and refers to the first `names` definitions.
    pub fn random(rng: &mut Rng, nodes: &[usize], names: usize) -> Self {
        let form = if rng.bool() {
            rng.usize(..2)
        } else {
            rng.usize(..FORMS.len())
        };
        let is_hop = form + 2 >= FORMS.len() || rng.u8(..4) > 0;
        // A repeat of a relationship means trails here, and walks in a definition.
        let (link, ways, _) = std::iter::repeat_with(|| link(rng, "", names, is_hop))
            .find(|(_, _, is_single)| is_hop || *is_single)
            .unwrap();
        let first = rng.usize(..nodes.len());
        let places = [first, first + 1 + rng.usize(..2)].map(|at| nodes[at % nodes.len()]);
        let ((text, verdict), is_negated) = (FORMS[form], rng.bool());
        let mut text = text.to_string();
        for (name, place) in ["A", "B"].into_iter().zip(places) {
            text = text.replace(&format!("({name})"), &format!("(v{place})"));
            text = text.replace(&format!("{name}."), &format!("v{place}."));
        }
        let not = if is_negated { "NOT " } else { "" };
        Self {
            text: format!("{not}{}", text.replace("LINK", &link)),
            ways,
            places,
            verdict,
            is_negated,
        }
    }

    pub fn retain(&self, matches: &mut Vec<Match>, world: World) {
        let pairs = (self.ways)(world)
            .iter()
            .map(|way| (way.0, way.2))
            .collect();
        matches.retain(|ids| {
            let [a, b] = self.places.map(|place| ids[place]);
            (self.verdict)(world.model, &pairs, a, b) != self.is_negated
        });
    }
}
