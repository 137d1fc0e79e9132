//! These tests hold indexes of text against the matrices that `text_model` multiplies out, and
//! check what is built on them: expanding a search, exporting, and judging against thesauri and
//! ratings.

use std::fs;

use nalgebra::{DMatrix, DVector};
use simforest::{AccuracyTest, Index, Query, TextBuilder, WordTest, dimensions_for};

use crate::common::*;
use crate::cosines::cosine_pairs;
use crate::text_model::{Cooccurrences, as_text, corpus};

/// In this text, cat and dog have the same neighbours, as do fish and meat, and car and bus.
const PETS: &str = "The cat eats fish\nat home.\n\nThe DOG eats meat at home.\n\n\
    A car needs 1,000 parts.\n\nA bus needs fuel.\n";

/// Returns the largest relative change in the squared distance of two terms, from their rows of
/// `cells` to their `vectors`.
fn worst_distortion(vectors: &[DVector<f64>], cells: &DMatrix<f64>) -> f64 {
    let mut worst = 0.0f64;
    for b in 0..vectors.len() {
        for a in 0..b {
            let projected = (&vectors[a] - &vectors[b]).norm_squared();
            let original = (cells.row(a) - cells.row(b)).norm_squared();
            worst = worst.max((projected / original - 1.0).abs());
        }
    }
    worst
}

#[test]
fn the_streamed_vectors_are_m_times_r() {
    const DIMENSIONS: usize = 100;
    let scratch = Scratch::new();
    let corpus = corpus(40, 70);

    let check = |variant: &str, distribution: &str, weighting: &str, memory: &str| {
        let flags = format!(
            "--variant {variant} --distribution {distribution} \
             --weighting {weighting} --memory {memory}"
        );
        let words = format!("text --window 3 --stop-top 1 --dimensions {DIMENSIONS} {flags}");
        let index = scratch.cli_index(&words, as_text(&corpus));

        let counts = Cooccurrences::count(&corpus, variant);
        let matrix = if weighting == "ppmi" { counts.ppmi() } else { counts };
        let product = matrix.project(distribution, DIMENSIONS);
        for (term, row) in matrix.terms.iter().zip(product.row_iter()) {
            let stored = index.values(term).unwrap();
            let gaps = stored.iter().zip(&row).map(|(found, exact)| (found - exact).abs());
            // A stored value is rounded to one of 127 steps, so it may be off by half a step.
            assert!(gaps.fold(0.0, f64::max) <= row.amax() / 253.0, "{flags}: {term}");
        }

        // Some words are too rare to be terms.
        assert_eq!(index.info().items, matrix.terms.len() as u64);
        assert!(matrix.terms.len() < 70);
    };

    for variant in ["plain", "directional", "permuted"] {
        check(variant, "dense", "count", "16K");
        check(variant, "achlioptas", "ppmi", "64M");
        check(variant, "ternary", "count", "64M");
    }
}

#[test]
fn reflected_vectors_have_the_cosines_of_the_singular_vectors() {
    let scratch = Scratch::new();
    let corpus = corpus(300, 50);
    let words = "text --window 3 --stop-top 1 --dimensions 24";
    let path = scratch.cli_build(&format!("{words} --threads 1"), as_text(&corpus)).path;
    let spilled =
        scratch.cli_build(&format!("{words} --threads 3 --memory 16K"), as_text(&corpus)).path;
    assert_eq!(digest(&path), digest(&spilled));

    // With M = U Σ Vᵀ, a term's true vector is its row of U √Σ on the first 24 axes.
    let Cooccurrences { terms, cells } = Cooccurrences::count(&corpus, "plain").ppmi();
    let svd = cells.svd(true, false);
    let u = svd.u.as_ref().unwrap();
    let true_vector =
        |term| (0..24).map(|axis| u[(term, axis)] * svd.singular_values[axis].sqrt()).collect();
    let vectors: Vec<Vec<f64>> = (0..terms.len()).map(true_vector).collect();

    let index = Index::open(path).unwrap();
    for (pair, cosine) in cosine_pairs(&vectors, -1.0, |term| terms[term].clone()) {
        let found = index.sim(&pair.first, &pair.second, &Query::new()).unwrap();
        assert!((found.score - cosine).abs() < 0.015, "{pair:?}");
    }
}

