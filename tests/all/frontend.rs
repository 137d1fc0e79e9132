//! A frontend over shards in processes of their own, against one index of all their samples.

use std::path::PathBuf;

use rustix::process::Signal;
use serde_json::{Value, json};
use simforest::{Index, Measure, Query};

use crate::common::*;
use crate::server::*;

const BUILD: &str = "graph --measure simrank,psimrank,xjaccard --samples 40";

fn shards(scratch: &Scratch, edges: &str) -> [PathBuf; 3] {
    [1, 2, 3].map(|shard| scratch.made(&format!("{BUILD} --shard {shard}/3"), edges).0)
}

fn in_front_of<'a>(backends: impl IntoIterator<Item = &'a Server>, flags: &str) -> Server {
    let urls: String = backends.into_iter().map(|it| format!(" http://{}", it.address)).collect();
    Server::start(&format!("{flags} --backend{urls}"), &[])
}

fn hits(index: &Index, item: usize, query: &Query) -> Value {
    json!(*index.related(&item.to_string(), query).unwrap())
}

#[test]
fn three_shards_and_their_replicas_equal_one_index() {
    // A crawl, and 300 nodes that tie.
    let star: String = (1001..1300).map(|node| format!("1000\t{node}\n")).collect();
    let (scratch, edges) = (Scratch::new(), lines(&crawl(1000)) + &star);
    let (paths, whole) = (shards(&scratch, &edges), scratch.opened(BUILD, &edges));
    let backends = [0, 1, 2, 1].map(|shard| Server::start("{} --max-batch 25", &[&paths[shard]]));
    let frontend = in_front_of(&backends, "--timeout 100");
    for measure in ALL {
        for (item, top, least) in
            (0..1300).step_by(13).map(|item| (item, [1, 10, 50][item % 3], [0.0, 0.1][item % 2]))
        {
            let query = plain().measure(measure).decay(0.7).top(top).min_score(least);
            let answer = frontend.get(&format!(
                "/v1/related?item={item}&measure={measure}&decay=0.7&top={top}&min_score={least}"
            ));
            assert_eq!(
                (&answer["hits"], &answer["samples"]),
                (&hits(&whole, item, &query), &json!(40)),
                "{measure}: {item}"
            );
            let other = answer["hits"][0]["item"].as_str().unwrap_or("5");
            let (sim, score) = (
                frontend.get(&format!("/v1/sim?a={item}&b={other}&measure={measure}&decay=0.7")),
                whole.sim(&item.to_string(), other, &query).unwrap(),
            );
            assert_eq!([&sim["score"], &sim["error"]], [score.score, score.error]);
        }
    }
    let query = plain().measure(Measure::SimRank).samples(20).length(3);
    let batch = frontend
        .post(
            "/v1/related",
            json!({"items": [7, "nope"], "measure": "simrank", "samples": 20, "length": 3}),
        )
        .json;
    assert_eq!(
        [&batch["results"][0]["hits"], &batch["results"][1]["failure"]["code"]],
        [&hits(&whole, 7, &query), &json!("unknown_item")]
    );
    let why = frontend.get("/v1/explain?a=1001&b=1002&measure=psimrank");
    assert_eq!(
        [&why["steps"][0], &why["shared"][0], &why["samples"]],
        [&json!(0.6), &json!("1000"), &json!(40)]
    );
    assert_eq!(
        (
            &frontend.get("/v1/info")["samples"],
            &frontend.get("/v1/suggest?prefix=129&top=2")["items"]
        ),
        (&json!(40), &json!(["129", "1290"]))
    );
    assert_eq!(frontend.send("GET /v1/related?item=7", "").refusal(), (400, "bad_request"));
    for replica in [1, 3] {
        assert_has(
            &backends[replica].send("GET /metrics", "").text,
            &["route=\"/v1/sim\",status=\"200\""],
        );
    }

    assert_eq!(frontend.send("GET /v1/suggest?index=other", "").refusal(), (404, "unknown_index"));
    // A replica that hangs is passed over, also before that has been noticed.
    let pair = in_front_of([&backends[1], &backends[3]], "--timeout 5");
    backends[3].signal(Signal::STOP);
    (0..6).for_each(|_| assert_eq!(pair.get("/v1/related?item=7&measure=simrank")["samples"], 13));

    let stranger = Server::start("{}", &[&shards(&scratch, &arrows(G))[1]]);
    let refused = run(
        &format!(
            "serve --listen 127.0.0.1:0 --backend {} {}",
            backends[0].address, stranger.address
        ),
        &[],
    );
    assert_has(&refused.err, &["error", "another graph"]);
}

