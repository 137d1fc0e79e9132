//! Gives rows their meaning: cells, events, lists and words.

pub mod categories;
pub mod category;
pub mod cells;
pub mod events;
pub mod lists;
pub mod odp;
pub mod prose;
pub mod time_parts;
pub mod word_lists;
