//! Joins libFuzzer to the targets, which are in `src/fuzz` since they need the crate's internals.

#![cfg_attr(fuzzing, no_main)]

#[cfg(fuzzing)]
mod entry {
    use cfpq_graph::fuzz::CHOSEN;
    use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

    fuzz_target!(init: CHOSEN.sow(), |input: &[u8]| CHOSEN.run(input));

    fuzz_mutator!(|buffer: &mut [u8], size: usize, limit: usize, seed: u32| {
        let grafted = CHOSEN.mutate(&mut buffer[..limit], size, seed);
        grafted.unwrap_or_else(|| fuzzer_mutate(buffer, size, limit))
    });
}

#[cfg(not(fuzzing))]
fn main() -> Result<(), &'static str> {
    Err("this build has no instrumentation: run scripts/fuzz")
}
