//! Joins libFuzzer to the target for files, in the build that `scripts/fuzz` makes.
#![cfg_attr(fuzzing, no_main)]

mod target;

use std::path::PathBuf;
use std::{env, fs};

/// Writes the seeds and the finds into the folder that `CFPQ_FUZZ_CORPUS` names, if any. Seeds that
/// are no text would mostly try other crates, so they are left to the tests.
fn sow() {
    let Some(corpus) = env::var_os("CFPQ_FUZZ_CORPUS").map(PathBuf::from) else {
        return;
    };
    let seeds = target::seeds().into_iter();
    let inputs = seeds.filter(|seed| str::from_utf8(seed).is_ok());
    for (number, input) in inputs.chain(target::finds()).enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), input).expect("the corpus is a folder");
    }
}

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(init: sow(), |input: &[u8]| {
    target::run(input);
});

/// In any other build, it runs the inputs that are named.
#[cfg(not(fuzzing))]
fn main() -> std::io::Result<()> {
    sow();
    for path in env::args().skip(1) {
        println!("{path} loads: {}", target::run(&fs::read(&path)?));
    }
    Ok(())
}
