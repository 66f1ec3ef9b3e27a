//! Rows as the findings of an analysis: each has a place in a program, and walks as its evidence.

mod place;
mod sarif;
mod trace;

use std::io::Write;

use cfpq_graph::{Answer, Value};

use super::plain;
use crate::error::FormatError;
use place::Place;

const LEVELS: [&str; 4] = ["error", "warning", "note", "none"];

/// The rows of any number of answers, for one trace or one SARIF log.
#[derive(Default)]
pub struct Findings(Vec<Finding>);

#[derive(Default)]
struct Finding {
    rule: Option<String>,
    message: Option<String>,
    level: Option<String>,
    /// What the columns `file`, `line` and `column` say.
    stated: Place,
    /// The nodes that are columns of their own.
    nodes: Vec<Place>,
    walks: Vec<Vec<Step>>,
    /// The remaining columns, but for nulls.
    others: Vec<(String, Value)>,
}

struct Step {
    place: Place,
    /// The type of the relationship that leads here, after a `<` if it is walked backwards.
    by: Option<String>,
    /// How many brackets are open.
    depth: usize,
}

/// The paths in a value: itself, or those of a list.
fn paths_in(value: &Value) -> Vec<&[Value]> {
    match value {
        Value::Path(parts) => vec![parts],
        Value::List(items) => items.iter().flat_map(paths_in).collect(),
        _ => Vec::new(),
    }
}

fn steps(path: &[Value], depths: &[usize]) -> Vec<Step> {
    let (mut steps, mut arrival) = (Vec::new(), None);
    for part in path {
        match part {
            Value::Relationship(edge) => arrival = Some(edge),
            Value::Node(node) => steps.push(Step {
                place: Place::of(node),
                by: arrival.map(|edge| match edge.target == node.id {
                    true => edge.kind.to_string(),
                    false => format!("<{}", edge.kind),
                }),
                depth: depths.get(steps.len()).copied().unwrap_or(0),
            }),
            _ => {}
        }
    }
    steps
}

impl Findings {
    /// The paths of an answer, in the order in which [`Self::add`] takes their depths.
    pub fn paths(answer: &Answer) -> Vec<&[Value]> {
        answer.rows.iter().flatten().flat_map(paths_in).collect()
    }

    /// `depths` has, for each path, how deep in brackets each of its nodes is. What it lacks is 0.
    pub fn add(&mut self, answer: &Answer, depths: &[Vec<usize>]) {
        let mut depths = depths.iter();
        for row in &answer.rows {
            let mut finding = Finding::default();
            for (column, value) in answer.columns.iter().zip(row) {
                let (paths, text) = (paths_in(value), || Some(plain(value).into_owned()));
                match (&**column, value) {
                    (_, Value::Null) => {}
                    _ if !paths.is_empty() => finding.walks.extend(
                        paths
                            .iter()
                            .map(|path| steps(path, depths.next().map_or(&[], |depths| depths))),
                    ),
                    (_, Value::Node(node)) => finding.nodes.push(Place::of(node)),
                    ("rule", _) => finding.rule = text(),
                    ("message", _) => finding.message = text(),
                    ("level", _) => finding.level = text(),
                    _ if finding.stated.set(column, value) => {}
                    _ => finding.others.push((column.clone(), value.clone())),
                }
            }
            self.0.push(finding);
        }
    }

    pub fn write_trace(&self, out: &mut impl Write) -> Result<(), FormatError> {
        Ok(self
            .0
            .iter()
            .try_for_each(|finding| trace::write(finding, out))?)
    }

    /// Writes nothing if a finding has a level that SARIF lacks.
    pub fn write_sarif(&self, out: &mut impl Write) -> Result<(), FormatError> {
        let mut levels = self.0.iter().flat_map(|finding| &finding.level);
        match levels.find(|level| !LEVELS.contains(&&*level.to_lowercase())) {
            Some(level) => Err(FormatError::Level(level.clone())),
            None => Ok(sarif::write(&self.0, out)?),
        }
    }
}

impl Finding {
    /// The other columns, as `name: value, name: value`.
    fn remarks(&self) -> Option<String> {
        let pairs = self.others.iter();
        let pairs = pairs.map(|(column, value)| format!("{column}: {}", plain(value)));
        (!self.others.is_empty()).then(|| Vec::from_iter(pairs).join(", "))
    }
}
