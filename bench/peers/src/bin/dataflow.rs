//! The count of a pattern's pairs, kept current by differential dataflow.
//!
//! `dataflow EDGES PATTERN WORKERS` takes a line of changes, as in `-1 5 6 a;1 5 6 a`. It answers
//! with a line for its first run, and then with a list that has an answer for each change.

use std::env;
use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::SeqCst};
use std::time::Instant;

use cfpq_bench_peers::{Edge, Graph, Node, answer, parse_edge, requests};
use differential_dataflow::VecCollection;
use differential_dataflow::input::Input;
use differential_dataflow::operators::iterate::Variable;
use timely::dataflow::operators::probe::Handle;
use timely::order::Product;

type Rows<'scope, Row> = VecCollection<'scope, u32, Row>;
type Pairs<'scope> = Rows<'scope, (Node, Node)>;

/// A pattern: the types that it reads, and its pairs from the nodes and the edges of those types.
struct Program {
    kinds: &'static [&'static str],
    pairs: for<'scope> fn(Rows<'scope, Node>, &[Rows<'scope, Edge>]) -> Pairs<'scope>,
}

fn ends<'scope>(edges: &Rows<'scope, Edge>) -> Pairs<'scope> {
    edges.clone().map(|(from, to, _)| (from, to))
}

