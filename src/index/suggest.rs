//! Finds the names that a user may mean by some text.

use super::Index;
use crate::base::error::Result;

impl Index {
    /// Lists up to `count` of the [`Index::items`] whose names are like `text`, the best first.
    ///
    /// # Errors
    ///
    /// [`crate::Error::Damaged`] if the names that are read fail their checks.
    pub fn suggest_like(&self, text: &str, count: usize) -> Result<Vec<String>> {
        self.suggest(text, count)
    }
}
