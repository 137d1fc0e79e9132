//! These tests check that a damaged index gives an error, never a wrong answer, and that a build
//! never replaces other files.

use std::fs;
use std::io::Write;
use std::os::unix::fs::FileExt;
use std::path::Path;

use simforest::{Error, Index, Links, Order, Query, Updater};

use crate::common::*;

/// A function that puts some queries to an index. It writes each answer as text, for comparison.
type Ask<'a> = &'a dyn Fn(&Index) -> Vec<Result<String, Error>>;

/// Checks the index at `path`, whose file `name` is damaged in the way that `case` describes.
///
/// Either opening or verifying must fail, and each query must fail or give its `expected` answer.
/// Every error must name the file.
fn assert_noticed(path: &Path, name: &str, case: &str, ask: Ask, expected: &[String]) {
    let names_file = |error: &Error| error.to_string().contains(name);
    let index = match Index::open(path) {
        Ok(index) => index,
        Err(error) => {
            assert!(names_file(&error), "{name}, {case}: {error}");
            return;
        }
    };

    assert!(index.verify(&()).is_err_and(|error| names_file(&error)), "{name}, {case}");
    for (answer, expected) in ask(&index).iter().zip(expected) {
        match answer {
            Ok(text) => assert_eq!(text, expected, "{name}, {case}"),
            Err(error) => assert!(names_file(error), "{name}, {case}: {error:?}"),
        }
    }
}

/// Damages each file of the index at `path` in turn, and checks that this is noticed. It flips a
/// bit in every byte, cuts the file at every 13th length and around each frame, puts each file of
/// the index `foreign` in its place, and deletes it.
fn assert_every_damage_is_noticed(path: &Path, foreign: &Path, ask: Ask) {
    assert_damage_is_noticed(path, digest(path).into_keys(), 1, foreign, ask);
}

/// Does the same for some files of the index, and flips a bit in one of each `stride` bytes.
fn assert_damage_is_noticed(
    path: &Path,
    names: impl Iterator<Item = String>,
    stride: usize,
    foreign: &Path,
    ask: Ask,
) {
    let expected: Vec<_> =
        ask(&Index::open(path).unwrap()).into_iter().map(Result::unwrap).collect();

    for name in names {
        let file = path.join(&name);
        let original = fs::read(&file).unwrap();
        let handle = fs::File::options().write(true).open(&file).unwrap();
        let check = |case: &str| assert_noticed(path, &name, case, ask, &expected);

        for (offset, byte) in (0..).zip(&original).step_by(stride) {
            let flipped = byte ^ (1 << (offset % 8));
            handle.write_all_at(&[flipped], offset).unwrap();
            check(&format!("flipped at {offset}"));
            handle.write_all_at(&[*byte], offset).unwrap();
        }

        let is_tried = |length: &u64| {
            length.is_multiple_of(13)
                || (length + 1) % 512 <= 2
                || length + 2 >= original.len() as u64
        };
        for length in (0..original.len() as u64).rev().filter(is_tried) {
            handle.set_len(length).unwrap();
            check(&format!("cut at {length}"));
        }

        for other in digest(foreign).into_keys().filter(|other| *other != name) {
            fs::copy(foreign.join(&other), &file).unwrap();
            check(&format!("replaced by {other}"));
        }

        fs::remove_file(&file).unwrap();
        check("missing");
        fs::write(&file, original).unwrap();
    }

    Index::open(path).unwrap().verify(&()).unwrap();
}

#[test]
fn any_damage_fails_verification_and_changes_no_answer() {
    let scratch = Scratch::new();
    let builder = scratch.builder(arrows(G)).measures(ALL).samples(2).length(2);
    let builder = builder.only(scratch.file("a\nb\nc\np\n")).order(Order::Links);
    let ask = |index: &Index| {
        let mut answers = Vec::new();
        for measure in ALL {
            for query in [plain().measure(measure), Query::new().measure(measure)] {
                answers.push(index.related("a", &query).map(|hits| format!("{hits:?}")));
                answers.push(index.sim("c", "b", &query).map(|score| format!("{score:?}")));
            }
        }
        answers
    };

    let path = scratch.build(&builder);
    let foreign = scratch.build(&builder.seed(1));
    assert_every_damage_is_noticed(&path, &foreign, &ask);
}

#[test]
fn damage_to_the_other_kinds_of_index_is_noticed_too() {
    let scratch = Scratch::new();
    let cells = "a x 1\nb x 2\nb y 1\nc x 3\n";
    let rows = "1 a 1\n2 a 5\n3 a 2\n1 b 2\n2 b 9\n3 b 3\n";
    let kinds = [
        ("vectors --bits 2 --tables 1 --flips 1", cells),
        ("series --raw --key-bits 2 --tables 1 --flips 1", rows),
        ("series --raw --sketch-only --keep-sums --bits 64 --key-bits 2 --flips 1", rows),
        ("text --weighting count --dimensions 8 --min-count 1", "a x y\n\nb x y"),
    ];
    let ask = |index: &Index| {
        let related =
            index.related("a", &Query::new().min_score(0.1)).map(|hits| format!("{hits:?}"));
        let sim = index.sim("a", "b", &Query::new()).map(|score| format!("{score:?}"));
        vec![related, sim]
    };

    for (words, content) in kinds {
        let foreign =
            scratch.cli_build(&format!("{words} --seed 1"), content.replace('b', "d")).path;
        let path = scratch.cli_build(words, content).path;
        assert_every_damage_is_noticed(&path, &foreign, &ask);
    }
}

