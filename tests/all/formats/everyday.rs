//! The graph files of everyday tools: tables with any titles, archives, folders and binary formats.

use std::fs;

use simforest::{Column, GraphBuilder, Query, Reading};

use super::{GRAPH, assert_reads, assert_refused, graph, read, sample, ways_to_save};
use crate::common::*;

/// Turns `|` into line ends and `→` into tabs.
fn text(rows: &str) -> String {
    rows.replace('|', "\n").replace('→', "\t") + "\n"
}

#[test]
fn the_ends_are_found_by_the_words_of_titles_and_by_content() {
    let triples = "lyon>france>europe porto>portugal>europe";
    for (rows, arcs, note) in [
        ("lyon→in→france|lyon→in→europe|porto→in→portugal|porto→in→europe", triples, "relations"),
        ("lyon in france|lyon in europe|porto in portugal|porto in europe", triples, "relations"),
        ("a→b→likes|b→c→likes|c→a→hates", "a>b b>c c>a", "2 of 3"),
        ("head,relation,tail|a,r,b|b,r,c", "a>b b>c", "\"head\" to \"tail\""),
        ("head,tail|a,b|b,c", "b>a c>b", "\"tail\" to \"head\""),
        ("source,subject,predicate,object|web,a,r,b|web,b,r,c", "a>b b>c", "\"subject\""),
        ("dst_account,src_account|b,a|c,a", "a>b>c", "header"),
        (
            "start_time,end_time,toStation,fromStation|9:00,9:30,b,a|9:10,9:50,c,a",
            "a>b>c",
            "header",
        ),
        ("gene1,gene2|TP53,MDM2|TP53,ATM", "TP53>MDM2>ATM", "header"),
        ("gene1,gene2|gene3,gene4", "gene1>gene2 gene3>gene4", ""),
        ("protein1 protein2 combined_score|a b 900|a c 150", "a>b>c", "header"),
        ("employee,manager|ann,bob|bob,cy", "ann>bob bob>cy", "header"),
        ("user_id,friend_user_id|1,2|2,3|3,1", "1>2 2>3 3>1", "header"),
        ("name,ann,bob,cy|ann,0,1,1|bob,0,0,1|cy,1,0,0", "ann>bob>cy bob>cy cy>ann", "matrix"),
        (",ann,bob,cy|ann,0,1,1|bob,0,0,1|cy,1,0,0", "ann>bob>cy bob>cy cy>ann", "matrix"),
        ("\"a\" \"b\"|\"a\" 0 2.5|\"b\" 0 0", "a>b", "matrix"),
        ("u1→p1 p2 p3|u2→p2 p3|u3→p3 p4", "u1>p1>p2>p3 u2>p2>p3 u3>p3>p4", "--no-split"),
        ("from,to|a,\"['b', 'c']\"|b,[]", "a>b>c", "lists"),
        ("a→x;y|b→y;z", "a>x;y b>y;z", "--split ';'"),
        ("0 0 3 3 1 1 2 2 4|1 2 2 4 4 0 0 1 0", "0>1>2 3>2>4 1>4>0 2>0>1 4>0", ""),
        ("\"from\",\"to\"|1e+05,7|100000,8", "100000>7>8", ""),
        ("1::2::5|2::1::3", "1>2 2>1", "--two-sided"),
        ("a\u{1}b|b\u{1}a", "a>b b>a", ""),
        ("1 2|1 3|2 3", "1>2>3 2>3", "--links both"),
    ] {
        // The last way to save a text is enough for most, since each is tried on every format elsewhere.
        let saved = ways_to_save(text(rows).as_bytes()).pop().unwrap();
        assert_reads(text(rows), arcs, &[note]);
        assert_reads(saved, arcs, &[note]);
    }
}

#[test]
fn what_has_two_readings_or_none_is_refused_by_name() {
    assert_refused(text("0 0 3 3 1|1 2 2 4 4"), &["edge-index"]);
    assert_refused(text("(0, 0) (0, 1) 1.5|(0, 0) (1, 0) 2.5"), &["tuples"]);
    assert_refused(text("2|1 2 0|2 3 1"), &["line 1", "--skip-lines"]);
    assert_refused(text("src_city,src_state,dst_city,dst_state|a,b,c,d"), &["--source"]);
    assert_refused(text("account_id,other_account_id,start,end|7,8,1,2"), &["may be times"]);
    assert_refused(
        text("name,ann,bob,cy|ann,0,1,1|bob,0,0,1|cy,1,0,0|Total,1,1,2"),
        &["like a matrix"],
    );
    assert_refused(text("user_id,item_id,rating"), &["no arcs"]);
    assert_refused(b"\x89HDF\r\n\x1a\n", &["HDF5"]);
    assert_refused(Vec::from_iter((0..200).map(|byte| byte ^ 0x35)), &["not text"]);
    assert_refused(sample("lists.parquet"), &["\"dst\" holds lists"]);
    assert_refused(format!("digraph {{{}", "{".repeat(300)), &["nested"]);
    assert_refused(format!("{{\"nodes\": [{}", "[".repeat(300)), &["nested"]);
}

