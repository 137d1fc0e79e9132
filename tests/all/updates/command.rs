//! Checks what a user of `simforest update` sees: its summary, notes and refusals, two sides, and old indexes.

use std::io::{BufRead, BufReader};
use std::path::Path;

use simforest::{Extender, Index, Measure, Merger, Query};

use super::{copy_of, try_update, update};
use crate::common::*;

/// Checks that compacting an index gives the files that `index graph FLAGS` makes of a table.
#[track_caller]
fn assert_compacts_to(scratch: &Scratch, index: &Path, flags: &str, table: &str) {
    update(scratch, index, "--compact", &[]);
    assert_eq!(
        digest(index),
        digest(&scratch.cli_build(format!("graph {flags}").trim_end(), table).path)
    );
}

#[test]
fn the_weights_of_arcs_to_remove_are_not_asked_for() {
    let scratch = Scratch::new();
    let path = scratch.cli_build("graph --weighted", "user,item,rating\n1,a,4\n1,b,5\n").path;
    let said = update(&scratch, &path, "--remove {}", &["user,item,rating\n1,a,4\n"]);
    assert_has(&said, &["1 removed"]);
    assert!(!said.contains("--weighted"), "{said}");
}

#[test]
fn the_summary_counts_every_line_and_info_says_how_far_behind_the_fingerprints_are() {
    let scratch = Scratch::new();
    let path = scratch.cli_build("graph", arrows("p>a p>b p>c q>c a>q")).path;
    let files = [arrows("p>new p>a p>new"), arrows("p>b a>p x>y")];
    let said = update(&scratch, &path, "--add {} --remove {}", &[&files[0], &files[1]]);
    assert_has(
        &said,
        &[
            "1 arc added, 1 removed, 2 there already, 2 not found; 1 new node",
            "now 6 nodes, 5 arcs",
        ],
    );
    assert_has(
        &run("info {}", &[&path]).out,
        &["1 in 1 segment: 1 arc added, 1 removed", "lack the changes of 2 arcs (40%)"],
    );

    // Empty files and needless changes leave the index as it is.
    let before = digest(&path);
    update(&scratch, &path, "--add {} --remove {}", &["", "source,target\n"]);
    update(&scratch, &path, "--add {} --remove {}", &[&files[0], &files[1]]);
    assert_eq!(digest(&path), before);
}

#[test]
fn only_an_answer_that_leans_on_old_fingerprints_says_so_and_a_new_node_gets_one() {
    let scratch = Scratch::new();
    let flags = "--measure simrank,psimrank,xjaccard";
    let path = scratch.cli_build(&format!("graph {flags}"), arrows("p>a p>b q>b r>p r>q")).path;
    update(&scratch, &path, "--add {}", &["p\tnew\n"]);
    let index = Index::open(&path).unwrap();
    for measure in ALL {
        let query = Query::new().measure(measure);
        let exact = index.related("new", &query.clone().exact(true)).unwrap();
        let hits = index.related("new", &query).unwrap();
        assert_eq!(hit_names(&hits)[..2], hit_names(&exact)[..2], "{measure}");
        assert!((hits[0].score - exact[0].score).abs() < 1e-9 && !exact.is_stale());
        assert!(hit_names(&index.related("a", &query).unwrap()).contains(&"new"));

        let unrefined = query.refine(false);
        assert!(index.related("new", &unrefined).unwrap().is_empty());
        assert!(index.related("a", &unrefined).unwrap().is_stale());
        assert!(index.sim("a", "b", &unrefined).unwrap().is_stale);
    }
    let is_noted = |words: &str| run(words, &[&path]).err.contains("older than the updates");
    for verb in ["related {} a", "sim {} a b", "explain {} a b", "pairs {}", "recommend {} a b"] {
        assert!(is_noted(&format!("{verb} --measure psimrank --no-refine")), "{verb}");
        assert!(!is_noted(&format!("{verb} --measure affinity")), "{verb}");
    }
    assert!(!is_noted("related {} a --measure simrank"));

    // Once the change is undone, the fingerprints are those of the graph again.
    update(&scratch, &path, "--remove {}", &["p\tnew\n"]);
    assert!(!is_noted("related {} a --measure psimrank --no-refine"));
}

