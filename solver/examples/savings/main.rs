//! Measures what each mechanism of `rows` saves, by switching it off. `docs/rows.md` has the method.

mod query;
mod workloads;

use std::collections::HashMap;
use std::error::Error;
use std::fmt;
use std::time::Duration;

use cfpq_solver::{Mechanism, Tuning};
use query::{Query, Ran, Task};

const USAGE: &str = "\
Usage: savings --threads COUNT [WORD...]
With 1 thread it measures the accelerators, and with more the ways of sharing work. A word that is
the name of a mechanism selects that. Any other selects the workloads whose class or name has it.";

/// A shorter workload, in seconds, is mostly the cost of a query as such, and wins no place.
const MIN_TIME: f64 = 0.001;
/// More pairs than this are only counted, since reading them would hide the engine.
const MAX_READ: usize = 2_000_000;
/// About the seconds that one side of a comparison gets: on each workload, and then on the best.
const SURVEY: f64 = 0.04;
const CONFIRMATION: f64 = 0.8;
/// How many workloads are measured a second time.
const CONFIRMED: usize = 3;
const MAX_RUNS: usize = 41;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A query, with its seconds under the default tuning and the mechanisms that ran then.
struct Line<'a> {
    query: Query<'a>,
    seconds: f64,
    /// The seconds of a count with no cache, which a recount has to be prepared by.
    cold: f64,
    ran: Ran,
}

/// How many times as long a query takes with another tuning than with the default one.
struct Slowdown {
    ratio: f64,
    /// Whether it was stopped, so that the ratio is a lower bound.
    is_stopped: bool,
}

impl fmt::Display for Slowdown {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let over = if self.is_stopped { "over " } else { "" };
        write!(f, "{over}{:.2}", self.ratio)
    }
}

impl Line<'_> {
    /// Runs with the tuning alternate with default ones, for about so many `seconds` each. Each is
    /// set against its two neighbours, and the median is taken.
    fn slowdown(&self, tuning: &Tuning, seconds: f64, min_runs: usize) -> Result<Slowdown> {
        let limit = Some(Duration::from_secs_f64(5.0 + 20.0 * self.cold));
        let mut before = self.query.time(&Tuning::DEFAULT, None)?.0;
        let (mut all, mut spent) = (Vec::new(), 0.0);
        while (all.len() < min_runs && spent < 5.0) || (spent < seconds && all.len() < MAX_RUNS) {
            let (time, ran) = self.query.time(tuning, limit)?;
            let after = self.query.time(&Tuning::DEFAULT, None)?.0;
            let (ratio, is_stopped) = (2.0 * time / (before + after), ran.is_none());
            all.push(Slowdown { ratio, is_stopped });
            (before, spent) = (after, spent + time.max(self.cold));
        }
        all.sort_by(|a, b| a.ratio.total_cmp(&b.ratio));
        Ok(all.swap_remove((all.len() - 1) / 2))
    }

    fn name(&self) -> String {
        format!("{} ({:?})", self.query.workload.name(), self.query.task).to_lowercase()
    }
}

/// Prints a row of the table. The greatest of many noisy figures is too great, so the workloads that
/// look best are measured afresh.
fn report(name: &str, tuning: &Tuning, lines: &[&Line]) -> Result<()> {
    let mut survey = Vec::new();
    for line in lines {
        let slowdown = line.slowdown(tuning, SURVEY, 1)?;
        eprintln!(
            "{name}\t{}\t{:.2} ms\t{slowdown}",
            line.name(),
            line.seconds * 1e3
        );
        survey.push((slowdown.ratio, line));
    }
    let mean = survey.iter().map(|(ratio, _)| ratio.ln()).sum::<f64>() / survey.len() as f64;
    survey.retain(|(ratio, line)| ratio * line.seconds >= MIN_TIME);
    survey.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut best = Vec::new();
    for (_, line) in survey.iter().take(CONFIRMED) {
        best.push((line.slowdown(tuning, CONFIRMATION, 3)?, line.name()));
    }
    best.sort_by(|a, b| b.0.ratio.total_cmp(&a.0.ratio));
    let best: Vec<_> = (best.iter())
        .map(|(slowdown, line)| format!("{slowdown} {line}"))
        .collect();
    println!(
        "| {name} | {} | {:.2} | {} |",
        lines.len(),
        mean.exp(),
        best.join(", ")
    );
    Ok(())
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let count =
        (arguments.next().filter(|flag| flag == "--threads")).and_then(|_| arguments.next());
    let Some(threads @ 1..) = count.and_then(|count| count.parse().ok()) else {
        eprintln!("{USAGE}");
        std::process::exit(2);
    };
    let mut words: Vec<String> = arguments.collect();
    let all = || Mechanism::ALL.iter().copied();
    let is_named = |mechanism: &Mechanism| words.contains(&format!("{mechanism:?}"));
    let mut mechanisms: Vec<_> = all().filter(is_named).collect();
    words.retain(|word| all().all(|mechanism| *word != format!("{mechanism:?}")));
    if mechanisms.is_empty() {
        mechanisms.extend(all().filter(|mechanism| mechanism.is_for_threads() == (threads > 1)));
    }

    let (workloads, mut graphs, mut lines) = (workloads::all()?, HashMap::new(), Vec::new());
    for workload in &workloads {
        let name = format!("{} {}", workload.class, workload.name());
        if !words.is_empty() && !words.iter().any(|word| name.contains(word)) {
            continue;
        }
        if !graphs.contains_key(&workload.graph) {
            graphs.insert(&workload.graph, workloads::graph(&workload.graph)?);
        }
        let mut cold = None;
        for task in [Task::Count, Task::Read, Task::Recount] {
            if task != Task::Count && (threads > 1 || workload.pairs > MAX_READ) {
                continue;
            }
            let graph = graphs[&workload.graph].clone();
            let grammar = workloads::grammar(&workload.pattern, &graph)?;
            let query = Query {
                workload,
                graph,
                grammar,
                task,
                threads,
            };
            query.time(&Tuning::DEFAULT, None)?;
            let (seconds, ran) = query.time(&Tuning::DEFAULT, None)?;
            let ran = ran.unwrap_or_default();
            lines.push(Line {
                query,
                seconds,
                cold: *cold.get_or_insert(seconds),
                ran,
            });
        }
    }
    if lines.is_empty() {
        return Err(format!("no workload has any of {words:?}").into());
    }

    println!("| without | workloads | geometric mean | greatest |\n| --- | ---: | ---: | --- |");
    for mechanism in mechanisms {
        let is_concerned = |line: &&Line| {
            let is_recount = line.query.task == Task::Recount;
            line.ran.contains(&mechanism) && is_recount == (mechanism == Mechanism::KeptCounts)
        };
        let lines: Vec<_> = lines.iter().filter(is_concerned).collect();
        if !lines.is_empty() {
            report(
                &format!("{mechanism:?}"),
                &Tuning::DEFAULT.without(mechanism),
                &lines,
            )?;
        }
    }
    let counts: Vec<_> = lines
        .iter()
        .filter(|line| line.query.task == Task::Count)
        .collect();
    report("nothing", &Tuning::DEFAULT, &counts)
}
