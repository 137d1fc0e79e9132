//! These tests check that the same input gives the same bytes, however the work is done.

use simforest::{Error, GraphBuilder, Links, Measure, Order, Plan};

use crate::common::*;

/// Names a node as a page on a site of 50 pages.
fn url(node: u32) -> String {
    format!("http://site{}.example/page/{node}", node / 50)
}

/// Writes arcs as an edge list whose nodes are named by [`url`].
fn url_lines(arcs: &[(u32, u32)]) -> String {
    arcs.iter().map(|&(source, target)| format!("{}\t{}\n", url(source), url(target))).collect()
}

/// A memory budget in bytes, and the plan that a build must choose under it.
struct Budget {
    memory: u64,
    plan: Plan,
}

/// Builds with each budget, checks its plan, and compares the bytes with those of a build in ample
/// memory. It returns how often each build scanned the arcs.
fn assert_same_bytes(scratch: &Scratch, builder: &GraphBuilder, budgets: &[Budget]) -> Vec<u32> {
    let expected = digest(&scratch.build(&builder.clone().memory(1 << 30)));
    let mut scans = Vec::new();
    for &Budget { memory, plan } in budgets {
        let path = scratch.path();
        let summary = builder.clone().memory(memory).build(&path).unwrap();
        assert_eq!(summary.plan, plan, "with {memory} bytes");
        assert_eq!(digest(&path), expected, "with {memory} bytes");
        scans.push(summary.scans);
    }
    scans
}

#[test]
fn every_plan_writes_the_same_bytes() {
    let scratch = Scratch::new();
    let dense =
        (0..5000).flat_map(|node| (1..50).map(move |step| (node, (node + step * step) % 5000)));
    let mut arcs = crawl(5000);
    arcs.extend(dense.filter(|(_, target)| target % 4 > 0));
    let builder = scratch.builder(lines(&arcs)).measures(WALKED).samples(6).threads(1);

    let budgets = [
        Budget { memory: 2 << 20, plan: Plan::Graph },
        Budget { memory: 1000 << 10, plan: Plan::Arrays },
        Budget { memory: 100 << 10, plan: Plan::Streamed },
        Budget { memory: 16 << 10, plan: Plan::Streamed },
    ];
    let scans = assert_same_bytes(&scratch, &builder, &budgets);
    assert_eq!(scans[0], 0, "a graph in memory needs no scan");
    assert_eq!(scans[1], 2, "there is one scan for each measure");
    assert_eq!(scans[3], 12, "there is one scan for each sample");

    let xjaccard = builder.clone().measures([Measure::XJaccard]).samples(11);
    assert_same_bytes(
        &scratch,
        &xjaccard,
        &[
            Budget { memory: 8 << 20, plan: Plan::Arrays },
            Budget { memory: 16 << 10, plan: Plan::Streamed },
        ],
    );

    let undirected = builder.threads(3).links(Links::Both);
    assert_same_bytes(&scratch, &undirected, &[Budget { memory: 64 << 10, plan: Plan::Streamed }]);
}

#[test]
fn the_order_by_links_is_the_same_on_every_budget_and_number_of_threads() {
    let scratch = Scratch::new();
    let edges = run("generate --nodes 12000 --shuffle", &[]).out;
    let only = scratch.file((0..4000).map(|node| format!("{}\n", 3 * node)).collect::<String>());
    let builder = scratch.builder(edges).measures(WALKED).samples(3).only(only);
    let path = scratch.path();
    let summary = builder.clone().threads(1).build(&path).unwrap();
    assert_eq!(summary.info.graph.unwrap().order, Order::Links);

    for (memory, threads) in [(1 << 30, 7), (300 << 10, 3), (16 << 10, 1)] {
        let built = scratch.build(&builder.clone().memory(memory).threads(threads));
        assert_eq!(digest(&built), digest(&path), "with {memory} bytes");
    }
}

#[test]
fn hubs_and_a_giant_tree_fit_a_tiny_budget() {
    let scratch = Scratch::new();
    let fans = (3..60_000).flat_map(|node| [(0, node), (node, 1 + node % 2), (node, 59_999)]);
    let arcs: Vec<_> = fans.chain([(1, 0), (2, 0), (1, 70_000), (59_999, 70_001)]).collect();
    let builder = scratch.builder(lines(&arcs)).measures(ALL).samples(3);
    for order in [Order::Names, Order::Links] {
        let budgets = [Budget { memory: 256 << 10, plan: Plan::Streamed }];
        assert_same_bytes(&scratch, &builder.clone().order(order), &budgets);
    }
}