#[test]
fn a_dead_or_a_stopped_shard_costs_precision_only_and_is_used_again() {
    let (scratch, edges) = (Scratch::new(), lines(&crawl(1000)));
    let (paths, whole) = (shards(&scratch, &edges), scratch.opened(BUILD, &edges));
    let [first, second, third] = paths.each_ref().map(|path| Server::start("{}", &[path]));
    let (frontend, query) = (
        in_front_of([&first, &second, &third], "--timeout 10"),
        plain().measure(Measure::PSimRank),
    );
    let ask = |item: usize| frontend.get(&format!("/v1/related?item={item}&measure=psimrank"));
    let with = |samples: u32| {
        let mut answer = Value::Null;
        eventually(|| {
            answer = ask(7);
            answer["samples"] == samples
        });
        assert_eq!(answer["hits"], hits(&whole, 7, &query.clone().samples(samples)));
        answer["hits"][0]["error"].as_f64().unwrap()
    };
    let outages = || {
        let (address, narrow) = (third.address.clone(), with(40));
        drop(third);
        with(26);
        second.signal(Signal::STOP);
        assert!(with(13) > narrow);
        second.signal(Signal::CONT);
        with(26);
        // One of another graph in its place is left out.
        let stranger = Server::at(&address, "{}", &[&shards(&scratch, &lines(&crawl(900)))[2]]);
        eventually(|| stranger.send("GET /metrics", "").text.contains("/v1/info"));
        with(26);
        drop(stranger);
        let _back = Server::at(&address, "{}", &[&paths[2]]);
        with(40);
    };
    under_load(|turn| assert!(ask(turn % 1000)["samples"].as_u64() >= Some(13)), outages);
    drop((first, second));
    assert_eq!(
        frontend.send("GET /v1/related?item=7&measure=psimrank", "").refusal(),
        (503, "no_backend")
    );
}

#[test]
fn a_frontend_follows_a_rebuild_while_one_backend_is_dead() {
    let scratch = Scratch::new();
    let paths = shards(&scratch, &arrows(G));
    let [first, second, third] = paths.each_ref().map(|path| Server::start("{}", &[path]));
    let (frontend, edges) =
        (in_front_of([&first, &second, &third], "--timeout 100"), scratch.file("p new\np a\n"));
    drop(third);
    for (shard, path) in (1..=2).zip(&paths) {
        assert_eq!(
            run(&format!("index {BUILD} {{}} --shard {shard}/3 --force -o {{}}"), &[&edges, path])
                .code,
            0
        );
    }
    eventually(|| {
        frontend.send("GET /v1/related?item=new&measure=simrank", "").json["samples"] == 26
    });
}

#[test]
fn a_busy_frontend_asks_fewer_shards() {
    let scratch = Scratch::new();
    let backends = shards(&scratch, &arrows(G)).map(|path| Server::start("{}", &[&path]));
    let frontend = in_front_of(&backends, "--thin-above 1 --timeout 600");
    let samples =
        || frontend.get("/v1/related?item=a&measure=simrank")["samples"].as_u64().unwrap();
    eventually(|| samples() == 40);
    let held = [(); 2].map(|()| frontend.begin("POST /v1/related", 99, ""));
    eventually(|| samples() <= 14);
    drop(held);
    eventually(|| samples() == 40);
}
