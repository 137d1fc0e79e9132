//! A damaged index gives an error, never a wrong answer, and other files are never replaced.

use std::fs;
use std::os::unix::fs::FileExt;
use std::path::Path;

use simforest::{Error, Index, Query};

use crate::common::*;

/// Opens an index and asks it. Answers are compared as text.
pub type Ask<'a> = &'a dyn Fn(&Index) -> Vec<Result<String, Error>>;

/// Cuts each file at every length, flips a bit in every byte, deletes the file, and puts each file
/// of `foreign` in its place.
pub fn assert_every_damage_is_noticed(path: &Path, foreign: &Path, ask: Ask) {
    let expected: Vec<_> =
        ask(&Index::open(path).unwrap()).into_iter().map(Result::unwrap).collect();
    for name in digest(path).into_keys() {
        let (file, whole) = (path.join(&name), fs::read(path.join(&name)).unwrap());
        let check = |case: &str| {
            let is_named = |error: &Error| error.to_string().contains(&name);
            let index = match Index::open(path) {
                Ok(index) => index,
                Err(error) => return assert!(is_named(&error), "{name}, {case}: {error}"),
            };
            assert!(index.verify(&()).is_err_and(|error| is_named(&error)), "{name}, {case}");
            for (answer, expected) in ask(&index).iter().zip(&expected) {
                assert!(
                    answer.as_ref().map_or_else(is_named, |it| it == expected),
                    "{name}, {case}: {answer:?}"
                );
            }
        };
        let handle = fs::File::options().write(true).open(&file).unwrap();
        for (at, byte) in (0..).zip(&whole) {
            handle.write_all_at(&[byte ^ 1 << (at % 8)], at).unwrap();
            check(&format!("flipped at {at}"));
            handle.write_all_at(&[*byte], at).unwrap();
        }
        for length in (0..whole.len() as u64).rev() {
            handle.set_len(length).unwrap();
            check(&format!("cut at {length}"));
        }
        for other in digest(foreign).into_keys().filter(|other| *other != name) {
            fs::copy(foreign.join(&other), &file).unwrap();
            check(&format!("replaced by {other}"));
        }
        fs::remove_file(&file).unwrap();
        check("missing");
        fs::write(&file, whole).unwrap();
    }
    Index::open(path).unwrap().verify(&()).unwrap();
}

#[test]
fn any_damage_fails_verification_and_changes_no_answer() {
    let scratch = Scratch::new();
    let builder = scratch.builder(arrows(G)).measures(ALL).samples(2).length(2);
    let builder = builder.only(scratch.file("a\nb\nc\np\n"));
    let ask = |index: &Index| {
        let queries = ALL
            .into_iter()
            .flat_map(|measure| [plain(), Query::new()].map(|it| it.measure(measure)));
        let answers = |query| {
            let related = index.related("a", &query).map(|hits| format!("{hits:?}"));
            [related, index.sim("c", "b", &query).map(|score| format!("{score:?}"))]
        };
        queries.flat_map(answers).collect()
    };
    assert_every_damage_is_noticed(
        &scratch.build(&builder),
        &scratch.build(&builder.clone().seed(1)),
        &ask,
    );
}

#[test]
fn damage_to_the_other_kinds_of_index_is_noticed_too() {
    let scratch = Scratch::new();
    let (cells, rows) =
        ("a x 1\nb x 2\nb y 1\nc x 3\n", "1 a 1\n2 a 5\n3 a 2\n1 b 2\n2 b 9\n3 b 3\n");
    let kinds = [
        ("vectors --bits 2 --tables 1 --flips 1", cells),
        ("series --raw --key-bits 2 --tables 1 --flips 1", rows),
        ("series --raw --sketch-only --keep-sums --bits 64 --key-bits 2 --flips 1", rows),
        ("text --weighting count --dimensions 8 --min-count 1", "a x y\n\nb x y"),
    ];
    let ask = |index: &Index| {
        let related =
            index.related("a", &Query::new().min_score(0.1)).map(|hits| format!("{hits:?}"));
        vec![related, index.sim("a", "b", &Query::new()).map(|score| format!("{score:?}"))]
    };
    for (words, content) in kinds {
        let foreign = scratch.made(&format!("{words} --seed 1"), content.replace('b', "d")).0;
        assert_every_damage_is_noticed(&scratch.made(words, content).0, &foreign, &ask);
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
