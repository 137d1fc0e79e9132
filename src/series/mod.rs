//! Finds time series that rise and fall together. See `docs/series.md` and `formats/series.md`.
//!
//! Time is cut into *units*, such as weeks. An item's *frequency* in a unit is its count over the
//! total of all items there, and the score of two items is Pearson's correlation of their
//! frequencies. That is the cosine of the two series once each has had its mean taken off, so
//! [`crate::lsh`] can search them.
//!
//! | job | modules |
//! |---|---|
//! | Take the user's settings. | [`builder`], [`settings`] |
//! | Cut time into units, of a given length or an inferred one. | [`time_unit`], [`calendar`], [`spacing`], [`units`] |
//! | Read events, and add them up by item and unit. | [`intake`] |
//! | Keep each item's counts, or only sums that are enough to sketch it. | [`row`], [`running`], [`mod@write`] |
//! | List the files in the manifest, and open them. | [`contents`], [`index`] |
//! | Score one series with the stored ones. | [`space`] |
//!
//! An item is *left out* if its counts are too few: it keeps its name and its counts, but matches
//! nothing. The *table* is the counts by item and unit, and is not one of the hash *tables* of
//! [`crate::lsh`].

pub mod builder;
mod calendar;
mod contents;
mod index;
mod intake;
mod row;
mod running;
mod settings;
mod space;
mod spacing;
mod time_unit;
mod units;
mod write;

pub use contents::SeriesContents;
pub use index::Series;
pub use space::SeriesSpace;
pub use time_unit::TimeUnit;
