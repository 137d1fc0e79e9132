//! What every list of categories gives for an item.

/// A place in a tree of categories.
#[derive(Clone, Copy)]
pub struct Category<'a> {
    pub path: &'a str,
    pub separator: char,
}

impl<'a> Category<'a> {
    /// From the top down.
    pub fn levels(self) -> impl Iterator<Item = &'a str> + Clone {
        self.path.split(self.separator).map(str::trim).filter(|level| !level.is_empty())
    }
}
