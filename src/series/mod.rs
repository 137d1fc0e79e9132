//! Finds time series that rise and fall together. See `docs/series.md` and `formats/series.md`.
//!
//! Time is cut into *units*, such as weeks. An item's *frequency* in a unit is its count over the
//! total of all items there, and the score of two items is Pearson's correlation of their
//! frequencies. That is the cosine of the two series once each has had its mean taken off, so
//! [`crate::lsh`] can search them. In an index with *gaps*, an item that has no value in a unit was not measured
//! there, and two items are correlated over the units that both have: their *overlap*.
//!
//! | job | modules |
//! |---|---|
//! | Take the user's settings. | [`builder`], [`settings`], [`assumptions`] |
//! | Cut time into units, of a given length or an inferred one. | [`time_unit`], [`calendar`], [`spacing`], [`units`] |
//! | Read events, and add them up by item and unit. | [`intake`] |
//! | Keep each item's counts, or only sums that are enough to sketch it. | [`row`], [`tally`], [`running`], [`mod@write`] |
//! | List the files in the manifest, and open them. | [`contents`], [`index`] |
//! | Score one series with the stored ones. | [`space`], [`subject`], [`moments`], [`pearson`] |
//!
//! An item is *left out* if its counts are too few: it keeps its name and its counts, but matches
//! nothing. The *table* is the counts by item and unit, and is not one of the hash *tables* of
//! [`crate::lsh`].

mod assumptions;
pub mod builder;
mod calendar;
mod contents;
mod index;
mod intake;
mod moments;
mod pearson;
mod row;
mod running;
mod settings;
mod space;
mod spacing;
mod subject;
mod tally;
mod time_unit;
mod units;
mod write;

pub use contents::SeriesContents;
pub use index::Series;
pub use space::SeriesSpace;
pub use time_unit::TimeUnit;
