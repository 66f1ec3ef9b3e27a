//! `cfpq reach`

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Mutex;
use std::thread;

use cfpq_formats::input::plain_integer;
use cfpq_graph::{Answer, Value};

use super::{Source, only_row};
use crate::engine::{Engine, Parameter};
use crate::error::{Error, Result};
use crate::printing::OutputOptions;
use crate::reading::read_text;
use crate::terminal;

/// More shares balance the servers better, but each derives again what they have in common.
const SHARES_PER_SERVER: usize = 4;

#[derive(clap::Args)]
pub struct Reach {
    /// Rules such as `S -> a S b | a b`, a grammar file of POCR, SVF, FastMatrixCFPQ, CFPQ_Data or
    /// pyformlang, or a recursive state machine
    #[arg(long, value_name = "FILE")]
    grammar: PathBuf,
    /// The start symbol [default: the one that the file names, or else the head of its first rule]
    #[arg(long, value_name = "NAME")]
    start: Option<String>,
    /// Start only from the nodes with these ids or IRIs [default: all nodes]
    #[arg(long, num_args = 1.., value_name = "ID", allow_negative_numbers = true)]
    sources: Vec<String>,
    /// Print only the number of pairs
    #[arg(long)]
    count: bool,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    source: Source,
}

/// Cypher for what the user calls the node `variable`.
fn name_of(variable: &str) -> String {
    format!("coalesce({variable}.id, {variable}.iri, {variable}.value, id({variable}))")
}

/// What tells most graphs apart, and bounds the ids of their nodes.
#[derive(Clone, Copy, PartialEq)]
struct Extent {
    nodes: usize,
    edges: usize,
    /// Every id of a node is below this.
    id_bound: usize,
}

impl Extent {
    fn of(engine: &mut dyn Engine) -> Result<Self> {
        let count = |value| match value {
            Value::Int(count) => count as usize,
            _ => 0,
        };
        let nodes = engine.query("MATCH (n) RETURN count(n), max(id(n)) + 1")?;
        let [nodes, id_bound] = only_row(nodes)?.map(count);
        let [edges] = only_row(engine.query("MATCH ()-[r]->() RETURN count(r)")?)?.map(count);
        Ok(Self {
            nodes,
            edges,
            id_bound,
        })
    }
}

struct Replica {
    url_number: usize,
    engine: Box<dyn Engine>,
}

fn give_up_on(url_number: usize, error: &Error) {
    terminal::note(format!("going on without server {url_number}: {error}"));
}

impl Reach {
    pub fn run(mut self) -> Result<()> {
        let grammar = read_text(&self.grammar)?;
        let (mut replicas, id_bound) = self.open()?;
        let shares = match replicas.len() {
            1 => 1,
            servers => servers * SHARES_PER_SERVER,
        };
        let tests: Vec<String> = if self.sources.is_empty() {
            let bound = |share| share * id_bound / shares;
            let range =
                |share| format!("id(n) >= {} AND id(n) < {}", bound(share), bound(share + 1));
            (0..shares).map(range).collect()
        } else {
            let ids = self.source_ids(&mut *replicas[0].engine)?;
            let parts = ids.chunks(ids.len().div_ceil(shares));
            parts.map(|part| format!("id(n) IN {part:?}")).collect()
        };
        // Pairs come as one row, which a limit on the size of results cannot cut short.
        let result = match self.count {
            true => "count(*)".to_owned(),
            false => format!(
                "collect({}), collect({})",
                name_of("source"),
                name_of("target")
            ),
        };
        // A server of an earlier release takes no options.
        let options = self.start.as_ref().map_or("", |_| ", {start: $start}");
        let query = |test| {
            format!(
                "MATCH (n) WHERE {test} WITH collect(n) AS sources
                 CALL cfpq.reach(sources, $grammar{options}) YIELD source, target RETURN {result}"
            )
        };
        let queries: Vec<String> = tests.iter().map(query).collect();
        let parameters = [
            ("grammar".into(), grammar.into()),
            ("start".into(), self.start.clone().into()),
        ];
        let (answers, notices): (_, Vec<_>) = share_out(&queries, &parameters, replicas)?
            .into_iter()
            .unzip();
        self.output
            .report(notices.first().map_or(&[], |same| same))?;
        let outcome = self.print(answers);
        self.output.finish(outcome)
    }

