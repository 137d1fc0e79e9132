//! Edge lists and lists of names, as people write them and as they go wrong.

use simforest::{GraphBuilder, Index, Measure, Reading};

use crate::common::*;

/// Returns the names of an item's hits, from the fingerprints alone.
fn related(index: &Index, item: &str) -> Vec<String> {
    index.related(item, &plain()).unwrap().into_iter().map(|hit| hit.item).collect()
}

#[test]
fn every_spelling_of_a_graph_gives_the_same_index() {
    let scratch = Scratch::new();
    let spellings = [
        "P A\nP B",
        "  P \t A  \n\n\nP   B\n",
        "\u{FEFF}P,A\r\nP,B\r\n",
        "\u{FEFF}P,A\rP,B\r",
        "P, A\n,\n\"P\" , \"B\"\n",
        "# made by hand\n% and so on\nP\tA\n#\nP\tB\nP\tA\n",
        "Source,Target,Weight\nP,A,1\nP,B,0.5\n",
        "target\tsource\nA\tP\nB\tP\n",
        ",source,weight,target\n0,P,1,A\n1,P,1,B\n",
        "id to from\n0 A P\n1 B P\n",
        "P;A;0,5\n;;\n\"P\";B;0,5\n",
        "src|dst\nP|A\nP|B\n",
        "from to weight\nP A 1e-3\nP B\n",
        "P A {'weight': 1.0, 'kind': 'x'}\nP B {}\n",
        "P\tA\t1 820454461\nP\tB\t1 820454461\n",
    ];
    for [p, a, b] in [["p", "a", "b"], ["7", "8", "4294967295"], ["1", "2", "4294967296"]] {
        let expected = digest(&scratch.build(&scratch.builder(format!("{p}\t{a}\n{p}\t{b}\n"))));
        for spelling in spellings {
            let text = spelling.replace('P', p).replace('A', a).replace('B', b);
            assert_eq!(digest(&scratch.build(&scratch.builder(&text))), expected, "{text:?}");
        }
    }
}

#[test]
fn archives_several_files_and_a_pipe_give_the_same_index() {
    let scratch = Scratch::new();
    let arcs = crawl(40_000);
    let build = |files: &[Vec<u8>]| {
        let builder = GraphBuilder::new(files.iter().map(|bytes| scratch.file(bytes)));
        digest(&scratch.build(&builder.samples(2)))
    };
    let (first_arcs, second_arcs) = arcs.split_at(100_001);
    let whole = lines(&arcs).into_bytes();
    let first = lines(first_arcs).into_bytes();
    let second = lines(second_arcs).into_bytes();
    let zstd = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();

    let expected = build(std::slice::from_ref(&whole));
    assert_eq!(build(&[[gzip(&first), gzip(&second)].concat()]), expected);
    assert_eq!(build(&[[zstd(&first), zstd(&second)].concat()]), expected);
    assert_eq!(build(&[zstd(&second), Vec::new(), first]), expected);

    let piped = scratch.path();
    let mut command = simforest("index graph - --samples 2 -o {}", &[&piped]);
    assert_eq!(run_with(&mut command, &gzip(&whole)).code, 0);
    assert_eq!(digest(&piped), expected);

    for packed in [gzip(&whole), zstd(&whole)] {
        for length in [packed.len() / 2, packed.len() - 1] {
            assert_has(&scratch.error(&scratch.builder(&packed[..length])), &["cut off"]);
        }
    }
}

#[test]
fn names_are_kept_as_written() {
    let scratch = Scratch::new();
    let cases = [
        ("http://x/#p\ta\nhttp://x/#p\tb\n", "b"),
        ("%C3%85land\ta\n%C3%85land\t%c3%a5\n", "%c3%a5"),
        ("p\ta\np\tNew York, \"NY\"\n", "New York, \"NY\""),
        ("p,a\np,\"say \"\"hi\"\", twice\"\n", "say \"hi\", twice"),
        ("\"p;q\",a\n\"p;q\",b\n", "b"),
        ("p,a\np,New York\n", "New York"),
        ("p Washington,_D.C.\np a\n", "Washington,_D.C."),
        ("7\ta\n7\t007\n", "007"),
        ("p\ta\np\tžluťoučký\n", "žluťoučký"),
    ];
    for (text, sibling) in cases {
        let index = scratch.index(&scratch.builder(text));
        assert_eq!(index.info().items, 3, "{text:?}");
        assert_eq!(index.graph_info().arcs, 2, "{text:?}");
        assert_eq!(related(&index, "a"), [sibling]);
    }
}

#[test]
fn what_is_left_out_is_reported() {
    let scratch = Scratch::new();
    let notes = Notes::new();
    let builder = scratch.builder("src\tdst\tweight\np\ta\t1\n#rust\ta\t1\n#go\tb\t1\n");
    assert_eq!(scratch.index(&builder.clone().progress(notes.clone())).graph_info().arcs, 1);
    assert_has(
        &notes.text(),
        &["line 1 was taken as a header", "2 of 3 columns", "comments: 2", "line 3"],
    );
    assert_eq!(
        scratch.index(&builder.reading(Reading::new().comments(false))).graph_info().arcs,
        3
    );
}

