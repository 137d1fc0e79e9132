//! These tests put a frontend before shards that run in processes of their own, and hold its
//! answers against one index of all their samples.

use std::path::{Path, PathBuf};

use rustix::process::Signal;
use serde_json::{Value, json};
use simforest::{Index, Measure, Query};

use crate::common::*;
use crate::server::*;

/// Every index here is built so. Three shards hold 13, 13 and 14 of the 40 samples.
const BUILD: &str = "graph --measure simrank,psimrank,xjaccard --samples 40";

/// Builds the three shards of a graph and returns their paths.
fn shards(scratch: &Scratch, edges: &str) -> [PathBuf; 3] {
    [1, 2, 3].map(|shard| scratch.cli_build(&format!("{BUILD} --shard {shard}/3"), edges).path)
}

/// Starts a server for one index, with the default settings.
fn serve(path: &Path) -> Server {
    Server::start("{}", &[path])
}

/// Starts a frontend over these backends.
fn in_front_of<'a>(backends: impl IntoIterator<Item = &'a Server>, flags: &str) -> Server {
    let urls: String =
        backends.into_iter().map(|backend| format!(" http://{}", backend.address)).collect();
    Server::start(&format!("{flags} --backend{urls}"), &[])
}

/// Returns the library's hits for a node, as the JSON that a server should send.
fn hits(index: &Index, item: usize, query: &Query) -> Value {
    json!(*index.related(&item.to_string(), query).unwrap())
}

/// Checks that the frontend's `related` and `sim` for one node equal those of the whole index. The
/// node's number also chooses the limits, so that all their combinations are tried.
fn assert_same_answers(
    frontend: &Server,
    whole: &Index,
    measure: Measure,
    refine: bool,
    item: usize,
) {
    let top = [1, 10, 50][item % 3];
    let min_score = [0.0, 0.1][item % 2];
    let query =
        Query::new().refine(refine).measure(measure).decay(0.7).top(top).min_score(min_score);
    let settings =
        format!("measure={measure}&decay=0.7{}", if refine { "" } else { "&refine=false" });

    let related = frontend
        .get(&format!("/v1/related?item={item}&{settings}&top={top}&min_score={min_score}"));
    assert_eq!(related["basis"], if refine { "refined" } else { "fingerprints" });
    assert_eq!(related["hits"], hits(whole, item, &query), "{measure}: {item}");
    assert_eq!(related["samples"], json!(40), "{measure}: {item}");

    let other = related["hits"][0]["item"].as_str().unwrap_or("5");
    let sim = frontend.get(&format!("/v1/sim?a={item}&b={other}&{settings}"));
    let expected = whole.sim(&item.to_string(), other, &query).unwrap();
    assert_eq!(sim["score"], expected.score);
    assert_eq!(sim["error"], expected.error);
}

#[test]
fn three_shards_and_their_replicas_equal_one_index() {
    // The graph is a crawl and a star of 300 nodes, whose leaves tie.
    let star: String = (1001..1300).map(|node| format!("1000\t{node}\n")).collect();
    let edges = lines(&crawl(1000)) + &star;
    let scratch = Scratch::new();
    let paths = shards(&scratch, &edges);
    let whole = scratch.cli_index(BUILD, &edges);

    // Backends 1 and 3 are replicas of the same shard.
    let backends = [0, 1, 2, 1].map(|shard| Server::start("{} --max-batch 25", &[&paths[shard]]));
    let frontend = in_front_of(&backends, "--timeout 100");
    for measure in ALL {
        for item in (0..1300).step_by(13) {
            assert_same_answers(&frontend, &whole, measure, false, item);
        }
    }

    // A batch may ask for fewer samples and steps, and an unknown item fails alone.
    let query = plain().measure(Measure::SimRank).samples(20).length(3);
    let request = json!({
        "items": [7, "nope"], "measure": "simrank", "samples": 20, "length": 3, "refine": false
    });
    let batch = frontend.post("/v1/related", request).json;
    assert_eq!(batch["results"][0]["hits"], hits(&whole, 7, &query));
    assert_eq!(batch["results"][1]["failure"]["code"], "unknown_item");

    // The other routes work through the frontend too.
    let explanation = frontend.get("/v1/explain?a=1001&b=1002&measure=psimrank&refine=false");
    assert_eq!(explanation["steps"][0], json!(0.6));
    assert_eq!(explanation["shared"][0], "1000");
    assert_eq!(explanation["samples"], json!(40));
    assert_eq!(frontend.get("/v1/info")["samples"], json!(40));
    assert_eq!(frontend.get("/v1/suggest?prefix=129&top=2")["items"], json!(["129", "1290"]));
    frontend.send("GET /v1/related?item=7", "").assert_error(400, "bad_request");

    // Both replicas have had a share of the work.
    for replica in [1, 3] {
        assert_has(&backends[replica].metrics(), &["route=\"/v1/sim\",status=\"200\""]);
    }

    frontend.send("GET /v1/suggest?index=other", "").assert_error(404, "unknown_index");

    // A replica that hangs is passed over, also before that has been noticed.
    let over_replicas = in_front_of([&backends[1], &backends[3]], "--timeout 5");
    backends[3].signal(Signal::STOP);
    for _ in 0..6 {
        assert_eq!(over_replicas.get("/v1/related?item=7&measure=simrank")["samples"], 13);
    }

    // A frontend does not start over shards of different graphs.
    let other_graph = serve(&shards(&scratch, &arrows(G))[1]);
    let addresses = format!("{} {}", backends[0].address, other_graph.address);
    let refused = run(&format!("serve --listen 127.0.0.1:0 --backend {addresses}"), &[]);
    assert_has(&refused.err, &["error", "another graph"]);
}