    /// The servers that answer, and a bound on the ids of their nodes.
    fn open(&self) -> Result<(Vec<Replica>, usize)> {
        let (mut replicas, mut common) = (Vec::new(), None);
        for (url, url_number) in self.source.url.iter().zip(1..) {
            let opened = self.source.open(url);
            match opened.and_then(|mut engine| Ok((Extent::of(&mut *engine)?, engine))) {
                Ok((extent, _)) if *common.get_or_insert(extent) != extent => {
                    return Err(Error::Usage(format!(
                        "server {url_number} has another graph than those before it: the URLs must \
                         be of replicas that have caught up"
                    )));
                }
                Ok((_, engine)) => replicas.push(Replica { url_number, engine }),
                Err(error) if replicas.is_empty() && url_number == self.source.url.len() => {
                    return Err(error);
                }
                Err(error) => give_up_on(url_number, &error),
            }
        }
        Ok((replicas, common.map_or(0, |extent| extent.id_bound)))
    }

    /// The internal ids of the nodes that `--sources` names, each once.
    fn source_ids(&self, engine: &mut dyn Engine) -> Result<Vec<i64>> {
        let spellings = self.sources.iter().flat_map(|name| {
            let integer = plain_integer(name).map(Value::Int);
            integer.into_iter().chain([Value::String(name[..].into())])
        });
        let query = format!(
            "MATCH (n) WHERE {name} IN $names
             RETURN collect(id(n)), collect(toString({name}))",
            name = name_of("n")
        );
        let parameters = [("names".into(), Value::List(spellings.collect()))];
        let [Value::List(ids), Value::List(names)] =
            only_row(engine.query_with(&query, &parameters)?)?
        else {
            return Err(Error::Reply("two lists"));
        };
        let (mut found, mut numbers) = (BTreeSet::new(), Vec::new());
        for pair in ids.iter().zip(&names) {
            if let (Value::Int(id), Value::String(name)) = pair {
                found.insert(&**name);
                numbers.push(*id);
            }
        }
        match self.sources.iter().find(|name| !found.contains(&name[..])) {
            Some(name) => Err(Error::Usage(format!("no node has the id or IRI {name:?}"))),
            None => Ok(numbers),
        }
    }

    fn print(&mut self, shares: Vec<Answer>) -> Result<()> {
        let (mut count, mut rows) = (0, Vec::new());
        for share in shares {
            if self.count {
                let [Value::Int(pairs)] = only_row(share)? else {
                    return Err(Error::Reply("a count"));
                };
                count += pairs;
            } else {
                let [Value::List(sources), Value::List(targets)] = only_row(share)? else {
                    return Err(Error::Reply("two lists"));
                };
                rows.extend(sources.into_iter().zip(targets).map(|(a, b)| vec![a, b]));
            }
        }
        let answer = |columns: &[&str], rows| Answer {
            columns: columns.iter().map(|&name| name.into()).collect(),
            rows,
            ..Answer::default()
        };
        if !self.count {
            return self.output.print(&answer(&["source", "target"], rows), &[]);
        }
        let outcome = match self.output.format {
            None => writeln!(io::stdout(), "{count}").map_err(Error::from),
            Some(_) => self
                .output
                .print(&answer(&["count"], vec![vec![Value::Int(count)]]), &[]),
        };
        // For `--fail-on-rows` it is the pairs that count, and not the one row that has their number.
        self.output.rows = count as usize;
        outcome
    }
}

/// Has each query answered, with its notices, by some replica. One that fails is given no more, and the error is
/// that of the last to fail.
fn share_out(
    queries: &[String],
    parameters: &[Parameter],
    mut replicas: Vec<Replica>,
) -> Result<Vec<(Answer, Vec<String>)>> {
    let waiting = Mutex::new(Vec::from_iter((0..queries.len()).rev()));
    let answers = Mutex::new(BTreeMap::new());
    let work = |replica: &mut Replica| loop {
        let Some(share) = waiting.lock().expect("no holder panics").pop() else {
            return Ok(());
        };
        match replica.engine.query_with(&queries[share], parameters) {
            Ok(answer) => {
                _ = answers
                    .lock()
                    .expect("no holder panics")
                    .insert(share, (answer, replica.engine.notices().to_vec()))
            }
            Err(error) => {
                waiting.lock().expect("no holder panics").push(share);
                return Err(error);
            }
        }
    };
    // A share that comes back after the other replicas have finished takes a further round.
    while !waiting.lock().expect("no holder panics").is_empty() {
        let outcomes: Vec<Result<()>> = thread::scope(|scope| {
            let workers = Vec::from_iter(replicas.iter_mut().map(|r| scope.spawn(|| work(r))));
            let joined = workers.into_iter().map(|worker| worker.join());
            joined
                .map(|outcome| outcome.expect("no worker panics"))
                .collect()
        });
        for (position, outcome) in outcomes.into_iter().enumerate().rev() {
            match outcome {
                Ok(()) => {}
                Err(error) if replicas.len() == 1 => return Err(error),
                Err(error) => give_up_on(replicas.remove(position).url_number, &error),
            }
        }
    }
    Ok(answers
        .into_inner()
        .expect("no holder panics")
        .into_values()
        .collect())
}
