//! All of the engine's `unsafe` code, behind interfaces that are sound however they are used.
//!
//! `tests/hand_offs.rs` compiles `loan` and `segment` with loom's `sync`, and runs them in every
//! order that threads could. `scripts/check-unsafe` runs them under valgrind.

#![allow(unsafe_code)]

pub mod cpu;
pub mod loan;
pub mod segment;

use std::sync;
