//! Context-free reachability.

mod settings;

pub(crate) use settings::{Engine, Settings};
