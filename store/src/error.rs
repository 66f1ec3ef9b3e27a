//! Why a query or a change fails. The texts are those that RedisGraph's clients match on.

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("Query timed out")]
    Timeout,
    #[error("Query's mem consumption exceeded capacity")]
    Memory,
    #[error("Query was cancelled")]
    Cancelled,
    /// A stated limit is exceeded. The text names it.
    #[error("{0}")]
    Limit(String),
    /// A valid construct that the product does not have.
    #[error("{0} is not supported")]
    Unsupported(String),
    /// A query or an argument that has no meaning.
    #[error("{0}")]
    Invalid(String),
    #[error("Type mismatch: expected {expected} but was {found}")]
    Type {
        expected: &'static str,
        found: &'static str,
    },
    #[error("Division by zero")]
    DivisionByZero,
    /// The text is the operation whose result does not fit 64 bits.
    #[error("Integer overflow '{0}'")]
    Overflow(String),
    #[error("Missing parameters")]
    MissingParameters,
    /// Stored or replicated bytes that no release writes.
    #[error("Invalid graph data: {0}")]
    Corrupt(String),
    #[error("Property values can only be of primitive types or arrays of primitive types")]
    PropertyValue,
    #[error("Failed to create relationship; endpoint was not found.")]
    MissingEndpoint,
}
