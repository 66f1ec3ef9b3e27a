//! The reader of RedisGraph's files.
//!
//! An input is an encoding, and then parts, each after a number that is 0 under a virtual key.
//! Whole numbers are LEB128, floats little-endian, and strings have their length before them.

mod sample;

use cfpq_store::error::{Error, Result};
use sample::{Item, Sample};

use super::binary::examine;
use super::queries::guarded;
use crate::redisgraph::{ENCODINGS, Loader, Stream};

struct Input<'a>(&'a [u8]);

impl Input<'_> {
    fn take(&mut self, count: usize) -> Result<&[u8]> {
        let taken = self.0.split_off(..count);
        taken.ok_or_else(|| Error::Corrupt("it ends too early".into()))
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        Ok(self.take(N)?.try_into().unwrap())
    }
}

impl Stream for Input<'_> {
    fn unsigned(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let [byte] = self.array()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                break;
            }
        }
        Ok(number)
    }

    fn signed(&mut self) -> Result<i64> {
        Ok(self.unsigned()? as i64)
    }

    fn double(&mut self) -> Result<f64> {
        self.array().map(f64::from_le_bytes)
    }

    fn float(&mut self) -> Result<f32> {
        self.array().map(f32::from_le_bytes)
    }

    fn bytes(&mut self) -> Result<impl AsRef<[u8]>> {
        let length = self.unsigned()?;
        self.take(length as usize)
    }
}

pub(super) fn file(input: &[u8]) -> bool {
    let [encoding, parts @ ..] = input else {
        return false;
    };
    let (mut loader, mut stream, mut is_accepted) = (Loader::new(), Input(parts), false);
    while ENCODINGS.contains(&(*encoding).into()) && !stream.0.is_empty() {
        let key = stream.unsigned().is_ok_and(|own| own != 0).then_some(());
        match guarded(|guard| loader.read(&mut stream, (*encoding).into(), key, guard)) {
            Ok(Some(whole)) => is_accepted = examine(Ok(whole.graph), input),
            Ok(None) => {}
            Err(_) => return false,
        }
    }
    is_accepted && loader.check_whole().is_ok()
}

fn write(item: &Item, out: &mut Vec<u8>) {
    match item {
        &Item::Number(number @ ..0x80) => out.push(number as u8),
        &Item::Number(number) => {
            out.push(number as u8 | 0x80);
            write(&Item::Number(number >> 7), out);
        }
        Item::Double(number) => out.extend(number.to_le_bytes()),
        Item::Float(number) => out.extend(number.to_le_bytes()),
        Item::Bytes(bytes) => {
            write(&Item::Number(bytes.len() as u64), out);
            out.extend(bytes);
        }
    }
}

/// A small graph in each encoding, whole and in two parts.
pub(super) fn seeds() -> Vec<Vec<u8>> {
    let seed = |encoding, entities| {
        let (name, size, mut input) = ("g", 5, vec![encoding]);
        let parts = Sample {
            name,
            encoding,
            size,
        }
        .parts(entities);
        for (number, part) in parts.iter().enumerate() {
            input.push(u8::from(number == 0));
            part.iter().for_each(|item| write(item, &mut input));
        }
        input
    };
    let encodings = ENCODINGS.map(|encoding| encoding as u8);
    Vec::from_iter(encodings.flat_map(|encoding| [seed(encoding, 8), seed(encoding, 99)]))
}

#[cfg(test)]
mod tests {
    use cfpq_graph::host::on_large_stack;

    use super::*;

    #[test]
    fn a_file_that_is_cut_short_is_refused() {
        for seed in seeds() {
            assert!(on_large_stack(|| file(&seed)).unwrap());
            for length in (0..seed.len()).rev().step_by(7) {
                assert!(!file(&seed[..length]), "{length} bytes of {seed:?}");
            }
        }
    }

    #[test]
    fn a_changed_file_is_refused_or_gives_a_sound_graph() {
        let (seeds, mut rng) = (seeds(), fastrand::Rng::with_seed(1));
        let mut change = |_: &i32| {
            let mut input = rng.choice(&seeds).unwrap().clone();
            for _ in 0..rng.u32(1..3) {
                let place = rng.usize(..input.len());
                match rng.u32(..5) {
                    0 => _ = input.remove(place),
                    1 => _ = input.splice(place..place, vec![0xff; rng.usize(1..10)]),
                    2 => input[place] ^= 1 << rng.u32(..8),
                    _ => input[place] = rng.u8(..10),
                }
            }
            file(&input)
        };
        let accepted = on_large_stack(|| (0..3000).filter(&mut change).count()).unwrap();
        assert!((100..1500).contains(&accepted), "{accepted} are accepted");
    }
}
