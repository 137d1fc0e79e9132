//! Random indexing, against the matrices multiplied out from `formats/text.md`.

use std::collections::BTreeMap;
use std::fs;

use nalgebra::DMatrix;
use simforest::{AccuracyTest, Index, Query, TextBuilder, WordTest, dimensions_for};
use xxhash_rust::xxh3::xxh3_64;

use crate::common::*;

const PETS: &str = "The cat eats fish\nat home.\n\nThe DOG eats meat at home.\n\nA car needs 1,000 parts.\n\nA bus needs fuel.\n";

/// Paragraphs on topics, whose words are skewed as a language's are.
fn corpus(paragraphs: usize, words: usize) -> Vec<Vec<String>> {
    let mut dice = Dice(0);
    let paragraph = |_| {
        let topic = dice.below(8);
        (0..1 + dice.below(30))
            .map(|place| {
                format!(
                    "w{}",
                    ((dice.roll().powi(3) * words as f64) as usize + topic * (place % 2) * 7)
                        % words
                )
            })
            .collect()
    };
    (0..paragraphs).map(paragraph).collect()
}

fn written(corpus: &[Vec<String>]) -> String {
    corpus
        .iter()
        .map(|words| words.chunks(7).map(|line| line.join(" ") + "\n").collect::<String>() + "\n")
        .collect()
}

/// The terms, and a column for each of them at each shift: window 3, and w0 as a stop word.
fn matrix(corpus: &[Vec<String>], variant: &str, is_ppmi: bool) -> (Vec<String>, DMatrix<f64>) {
    let mut counts = BTreeMap::<&String, u32>::new();
    corpus.iter().flatten().for_each(|word| *counts.entry(word).or_default() += 1);
    let terms: Vec<String> =
        counts.into_iter().filter(|it| it.1 >= 5).map(|it| it.0.clone()).collect();
    let mut cells = DMatrix::zeros(terms.len(), 7 * terms.len());
    for words in corpus {
        for (here, there) in
            (0..words.len()).flat_map(|here| (0..words.len()).map(move |there| (here, there)))
        {
            let gap = there as isize - here as isize;
            let shift = [("directional", gap.signum()), ("permuted", gap)]
                .into_iter()
                .find(|it| it.0 == variant)
                .map_or(0, |it| it.1);
            if let (Ok(term), Ok(context), 1..=3) =
                (terms.binary_search(&words[here]), terms.binary_search(&words[there]), gap.abs())
            {
                cells[(term, 7 * context + (shift + 3) as usize)] +=
                    f64::from(words[there] != "w0");
            }
        }
    }
    let (rows, columns) = (cells.column_sum(), cells.row_sum().map(|sum: f64| sum.powf(0.75)));
    let ppmi = cells.map_with_location(|row, column, count| {
        (count * columns.sum() / rows[row] / columns[column]).ln().max(0.0)
    });
    (terms, if is_ppmi { ppmi } else { cells })
}

fn mix(word: u64) -> u64 {
    let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}

fn entry(term: &str, distribution: &str, place: u64, size: u64) -> f64 {
    let roll = |number| mix(xxh3_64(term.as_bytes()) ^ mix(number));
    let sign = |bit: u64| if bit & 1 == 0 { 1.0 } else { -1.0 };
    match distribution {
        "dense" => sign(roll(place / 64) >> (place % 64)),
        "achlioptas" => {
            Some((roll(place / 4) >> (16 * (place % 4)) & 0xFFFF) * 6 / 65_536)
                .filter(|&face| face < 2)
                .map_or(0.0, sign)
                * 3f64.sqrt()
        }
        _ => {
            let band: Vec<u64> =
                (0..size).filter(|other| other * 8 / size == place * 8 / size).collect();
            let dice = roll(place * 8 / size);
            f64::from(band[((u128::from(dice) * band.len() as u128) >> 64) as usize] == place)
                * sign(dice)
                * (size as f64 / 8.0).sqrt()
        }
    }
}

#[test]
fn the_streamed_vectors_are_m_times_r() {
    const SIZE: usize = 100;
    let (scratch, corpus) = (Scratch::new(), corpus(40, 70));
    let choices =
        [("dense", "count", "16K"), ("achlioptas", "ppmi", "64M"), ("ternary", "count", "64M")];
    for (variant, (distribution, weighting, memory)) in ["plain", "directional", "permuted"]
        .into_iter()
        .flat_map(|it| choices.map(|more| (it, more)))
    {
        let flags = format!(
            "--variant {variant} --distribution {distribution} --weighting {weighting} --memory {memory}"
        );
        let index = scratch.opened(
            &format!("text --window 3 --stop-top 1 --dimensions {SIZE} {flags}"),
            written(&corpus),
        );
        let (terms, cells) = matrix(&corpus, variant, weighting == "ppmi");
        let entries = |column: usize, place: usize| {
            entry(
                &terms[column / 7],
                distribution,
                ((place + SIZE + column % 7 - 3) % SIZE) as u64,
                SIZE as u64,
            )
        };
        let product =
            &cells * DMatrix::from_fn(cells.ncols(), SIZE, entries) / (SIZE as f64).sqrt();
        for (term, row) in terms.iter().zip(product.row_iter()) {
            let gap = index
                .values(term)
                .unwrap()
                .iter()
                .zip(&row)
                .map(|(own, other)| (own - other).abs())
                .fold(0.0, f64::max);
            // Half a step of the 127.
            assert!(gap <= row.amax() / 253.0, "{flags}: {term}");
        }
        assert!(index.info().items == terms.len() as u64 && terms.len() < 70);
    }
}

