//! How a host hears of a load while it runs.

/// A host may ignore either kind of news.
pub trait Observer {
    /// Something that the user may not expect, and that is no error.
    fn note(&self, text: &str);

    /// `done` steps out of `total` are over, in a stage such as `Reading`. Each stage starts at 0.
    fn progress(&self, _stage: &'static str, _done: usize, _total: usize) {}
}
