//! Where a graph lives: in this process, or in a server.

use cfpq_cypher::ast::Name;
use cfpq_formats::Literal;
use cfpq_graph::{Answer, Value};

use crate::error::Result;

pub type Parameter = (String, Value);

pub trait Engine: Send {
    /// Ctrl-C ends the call, once it is [caught](crate::terminal::catch_interrupts).
    fn query(&mut self, text: &str) -> Result<Answer>;

    /// Those of the last query that was answered.
    fn notices(&self) -> &[String];

    fn query_with(&mut self, text: &str, parameters: &[Parameter]) -> Result<Answer> {
        self.query(&with_parameters(text, parameters))
    }

    /// The lines of a query's plan. If it `runs` the query, they have the profile.
    fn plan_with(
        &mut self,
        text: &str,
        parameters: &[Parameter],
        runs: bool,
    ) -> Result<Vec<String>>;
}

/// A server takes parameters only as text.
pub fn with_parameters(text: &str, parameters: &[Parameter]) -> String {
    let pair = |(name, value): &Parameter| format!("{}={} ", Name(name), Literal(value));
    let pairs: String = parameters.iter().map(pair).collect();
    format!("CYPHER {pairs}{text}")
}
