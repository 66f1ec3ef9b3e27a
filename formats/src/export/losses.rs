//! What a format cannot hold.

use std::collections::BTreeMap;

use crate::error::FormatError;
use crate::observer::Observer;

/// How many kinds of loss a message names.
const LISTED: usize = 10;

/// How often each thing is lost, by words that follow "cannot hold".
#[derive(Default)]
pub(super) struct Losses(BTreeMap<String, usize>);

impl Losses {
    /// Counts the loss, if there is one, and says whether the thing stays.
    pub fn unless(&mut self, loss: Option<String>) -> bool {
        let Some(loss) = loss else { return true };
        *self.0.entry(loss).or_default() += 1;
        false
    }

    pub fn report(
        &self,
        format: &'static str,
        lenient: bool,
        observer: &dyn Observer,
    ) -> Result<(), FormatError> {
        if self.0.is_empty() {
            return Ok(());
        }
        let listed = self.0.iter().take(LISTED);
        let mut parts = Vec::from_iter(listed.map(|(what, n)| format!("{what} ({n} in all)")));
        match self.0.values().skip(LISTED).sum() {
            0_usize => {}
            more => parts.push(format!("{more} more")),
        }
        let list = parts.join(", ");
        if !lenient {
            return Err(FormatError::CannotHold(format, list));
        }
        observer.note(&format!("dropped what {format} cannot hold: {list}"));
        Ok(())
    }
}
