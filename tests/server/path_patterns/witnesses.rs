//! Witnesses on real graphs, checked against the graph's file and by recognisers that
//! share nothing with the engines.

use std::collections::HashSet;

use crate::support::value::{Edge, Node};
use crate::support::{Server, Value, data};

/// An edge as it is walked.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Letter<'a> {
    kind: &'a str,
    forwards: bool,
    index: Option<i64>,
}

/// Down and back up, by the same types in mirror order.
fn same_generation(word: &[Letter]) -> bool {
    let (down, up) = word.split_at(word.len() / 2);
    let mirrors = |(down, up): (&Letter, &Letter)| {
        ["subClassOf", "type"].contains(&down.kind)
            && down.kind == up.kind
            && !down.forwards
            && up.forwards
    };
    !word.is_empty() && down.len() == up.len() && down.iter().zip(up.iter().rev()).all(mirrors)
}

/// Assignments, with each return matching the last open call.
fn value_flow(word: &[Letter]) -> bool {
    let mut calls = Vec::new();
    let fits = word.iter().all(|letter| match letter.kind {
        _ if !letter.forwards => false,
        "call" => {
            calls.push(letter.index);
            true
        }
        "ret" => calls.pop() == Some(letter.index),
        kind => kind == "a",
    });
    fits && calls.is_empty()
}

/// Brackets of `d` and of `f` that nest, with each level of the form `(M? <a)* (M | F)? (a M?)*`.
fn field_alias(word: &[Letter]) -> bool {
    fn is_level(level: &str) -> bool {
        let turn = level.rfind('<').map_or(0, |at| at + 1);
        let (back, rest) = level.split_at(turn);
        let on = rest.strip_prefix(['M', 'F']).unwrap_or(rest);
        back.replace("M<", "<").chars().all(|letter| letter == '<')
            && on.replace(">M", ">").chars().all(|letter| letter == '>')
    }
    let (mut level, mut outer) = (String::new(), Vec::new());
    for letter in word {
        match (letter.kind, letter.forwards) {
            ("a", forwards) => level.push(if forwards { '>' } else { '<' }),
            (_, false) => outer.push((std::mem::take(&mut level), (letter.kind, letter.index))),
            (kind, true) => match outer.pop() {
                Some((around, opened)) if opened == (kind, letter.index) && is_level(&level) => {
                    level = around + if kind == "d" { "M" } else { "F" };
                }
                _ => return false,
            },
        }
    }
    outer.is_empty() && is_level(&level)
}

/// Whether a walk is accepted in some way: a loop can be read in either direction.
fn accepts<'a>(word: &mut [Letter<'a>], loops: &[usize], recognise: fn(&[Letter]) -> bool) -> bool {
    let Some((&at, rest)) = loops.split_first() else {
        return recognise(word);
    };
    [true, false].into_iter().any(|forwards| {
        word[at].forwards = forwards;
        accepts(word, rest, recognise)
    })
}

fn check_walk(
    nodes: &[Node],
    edges: &[Edge],
    lines: &HashSet<&str>,
    recognise: fn(&[Letter]) -> bool,
) {
    let (mut word, mut loops) = (Vec::new(), Vec::new());
    for (ends, edge) in nodes.windows(2).zip(edges) {
        let index = edge.properties.first().map(|(_, index)| index.int());
        let suffix = index.map_or(String::new(), |index| format!(" {index}"));
        let line = format!("{} {} {}{suffix}", edge.source, edge.target, edge.kind);
        assert!(lines.contains(line.as_str()), "no edge {line}");
        let forwards = [ends[0].id, ends[1].id] == [edge.source, edge.target];
        assert!(forwards || [ends[1].id, ends[0].id] == [edge.source, edge.target]);
        loops.extend((edge.source == edge.target).then_some(word.len()));
        word.push(Letter {
            kind: &edge.kind,
            forwards,
            index,
        });
    }
    assert!(accepts(&mut word, &loops, recognise), "{word:?}");
}

/// Samples the pairs by a hash, one in `every`.
fn check(graph: &str, pattern: &str, selector: &str, every: u32, recognise: fn(&[Letter]) -> bool) {
    let server = Server::start();
    let mut client = server.client();
    let Some(text) = data::graph_text(graph).filter(|_| data::load_graph(&mut client, graph))
    else {
        return;
    };
    let lines: HashSet<&str> = text.lines().collect();
    let query = format!(
        "{} MATCH p = {selector} (a)-/ ~S /->(b) WHERE a <> b AND (a.id * 7919 + b.id * 104729) % 1000003 % {every} = 0 RETURN a.id, b.id, p",
        data::pattern(pattern)
    );
    let rows = client.rows(graph, &query);
    assert!(rows.len() >= 1000, "only {} witnesses", rows.len());
    for row in rows {
        let Value::Path { nodes, edges } = &row[2] else {
            panic!("{} is no path", row[2]);
        };
        assert_eq!(
            (nodes[0].id, nodes[edges.len()].id),
            (row[0].int(), row[1].int())
        );
        check_walk(nodes, edges, &lines, recognise);
    }
}

#[test]
fn same_generation_in_the_gene_ontology() {
    check("gene_ontology", "g1", "", 130, same_generation);
}

#[test]
fn value_flow_in_xz() {
    check("vf_xz", "value_flow", "", 280, value_flow);
}

#[test]
fn field_aliases_in_xz() {
    check("aa_xz", "field_alias", "", 170, field_alias);
}

#[test]
fn any_walks_of_field_aliases_in_xz() {
    check("aa_xz", "field_alias", "ANY WALK", 170, field_alias);
}
