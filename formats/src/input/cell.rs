//! The values of properties. Text gets a type only if its whole column has that type.

use std::sync::Arc;

use cfpq_graph::{TemporalKind, Value};
use cfpq_store::value::Temporal;

/// The integer that prints as `text`. `007` and `+7` are none, so no two texts give the same.
pub fn plain_integer(text: &str) -> Option<i64> {
    let is_plain = text == "0" || !text.trim_start_matches('-').starts_with(['0', '+']);
    text.parse().ok().filter(|_| is_plain)
}

/// A number with a point or an exponent, written as programs and spreadsheets do.
fn plain_float(text: &str) -> Option<f64> {
    let whole = text.split(['.', 'e', 'E']).next()?;
    let is_plain = whole.len() < text.len() && (whole == "-0" || plain_integer(whole).is_some());
    (text.parse().ok()).filter(|float: &f64| is_plain && float.is_finite() && !text.ends_with('.'))
}

/// Whether `text` is such as `1.200` or `1,200`, whose mark may also set off thousands.
pub fn may_be_thousands(text: &str) -> bool {
    let parts = text.trim_start_matches('-').split_once(['.', ',']);
    parts.is_some_and(|(whole, rest)| {
        plain_integer(whole).is_some_and(|whole| (1..1000).contains(&whole))
            && rest.len() == 3
            && rest.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// The labels in a field such as `Person;Author`.
pub fn labels(text: &str) -> impl Iterator<Item = &str> {
    (text.split([':', ';']).map(str::trim)).filter(|label| !label.is_empty())
}

/// Whether `text` is what R, pandas or a database writes for a number that is missing.
pub fn is_missing(text: &str) -> bool {
    ["NA", "N/A", "NaN", "null", "NULL", r"\N"].contains(&text)
}

fn boolean(text: &str) -> Option<bool> {
    let is = |word: &str| text.eq_ignore_ascii_case(word);
    (is("true") || is("false")).then(|| is("true"))
}

#[derive(Clone, PartialEq)]
pub enum Cell {
    /// Text that is a [plain integer](plain_integer).
    Digits(i64),
    /// Other text, whose type depends on its column.
    Text(Arc<str>),
    /// Text such as `1,5`, from a file where that may be a number.
    DecimalComma(Arc<str>),
    /// A value whose file states its type.
    Typed(Value),
}

impl Cell {
    /// An empty field is no value.
    pub fn untyped(text: &str) -> Self {
        match plain_integer(text) {
            Some(integer) => Self::Digits(integer),
            None if text.is_empty() => Self::Typed(Value::Null),
            None => Self::Text(text.into()),
        }
    }

    /// As [`Self::untyped`], for a file whose numbers may have decimal commas.
    pub fn untyped_with_commas(text: &str) -> Self {
        if text.contains(',') && plain_float(&text.replace(',', ".")).is_some() {
            return Self::DecimalComma(text.into());
        }
        Self::untyped(text)
    }

    /// Its value in a column of text.
    pub fn as_text(&self) -> Value {
        match self {
            Self::Digits(integer) => Value::String(integer.to_string().into()),
            Self::Text(text) | Self::DecimalComma(text) => Value::String(text.clone()),
            Self::Typed(value) => value.clone(),
        }
    }

    pub fn string(text: &str) -> Self {
        Self::Typed(Value::String(text.into()))
    }
}

/// The type that a header states, as in `zip:string`.
#[derive(Clone, Copy, PartialEq)]
pub enum Stated {
    String,
    Int,
    Float,
    Bool,
    /// Any value, as JSON.
    Json,
    Temporal(TemporalKind),
    /// Numbers, split at `;`.
    Vector,
}

impl Stated {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_lowercase().as_str() {
            "string" => Self::String,
            "int" | "integer" | "long" => Self::Int,
            "float" | "double" => Self::Float,
            "bool" | "boolean" => Self::Bool,
            "json" => Self::Json,
            _ => return None,
        })
    }

    /// A type that only a graph has, by Neo4j's name for it.
    pub fn of_cypher(name: &str) -> Option<Self> {
        let is = |word: &str| name.eq_ignore_ascii_case(word);
        let temporal = TemporalKind::ALL
            .into_iter()
            .find(|kind| is(kind.function()));
        temporal
            .map(Self::Temporal)
            .or(is("vector").then_some(Self::Vector))
    }

    /// Fails with what the text should have been.
    pub fn read(self, text: &str) -> Result<Value, &'static str> {
        match self {
            _ if text.is_empty() => Ok(Value::Null),
            Self::String => Ok(Value::String(text.into())),
            Self::Int => text.parse().map(Value::Int).or(Err("an integer")),
            Self::Float => text
                .replace(',', ".")
                .parse()
                .map(Value::Float)
                .or(Err("a number")),
            Self::Bool => boolean(text).map(Value::Bool).ok_or("true or false"),
            Self::Json => (serde_json::from_str(text).map(|json| super::value::of_json(&json)))
                .or(Err("JSON")),
            Self::Temporal(kind) => {
                let text = Temporal::parse(kind, text)
                    .or(Err("a date, time or duration of that type, in ISO 8601"))?;
                let text = text.to_string().into();
                Ok(Value::Temporal { kind, text })
            }
            Self::Vector => {
                let elements: Result<_, _> =
                    text.split(';').map(|x| x.trim().parse::<f32>()).collect();
                elements
                    .map(Value::Vector)
                    .or(Err("numbers with ; between them"))
            }
        }
    }
}

/// What the untyped cells of a column have been.
#[derive(Default)]
pub struct Survey {
    numbers: usize,
    booleans: usize,
    missing: usize,
    others: usize,
    first_other: Option<Arc<str>>,
}

impl Survey {
    pub fn see(&mut self, cell: &Cell) {
        match cell {
            Cell::Typed(_) => {}
            Cell::Digits(_) | Cell::DecimalComma(_) => self.numbers += 1,
            Cell::Text(text) if plain_float(text).is_some() => self.numbers += 1,
            Cell::Text(text) if boolean(text).is_some() => self.booleans += 1,
            Cell::Text(text) if is_missing(text) => self.missing += 1,
            Cell::Text(text) => {
                self.others += 1;
                self.first_other.get_or_insert_with(|| text.clone());
            }
        }
    }

    fn is_text(&self) -> bool {
        self.others > 0 || (self.numbers > 0) == (self.booleans > 0)
    }

    /// How many cells such as `NA` are no value.
    pub fn missing(&self) -> usize {
        if self.is_text() { 0 } else { self.missing }
    }

    /// The cell that makes text of a column that looks like one of numbers.
    pub fn spoiler(&self) -> Option<&str> {
        let looks_numeric = |text: &str| {
            let is_part =
                |c: char| c.is_ascii_digit() || c.is_whitespace() || "+-−.,'%$€£()".contains(c);
            text.chars().all(is_part) && text.contains(|c: char| c.is_ascii_digit())
        };
        (self.first_other.as_deref())
            .filter(|text| self.numbers >= self.others || looks_numeric(text))
    }

    pub fn value(&self, cell: &Cell) -> Value {
        match cell {
            Cell::Digits(integer) if !self.is_text() => Value::Int(*integer),
            Cell::Text(text) if !self.is_text() => (plain_float(text).map(Value::Float))
                .unwrap_or_else(|| boolean(text).map_or(Value::Null, Value::Bool)),
            Cell::DecimalComma(text) if !self.is_text() => {
                plain_float(&text.replace(',', ".")).map_or(Value::Null, Value::Float)
            }
            _ => cell.as_text(),
        }
    }
}