#[test]
fn two_shards_refine_as_one_index_and_answer_from_the_links() {
    let scratch = Scratch::new();
    let edges = lines(&crawl(1000));
    let build = format!("{BUILD} --order links");
    let whole_path = scratch.cli_build(&build, &edges).path;
    let whole = Index::open(&whole_path).unwrap();
    let [first, second] = [1, 2]
        .map(|shard| serve(&scratch.cli_build(&format!("{build} --shard {shard}/2"), &edges).path));
    let frontend = in_front_of([&first, &second], "--timeout 100");
    for measure in ALL {
        for item in (0..1000).step_by(13) {
            assert_same_answers(&frontend, &whole, measure, true, item);
        }
    }

    let one_server = serve(&whole_path);
    let available = &whole.graph_info().available_measures;
    assert_eq!(frontend.get("/v1/info")["available_measures"], json!(available));
    let mut routes = vec!["recommend?seeds=7&seeds=9".to_owned(), "neighbours?item=7".to_owned()];
    for measure in available.iter().filter(|measure| measure.is_from_links()) {
        for route in ["related?item=7", "sim?a=7&b=8", "explain?a=7&b=8"] {
            routes.push(format!("{route}&measure={measure}"));
        }
    }
    let assert_routes_agree = || {
        for route in routes.iter().map(|route| format!("/v1/{route}")) {
            assert_eq!(frontend.get(&route), one_server.get(&route), "{route}");
        }
    };
    assert_routes_agree();

    // With one shard lost, the other nominates alone, and the answer says so.
    drop(second);
    assert_routes_agree();
    let answer = frontend.get("/v1/related?item=7&measure=psimrank");
    assert_eq!(
        answer["hits"],
        hits(&whole, 7, &Query::new().measure(Measure::PSimRank).samples(20))
    );
    assert_eq!(answer["samples"], 20);
    assert_eq!(answer["basis"], "refined");
}

#[test]
fn a_frontend_falls_back_on_all_fingerprints_and_says_why() {
    // The leaves of the star are too many to refine at the least effort.
    let star: String = (1001..3000).map(|node| format!("1000\t{node}\n")).collect();
    let edges = lines(&crawl(1000)) + &star;
    let scratch = Scratch::new();
    let whole = scratch.cli_index(BUILD, &edges);
    let with_links = serve(&scratch.cli_build(&format!("{BUILD} --shard 1/2"), &edges).path);
    let bare = serve(&scratch.cli_build(&format!("{BUILD} --shard 2/2 --no-links"), &edges).path);
    let frontend = in_front_of([&with_links, &bare], "--timeout 100");
    let simrank = plain().measure(Measure::SimRank);

    let over_bound = frontend.get("/v1/related?item=1007&measure=simrank&effort=0.01");
    assert_eq!(over_bound["basis"], "over_bound");
    assert_eq!(over_bound["hits"], hits(&whole, 1007, &simrank));
    assert_eq!(frontend.get("/v1/related?item=7&measure=simrank")["basis"], "refined");

    drop(with_links);
    let unrefined = frontend.get("/v1/related?item=7&measure=simrank");
    assert_eq!(unrefined["basis"], "fingerprints");
    assert_eq!(unrefined["samples"], 20);
    for route in ["related?item=7&measure=simrank&refine=true", "recommend?item=7"] {
        let refusal = frontend.send(&format!("GET /v1/{route}"), "");
        refusal.assert_error(400, "bad_request");
        assert_has(&refusal.text, &["needs the links"]);
    }
}

