//! What a profile reports of a solver.

use std::fmt;

use super::Engine;

#[derive(Clone, Debug, Default)]
pub struct Usage {
    /// In the order in which they first ran, for this query or for those whose facts it uses.
    pub engines: Vec<Engine>,
    pub chunks: usize,
    /// The most that was held between two sources.
    pub bytes: usize,
    /// How often all that was derived was dropped, to stay within the budget.
    pub drops: usize,
    /// The most that searched at once.
    pub threads: usize,
    /// Whether it began with the facts of an earlier query.
    pub is_cached: bool,
    /// If those were of another snapshot, how many unknowns their repair has looked at.
    pub repaired: Option<usize>,
}

/// It has no comma, since a client cuts the lines of a profile at the first.
impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let engines: Vec<_> = self.engines.iter().map(|engine| engine.name()).collect();
        let engines = if engines.is_empty() {
            "none".into()
        } else {
            engines.join("+")
        };
        write!(
            f,
            "engine={engines} chunks={} memory={}",
            self.chunks, self.bytes
        )?;
        if self.drops > 0 {
            write!(f, " drops={}", self.drops)?;
        }
        if self.threads > 1 {
            write!(f, " threads={}", self.threads)?;
        }
        if self.is_cached {
            f.write_str(" cache=hit")?;
        }
        if let Some(unknowns) = self.repaired {
            write!(f, " repaired={unknowns}")?;
        }
        Ok(())
    }
}