#[test]
fn formats_of_text_give_the_same_graph() {
    for (rows, arcs) in [
        (r#"{"to":2,"from":1,"x":{"y":[1]}}|{"from":"2","to":3.0}"#, "1>2 2>3"),
        (r#"[{"src":"a","dst":"b\u00e9"},|{"src":"b","dst":"a"}]"#, "a>bé b>a"),
        (
            r#"{"links":[{"source":1,"target":0}],"nodes":[{"name":"a"},{"name":"b"},{"name":"c"}]}"#,
            "b>a c",
        ),
        (
            r#"{"nodes":[{"id":7},{"id":0}],"edges":[{"source":0,"target":7}],"directed":false}"#,
            "0>7 7>0",
        ),
        (r#"{"elements":{"edges":[{"data":{"source":"a","target":"b"}}]}}"#, "a>b"),
        (r#"{"a":["b","c"],"d":[]}"#, "a>b>c d"),
        (
            "/* x */|digraph g {rankdir=LR; node [shape=box]|a:n -> \"b\" -> {c d} [label=<<b>]</b>>]; e}",
            "a>b b>c>d e",
        ),
        ("graph {a -- b}", "a>b b>a"),
        (
            "nodedef>name VARCHAR,label VARCHAR|1,'a,b'|2,c|edgedef>node1 INT,node2 INT|1,2",
            "a,b>c c>a,b",
        ),
        ("<a> <p> _:b .|<a> <p> \"x y\"@en .|_:b <p> <c\\u00E9> <graph> .", "a>_:b _:b>cé"),
        (
            r#"<gexf><graph defaultedgetype="directed"><node id="0" label="a"/><node id="1" label="b"/><edge source="1" target="0"/></graph></gexf>"#,
            "b>a",
        ),
        ("*Vertices 2|1 \"a\\\"b\\\"\"|2 \"c\"|*Arcs|1 2", "a\"b\">c"),
        ("graph [ directed 1 node [ id 01 ] node [ id 2 ] edge [ source 1 target 2 ] ]", "1>2"),
        (
            r#"<graphml><graph><node id="n"><data key="d"><y:ShapeNode><y:NodeLabel>a<y:Model/></y:NodeLabel></y:ShapeNode></data></node><edge source="n" target="n"/></graph></graphml>"#,
            "a>a",
        ),
    ] {
        assert_reads(
            text(rows),
            arcs,
            if rows.starts_with("<graphml") { &["edgedefault"] } else { &[] },
        );
    }
    let sif = Reading::new().format("sif".parse().unwrap());
    assert_eq!(read(text("a pp b c|d"), sif).index, graph("a>b>c d"));
}

#[test]
fn binary_formats_give_the_same_graph_and_fail_when_cut_off() {
    let with_zero = format!("0 {GRAPH}");
    let tables = [
        "lz4.feather",
        "polars.arrow",
        "lists.arrows",
        "rows.npy",
        "edge-index.npz",
        "table.xlsx",
        "table.ods",
    ];
    let matrices = ["matrix.npy", "coo.npz", "csr.npz", "csc.npz"];
    for (name, arcs) in tables
        .map(|name| (name, GRAPH))
        .into_iter()
        .chain(matrices.map(|name| (name, &with_zero[..])))
    {
        let bytes = sample(name);
        assert_eq!(read(&bytes, Reading::new()).index, graph(arcs), "{name}");
        assert_eq!(read(gzip(&bytes), Reading::new()).index, graph(arcs), "{name}");
        assert!(read(&bytes[..bytes.len() / 2 + 3], Reading::new()).index.is_err(), "{name}");
    }
}

#[test]
fn decimals_uuids_and_dates_are_ids_in_their_usual_text() {
    let long = format!("1{}1", "0".repeat(36));
    for name in ["ids.parquet", "ids.feather"] {
        for (source, target, arc) in [
            ("short", "long", format!("10000000000000000001>{long}")),
            ("uuid", "date", "00000000-0000-0000-0000-0000000000ab>2024-03-01".into()),
        ] {
            let reading =
                Reading::new().column(Column::Source, source).column(Column::Target, target);
            assert_eq!(read(sample(name), reading).index, graph(&arc), "{name}");
        }
    }
}

/// Packs files into a tar archive, under names that are not checked.
fn tar_of(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in files {
        let mut header = tar::Header::new_ustar();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(content.len() as u64);
        header.set_cksum();
        archive.append(&header, content.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap()
}

#[test]
fn an_archive_gives_its_data_and_writes_no_member() {
    let scratch = Scratch::new();
    let outside = scratch.path();
    let described = tar_of(&[("README.md", "x y\n"), (outside.to_str().unwrap(), "a b\n")]);
    assert_reads(gzip(&described), "a>b", &["and not \"README.md\""]);
    assert!(!outside.exists());

    let two = tar_of(&[("d/one.csv", "a,b\n"), ("d/two.csv", "c,d\n")]);
    assert_refused(&two, &["one.csv", "two.csv", "--member"]);
    assert_eq!(read(&two, Reading::new().member("two.csv")).index, graph("c>d"));
}

#[test]
fn a_folder_of_parts_is_one_table() {
    let scratch = Scratch::new();
    let folder = scratch.subfolder();
    for (name, content) in [
        ("year=2023/part-0.csv", "src,dst\na,b\n"),
        ("year=2024/part-0.csv", "src,dst\nb,c\n"),
        ("year=2024/.part-0.csv.crc", "x y\n"),
        ("_SUCCESS", ""),
    ] {
        fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        fs::write(folder.join(name), content).unwrap();
    }
    assert_has(&run("related {} a --measure affinity", &[&folder]).out, &["a\tb\t", "a\tc\t"]);
    assert_eq!(scratch.index(&GraphBuilder::new([&folder])).info().items, 3);

    fs::write(folder.join("nodes.txt"), "x y\n").unwrap();
    assert_has(&scratch.error(&GraphBuilder::new([&folder])), &["not the parts of one table"]);
}

#[test]
fn users_and_items_that_share_numbers_stay_apart() {
    let scratch = Scratch::new();
    let rows = text("user_id,item_id|1,3|1,4|3,1|4,2");
    let built = scratch.cli_build("graph", &rows);
    assert_has(&built.err, &["7 nodes, 4 arcs", "user_id:NAME", "3 sources and 4 targets"]);
    assert_has(&run("info {}", &[&built.path]).out, &["3 sources and 4 targets"]);
    let index = simforest::Index::open(&built.path).unwrap();
    assert_eq!(index.sim("1", "2", &Query::new()).unwrap().score, 0.0);
    assert_eq!(hit_names(&index.related("3", &Query::new()).unwrap()), ["4"]);

    assert_has(&scratch.cli_build("graph --one-sided", &rows).err, &["4 nodes", "one side"]);
    assert_reads(text("userId,movieId,rating,timestamp|1,1,4.0,964982703"), "userId:1>1", &[]);
    let bare = text("1→3→5→881250949|3→1→4→881250950");
    assert_has(&scratch.cli_build("graph", &bare).err, &["2 nodes", "--two-sided"]);
    assert_eq!(read(&bare, Reading::new().two_sided(true)).index, graph("source:1>3 source:3>1"));
}

#[test]
fn related_keeps_to_its_side_and_recommend_gives_targets() {
    let scratch = Scratch::new();
    for links in ["in", "out", "both"] {
        let words = format!("graph --measure affinity --links {links}");
        let path = scratch.cli_build(&words, arrows("ann>tea ann>jam bob>jam bob>ham")).path;
        let hits = |words| -> Vec<String> {
            run(words, &[&path])
                .out
                .lines()
                .map(|row| row.split('\t').nth(1).unwrap().into())
                .collect()
        };
        assert_eq!(hits("related {} ann"), ["bob"]);
        assert_eq!(hits("related {} tea"), ["jam"]);
        assert_eq!(hits("recommend {} ann"), ["ham"]);
        assert_eq!(hits("recommend {} ann --measure jaccard"), ["ham"]);
    }
}

#[test]
fn two_sides_are_found_alike_in_any_memory() {
    // One node is a source and a target, too far from both its rows for any thread to remember it.
    let scratch = Scratch::new();
    let apart: String = (0..40_000).map(|row| format!("{row}\t{}\n", 100_000 + row)).collect();
    let titled = format!("user\titem\n{apart}39999\t0\n");
    for (rows, sides) in
        [(apart.clone(), Some(40_000)), (apart + "39999\t0\n", None), (titled, Some(40_000))]
    {
        let builder = scratch.builder(rows).measures([simforest::Measure::Affinity]);
        let index = scratch.build(&builder);
        assert_eq!(digest(&index), digest(&scratch.build(&builder.memory(16 << 10))));
        let found = simforest::Index::open(&index).unwrap().graph_info().sides;
        assert_eq!(found.map(|sides| sides.sources), sides);
    }
}

#[test]
fn a_name_is_found_in_another_form_and_an_untidy_list_gives_the_same_answers() {
    let scratch = Scratch::new();
    let rows = text("p→Jose\u{301}|p→New\u{A0}York City|p→a\\b|p→org.example");
    let path = scratch.cli_build("graph", rows).path;
    let index = simforest::Index::open(&path).unwrap();
    assert_eq!(index.sim("José", "New York City", &Query::new()).unwrap().score, 0.6);
    assert_has(&run("related {} example.org", &[&path]).err, &["org.example"]);

    let answers = |list| run("related {} --queries {}", &[&path, &scratch.file(text(list))]);
    let clean = answers("org.example|a\\b");
    assert_eq!(clean.out.lines().count(), 6);
    for list in [
        "org.example  |a\\\\b→x",
        "sep=,|org.example|a\\b",
        "Report|item,n|org.example,1|a\\b,2",
        "query|org.example|a\\b",
    ] {
        let ran = answers(list);
        assert_eq!((ran.code, &ran.out), (0, &clean.out), "{list}: {}", ran.err);
    }
}
