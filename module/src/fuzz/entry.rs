//! Joins libFuzzer to the targets.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

use super::{TARGETS, Target};

/// The target that `CFPQ_FUZZ_TARGET` names. One program has them all, to be linked only once.
static CHOSEN: LazyLock<&Target> = LazyLock::new(|| {
    let name = env::var("CFPQ_FUZZ_TARGET").unwrap_or_default();
    let target = TARGETS.iter().find(|target| target.name == name);
    target.unwrap_or_else(|| panic!("there is no fuzz target '{name}'"))
});

/// Writes the seeds and the finds into the folder that `CFPQ_FUZZ_CORPUS` names, if any.
fn sow(target: &Target) {
    let Some(corpus) = env::var_os("CFPQ_FUZZ_CORPUS").map(PathBuf::from) else {
        return;
    };
    for input in (target.seeds)().into_iter().chain(target.finds()) {
        let name = format!("seed-{:08x}", crc32fast::hash(&input));
        fs::write(corpus.join(name), input).expect("the corpus is a folder");
    }
}

fuzz_target!(init: sow(&CHOSEN), |input: &[u8]| {
    (CHOSEN.body)(input);
});

fuzz_mutator!(|buffer: &mut [u8], size: usize, limit: usize, seed: u32| {
    let grafted = CHOSEN.mutate(&mut buffer[..limit], size, seed);
    grafted.unwrap_or_else(|| fuzzer_mutate(buffer, size, limit))
});
