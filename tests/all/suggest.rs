//! These tests find names from their words, through `Index::suggest_like` and the hint in an error.

use simforest::{Error, GraphBuilder, Index, Query};

use crate::common::*;

/// Indexes a graph in which `0` links to each of these names.
fn index_of_names(names: &[impl AsRef<str>]) -> Index {
    let edges: String = names.iter().map(|name| format!("0\t{}\n", name.as_ref())).collect();
    let scratch = Scratch::new();
    scratch.index(&scratch.builder(edges).samples(1))
}

/// Returns the names that the error for an unknown name offers.
fn hint(outcome: Result<impl Sized, Error>) -> Vec<String> {
    match outcome {
        Err(Error::UnknownItem { near, .. }) => near,
        _ => panic!("the name should be unknown"),
    }
}

#[test]
fn a_name_is_found_however_it_is_typed() {
    let index = index_of_names(&[
        "BurntSushi/ripgrep",
        "Z%C3%BCrich",
        "M%FCnchen",
        "New_York_City",
        "Łódź",
        "Straße",
        "Москва",
        "東京都庁",
        "C%2B%2B",
        "100%",
        "python3-numpy",
    ]);
    let cases: [(&str, &[&str]); 11] = [
        ("BurntSushi/ripgrep", &["ripgrep", "RIPGREP", "sushi", "ripg", "grep", "rip burnt", "r"]),
        ("BurntSushi/ripgrep", &["tipgrep", "ipgrep", "irpgrep", "rippgrep", "burmtsuhsi"]),
        ("Z%C3%BCrich", &["Zürich", "zurich", "ZU\u{308}RICH", "z%c3%bcrich", "zü", "Zuerich"]),
        ("M%FCnchen", &["münchen"]),
        ("New_York_City", &["new york city", " city  new yo ", "newyork", "york, new", "new yrok"]),
        ("Łódź", &["lodz"]),
        ("Straße", &["STRASSE"]),
        ("Москва", &["москва", "моск", "масква"]),
        ("東京都庁", &["京都"]),
        ("C%2B%2B", &["c++", "++"]),
        ("python3-numpy", &["python numpy", "numpy python3"]),
    ];
    for (name, texts) in cases {
        for text in texts {
            assert_eq!(index.suggest_like(text, 1).unwrap(), [name], "{text}");
        }
    }
    assert_eq!(index.suggest_like("100%", 9).unwrap(), ["100%"]);

    for text in ["haskell", "new delhi", "ep", "101", "\0", "\u{308}", &"long ".repeat(9999)] {
        assert!(index.suggest_like(text, usize::MAX).unwrap().is_empty(), "{text}");
    }
    assert!(index.suggest_like("ripgrep", 0).unwrap().is_empty());
}

#[test]
fn better_matches_come_first_and_then_those_with_more_links() {
    let ranked = [
        "torch",
        "Torch",
        "torch/torch",
        "zed/torch",
        "abe/torch",
        "torch/vision",
        "torchlight",
        "a/torchlight",
        "pytorch",
        "porch",
    ];
    // The worst matches have the most links, and only `zed/torch` gains by its own.
    let edges: String = ranked.iter().map(|name| format!("0\t{name}\n")).collect();
    let more = arrows("zed/torch>1 porch>1 porch>2 2>pytorch 1>pytorch");
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(edges + &more));
    for count in 1..=ranked.len() {
        assert_eq!(index.suggest_like("torch", count).unwrap(), ranked[..count]);
    }
}

#[test]
fn slips_are_found_wherever_an_edit_distance_finds_them() {
    let mut random = TestRng::new(7);
    let mut word = |letters: usize| -> String {
        (0..letters).map(|_| ['a', 'b', 'c'][random.below(3)]).collect()
    };
    let mut names: Vec<String> = (0..1500).map(|number| word(3 + number % 8)).collect();
    names.sort();
    names.dedup();
    let index = index_of_names(&names);

    for letters in (3..=10).cycle().take(24) {
        let text = word(letters);
        let max_slips = if letters < 8 { 1 } else { 2 };
        let is_match = |name: &&String| {
            let shortest_start = if letters < 5 { name.len() } else { 1 };
            let mut starts = (shortest_start..=name.len()).map(|end| &name[..end]);
            name.contains(&text)
                || starts.any(|start| strsim::osa_distance(start, &text) <= max_slips)
        };
        let mut found = index.suggest_like(&text, usize::MAX).unwrap();
        assert_eq!(index.suggest_like(&text, 3).unwrap(), found[..found.len().min(3)]);
        found.sort();
        assert_eq!(Vec::from_iter(&found), Vec::from_iter(names.iter().filter(is_match)), "{text}");
    }
}

#[test]
fn numbers_are_found_by_their_first_digits() {
    let index = index_of_names(&["12", "120", "312", "Apollo_12", "13"]);
    assert_eq!(index.suggest_like("12", 9).unwrap(), ["12", "Apollo_12", "120"]);

    let consecutive = index_of_names(&Vec::from_iter((1..=121).map(|number| number.to_string())));
    assert_eq!(consecutive.suggest_like("12", 9).unwrap(), ["12", "120", "121"]);
    assert!(consecutive.suggest_like("twelve", 9).unwrap().is_empty());
}

