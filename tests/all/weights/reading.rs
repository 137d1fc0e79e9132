//! Weights come from every format that can carry them, and bad ones are refused.

use simforest::{Index, Links};

use crate::common::*;

/// Lists the arcs that leave some nodes, like `p>a:9 p>b:0.5`.
fn arcs_from(index: &Index, sources: &[&str]) -> String {
    let mut arcs = Vec::new();
    for source in sources {
        for neighbour in index.neighbours(source, Links::Out).unwrap().with_weights() {
            let (target, weight) = neighbour.unwrap();
            arcs.push(format!("{source}>{target}:{weight}"));
        }
    }
    arcs.join(" ")
}

/// Checks the arcs that a file gives the node 1 under some flags, and returns the notes.
#[track_caller]
fn assert_reads(flags: &str, content: &str, expected: &str) -> String {
    let scratch = Scratch::new();
    let built = scratch.cli_build(&format!("graph --measure affinity {flags}"), content);
    assert_eq!(arcs_from(&Index::open(&built.path).unwrap(), &["1"]), expected, "{content}");
    built.err
}

#[test]
fn every_format_gives_its_weights() {
    let graphml = r#"<graphml><key id="w" for="edge" attr.name="weight"><default>2.5</default></key>
        <graph edgedefault="directed"><edge source="1" target="2"><data key="w">9</data></edge>
        <edge source="1" target="3"/></graph></graphml>"#;
    let gexf = r#"<gexf><graph defaultedgetype="directed"><edges><edge source="1" target="2" weight="9"/>
        <edge source="1" target="3" weight="2.5"></edge></edges></graph></gexf>"#;
    for content in [
        "1 2 9\n1 3 2.5\n",
        "1 2 4\n1 3 2.5\n1 2 5\n",
        "1\t2\t9\t1262304000\n1\t3\t2.5\t1262304001\n",
        "from;to;amount\n1;2;9\n1;3;2,5\n",
        "weight,source,target,year\n9,1,2,2001\n2.5,1,3,2002\n",
        "1 2 {'color': 'red', 'weight': 9}\n1 3 {'weight': np.float64(2.5)}\n",
        "{\"source\":1,\"target\":2,\"weight\":9}\n{\"source\":1,\"target\":3,\"weight\":2.5}\n",
        "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 9\n1 3 2.5\n1 1 0\n",
        "*Vertices 3\n*Arcs\n1 2 9 c Blue\n1 3 2.5\n",
        "*Vertices 3\n*Matrix\n0 9 2.5\n0 0 0\n0 0 0\n",
        "p sp 3 2\na 1 2 9\na 1 3 2.5\n",
        "graph [ directed 1 edge [ source 1 target 2 weight 9 ] edge [ source 1 target 3 value 2.5 ] ]",
        "nodedef>name VARCHAR\n1\nedgedef>node1 VARCHAR,node2 VARCHAR,weight DOUBLE\n1,2,9\n1,3,2.5\n",
        "digraph { edge [weight=2.5]; { edge [weight=7] } 1 -> 2 [color=red, weight=\"9\"]; 1 -> 3 }",
        r#"{"nodes": [], "links": [{"source": 1, "target": 2, "value": 9}, {"source": 1, "target": 3, "weight": 2.5}]}"#,
        graphml,
        gexf,
    ] {
        assert_reads("--weighted", content, "1>2:9 1>3:2.5");
        let scratch = Scratch::new();
        assert_has(&scratch.cli_build("graph", content).err, &["pass --weighted"]);
    }
    assert_reads("--weighted --input-format metis", "3 2 1\n2 9 3 4\n1 9\n1 4\n", "1>2:9 1>3:4");

    let matrix = Scratch::new().cli_index("graph --weighted", ",ann,bob\nann,0,2.5\nbob,7,0\n");
    assert_eq!(arcs_from(&matrix, &["ann", "bob"]), "ann>bob:2.5 bob>ann:7");
}

#[test]
fn a_flag_names_the_column_or_the_attribute() {
    let gexf = r#"<gexf><graph defaultedgetype="directed"><attributes class="edge"><attribute id="0" title="cost"/>
        </attributes><edges><edge source="1" target="2" weight="9"><attvalues><attvalue for="0" value="4"/>
        </attvalues></edge></edges></graph></gexf>"#;
    for content in [
        "source,target,weight,cost\n1,2,9,4\n",
        "graph [ directed 1 edge [ source 1 target 2 weight 9 cost 4 ] ]",
        "digraph { 1 -> 2 [weight=9 cost=4] }",
        r#"{"nodes": [], "edges": [{"source": 1, "target": 2, "attributes": {"weight": 9, "cost": 4}}]}"#,
        gexf,
    ] {
        assert_reads("--weight cost", content, "1>2:4");
        assert_reads("--weight none", content, "1>2:1");
        assert_has(&Scratch::new().cli_error("graph --weight price", content), &["price"]);
    }
}

