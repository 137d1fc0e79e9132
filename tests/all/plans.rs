//! The same input gives the same bytes, however the work is done.

use simforest::{Error, GraphBuilder, Links, Plan};

use crate::common::*;

fn url(node: u32) -> String {
    format!("http://site{}.example/page/{node}", node / 50)
}

/// Builds with each budget, checks its plan, and compares the bytes. Returns the scans of each.
fn assert_same_bytes(
    scratch: &Scratch,
    builder: &GraphBuilder,
    budgets: &[(u64, Plan)],
) -> Vec<u32> {
    let expected = digest(&scratch.build(&builder.clone().memory(1 << 30)));
    let build = |&(memory, plan): &(u64, Plan)| {
        let path = scratch.path();
        let summary = builder.clone().memory(memory).build(&path).unwrap();
        assert_eq!(summary.plan, plan, "with {memory} bytes");
        assert_eq!(digest(&path), expected, "with {memory} bytes");
        summary.scans
    };
    budgets.iter().map(build).collect()
}

#[test]
fn every_plan_writes_the_same_bytes() {
    let scratch = Scratch::new();
    let dense =
        (0..5000).flat_map(|node| (1..50).map(move |step| (node, (node + step * step) % 5000)));
    let arcs: Vec<_> = crawl(5000).into_iter().chain(dense.filter(|arc| arc.1 % 4 > 0)).collect();
    let builder = scratch.builder(lines(&arcs)).measures(WALKED).samples(6).threads(1);
    let budgets = [
        (2 << 20, Plan::Graph),
        (1000 << 10, Plan::Arrays),
        (100 << 10, Plan::Streamed),
        (16 << 10, Plan::Streamed),
    ];
    let scans = assert_same_bytes(&scratch, &builder, &budgets);
    assert_eq!(
        [scans[0], scans[1], scans[3]],
        [0, 2, 12],
        "none, one for each measure, one for each sample"
    );
    let spread = builder.clone().measures([simforest::Measure::XJaccard]).samples(11);
    assert_same_bytes(&scratch, &spread, &[(8 << 20, Plan::Arrays), (16 << 10, Plan::Streamed)]);
    assert_same_bytes(
        &scratch,
        &builder.threads(3).links(Links::Both),
        &[(64 << 10, Plan::Streamed)],
    );
}

#[test]
fn hubs_and_a_giant_tree_fit_a_tiny_budget() {
    let scratch = Scratch::new();
    let fans = (3..60_000).flat_map(|node| [(0, node), (node, 1 + node % 2), (node, 59_999)]);
    let arcs: Vec<_> = fans.chain([(1, 0), (2, 0), (1, 70_000), (59_999, 70_001)]).collect();
    let builder = scratch.builder(lines(&arcs)).measures(ALL).samples(3);
    assert_same_bytes(&scratch, &builder, &[(256 << 10, Plan::Streamed)]);
}

#[test]
fn names_are_numbered_alike_on_every_road() {
    let (scratch, arcs) = (Scratch::new(), crawl(9000));
    let build =
        |builder: GraphBuilder, memory| digest(&scratch.build(&builder.samples(2).memory(memory)));
    let urls: String = arcs
        .iter()
        .map(|&(source, target)| format!("{}\t{}\n", url(source), url(target)))
        .collect();
    let expected = build(scratch.builder(&urls), 1 << 30);
    assert_eq!(build(scratch.builder(&urls), 64 << 10), expected);

    let id = |node: u32| node * 7919 % 9000 * 100;
    let ids =
        lines(&arcs.iter().map(|&(source, target)| (id(source), id(target))).collect::<Vec<_>>());
    let list = scratch
        .file((0..9000).map(|node| format!("{}\t{}\n", id(node), url(node))).collect::<String>());
    for memory in [1 << 30, 64 << 10] {
        assert_eq!(build(scratch.builder(&ids).names([&list]), memory), expected);
    }
    // With little memory, the bits for these numbers do not fit, and they are sorted as names are.
    assert_eq!(build(scratch.builder(&ids), 64 << 10), build(scratch.builder(&ids), 1 << 30));
}

#[test]
fn threads_line_order_and_kernel_do_not_change_a_byte() {
    let (scratch, mut arcs) = (Scratch::new(), crawl(30_000));
    let build = |arcs: &[(u32, u32)], flags: &str, kernel: &str| {
        let text: String =
            arcs.iter().map(|&(source, target)| format!("n{source} {target}\n")).collect();
        let (edges, path) = (scratch.file(text + &lines(arcs)), scratch.path());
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
    arcs.sort_by_key(|&(source, target)| (source ^ target << 8).wrapping_mul(0x9E37_79B1));
    assert_eq!(build(&arcs, "--threads 3", "the best there is"), expected);
}

#[test]
fn a_streamed_build_stays_under_its_limits_of_data_and_open_files() {
    let scratch = Scratch::new();
    let text: String = crawl(400_000)
        .iter()
        .map(|&(source, target)| format!("{}\t{}\n", url(source), url(target)))
        .collect();
    let (edges, path) = (scratch.file(text), scratch.path());
    let mut shell = std::process::Command::new("sh");
    shell.arg("-c").arg("ulimit -d 40960; ulimit -n 64; exec \"$0\" index graph \"$1\" -o \"$2\" --memory 8M --measure simrank,xjaccard --samples 3 --threads 4");
    let output = shell.arg(env!("CARGO_BIN_EXE_simforest")).args([&edges, &path]).output().unwrap();
    assert_has(&String::from_utf8_lossy(&output.stderr), &["400,000 nodes", "plan: streamed"]);
}

#[test]
fn a_dry_run_is_near_the_truth_and_writes_nothing() {
    let (scratch, arcs) = (Scratch::new(), crawl(50_000));
    let (builder, path) =
        (scratch.builder(lines(&arcs)).samples(20).memory(1 << 20), scratch.path());
    let estimate = builder.estimate(&path).unwrap();
    assert!(!path.exists());
    let summary = builder.build(&path).unwrap();
    assert_eq!(
        (estimate.arcs, estimate.plan, estimate.scans),
        (arcs.len() as u64, summary.plan, summary.scans)
    );
    assert!(estimate.nodes.abs_diff(50_000) < 500);
    assert!(
        (0.7..1.4).contains(&(estimate.index as f64 / summary.info.bytes as f64)),
        "{estimate:?}"
    );
    let huge = builder.estimate_for(5 << 30, 1 << 40, &path);
    assert!(matches!(huge, Err(Error::TooManyNodes { .. })));
}