#[test]
fn reflected_vectors_have_the_cosines_of_the_singular_vectors() {
    let (scratch, corpus) = (Scratch::new(), corpus(300, 50));
    let words = "text --window 3 --stop-top 1 --dimensions 24";
    let (path, _) = scratch.made(&format!("{words} --threads 1"), written(&corpus));
    assert_eq!(
        digest(&path),
        digest(&scratch.made(&format!("{words} --threads 3 --memory 16K"), written(&corpus)).0)
    );
    let (terms, cells) = matrix(&corpus, "plain", true);
    let parts = cells.svd(true, false);
    let row = |term| {
        (0..24)
            .map(|axis| {
                parts.u.as_ref().unwrap()[(term, axis)] * parts.singular_values[axis].sqrt()
            })
            .collect()
    };
    let index = Index::open(path).unwrap();
    for ((a, b), truth) in
        cosine_pairs(&(0..terms.len()).map(row).collect::<Vec<_>>(), -1.0, |term| {
            terms[term].clone()
        })
    {
        assert!(
            (index.sim(&a, &b, &Query::new()).unwrap().score - truth).abs() < 0.015,
            "{a}, {b}"
        );
    }
}

#[test]
fn distances_keep_to_the_planned_bound() {
    // (4 ln 1000 + 2 ln 20) / (0.2²/2 − 0.2³/3) = 33.62 / 0.01733
    assert_eq!(dimensions_for(1000, 0.2, 0.95).unwrap(), 1940);
    let (scratch, corpus) = (Scratch::new(), corpus(300, 100));
    let (terms, cells) = matrix(&corpus, "plain", true);
    for distribution in ["dense", "achlioptas"] {
        let (path, _) = scratch.made(
            &format!("text --window 3 --stop-top 1 --epsilon 0.25 --distribution {distribution}"),
            written(&corpus),
        );
        let (index, mut worst) = (Index::open(&path).unwrap(), 0.0f64);
        let vectors: Vec<_> =
            terms.iter().map(|term| nalgebra::DVector::from(index.values(term).unwrap())).collect();
        for (a, b) in (0..terms.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            worst = worst.max(
                ((&vectors[a] - &vectors[b]).norm_squared()
                    / (cells.row(a) - cells.row(b)).norm_squared()
                    - 1.0)
                    .abs(),
            );
        }
        let said = WordTest::new(&Query::new()).distortion(&index).unwrap();
        assert!(
            worst <= 0.25 && said.max <= worst + 0.01 && said.max > 0.6 * worst,
            "{worst}, {}",
            said.max
        );
        assert_eq!((said.pairs, said.bound), (3000, Some(0.25)));
        let report = scratch.path();
        assert_has(
            &run("eval {} --accuracy --report {}", &[&path, &report]).out,
            &["distortion", "recall@10"],
        );
        assert_has(&fs::read_to_string(report).unwrap(), &["<svg", "ratio of squared distances"]);
    }
}

#[test]
fn more_text_gives_what_all_of_it_at_once_does() {
    let (scratch, corpus) = (Scratch::new(), corpus(120, 150));
    for words in [
        "text --weighting count --variant permuted --dimensions 64",
        "text --keep-counts --dimensions 16",
    ] {
        let (path, more) =
            (scratch.made(words, written(&corpus[..30])).0, scratch.file(written(&corpus[30..])));
        assert_eq!(run("extend {} {}", &[&path, &more]).code, 0);
        assert_has(&run("extend {} {}", &[&path, &more]).err, &["took in last"]);
        let [steps, once] = [path, scratch.made(words, written(&corpus)).0]
            .map(|path| digest(&path).into_keys().collect::<Vec<_>>());
        assert_eq!(steps, once);
    }
    assert_has(
        &run("extend {} {}", &[&scratch.made("text --min-count 1", PETS).0, &scratch.file(PETS)])
            .err,
        &["--keep-counts"],
    );
}

#[test]
fn a_search_is_folded_expanded_and_escaped() {
    let scratch = Scratch::new();
    let (path, _) = scratch.made("text --min-count 1 --bigrams --weighting count", PETS);
    let expand = |format: &str| {
        simforest(&format!("expand {{}} --top 1 --min-score 0.9 --format {format}"), &[&path])
            .arg("CAT (x:y) 1,000\"")
            .output()
            .unwrap()
            .stdout
    };
    assert_eq!(expand("lucene"), b"(cat OR dog^1.00) \"x:y\" \"1,000\"\n");
    assert_eq!(expand("terms"), b"cat dog x:y 1,000\n");
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&expand("json")).unwrap()[0]["hits"][0]["item"],
        "dog"
    );
    assert_has(
        &run("export {} --format synonyms", &[&path]).out,
        &["\ncat => cat, dog\n", "1\\,000 => 1\\,000, fuel"],
    );
    assert!(run("export {} --format word2vec", &[&path]).out.starts_with("15 2000\n1,000 "));
    // With each line a paragraph, fish no longer stands before at.
    assert_eq!(Index::open(&path).unwrap().sim("fish", "meat", &Query::new()).unwrap().score, 1.0);
    assert!(
        scratch
            .opened("text --min-count 1 --bigrams --weighting count --lines", PETS)
            .sim("fish", "meat", &Query::new())
            .unwrap()
            .score
            < 0.8
    );
}

