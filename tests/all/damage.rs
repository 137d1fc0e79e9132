//! A damaged index gives an error, never a wrong answer, and other files are never replaced.

use std::fs;
use std::path::Path;

use simforest::{Error, Hits, Index, Query};

use crate::common::*;

fn answers(path: &Path) -> Result<Vec<Hits>, Error> {
    let index = Index::open(path)?;
    let ask = |item| [plain(), Query::new()].map(|query| index.related(item, &query));
    ["a", "b", "c", "p"].into_iter().flat_map(ask).collect()
}

#[test]
fn any_flipped_or_missing_byte_fails_verification_and_changes_no_answer() {
    let scratch = Scratch::new();
    let path =
        scratch.build(&scratch.builder(arrows(G)).samples(3).only(scratch.file("a\nb\nc\np\n")));
    let (expected, verify) = (answers(&path).unwrap(), || Index::open(&path)?.verify(&()));
    for name in digest(&path).into_keys() {
        let (file, whole) = (path.join(&name), fs::read(path.join(&name)).unwrap());
        for at in (0..whole.len()).filter(|at| at % 5 == 0 || *at < 40) {
            let mut flipped = whole.clone();
            flipped[at] ^= 4;
            for bytes in [&flipped[..], &whole[..at]] {
                fs::write(&file, bytes).unwrap();
                assert!(matches!(verify(), Err(Error::Damaged { .. })), "{name} at {at}");
                assert!(
                    answers(&path).is_err_and(|error| matches!(error, Error::Damaged { .. }))
                        || answers(&path).unwrap() == expected
                );
            }
        }
        fs::remove_file(&file).unwrap();
        assert!(verify().is_err());
        fs::write(&file, whole).unwrap();
        verify().unwrap();
    }
}

#[test]
fn an_index_of_a_later_format_asks_for_an_upgrade() {
    let (scratch, body) = (Scratch::new(), "{\n  \"format_version\": 99,\n");
    let path = scratch.build(&scratch.builder(arrows(G)));
    let manifest =
        format!("{body}  \"checksum\": \"{:08x}\"\n}}\n", crc32fast::hash(body.as_bytes()));
    fs::write(path.join("simforest.json"), manifest).unwrap();
    assert!(matches!(Index::open(&path), Err(Error::NewerFormat { found: 99, .. })));
}

#[test]
fn only_an_index_is_ever_replaced_and_only_by_force() {
    let scratch = Scratch::new();
    let builder = scratch.builder(arrows(G));
    let path = scratch.build(&builder);
    let before = digest(&path);
    assert!(matches!(builder.build(&path), Err(Error::IndexExists { .. })));
    assert!(scratch.builder("one field\nbad\n").force(true).build(&path).is_err());
    assert_eq!(digest(&path), before);

    let (file, folder) = (scratch.file("mine"), scratch.path());
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("thesis.txt"), "mine").unwrap();
    for taken in [&file, &folder] {
        assert!(matches!(builder.clone().force(true).build(taken), Err(Error::NotAnIndex { .. })));
    }
    assert_eq!((fs::read_to_string(file).unwrap().as_str(), digest(&folder).len()), ("mine", 1));
}
