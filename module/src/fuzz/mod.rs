//! The fuzz targets. Each takes any bytes, and panics if the product misbehaves on them.
//!
//! This module exists only in the tests and in the build that `scripts/fuzz` makes. The tests run
//! each target on its seeds, and on the inputs in `fuzz/finds` that once made it fail.

mod binary;
#[cfg(fuzzing)]
mod entry;
mod graft;
mod queries;
mod redisgraph;
mod seeds;
mod soundness;
mod syntax;

/// Stands between the statements, blobs or change sets of one input.
const SEPARATOR: &str = "\n--\n";

struct Target {
    name: &'static str,
    /// Says whether the product accepted the input. It needs a stack of `STACK_BYTES`.
    body: fn(&[u8]) -> bool,
    seeds: fn() -> Vec<Vec<u8>>,
    reads_cypher: bool,
}

static TARGETS: [Target; 7] = [
    Target::new("syntax", syntax::round_trip, seeds::statements).on_cypher(),
    Target::new("query", queries::statements, seeds::statements).on_cypher(),
    Target::new("grammar", queries::grammar, seeds::grammars),
    Target::new("bulk", binary::bulk, seeds::batches),
    Target::new("rdb", binary::rdb, seeds::dumps),
    Target::new("changes", binary::change_set, seeds::change_sets),
    Target::new("redisgraph", redisgraph::file, redisgraph::seeds),
];

impl Target {
    const fn new(name: &'static str, body: fn(&[u8]) -> bool, seeds: fn() -> Vec<Vec<u8>>) -> Self {
        Self {
            name,
            body,
            seeds,
            reads_cypher: false,
        }
    }

    const fn on_cypher(mut self) -> Self {
        self.reads_cypher = true;
        self
    }

    /// Changes the first `size` bytes of `buffer`, and gives their new number. `None` leaves the
    /// change to the fuzzer.
    fn mutate(&self, buffer: &mut [u8], size: usize, seed: u32) -> Option<usize> {
        let rng = &mut fastrand::Rng::with_seed(seed.into());
        if !self.reads_cypher || rng.bool() {
            return None;
        }
        let text = graft::graft(str::from_utf8(buffer.get(..size)?).ok()?, rng)?;
        buffer
            .get_mut(..text.len())?
            .copy_from_slice(text.as_bytes());
        Some(text.len())
    }

    fn finds(&self) -> impl Iterator<Item = Vec<u8>> {
        seeds::files(&format!("fuzz/finds/{}", self.name), "").into_iter()
    }
}

#[cfg(test)]
mod tests {
    use std::{panic, thread};

    use cfpq_store::guard::STACK_BYTES;

    use super::*;

    fn replay(target: &Target) {
        let accepts = |input: &[u8]| {
            let accepted = panic::catch_unwind(|| (target.body)(input));
            accepted.unwrap_or_else(|_| panic!("failed on {}", input.escape_ascii()))
        };
        let seeds = (target.seeds)();
        let accepted = seeds.iter().filter(|seed| accepts(seed)).count();
        assert!(accepted * 2 > seeds.len(), "{accepted} seeds are accepted");
        target.finds().for_each(|find| _ = accepts(&find));
    }

    #[test]
    fn each_target_passes_on_its_seeds_and_finds() {
        thread::scope(|scope| {
            for target in &TARGETS {
                let thread = thread::Builder::new().name(target.name.into());
                let thread = thread.stack_size(STACK_BYTES);
                thread.spawn_scoped(scope, || replay(target)).unwrap();
            }
        });
    }

    #[test]
    fn grafts_are_new_statements_that_parse() {
        let text = "MATCH (a:A)-[r]->(b) WHERE a.k > 1 RETURN b.name, count(r)";
        let mut grafts = std::collections::HashSet::new();
        for seed in 0..200 {
            let mut buffer = format!("{text:400}").into_bytes();
            if let Some(size) = TARGETS[1].mutate(&mut buffer, text.len(), seed) {
                assert!(syntax::parses(str::from_utf8(&buffer[..size]).unwrap()));
                grafts.insert(buffer);
            }
        }
        assert!(grafts.len() > 20, "only {} grafts", grafts.len());
    }
}