#[test]
fn damage_to_a_segment_is_noticed_and_never_answered_from() {
    let scratch = Scratch::new();
    let ask = |index: &Index| {
        let related = ["a", "ab"].map(|item| index.related(item, &Query::new().min_score(0.01)));
        let mut answers = Vec::from(related.map(|hits| hits.map(|hits| format!("{hits:?}"))));
        if index.info().graph.is_some() {
            let neighbours =
                index.neighbours("o", Links::Out).and_then(Iterator::collect::<Result<Vec<_>, _>>);
            answers.push(neighbours.map(|names| names.join(" ")));
        }
        answers
    };
    let kinds = [
        (
            "graph --weighted --measure affinity",
            "p a 1\np b 2\np c 3\n",
            "o ab 2\np ab 1\n",
            "p b\n",
        ),
        ("vectors", "a x 1\nb x 2\nc x 1\nc y 2\n", "ab x 1\nab z 2\n", "b\n"),
    ];
    for (words, content, added, removed) in kinds {
        let foreign = scratch.cli_build(words, content.replace('b', "d")).path;
        let path = scratch.cli_build(words, content).path;
        let updater = Updater::new().add([scratch.file(added)]).remove([scratch.file(removed)]);
        let built = digest(&path);
        updater.update(&path).unwrap();
        let of_segment = digest(&path).into_keys().filter(|name| !built.contains_key(name));
        assert_damage_is_noticed(&path, of_segment, 5, &foreign, &ask);
    }
}

#[test]
fn an_index_of_a_later_format_asks_for_an_upgrade() {
    let scratch = Scratch::new();
    let path = scratch.build(&scratch.builder(arrows(G)));

    let body = "{\n  \"format_version\": 99,\n";
    let checksum = crc32fast::hash(body.as_bytes());
    let manifest = format!("{body}  \"checksum\": \"{checksum:08x}\"\n}}\n");
    fs::write(path.join("simforest.json"), manifest).unwrap();
    assert!(matches!(Index::open(&path), Err(Error::NewerFormat { found: 99, .. })));
}

#[test]
fn an_index_that_needs_an_unknown_feature_asks_for_an_upgrade() {
    let scratch = Scratch::new();
    let path = scratch.build(&scratch.builder(arrows(G)));

    let body = "{\n  \"format_version\": 2,\n  \"needs\": [\"colours\"],\n";
    let checksum = crc32fast::hash(body.as_bytes());
    let manifest = format!("{body}  \"checksum\": \"{checksum:08x}\"\n}}\n");
    fs::write(path.join("simforest.json"), manifest).unwrap();
    assert_has(&Index::open(&path).err().unwrap().to_string(), &["upgrade simforest"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_is_cut_short_while_it_is_mapped_is_named_in_an_error() {
    let scratch = Scratch::new();
    let path = scratch.build(&scratch.builder(named_crawl(3000)).samples(2));
    let name = digest(&path).into_keys().find(|name| name.ends_with(".forest")).unwrap();

    // The command opens the index, and then waits for its queries.
    let mut child = simforest("related {} --queries - --no-refine", &[&path]).spawn().unwrap();
    let maps = format!("/proc/{}/maps", child.id());
    while !fs::read_to_string(&maps).unwrap().contains(&name) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    fs::File::options().write(true).open(path.join(&name)).unwrap().set_len(0).unwrap();
    // The command may have ended already, if it was still reading the file's header.
    let _ = child.stdin.take().unwrap().write_all(b"n1\nn2\nn3\n");

    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_has(&String::from_utf8_lossy(&output.stderr), &[&name, "was cut short"]);
}

#[test]
fn only_an_index_is_ever_replaced_and_only_by_force() {
    let scratch = Scratch::new();
    let builder = scratch.builder(arrows(G));
    let path = scratch.build(&builder);
    let before = digest(&path);

    // The index outlives a build without force, and a forced build that fails.
    assert!(matches!(builder.build(&path), Err(Error::IndexExists { .. })));
    assert!(scratch.builder("one field\nbad\n").force(true).build(&path).is_err());
    assert_eq!(digest(&path), before);

    // Even force replaces no file or folder that is not an index.
    let file = scratch.file("mine");
    let folder = scratch.subfolder();
    fs::write(folder.join("thesis.txt"), "mine").unwrap();
    for taken in [&file, &folder] {
        assert!(matches!(builder.clone().force(true).build(taken), Err(Error::NotAnIndex { .. })));
    }
    assert_eq!(fs::read_to_string(file).unwrap(), "mine");
    assert_eq!(digest(&folder).len(), 1);
}
