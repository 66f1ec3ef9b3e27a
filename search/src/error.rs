//! Why a search or a change fails.

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The caller's [`Pace`](crate::Pace) said so.
    #[error("The search was stopped")]
    Stopped,
    /// The text is the one that RediSearch's clients know.
    #[error("RediSearch: Syntax error at offset {offset} near {near}")]
    Syntax { offset: usize, near: String },
    /// A stated limit is exceeded. The text names it.
    #[error("{0}")]
    Limit(String),
}