#[test]
fn a_node_stays_without_its_last_arc_until_a_compaction_unless_it_never_had_one() {
    let scratch = Scratch::new();
    let path = scratch.cli_build("graph --weighted", "p a 1\np b 2\nlone p 0\n").path;
    update(&scratch, &path, "--remove {}", &["p a\n"]);
    assert_has(&run("related {} a", &[&path]).err, &["linked to no other node"]);
    assert_compacts_to(&scratch, &path, "--weighted", "p b 2\nlone p 0\n");

    update(&scratch, &path, "--remove {}", &["p b\n"]);
    assert_has(&try_update(&scratch, &path, "--compact", &[]).err, &["no arc is left"]);
    assert_eq!(Index::open(&path).unwrap().graph_info().arcs, 0);
}

#[test]
fn users_and_items_stay_apart_whether_or_not_their_names_meet() {
    let scratch = Scratch::new();
    let header = "user,item,rating\n";
    for flags in ["--weighted", "--weighted --links out", "--weighted --links both"] {
        let path = scratch
            .cli_build(&format!("graph {flags}"), format!("{header}1,1,5\n1,2,3\n2,2,4\n"))
            .path;
        // A file may lack the header, and may name a source as the index does.
        update(
            &scratch,
            &path,
            "--add {} {} --source 1 --target 2 --weight 3",
            &["3,1,2\n", "user:2,3,1\n"],
        );
        let index = Index::open(&path).unwrap();
        let sides = index.graph_info().sides.unwrap();
        assert_eq!([sides.sources, sides.targets], [3, 3]);
        assert_eq!(
            hit_names(&index.recommend(&[("user:3".into(), 1.0)], &Query::new()).unwrap()),
            ["2"]
        );
        assert_compacts_to(
            &scratch,
            &path,
            flags,
            &format!("{header}1,1,5\n1,2,3\n2,2,4\n3,1,2\n2,3,1\n"),
        );

        // Without a name on both sides, a build gives the sources no title.
        update(
            &scratch,
            &path,
            "--remove {} --add {}",
            &["user,item\n1,1\n1,2\n2,2\n2,3\n", &format!("{header}7,1,1\n")],
        );
        assert_compacts_to(&scratch, &path, flags, &format!("{header}3,1,2\n7,1,1\n"));

        let ran = try_update(&scratch, &path, "--add {}", &[&format!("{header}1,7,4\n")]);
        if flags.ends_with("both") {
            assert_has(&ran.err, &["cannot tell apart"]);
        } else {
            assert_has(&ran.err, &["compacted now", "named user:NAME"]);
            assert_compacts_to(&scratch, &path, flags, &format!("{header}3,1,2\n7,1,1\n1,7,4\n"));
        }
    }
}

#[test]
fn a_graph_that_happens_to_have_two_sides_loses_them_when_a_node_is_on_both() {
    let scratch = Scratch::new();
    let path = scratch.cli_build("graph", arrows(G)).path;
    update(&scratch, &path, "--add {}", &["r\td\n"]);
    assert_eq!(Index::open(&path).unwrap().graph_info().sides.unwrap().sources, 3);
    assert_has(&update(&scratch, &path, "--add {}", &["a\tq\n"]), &["has one side"]);
    assert!(Index::open(&path).unwrap().graph_info().sides.is_none());
    assert_compacts_to(&scratch, &path, "", &arrows(&format!("{G} r>d a>q")));
}

#[test]
fn any_input_of_a_build_can_be_added() {
    let scratch = Scratch::new();
    let path = scratch.cli_build("graph --samples 2", "a b\nb c\n").path;
    let zipped = scratch.file(gzip(b"from;to\nc;d\n"));
    assert_eq!(run_piped("update {} --add {} -", &[&path, &zipped], b"d e\n").code, 0);
    update(&scratch, &path, "--add {}", &["graph { e -- f }"]);
    update(&scratch, &path, "--add {} --names {}", &["0 1\n", "0\tf\n1\tg\n"]);
    assert_compacts_to(&scratch, &path, "--samples 2", &arrows("a>b b>c c>d d>e e>f f>e f>g"));
}