fn g1<'scope>(_: Rows<'scope, Node>, edges: &[Rows<'scope, Edge>]) -> Pairs<'scope> {
    let outer = edges[0].scope();
    let kinds = [0, 1].map(|kind| ends(&edges[kind]).arrange_by_key());
    let parents = kinds.clone().map(|up| {
        let again = up.clone();
        up.join_core(again, |_, &x, &y| Some((x, y)))
    });
    outer.iterative::<u32, _, _>(|inner| {
        let (variable, known) = Variable::new(inner, Product::new(0, 1));
        let known = VecCollection::<_, (Node, Node)>::arrange_by_key(known);
        let [first, second] = parents;
        let above = kinds.map(|up| {
            let up = up.enter(inner);
            let half = known
                .clone()
                .join_core(up.clone(), |_, &v, &x| Some((v, x)));
            half.join_core(up, |_, &x, &y| Some((x, y)))
        });
        let pairs = first
            .concat(second)
            .enter(inner)
            .concatenate(above)
            .distinct();
        variable.set(pairs.clone());
        pairs.leave(outer)
    })
}

/// A pair is kept as (target, source), since it is the target that is joined on.
fn value_flow<'scope>(nodes: Rows<'scope, Node>, edges: &[Rows<'scope, Edge>]) -> Pairs<'scope> {
    let outer = nodes.scope();
    let calls = edges[1]
        .clone()
        .map(|(x, u, i)| ((u, i), x))
        .arrange_by_key();
    let returns = edges[2]
        .clone()
        .map(|(v, y, i)| (v, (y, i)))
        .arrange_by_key();
    outer.iterative::<u32, _, _>(|inner| {
        let (variable, known) = Variable::new(inner, Product::new(0, 1));
        let known = VecCollection::<_, (Node, Node)>::arrange_by_key(known);
        let steps = known
            .clone()
            .join_core(returns.enter(inner), |_, &u, &(y, i)| Some(((u, i), y)))
            .join_core(calls.enter(inner), |_, &y, &x| Some((x, y)))
            .concat(ends(&edges[0]).enter(inner));
        let pairs = steps
            .join_core(known, |_, &z, &x| Some((z, x)))
            .concat(nodes.map(|x| (x, x)).enter(inner))
            .distinct();
        variable.set(pairs.clone());
        pairs.leave(outer)
    })
}

/// Aliases are symmetric, so one join extends either side.
fn field_alias<'scope>(nodes: Rows<'scope, Node>, edges: &[Rows<'scope, Edge>]) -> Pairs<'scope> {
    let outer = nodes.scope();
    let (assignments, pointers) = (ends(&edges[0]), ends(&edges[1]).arrange_by_key());
    let by_base = edges[2]
        .clone()
        .map(|(u, x, i)| (u, (x, i)))
        .arrange_by_key();
    let by_field = edges[2]
        .clone()
        .map(|(v, y, i)| ((v, i), y))
        .arrange_by_key();
    outer.iterative::<u32, _, _>(|inner| {
        let (variable, known) = Variable::new(inner, Product::new(0, 1));
        let known = VecCollection::<_, (Node, Node)>::arrange_by_key(known);
        let (assignments, pointers) = (assignments.enter(inner), pointers.enter(inner));
        let memory = known
            .clone()
            .join_core(pointers.clone(), |_, &v, &x| Some((v, x)))
            .join_core(pointers, |_, &x, &y| Some((x, y)));
        let fields = known
            .clone()
            .join_core(by_base.enter(inner), |_, &v, &(x, i)| Some(((v, i), x)))
            .join_core(by_field.enter(inner), |_, &x, &y| Some((x, y)));
        let copies = assignments
            .clone()
            .map(|(x, y)| (y, x))
            .join_map(memory.clone(), |_, &x, &z| (x, z))
            .concat(assignments)
            .distinct();
        let pairs = copies
            .join_core(known, |_, &z, &x| [(x, z), (z, x)])
            .concatenate([memory, fields, nodes.map(|x| (x, x)).enter(inner)])
            .distinct();
        variable.set(pairs.clone());
        pairs.leave(outer)
    })
}

fn program(pattern: &str) -> Program {
    match pattern {
        "g1" => Program {
            kinds: &["subClassOf", "type"],
            pairs: g1,
        },
        "value_flow" => Program {
            kinds: &["a", "call", "ret"],
            pairs: value_flow,
        },
        "field_alias" => Program {
            kinds: &["a", "d", "f"],
            pairs: field_alias,
        },
        other => panic!("there is no dataflow for `{other}`"),
    }
}

/// Returns the place of the type among `kinds`, the edge, and 1 or -1.
fn parse_change(text: &str, kinds: &[&str]) -> (usize, Edge, isize) {
    let (sign, line) = text
        .split_once(' ')
        .expect("a change has a sign and an edge");
    let (kind, edge) = parse_edge(line);
    let place = kinds.iter().position(|known| *known == kind);
    let place = place.expect("a change is to a type that the pattern reads");
    (place, edge, sign.parse().expect("a sign is a number"))
}

fn main() {
    let [_, edges, pattern, workers] = &env::args().collect::<Vec<_>>()[..] else {
        panic!("usage: dataflow EDGES PATTERN WORKERS");
    };
    let (graph, Program { kinds, pairs }) = (Graph::read(edges), program(pattern));
    let workers = workers.parse().expect("the workers are a number");
    let request = requests().next().expect("the changes are sent");
    let changes: Vec<_> = request
        .split(';')
        .map(|text| parse_change(text, kinds))
        .collect();
    let total = Arc::new(AtomicIsize::new(0));
    let config = match workers {
        1 => timely::Config::thread(),
        _ => timely::Config::process(workers),
    };

    let guards = timely::execute(config, move |worker| {
        let (share, probe) = (worker.index(), Handle::new());
        let mut inputs = worker.dataflow::<u32, _, _>(|scope| {
            let nodes = (0..graph.nodes).skip(share).step_by(workers);
            let (inputs, edges): (Vec<_>, Vec<_>) =
                kinds.iter().map(|_| scope.new_collection()).unzip();
            let total = total.clone();
            pairs(scope.new_collection_from(nodes).1, &edges)
                .inspect_batch(move |_, updates| {
                    total.fetch_add(updates.iter().map(|update| update.2).sum(), SeqCst);
                })
                .probe_with(&probe);
            inputs
        });

        let mut epoch = 0;
        let mut apply = |updates: &mut dyn Iterator<Item = (usize, Edge, isize)>| {
            let start = Instant::now();
            updates.for_each(|(kind, edge, sign)| inputs[kind].update(edge, sign));
            epoch += 1;
            for input in &mut inputs {
                input.advance_to(epoch);
                input.flush();
            }
            worker.step_while(|| probe.less_than(&epoch));
            answer(start.elapsed(), &[total.load(SeqCst) as u64])
        };

        let first = apply(&mut kinds.iter().enumerate().flat_map(|(place, kind)| {
            let edges = graph.edges(kind).skip(share).step_by(workers);
            edges.map(move |edge| (place, edge, 1))
        }));
        // The first worker makes the changes and reports. The others only keep step.
        let leads = share == 0;
        if leads {
            println!("{first}");
        }
        let after = |&change| apply(&mut leads.then_some(change).into_iter());
        let answers: Vec<_> = changes.iter().map(after).collect();
        if leads {
            println!("[{}]", answers.join(", "));
        }
    });
    guards.expect("the workers should start");
}
