//! The calls of the Rust library that a transcript can make.
//!
//! The command passes its own defaults to the library, so its calls cannot show that the library's
//! defaults have stayed. These calls set nothing that they do not have to.

use std::path::Path;

use serde_json::{Value, json};
use simforest::{
    AccuracyTest, GraphBuilder, Index, QualityTest, Query, RecallTest, SeriesBuilder, TextBuilder,
    VectorsBuilder,
};

use super::transcript::Outcome;

pub fn call(words: &str, folder: &Path) -> Outcome {
    match answer(&words.split(' ').collect::<Vec<_>>(), folder) {
        Ok(value) => Outcome { status: "ok".into(), output: value.to_string(), remarks: "".into() },
        Err(error) => {
            Outcome { status: "error".into(), output: "".into(), remarks: error.to_string() }
        }
    }
}

fn answer(words: &[&str], folder: &Path) -> simforest::Result<Value> {
    let path = |name: &str| folder.join(name);
    let open = |name: &str| Index::open(path(name));
    let usual = Query::new();
    Ok(match *words {
        ["GraphBuilder", input, index] => {
            json!(GraphBuilder::new([path(input)]).build(path(index))?.info)
        }
        ["VectorsBuilder", input, index] => {
            json!(VectorsBuilder::new([path(input)]).build(path(index))?.info)
        }
        ["SeriesBuilder", input, index] => {
            json!(SeriesBuilder::new([path(input)]).build(path(index))?.info)
        }
        ["TextBuilder", input, index] => {
            json!(TextBuilder::new([path(input)]).build(path(index))?.info)
        }
        ["related", index, item] => {
            let hits = open(index)?.related(item, &usual)?;
            json!({"hits": hits.to_vec(), "basis": hits.basis()})
        }
        ["related", index, item, "exact"] => {
            json!({"hits": open(index)?.related(item, &usual.exact(true))?.to_vec()})
        }
        ["AccuracyTest", index] => json!(AccuracyTest::new(&usual).run(&open(index)?)?),
        ["RecallTest", index] => json!(RecallTest::new(&usual).run(&open(index)?)?),
        ["QualityTest", index, categories] => {
            json!(QualityTest::new(path(categories), &usual.exact(true)).run(&open(index)?)?)
        }
        _ => panic!("there is no library call {words:?}"),
    })
}