#[test]
fn folders_phrases_and_stop_lists_are_taken() {
    let (scratch, mut corpus) = (Scratch::new(), corpus(100, 50));
    corpus.iter_mut().step_by(5).for_each(|words| words.push("Buena Opción".into()));
    let (folder, path) = (scratch.path(), scratch.path());
    fs::create_dir_all(folder.join("inner")).unwrap();
    fs::write(folder.join("inner/a.gz"), gzip(written(&corpus[..50]).as_bytes())).unwrap();
    fs::write(folder.join("b.txt"), encoding_rs::WINDOWS_1252.encode(&written(&corpus[50..])).0)
        .unwrap();
    TextBuilder::new([&folder])
        .phrases(true)
        .stop_words(["W0"])
        .dimensions(16)
        .build(&path)
        .unwrap();
    let index = Index::open(&path).unwrap();
    let terms = index.searcher(&Query::new()).unwrap().expand("w0 buena OPCIÓN").unwrap();
    assert_eq!(
        terms.iter().map(|it| (it.term.as_str(), it.hits.is_empty())).collect::<Vec<_>>(),
        [("w0", true), ("buena opción", false)]
    );
    assert!(
        !index.related("w0", &Query::new()).unwrap().is_empty()
            && index.contains("buena_opción").unwrap()
    );
    assert_has(&scratch.refused("text", "too little"), &["--min-count"]);
}

#[test]
fn thesauri_and_ratings_are_judged_as_on_paper() {
    let scratch = Scratch::new();
    let index = scratch.opened("text --min-count 1 --bigrams --weighting count", PETS);
    let test = WordTest::new(&Query::new().top(2).min_score(0.9));
    // cat finds dog, which is one of its two; car finds bus, which is not its.
    let thesauri = [
        "UTF-8\ncat|2\n(noun)|dog|pet|home (generic term)\n(noun)|fish\ncar|1\n(noun)|fuel\n",
        "cat => dog, fish\n# note\ncar => fuel\n",
        "Cat\tdog\tfish\ncar\tfuel\n",
    ];
    for thesaurus in thesauri {
        let found = test.synonyms(&index, scratch.file(thesaurus)).unwrap();
        assert_eq!(
            [found.hit_ratio, found.precision, found.recall, found.f, found.mean_average_precision],
            [0.5, 0.25, 0.25, 0.25, 0.25]
        );
    }
    assert_eq!(
        test.synonyms(
            &index,
            scratch.file("  1 licence\n00001740 03 n 02 cat 0 dog(a) 0 000 | a pet\n")
        )
        .unwrap()
        .hit_ratio,
        1.0
    );
    // The scores fall from row to row, so the ranks are 3, 2, 1 against 3, 1, 2.
    for ratings in [
        "cat\tdog\t9\ncat\tfish\t1\ncat\tbus\t2\ncat\tyak\t5\n",
        "#id;word1;word2;score;\n0;cat;dog;9;\n1;cat;fish;1;\n2;cat;bus;2;\n3;cat;yak;5;\n",
    ] {
        let found = test.ratings(&index, scratch.file(ratings)).unwrap();
        assert_eq!((found.pairs, found.covered, found.spearman), (4, 3, Some(0.5)));
    }
}

#[test]
#[ignore = "needs real data"]
fn the_defaults_agree_with_people_on_a_dictionary_and_on_a_novel() {
    let scratch = Scratch::new();
    let recipe = std::process::Command::new("python3")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tools/gcide.py"))
        .output()
        .unwrap();
    let index = scratch.opened("text", recipe.stdout);
    assert_eq!(
        (index.info().items, index.info().text.as_ref().unwrap().words),
        (39_033, 4_220_115)
    );
    for (name, covered, least) in
        [("WS-353-ALL", 316, 0.62), ("SIMLEX-999", 985, 0.36), ("MEN-TR-3k", 2622, 0.66)]
    {
        let found = WordTest::new(&Query::new())
            .ratings(&index, public(&format!("text/EN-{name}.txt")))
            .unwrap();
        assert!(found.covered == covered && found.spearman >= Some(least), "{name}: {found:?}");
    }
    assert!(AccuracyTest::new(&Query::new()).run(&index).unwrap().precision_at_k >= Some(0.98));
    let novel = scratch.opened("text --phrases", unpacked(&public("text/quijote-es.txt.gz")));
    assert!(novel.related("rucio", &Query::new()).unwrap().iter().any(|hit| hit.item == "jumento"));
}