#[test]
fn names_are_numbered_alike_on_every_road() {
    let scratch = Scratch::new();
    let arcs = crawl(9000);
    let build =
        |builder: GraphBuilder, memory| digest(&scratch.build(&builder.samples(2).memory(memory)));

    // The names may be in the edge list, with much memory or little.
    let urls = url_lines(&arcs);
    let expected = build(scratch.builder(&urls), 1 << 30);
    assert_eq!(build(scratch.builder(&urls), 64 << 10), expected);

    // The edge list may have scattered numbers, which a second file names.
    let id = |node: u32| node * 7919 % 9000 * 100;
    let id_arcs: Vec<_> = arcs.iter().map(|&(source, target)| (id(source), id(target))).collect();
    let ids = lines(&id_arcs);
    let names: String = (0..9000).map(|node| format!("{}\t{}\n", id(node), url(node))).collect();
    let list = scratch.file(names);
    for memory in [1 << 30, 64 << 10] {
        assert_eq!(build(scratch.builder(&ids).names([&list]), memory), expected);
    }

    // With little memory, the bits for these numbers do not fit, and they are sorted as names are.
    assert_eq!(build(scratch.builder(&ids), 64 << 10), build(scratch.builder(&ids), 1 << 30));
}

#[test]
fn threads_line_order_and_kernel_do_not_change_a_byte() {
    let scratch = Scratch::new();
    let mut arcs = crawl(30_000);
    let build = |arcs: &[(u32, u32)], flags: &str, kernel: &str| {
        let text: String =
            arcs.iter().map(|&(source, target)| format!("n{source} {target}\n")).collect();
        let edges = scratch.file(text + &lines(arcs));
        let path = scratch.path();
        let words = format!(
            "index graph {{}} -o {{}} --measure simrank,psimrank,xjaccard --samples 5 {flags}"
        );
        let ran =
            run_with(simforest(&words, &[&edges, &path]).env("SIMFOREST_KERNEL", kernel), b"");
        assert_eq!(ran.code, 0, "{ran:?}");
        digest(&path)
    };

    let expected = build(&arcs, "--threads 1", "scalar");
    assert_eq!(build(&arcs, "--threads 2 --memory 1M", "scalar"), expected);
    assert_eq!(build(&arcs, "--threads 192 --memory 4G", "avx2"), expected);

    // Sorting by a hash shuffles the lines.
    arcs.sort_by_key(|&(source, target)| (source ^ target << 8).wrapping_mul(0x9E37_79B1));
    assert_eq!(build(&arcs, "--threads 3", "the best there is"), expected);
}

#[test]
fn a_streamed_build_stays_under_its_limits_of_data_and_open_files() {
    let scratch = Scratch::new();
    let edges = scratch.file(url_lines(&crawl(400_000)));
    let path = scratch.path();

    // The shell allows the build 40 MiB of data and 64 open files.
    let script = "ulimit -d 40960; ulimit -n 64; exec \"$0\" index graph \"$1\" -o \"$2\" \
        --memory 8M --measure simrank,xjaccard --samples 3 --threads 4 --order links";
    let mut shell = std::process::Command::new("sh");
    shell.arg("-c").arg(script);
    let output = shell.arg(env!("CARGO_BIN_EXE_simforest")).args([&edges, &path]).output().unwrap();
    assert_has(&String::from_utf8_lossy(&output.stderr), &["400,000 nodes", "plan: streamed"]);
}

#[test]
fn a_dry_run_is_near_the_truth_and_writes_nothing() {
    let scratch = Scratch::new();
    let arcs = crawl(50_000);
    let builder = scratch.builder(lines(&arcs)).samples(20).memory(1 << 20);
    let path = scratch.path();

    let estimate = builder.estimate(&path).unwrap();
    assert!(!path.exists());

    let summary = builder.build(&path).unwrap();
    assert_eq!(estimate.arcs, arcs.len() as u64);
    assert_eq!(estimate.plan, summary.plan);
    assert_eq!(estimate.scans, summary.scans);
    assert!(estimate.nodes.abs_diff(50_000) < 500);
    let size_ratio = estimate.index as f64 / summary.info.bytes as f64;
    assert!((0.7..1.4).contains(&size_ratio), "{estimate:?}");

    let huge = builder.estimate_for(5 << 30, 1 << 40, &path);
    assert!(matches!(huge, Err(Error::TooManyNodes { .. })));
}