#[test]
fn a_compaction_follows_all_settings_of_the_build_and_shards_can_be_updated() {
    let scratch = Scratch::new();
    let added = "n3 new\nnew n4\n";
    let only = scratch.file("n1\nn3\nn4\nn20\n");
    let builder = |edges: String| {
        scratch
            .builder(edges)
            .measures([Measure::XJaccard, Measure::SimRank, Measure::Jaccard])
            .only(&only)
            .seed(9)
            .samples(6)
    };
    let shards = [1, 2].map(|shard| scratch.build(&builder(named_crawl(60)).shard(shard, 2)));
    let whole = scratch.build(&builder(named_crawl(60)));
    let smaller = scratch.build(&builder(named_crawl(60)).samples(2));
    for path in shards.iter().chain([&whole, &smaller]) {
        update(&scratch, path, "--add {}", &[added]);
    }

    // Merging and extending keep the updates.
    let merged = scratch.path();
    Merger::new(&shards).merge(&merged).unwrap();
    assert_eq!(digest(&merged), digest(&whole));
    Extender::samples(6).extend(&smaller).unwrap();
    assert_eq!(digest(&smaller), digest(&whole));

    update(&scratch, &shards[1], "--compact", &[]);
    assert_eq!(
        digest(&shards[1]),
        digest(&scratch.build(&builder(named_crawl(60) + added).shard(2, 2)))
    );
}

#[test]
fn an_index_of_format_1_is_migrated_and_says_so() {
    let scratch = Scratch::new();
    let frozen = Path::new(env!("CARGO_MANIFEST_DIR")).join("formats/frozen/1");
    let old = Index::open(frozen.join("graph")).unwrap();
    let item = old.items().nth(5).unwrap().unwrap();
    let path = copy_of(&scratch, &frozen.join("graph"));
    let said = update(&scratch, &path, "--add {}", &[&format!("new\t{item}\n")]);
    assert_has(&said, &["format 1 to format 2", "its files stay as they are"]);

    let new = Index::open(&path).unwrap();
    new.verify(&()).unwrap();
    assert_eq!(new.info().format_version, 2);
    assert!(
        new.neighbours(&item, simforest::Links::Both).unwrap().any(|name| name.unwrap() == "new")
    );
    for measure in ALL {
        let query = plain().measure(measure);
        assert_eq!(new.related(&item, &query).unwrap(), old.related(&item, &query).unwrap());
    }

    // Compacting at once gives what undoing the update and compacting does.
    update(&scratch, &path, "--remove {} --compact", &[&format!("new\t{item}\n")]);
    let direct = copy_of(&scratch, &frozen.join("graph"));
    assert_has(&update(&scratch, &direct, "--compact", &[]), &["built anew from its links"]);
    assert_eq!(digest(&direct), digest(&path));

    let vectors = copy_of(&scratch, &frozen.join("vectors"));
    assert_has(
        &update(&scratch, &vectors, "--add {}", &["new\tx\t1\nnewer\tx\t2\n"]),
        &["format 1 to format 2"],
    );
    update(&scratch, &vectors, "--compact", &[]);
    Index::open(&vectors).unwrap().verify(&()).unwrap();
}

#[test]
fn what_cannot_be_done_is_refused_with_its_cause_and_changes_nothing() {
    let scratch = Scratch::new();
    let graph = scratch.cli_build("graph", "a b\nb c\n").path;
    let without_links = scratch.cli_build("graph --no-links", "a b\n").path;
    let series = scratch.cli_build("series --raw", "1 a 1\n2 a 5\n1 b 2\n2 b 9\n").path;
    for (index, words, content, cause) in [
        (&without_links, "--add {}", "a c\n", "without --no-links"),
        (&series, "--add {}", "a c\n", "graph or vectors"),
        (&graph, "--add {}", "a c\nd e\nf\n", "line 3"),
        (&graph, "--add {} --weighted", "a c 2\n", "does not have those weights"),
        (&graph, "--add {} --two-sided", "a c\n", "was not built so"),
    ] {
        let before = digest(index);
        let ran = try_update(&scratch, index, words, &[content]);
        assert_ne!(ran.code, 0);
        assert_has(&ran.err, &[cause]);
        assert_eq!(digest(index), before);
    }
    let missing = scratch.path();
    assert_has(&try_update(&scratch, &missing, "--compact", &[]).err, &["is not an index"]);
    assert!(!missing.exists());

    // The first update waits for its input. It holds the lock once it has printed a line.
    let mut first = simforest("update {} -v --add -", &[&graph]).spawn().unwrap();
    let stdin = first.stdin.take();
    let mut log = BufReader::new(first.stderr.take().unwrap()).lines();
    log.next().unwrap().unwrap();
    assert_has(&try_update(&scratch, &graph, "--add {}", &["c d\n"]).err, &["wait for it to end"]);
    drop(stdin);
    assert!(first.wait().unwrap().success());
}
