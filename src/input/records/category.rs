//! The category of an item, as every reader of a list of categories gives it.

/// A position in a tree of categories, written as a path such as `Top/Arts/Music`.
#[derive(Clone, Copy)]
pub struct Category<'a> {
    pub path: &'a str,
    /// The character between the levels of the path.
    pub separator: char,
}

impl<'a> Category<'a> {
    /// Returns the names of the levels from the top down, trimmed and without empty ones.
    pub fn levels(self) -> impl Iterator<Item = &'a str> + Clone {
        self.path.split(self.separator).map(str::trim).filter(|level| !level.is_empty())
    }
}