#[test]
fn distances_keep_to_the_planned_bound() {
    // (4 ln 1000 + 2 ln 20) / (0.2²/2 − 0.2³/3) = 33.62 / 0.01733
    assert_eq!(dimensions_for(1000, 0.2, 0.95).unwrap(), 1940);

    let scratch = Scratch::new();
    let corpus = corpus(300, 100);
    let Cooccurrences { terms, cells } = Cooccurrences::count(&corpus, "plain").ppmi();
    for distribution in ["dense", "achlioptas"] {
        let words =
            format!("text --window 3 --stop-top 1 --epsilon 0.25 --distribution {distribution}");
        let path = scratch.cli_build(&words, as_text(&corpus)).path;
        let index = Index::open(&path).unwrap();
        let vectors: Vec<_> =
            terms.iter().map(|term| DVector::from(index.values(term).unwrap())).collect();
        let worst = worst_distortion(&vectors, &cells);
        assert!(worst <= 0.25, "{worst}");

        // The evaluation tries a sample of the pairs, and comes near the worst of them all.
        let reported = WordTest::new(&Query::new()).distortion(&index).unwrap();
        assert!(reported.max <= worst + 0.01, "{worst}, {}", reported.max);
        assert!(reported.max > 0.6 * worst, "{worst}, {}", reported.max);
        assert_eq!(reported.pairs, 3000);
        assert_eq!(reported.bound, Some(0.25));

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
    let scratch = Scratch::new();
    let corpus = corpus(120, 150);
    for words in [
        "text --weighting count --variant permuted --dimensions 64",
        "text --keep-counts --dimensions 16",
    ] {
        let path = scratch.cli_build(words, as_text(&corpus[..30])).path;
        let more = scratch.file(as_text(&corpus[30..]));
        assert_eq!(run("extend {} {}", &[&path, &more]).code, 0);
        assert_has(&run("extend {} {}", &[&path, &more]).err, &["took in last"]);

        // The names of the data files are hashes, which `formats/manifest.md` defines.
        let at_once = scratch.cli_build(words, as_text(&corpus)).path;
        let file_names = |index| digest(index).into_keys().collect::<Vec<_>>();
        assert_eq!(file_names(&path), file_names(&at_once));
    }

    // An index that kept no counts cannot be extended.
    let path = scratch.cli_build("text --min-count 1", PETS).path;
    assert_has(&run("extend {} {}", &[&path, &scratch.file(PETS)]).err, &["--keep-counts"]);
}

#[test]
fn a_search_is_folded_expanded_and_escaped() {
    let scratch = Scratch::new();
    let words = "text --min-count 1 --bigrams --weighting count";
    let path = scratch.cli_build(words, PETS).path;

    let expand = |format: &str| {
        simforest(&format!("expand {{}} --top 1 --min-score 0.9 --format {format}"), &[&path])
            .arg("CAT (x:y) 1,000\"")
            .output()
            .unwrap()
            .stdout
    };
    assert_eq!(expand("lucene"), b"(cat OR dog^1.00) \"x:y\" \"1,000\"\n");
    assert_eq!(expand("terms"), b"cat dog x:y 1,000\n");
    let expansions: serde_json::Value = serde_json::from_slice(&expand("json")).unwrap();
    assert_eq!(expansions[0]["hits"][0]["item"], "dog");

    assert_has(
        &run("export {} --format synonyms", &[&path]).out,
        &["\ncat => cat, dog\n", "1\\,000 => 1\\,000, fuel"],
    );
    assert!(run("export {} --format word2vec", &[&path]).out.starts_with("15 2000\n1,000 "));

    // With each line a paragraph, "fish" no longer stands before "at".
    let fish_and_meat = |index: &Index| index.sim("fish", "meat", &Query::new()).unwrap().score;
    assert_eq!(fish_and_meat(&Index::open(&path).unwrap()), 1.0);
    assert!(fish_and_meat(&scratch.cli_index(&format!("{words} --lines"), PETS)) < 0.8);
}

#[test]
fn folders_phrases_and_stop_lists_are_taken() {
    let scratch = Scratch::new();
    let mut corpus = corpus(100, 50);
    for paragraph in corpus.iter_mut().step_by(5) {
        paragraph.push("Buena Opción".into());
    }

    // One half of the text is compressed, in a subfolder. The other is in an old encoding.
    let folder = scratch.path();
    fs::create_dir_all(folder.join("inner")).unwrap();
    fs::write(folder.join("inner/a.gz"), gzip(as_text(&corpus[..50]).as_bytes())).unwrap();
    let second_half = as_text(&corpus[50..]);
    let (encoded, ..) = encoding_rs::WINDOWS_1252.encode(&second_half);
    fs::write(folder.join("b.txt"), encoded).unwrap();

    let path = scratch.path();
    let builder = TextBuilder::new([&folder]).phrases(true).stop_words(["W0"]).dimensions(16);
    builder.build(&path).unwrap();
    let index = Index::open(&path).unwrap();

    // A search keeps the stop word unexpanded, and takes the phrase as one term.
    let expansions = index.searcher(&Query::new()).unwrap().expand("w0 buena OPCIÓN").unwrap();
    assert_eq!(expansions.len(), 2);
    assert_eq!(expansions[0].term, "w0");
    assert!(expansions[0].hits.is_empty());
    assert_eq!(expansions[1].term, "buena opción");
    assert!(!expansions[1].hits.is_empty());

    assert!(!index.related("w0", &Query::new()).unwrap().is_empty());
    assert!(index.contains("buena_opción").unwrap());
    assert_has(&scratch.cli_error("text", "too little"), &["--min-count"]);
}

#[test]
fn thesauri_and_ratings_are_judged_as_on_paper() {
    let scratch = Scratch::new();
    let index = scratch.cli_index("text --min-count 1 --bigrams --weighting count", PETS);
    let test = WordTest::new(&Query::new().top(2).min_score(0.9));

    // "cat" finds "dog", one of its two synonyms. "car" finds "bus", which is not its synonym.
    let thesauri = [
        "UTF-8\ncat|2\n(noun)|dog|pet|home (generic term)\n(noun)|fish\ncar|1\n(noun)|fuel\n",
        "cat => dog, fish\n# note\ncar => fuel\n",
        "Cat\tdog\tfish\ncar\tfuel\n",
    ];
    for thesaurus in thesauri {
        let found = test.synonyms(&index, scratch.file(thesaurus)).unwrap();
        assert_eq!(found.hit_ratio, 0.5);
        assert_eq!(found.precision, 0.25);
        assert_eq!(found.recall, 0.25);
        assert_eq!(found.f, 0.25);
        assert_eq!(found.mean_average_precision, 0.25);
    }

    let wordnet = scratch.file("  1 licence\n00001740 03 n 02 cat 0 dog(a) 0 000 | a pet\n");
    assert_eq!(test.synonyms(&index, wordnet).unwrap().hit_ratio, 1.0);

    // The scores fall from row to row, so the ranks are 3, 2, 1 against 3, 1, 2.
    for ratings in [
        "cat\tdog\t9\ncat\tfish\t1\ncat\tbus\t2\ncat\tyak\t5\n",
        "#id;word1;word2;score;\n0;cat;dog;9;\n1;cat;fish;1;\n2;cat;bus;2;\n3;cat;yak;5;\n",
    ] {
        let found = test.ratings(&index, scratch.file(ratings)).unwrap();
        assert_eq!(found.pairs, 4);
        assert_eq!(found.covered, 3);
        assert_eq!(found.spearman, Some(0.5));
    }
}

#[test]
#[ignore = "needs real data"]
fn the_defaults_agree_with_people_on_a_dictionary_and_on_a_novel() {
    let scratch = Scratch::new();
    let dictionary = std::process::Command::new("python3")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tools/gcide.py"))
        .output()
        .unwrap();
    let index = scratch.cli_index("text", dictionary.stdout);
    assert_eq!(index.info().items, 39_033);
    assert_eq!(index.info().text.as_ref().unwrap().words, 4_220_115);

    let assert_agreement = |name: &str, covered, min_spearman: f64| {
        let ratings = public_data(&format!("text/EN-{name}.txt"));
        let found = WordTest::new(&Query::new()).ratings(&index, ratings).unwrap();
        assert_eq!(found.covered, covered, "{name}: {found:?}");
        assert!(found.spearman >= Some(min_spearman), "{name}: {found:?}");
    };
    assert_agreement("WS-353-ALL", 316, 0.62);
    assert_agreement("SIMLEX-999", 985, 0.36);
    assert_agreement("MEN-TR-3k", 2622, 0.66);
    assert!(AccuracyTest::new(&Query::new()).run(&index).unwrap().precision_at_k >= Some(0.98));

    let novel = scratch.cli_index("text --phrases", gunzip(&public_data("text/quijote-es.txt.gz")));
    assert!(novel.related("rucio", &Query::new()).unwrap().iter().any(|hit| hit.item == "jumento"));
}