#[test]
fn repeats_are_the_weights_of_a_file_that_has_none() {
    let notes = assert_reads("--weighted", "1 2\n1 3\n1 2\n", "1>2:2 1>3:1");
    assert_has(&notes, &["no weights were found"]);
    assert_reads("--weighted", "from,to,timestamp\n1,2,1262304000\n1,2,1262304001\n", "1>2:2");
    assert_reads("--weighted", "1 2\n1 3\n1 4\n1 3 2.5\n", "1>2:1 1>3:3.5 1>4:1");
    assert_reads("--weight-scale log", "1 2 1\n1 2 2\n", "1>2:1.3862944");
}

#[test]
fn both_directions_add_up_but_an_edge_and_a_loop_count_once() {
    let scratch = Scratch::new();
    for content in ["1 1 4\n1 2 3\n2 1 2\n", "graph { 1 -- 1 [weight=4]; 1 -- 2 [weight=5] }"] {
        let built = scratch.cli_build("graph --weighted --links both", content);
        assert_eq!(run("neighbours {} 1", &[&built.path]).out, "1\t1\t4\n1\t2\t5\n");
    }
}

#[test]
fn a_zero_is_no_arc_and_other_bad_weights_are_errors() {
    let notes = assert_reads("--weighted", "1 2 3\n1 3 0\n", "1>2:3");
    assert_has(&notes, &["weight of zero are no arcs: 1"]);

    let scratch = Scratch::new();
    for (weight, cause) in [
        ("-2", "negative"),
        ("inf", "finite"),
        ("heavy", "not a number"),
        ("", "missing"),
        ("NaN", "missing"),
        ("1e300", "1e100"),
    ] {
        let content = format!("1,2,3\n1,3,{weight}\n2,3,1\n");
        assert_has(
            &scratch.cli_error("graph --weighted", &content),
            &["line 2", cause, "--skip-bad-lines"],
        );
        assert_reads("--weighted --skip-bad-lines", &content, "1>2:3");
    }
    for content in ["from,to,km,toll\n1,2,3,4\n", "1 2 1262304000\n1 3 1262304001\n"] {
        assert_has(&scratch.cli_error("graph --weighted", content), &["--weight none"]);
    }
    assert_has(
        &scratch.cli_error("graph --weighted --measure xjaccard", "1 2 3\n"),
        &["no weighted form"],
    );
}

#[test]
fn the_verbs_show_weights_and_can_leave_them_out() {
    let scratch = Scratch::new();
    let edges = "p,a,9\np,b,9\nq,a,1\nq,c,1\n";
    let index = scratch.cli_build("graph --weighted --measure simrank", edges).path;
    let ask = |words: &str| run(words, &[&index]);
    assert_eq!(ask("related {} a").out, "a\tb\t0.54\t0\na\tc\t0.06\t0\n");
    assert_eq!(
        run("related {} a --weighted --measure simrank", &[&scratch.file(edges)]).out,
        ask("related {} a").out
    );
    assert_eq!(ask("sim {} a b --no-weights --exact").out, "a\tb\t0.3\t0\n");
    assert_has(&ask("sim {} a b --no-weights").err, &["drawn with weights"]);
    assert_has(&ask("sim {} a b --weight-scale log").err, &["does not have those weights"]);

    assert_eq!(ask("neighbours {} a --format csv").out, "item,neighbour,weight\na,p,9\na,q,1\n");
    assert_has(&ask("info {}").out, &["from 1 to 9, on a linear scale"]);
    assert_has(&ask("explain {} a b").out, &["weight with"]);
    let explanation: serde_json::Value =
        serde_json::from_str(&ask("explain {} a c --json").out).unwrap();
    assert_eq!(explanation["weights"], serde_json::json!([[1.0, 1.0]]));
}

#[test]
fn a_comparison_also_tries_without_the_weights() {
    let scratch = Scratch::new();
    let edges = super::weighted_lines(&super::with_weights(&crawl(300), 1));
    let index = scratch.cli_build("graph --weighted", edges).path;
    let ran =
        run("eval {} --hold-out 0.2 --compare --measure pagerank --links both --json", &[&index]);
    let report: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    // Random weights can only do harm.
    let [best, worst] = &report["ranking"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!((&best["use_weights"], &worst["use_weights"]), (&false.into(), &true.into()));
    assert!(best["score"].as_f64() > worst["score"].as_f64());
    assert_has(report["command"].as_str().unwrap(), &["--no-weights"]);
}