#[test]
fn only_items_that_can_be_asked_about_are_suggested() {
    let scratch = Scratch::new();
    let only = scratch.file("red_fox\nhome\n");
    let edges = arrows("home>red_fox home>red_deer red_deer>home");
    let index = scratch.cli_index(&format!("graph --only {}", only.display()), edges);
    assert_eq!(index.suggest_like("red", 1).unwrap(), ["red_fox"]);
    assert_eq!(index.suggest_like("", 9).unwrap(), ["home", "red_fox"]);
    assert_eq!(hint(index.related("red", &Query::new())), ["red_fox"]);
}

#[test]
fn an_empty_text_gives_items_with_answers() {
    // `a` has the most links, but all lead out, so it has no answer.
    let edges = arrows("a>b a>c a>x a>y a>z x>y y>x x>z z>x");
    let scratch = Scratch::new();
    assert_eq!(scratch.cli_index("graph", &edges).suggest_like(" ", 3).unwrap(), ["x", "y", "z"]);

    let without_links = scratch.cli_index("graph --no-links", &edges);
    assert_eq!(without_links.suggest_like("", 3).unwrap(), ["b", "c", "x"]);
    assert_eq!(without_links.suggest_like("", 99).unwrap().len(), 6);
}

#[test]
fn every_kind_of_index_suggests() {
    let scratch = Scratch::new();
    let vectors = "iced_tea\tcold\niced_tea\tsweet\nlemonade\tcold\nlemonade\tsweet\n";
    let series = "month,iced_tea,fans\n2024-01,1,2\n2024-02,1,3\n2024-03,9,20\n";
    let text = "we drink iced water and we drink warm milk\n".repeat(20);
    for (words, content, name) in [
        ("vectors", vectors, "iced_tea"),
        ("series --raw", series, "iced_tea"),
        ("text", &text, "iced"),
    ] {
        let index = scratch.cli_index(words, content);
        assert_eq!(index.suggest_like("Cied", 1).unwrap(), [name], "{words}");
        assert_eq!(hint(index.related("cied", &Query::new()))[0], name, "{words}");
        let first = index.suggest_like("", 1).unwrap();
        assert!(index.related(&first[0], &Query::new()).is_ok(), "{words}");
    }
}

#[test]
fn a_long_batch_of_unknown_names_still_gets_hints_for_late_slips() {
    let names = Vec::from_iter((0..3000).map(|number| format!("owner{number}/tool{number}")));
    let index = index_of_names(&names);
    let mut searcher = index.searcher(&Query::new()).unwrap();
    assert_eq!(hint(searcher.related("tool2345"))[0], "owner2345/tool2345");
    for name in &names[1000..1100] {
        assert_eq!(&hint(searcher.related(&name.replace("tool", "toal")))[0], name);
    }
}

#[test]
fn a_search_that_reaches_its_limits_says_so_and_still_finds_starts() {
    // Every name has to be folded, and together they are longer than a search may fold.
    let padding = "x".repeat(2000);
    let mut names = Vec::from_iter((0..5000).map(|number| format!("é{padding}{number}")));
    names.push("ü_last".into());
    let index = index_of_names(&names);

    let found = index.suggestions("ü la", 1).unwrap();
    assert_eq!(found.names, ["ü_last"]);
    assert!(!found.is_complete);
    assert!(index_of_names(&["ü_last"]).suggestions("ü la", 1).unwrap().is_complete);
}

/// Indexes one of the public graphs.
fn public_index(name: &str) -> Index {
    Scratch::new().index(&GraphBuilder::new([public_data("graphs").join(name)]).samples(1))
}

#[test]
#[ignore = "needs real data"]
fn repositories_are_found_without_their_owners() {
    let index = public_index("github-map/github-map.tsv.zst");
    for (text, name) in [
        ("ripgrep", "BurntSushi/ripgrep"),
        ("irpgrep", "BurntSushi/ripgrep"),
        ("sushi rip", "BurntSushi/ripgrep"),
        ("pytorch", "pytorch/pytorch"),
    ] {
        let found = index.suggestions(text, 10).unwrap();
        assert_eq!(found.names[0], name, "{text}");
        assert!(found.is_complete, "{text}");
    }
    // Two names have this very slip in them, and so come before.
    assert_eq!(index.suggest_like("pytroch", 10).unwrap()[2], "pytorch/pytorch");
    assert_eq!(hint(index.related("ripgrep", &Query::new()))[0], "BurntSushi/ripgrep");
}

#[test]
#[ignore = "needs real data"]
fn articles_are_found_by_their_titles_and_the_first_suggestions_have_answers() {
    let index = public_index("wikispeedia/links.tsv.gz");
    for text in ["Zürich", "zurich"] {
        assert_eq!(index.suggest_like(text, 5).unwrap()[0], "Z%C3%BCrich");
    }
    let first = index.suggest_like("", 6).unwrap();
    assert_eq!(first.len(), 6);
    for name in first {
        assert_eq!(index.related(&name, &Query::new()).unwrap().len(), 10, "{name}");
    }
}
