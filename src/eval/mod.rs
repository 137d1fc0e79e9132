//! Judges the answers of an index.
//!
//! | module | compares the answers with | for |
//! |---|---|---|
//! | [`accuracy`] | exact scores | any index that can give them |
//! | [`recall`] | an exact search, for each way to probe the tables | vectors and series |
//! | [`quality`] | the categories that people have given the items | graphs |
//! | [`hold_out`] | links that were hidden from it | graphs |
//! | [`words`] | a thesaurus, people's ratings, and the distances before projection | text |
//!
//! [`comparison`] ranks all measures of a graph, for [`quality`] and for [`hold_out`].

mod accuracy;
mod comparison;
mod hold_out;
mod quality;
mod recall;
mod statistics;
mod words;

pub use accuracy::{Accuracy, AccuracyTest};
pub use comparison::{Comparison, Standing};
pub use hold_out::{HiddenLinks, HoldOutTest};
pub use quality::{Agreement, Baseline, Labelling, Quality, QualityTest, Sweep, TreeSize, Trial};
pub use recall::{Method, Recall, RecallTest};
pub use words::{Distortion, Ratings, Synonyms, WordTest};
