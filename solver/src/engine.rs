//! The list of engines.

use std::fmt;
use std::str::FromStr;

use cfpq_store::error::Error;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    #[default]
    Auto,
    Rows,
    Gll,
    Matrix,
}

impl Engine {
    pub const ALL: [Self; 4] = [Self::Auto, Self::Rows, Self::Gll, Self::Matrix];

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Rows => "rows",
            Self::Gll => "gll",
            Self::Matrix => "matrix",
        }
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
        let mut engines = Self::ALL.into_iter();
        let engine = engines.find(|engine| engine.name().eq_ignore_ascii_case(name));
        engine.ok_or_else(|| {
            Error::Invalid(format!(
                "Unknown engine '{name}': expected auto, rows, gll or matrix"
            ))
        })
    }
}