#[test]
fn a_malformed_line_is_refused_by_file_line_and_cause() {
    let scratch = Scratch::new();
    let long_name = format!("a\tb\nc\t{}\n", "x".repeat(70_000));
    let long_line = "a\tb\n\n".to_owned() + &"x".repeat(3 << 20);
    let far_down = "1\t2\n".repeat(900_000) + "oops\n" + &"1\t2\n".repeat(900_000) + "again\n";
    let cases: [(&[u8], &[&str]); 12] = [
        (b"a,b\nc,\"d\"e\n", &["line 2", "text after"]),
        (b"a\tb\n\nc\n", &["line 3", "one field"]),
        (b"a:b\n", &["line 1", "one field"]),
        (b"a\tb\nc\t\n", &["line 2", "empty"]),
        (b"a,b\nc,\"d\n", &["line 2", "not closed"]),
        (b"a b\nNew York Boston\n", &["line 2", "more than two names"]),
        (b"1 2 3 4 5\n1 3\n", &["line 2", "2 fields", "line 1 has 5"]),
        (b"\xC3\xA9\tb\nc\tcaf\xE9\n", &["line 2", "UTF-8"]),
        (b"a\tb\nc\td\0\n", &["line 2", "NUL"]),
        (long_name.as_bytes(), &["line 2", "65535"]),
        (long_line.as_bytes(), &["line 3", "1 MiB"]),
        (far_down.as_bytes(), &["line 900001:", "oops"]),
    ];
    for (text, parts) in cases {
        let good = scratch.file("x\ty\n");
        let bad = scratch.file(text);
        let error = scratch.error(&GraphBuilder::new([&good, &bad]).threads(3));
        assert_has(&error, parts);
        assert!(error.starts_with(bad.to_str().unwrap()), "{error}");
    }
}

#[test]
fn a_file_without_arcs_is_an_error() {
    let scratch = Scratch::new();
    for text in ["", "\n\n", "# nothing\n", "source,target\n"] {
        assert_has(&scratch.error(&scratch.builder(text)), &["no arcs"]);
    }
    assert_has(&scratch.error(&GraphBuilder::new([scratch.path()])), &["cannot read"]);
}

#[test]
fn a_list_of_names_resolves_ids_in_any_order() {
    let scratch = Scratch::new();
    let by_name = digest(&scratch.build(&scratch.builder("home\tzoo\nhome\tNew York\n")));
    let lists = [
        "9\tzoo\n5\thome\n7\tNew York\n",
        "id,name\n9,zoo\n5,home\n7,New York\n5,home\n",
        "zoo 9\nhome 5\nNew York 7\n",
    ];
    for list in lists {
        let builder = scratch.builder("5 9\n5 7\n").names([scratch.file(list)]);
        assert_eq!(digest(&scratch.build(&builder)), by_name, "{list:?}");
    }

    let parts = ["9\tzoo\n5\thome\n", "7\tNew York\n0\tunlinked\n"]
        .map(|list| scratch.file(gzip(list.as_bytes())));
    let index = scratch.index(&scratch.builder("5 9\n5 7\n").names(parts));
    assert_eq!(index.info().items, 4);
    assert!(related(&index, "unlinked").is_empty());
}

#[test]
fn a_list_of_names_that_does_not_fit_the_arcs_is_refused() {
    let scratch = Scratch::new();
    let error = |edges: &str, list: &str| {
        scratch.error(&scratch.builder(edges).names([scratch.file(list)]))
    };
    assert_has(
        &error("1 2\n", "1\ta\n2\tb\n3\ta\n"),
        &["line 3", "line 1", "two ids have the name \"a\""],
    );
    assert_has(&error("1 2\n", "1\tz\n2\tb\n1\ta\n"), &["line 3", "line 1", "id 1 has two names"]);
    assert_has(&error("1 2\n", "1\ta\n"), &["id 2", "no name"]);
    assert_has(&error("1 2\n", ""), &["no name"]);
    assert_has(&error("1 2\n1 b\n", "1\ta\n2\tb\n"), &["line 2", "--names"]);
    assert_has(&error("1 2\n", "1\ta\nx\tb\n"), &["line 2", "no id"]);
}

#[test]
fn only_listed_nodes_get_fingerprints_and_their_scores_stay() {
    let scratch = Scratch::new();
    let notes = Notes::new();
    let builder = scratch.builder(lines(&crawl(3000))).measures(ALL).samples(20);
    let list: String = (0..3000).rev().step_by(3).map(|node| format!("{node}\tlabel\n")).collect();
    let some =
        builder.clone().only(scratch.file(list + "2999\nstranger\n")).progress(notes.clone());
    assert_eq!(
        digest(&scratch.build(&some)),
        digest(&scratch.build(&some.clone().memory(32 << 10)))
    );

    let all = scratch.index(&builder);
    let some = scratch.index(&some);
    assert_has(&notes.text(), &["not in the graph: 1, such as \"stranger\""]);
    assert_eq!(some.info().items, 3000);
    assert_eq!(some.graph_info().fingerprinted, 1000);

    for measure in ALL {
        let query = plain().measure(measure).top(0);
        for item in (2..3000).step_by(51).map(|node| node.to_string()) {
            let mut expected = all.related(&item, &query).unwrap().to_vec();
            expected.retain(|hit| hit.item.parse::<u32>().unwrap() % 3 == 2);
            assert_eq!(*some.related(&item, &query).unwrap(), expected);
        }
    }
    assert_has(
        &some.related("3", &plain().measure(Measure::SimRank)).unwrap_err().to_string(),
        &["--only"],
    );
    assert_has(
        &scratch.error(&builder.only(scratch.file("stranger\n"))),
        &["none of its names", "stranger"],
    );
}
