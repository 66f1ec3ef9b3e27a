//! The list of engines. The setting, its error text, profiles and the test suites all read it.
//!
//! To add an engine, give it a module that implements [`Chunkwise`](crate::chunkwise::Chunkwise),
//! and a line here.

use std::fmt;
use std::str::FromStr;

use cfpq_store::error::Error;

use super::chunkwise::Start;

macro_rules! engines {
    ($($variant:ident: $name:literal, $start:expr;)*) => {
        /// An algorithm for path patterns. All give the same pairs.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Engine {
            $(#[doc = concat!("The engine `", $name, "`.")] $variant,)*
        }

        impl Engine {
            /// Every engine, the default first.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Their names, in that order.
            pub const NAMES: &[&str] = &[$($name),*];

            /// The name by which users choose it.
            pub fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }

            /// `None` for those that the strategy drives, a source at a time.
            pub(crate) fn chunkwise(self) -> Option<Start> {
                match self {
                    $(Self::$variant => $start,)*
                }
            }
        }
    };
}

engines! {
    Auto: "auto", None;
    Rows: "rows", None;
    Gll: "gll", None;
    Matrix: "matrix", Some(crate::matrix::start);
    Tensor: "tensor", Some(crate::tensor::start);
}

impl Default for Engine {
    fn default() -> Self {
        Self::ALL[0]
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Engine {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut engines = Self::ALL.iter().copied();
        let engine = engines.find(|engine| engine.name().eq_ignore_ascii_case(name));
        engine.ok_or_else(|| {
            let (others, last) = Self::NAMES.split_at(Self::NAMES.len() - 1);
            let (others, last) = (others.join(", "), last[0]);
            Error::Invalid(format!(
                "Unknown engine '{name}': expected {others} or {last}"
            ))
        })
    }
}