#[test]
fn a_dead_or_a_stopped_shard_costs_precision_only_and_is_used_again() {
    let scratch = Scratch::new();
    let edges = lines(&crawl(1000));
    let paths = shards(&scratch, &edges);
    let whole = scratch.cli_index(BUILD, &edges);
    let first = serve(&paths[0]);
    let second = serve(&paths[1]);
    let third = serve(&paths[2]);
    let frontend = in_front_of([&first, &second, &third], "--timeout 10");

    let query = plain().measure(Measure::PSimRank);
    let ask = |item: usize| {
        frontend.get(&format!("/v1/related?item={item}&measure=psimrank&refine=false"))
    };
    // This waits for an answer from so many samples, checks it, and returns its first error bound.
    let wait_for_samples = |samples: u32| {
        let mut answer = Value::Null;
        eventually(|| {
            answer = ask(7);
            answer["samples"] == samples
        });
        assert_eq!(answer["hits"], hits(&whole, 7, &query.clone().samples(samples)));
        answer["hits"][0]["error"].as_f64().unwrap()
    };

    let outages = || {
        let third_address = third.address.clone();
        let error_with_all = wait_for_samples(40);

        // The third shard dies, and the second hangs for a while.
        drop(third);
        wait_for_samples(26);
        second.signal(Signal::STOP);
        assert!(wait_for_samples(13) > error_with_all);
        second.signal(Signal::CONT);
        wait_for_samples(26);

        // A shard of another graph at the third's address is looked at, and left out.
        let other_shards = shards(&scratch, &lines(&crawl(900)));
        let other_graph = Server::at(&third_address, "{}", &[&other_shards[2]]);
        eventually(|| other_graph.metrics().contains("/v1/info"));
        wait_for_samples(26);
        drop(other_graph);

        // The right shard is used again when it is back.
        let _restarted = Server::at(&third_address, "{}", &[&paths[2]]);
        wait_for_samples(40);
    };
    under_load(|turn| assert!(ask(turn % 1000)["samples"].as_u64() >= Some(13)), outages);

    drop(first);
    drop(second);
    frontend.send("GET /v1/related?item=7&measure=psimrank", "").assert_error(503, "no_backend");
}

#[test]
fn a_frontend_follows_a_rebuild_while_one_backend_is_dead() {
    let scratch = Scratch::new();
    let paths = shards(&scratch, &arrows(G));
    let first = serve(&paths[0]);
    let second = serve(&paths[1]);
    let third = serve(&paths[2]);
    let frontend = in_front_of([&first, &second, &third], "--timeout 100");
    drop(third);

    // The two live shards are rebuilt from a graph with a new node.
    let edges = scratch.file("p new\np a\n");
    for (shard, path) in (1..=2).zip(&paths) {
        let words = format!("index {BUILD} {{}} --shard {shard}/3 --force -o {{}}");
        assert_eq!(run(&words, &[&edges, path]).code, 0);
    }

    eventually(|| {
        let answer = frontend.send("GET /v1/related?item=new&measure=simrank", "");
        answer.json["samples"] == 26
    });
}

#[test]
fn a_busy_frontend_asks_fewer_shards() {
    let scratch = Scratch::new();
    let backends = shards(&scratch, &arrows(G)).map(|path| serve(&path));
    let frontend = in_front_of(&backends, "--thin-above 1 --timeout 600");
    let samples =
        || frontend.get("/v1/related?item=a&measure=simrank")["samples"].as_u64().unwrap();
    eventually(|| samples() == 40);

    // Two requests whose bodies never come keep the frontend busy.
    let held = [(); 2].map(|()| frontend.begin("POST /v1/related", 99, ""));
    eventually(|| samples() <= 14);

    drop(held);
    eventually(|| samples() == 40);
}

#[test]
fn updates_and_compactions_reach_a_server_and_a_frontend_with_no_failed_request() {
    let scratch = Scratch::new();
    let edges = lines(&crawl(300));
    let paths = [1, 2].map(|shard| {
        scratch.cli_build(&format!("graph --samples 8 --shard {shard}/2"), &edges).path
    });
    let backends = paths.each_ref().map(|path| serve(path));
    let frontend = in_front_of(&backends, "--timeout 60");
    let ask = |turn: usize| {
        let path = [
            "related?item=7",
            "related?item=9&measure=affinity",
            "sim?a=3&b=4",
            "neighbours?item=5",
        ];
        frontend.get(&format!("/v1/{}", path[turn % path.len()]));
        backends[0].get("/v1/related?item=7");
    };

    under_load(ask, || {
        for (number, flags) in ["", "", " --compact", ""].into_iter().enumerate() {
            let added = scratch.file(format!("5\tnew{number}\n"));
            for path in &paths {
                assert_eq!(run(&format!("update {{}} --add {{}}{flags}"), &[path, &added]).code, 0);
            }
            let path = format!("GET /v1/related?item=new{number}");
            eventually(|| {
                let answer = frontend.send(&path, "");
                let is_current = answer.json["samples"] == 8
                    && answer.json["stale"].is_null() == (flags == " --compact");
                is_current && answer.json["hits"].as_array().is_some_and(|hits| !hits.is_empty())
            });
        }
    });
    assert_eq!(frontend.get("/v1/info")["backends_up"], 2);
}
