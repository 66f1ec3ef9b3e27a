//! OWL's existential restrictions, which RDF spells out with blank nodes, as single edges.

use foldhash::{HashMap, HashSet};

use super::predicates::{OWL, Predicates, RDF, RDFS};
use super::relations::Relations;
use super::statements::Link;
use crate::input::draft::{Draft, NodeRef};

/// Adds the edges that the statements of one file imply.
pub fn add(links: &[Link], predicates: &Predicates, relations: &mut Relations, draft: &mut Draft) {
    let pairs = |space: &str, name: &str| {
        let predicate = predicates.find(&[space, name].concat());
        let links = links.iter().filter(move |l| Some(l.predicate) == predicate);
        links.map(|link| (link.ends[0], link.ends[1]))
    };
    let [on_property, some_values, intersection, first, rest] = [
        (OWL, "onProperty"),
        (OWL, "someValuesFrom"),
        (OWL, "intersectionOf"),
        (RDF, "first"),
        (RDF, "rest"),
    ]
    .map(|(space, name)| HashMap::from_iter(pairs(space, name)));
    let name = |node| draft.iri(node).filter(|iri| !iri.starts_with("_:"));

    // Each class with an expression that includes it. A named class may be an expression itself.
    let equivalents = pairs(OWL, "equivalentClass").flat_map(|(a, b)| [(a, b), (b, a)]);
    let others = (pairs(RDFS, "subClassOf").chain(equivalents))
        .filter(|&(_, other)| name(other).is_none() || some_values.contains_key(&other));
    let own = pairs(OWL, "intersectionOf").map(|(class, _)| (class, class));
    let mut parents = Vec::new();
    for (class, expression) in others.chain(own).filter(|&(c, _)| name(c).is_some()) {
        // A damaged list may be a cycle.
        let (mut pending, mut cells) = (vec![expression], HashSet::<NodeRef>::default());
        while let Some(expression) = pending.pop() {
            if let Some(relation) = on_property.get(&expression).and_then(|&r| name(r))
                && let Some(&filler) = some_values.get(&expression)
                && name(filler).is_some()
            {
                relations.relate(relation.clone(), [class, filler], Vec::new());
            }
            let mut next = intersection.get(&expression);
            while let Some(cell) = next.filter(|&&cell| cells.insert(cell)) {
                match first.get(cell) {
                    Some(&member) if name(member).is_some() => parents.push([class, member]),
                    member => pending.extend(member),
                }
                next = rest.get(cell);
            }
        }
    }
    for ends in parents {
        draft.state_edge("subClassOf", ends, Vec::new());
    }
}
