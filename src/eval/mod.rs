//! Judges the answers of an index: against exact scores ([`accuracy`], [`recall`]), and against
//! what people have said of its items ([`quality`], [`words`]).

mod accuracy;
mod agreement;
mod baselines;
mod classes;
mod quality;
mod recall;
mod words;

pub use accuracy::{Accuracy, AccuracyTest};
pub use agreement::Agreement;
pub use classes::Labelling;
pub use quality::{Baseline, Quality, QualityTest, Sweep, TreeSize, Trial};
pub use recall::{Method, Recall, RecallTest};
pub use words::{Distortion, Ratings, Synonyms, WordTest};
