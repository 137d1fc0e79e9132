//! One server: its answers against the library's, its refusals, and its life.

use std::io::Write;

use rustix::process::Signal;
use serde_json::{Value, json};
use simforest::{Index, Query};

use crate::common::*;
use crate::server::*;

#[test]
fn every_kind_answers_as_the_library_does() {
    let scratch = Scratch::new();
    let paths = [
        scratch.made("graph --measure simrank", arrows(G)).0,
        scratch.made("vectors", "a x 1\nb x 1\nb y 0.1\nc y 1\n").0,
        scratch.made("series --raw", "month,a,b\n2024-01,1,2\n2024-02,1,3\n2024-03,9,20\n").0,
        scratch.made("text --min-count 1", "x a y\n\nx b y\n\nz c w\n").0,
    ];
    let server = Server::start("{} {} {} {}", &paths.each_ref().map(|path| &**path));
    let names = paths.each_ref().map(|path| path.file_name().unwrap().to_str().unwrap());
    for (path, name) in paths.iter().zip(names) {
        let (index, get) = (Index::open(path).unwrap(), |rest: &str| {
            server.get(&format!("/v1/{rest}&index={name}"))
        });
        let (hits, why) = (
            index.related("a", &Query::new()).unwrap(),
            index.searcher(&Query::new()).unwrap().explain("a", "b").unwrap(),
        );
        assert_eq!((&get("related?item=a")["hits"], &*hits[0].item), (&json!(*hits), "b"));
        assert_eq!(
            (&get("sim?a=a&b=b")["score"], &get("explain?a=a&b=b")["parts"]),
            (&json!(why.score), &json!(why.parts))
        );
        assert_eq!(
            (&get("suggest?prefix=A")["items"], &get("info?")["kind"]),
            (&json!(["a"]), &json!(index.info().kind))
        );
    }
    let first = server.get("/v1/related?item=a&decay=0.8&top=1&refine=false&among=b&among=q");
    assert_eq!((&first["hits"][0]["score"], &first["samples"]), (&json!(0.8), &json!(100)));
    let batch =
        server.post("/v1/related", json!({"items": ["a", 7, "p"], "top": 1})).json["results"]
            .take();
    assert_eq!(
        [&batch[0]["hits"][0]["item"], &batch[1]["failure"]["code"], &batch[2]["hits"]],
        [&json!("b"), &json!("unknown_item"), &json!([])]
    );
    let batch =
        server.post("/v1/sim", json!({"pairs": [["a", "b"], ["a", "a"]], "exact": true})).json;
    assert_eq!([&batch["results"][0]["score"], &batch["results"][1]["score"]], [0.6, 1.0]);
    assert_eq!(
        server.post("/v1/related", json!({"index": names[1], "vector": {"y": 2}})).json["hits"][0]
            ["item"],
        "c"
    );
    assert_eq!(
        server.get(&format!("/v1/values?item=a&index={}", names[2])),
        json!({"values": [1.0, 1.0, 9.0], "times": ["2024-01-01", "2024-02-01", "2024-03-01"]})
    );
    assert_eq!(
        server.get(&format!("/v1/expand?query=A&top=1&index={}", names[3]))["lucene"],
        "(a OR b^1.00)"
    );
    assert_has(
        &server.send("GET /metrics", "").text,
        &["simforest_requests_total{route=\"/v1/explain\",status=\"200\"} 4"],
    );

    // The document has the parameters that the server takes, and no others.
    let document = server.get("/openapi.json");
    let mut documented: Vec<&str> = Vec::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        assert!(matches!(server.send(&format!("GET {path}"), "").status, 200 | 400), "{path}");
        let body =
            &methods["post"]["requestBody"]["content"]["application/json"]["schema"]["properties"];
        documented
            .extend(body.as_object().into_iter().flat_map(|it| it.keys().map(String::as_str)));
    }
    let message = server.send("GET /v1/sim?nope=1", "").text;
    let taken: Vec<&str> =
        message.split('`').skip(3).step_by(2).filter(|name| !name.contains('-')).collect();
    assert!(
        taken.iter().all(|name| documented.contains(name))
            && documented.iter().all(|name| taken.contains(name)),
        "{message}"
    );
}

#[test]
fn names_are_suggested_by_their_start_and_numbers_by_their_digits() {
    let index = Scratch::new()
        .opened("graph", arrows("1>12 120>2 1a>Jazz jam>JAR 012>0 18446744073709551615>21"));
    assert_eq!(index.suggest("1", 9).unwrap(), ["1", "12", "120", "18446744073709551615", "1a"]);
    assert_eq!(index.suggest("0", 9).unwrap(), ["0", "012"]);
    assert_eq!(index.suggest("ja", 9).unwrap(), ["jam", "Jazz", "JAR"]);
    assert_eq!(index.suggest("", 2).unwrap(), ["0", "1"]);
}

#[test]
fn refusals_are_json_with_the_right_status_and_show_no_path() {
    let scratch = Scratch::new();
    let (path, _) = scratch.made("graph --no-links", arrows(G));
    let server = Server::start("{} --max-batch 2 --max-body 1K --max-top 20", &[&path]);
    let long = format!("{{\"item\": \"{}\"}}", "a".repeat(2000));
    let cases = [
        ("GET /v1/related?item=nope", "", 404, "nope"),
        ("GET /v1/related", "", 400, "item: it is missing"),
        ("GET /v1/related?item=a&top=0", "", 400, "1 to 20"),
        ("GET /v1/related?item=a&top=many", "", 400, "top"),
        ("GET /v1/related?item=a&decay=NaN", "", 400, "decay"),
        ("GET /v1/related?item=a&effort=1e9", "", 400, "effort"),
        ("GET /v1/related?item=a&queries=list", "", 400, "unknown field"),
        ("GET /v1/related?item=a&index=../other", "", 404, "unknown_index"),
        ("GET /v1/explain?a=a&b=b", "", 400, "--no-links"),
        ("GET /v1/values?item=a", "", 400, "series or text"),
        ("GET /../simforest.json", "", 404, "unknown_route"),
        ("DELETE /v1/related", "", 405, "wrong_method"),
        ("POST /v1/related", "[1]", 400, "JSON object"),
        ("POST /v1/related", r#"{"items": ["a", "b", "c"]}"#, 413, "allows 2"),
        ("POST /v1/related", &long, 413, "1024 bytes"),
        ("GET /v1/info\nHost: elsewhere.example\n", "", 403, "foreign_host"),
        ("GET /\nHost: localhost.elsewhere.example:7700\n", "", 403, "foreign_host"),
    ];
    for (head, body, status, part) in cases {
        let answer = server.send(head, body);
        assert!(
            answer.status == status && answer.json["error"].to_string().contains(part),
            "{head}: {}",
            answer.text
        );
        assert!(!answer.text.contains(path.to_str().unwrap()), "{}", answer.text);
    }
    let page = server.send("GET /\nHost: localhost:1\nOrigin: http://elsewhere.example\n", "").text;
    assert!(
        page.contains("default-src 'none'")
            && page.contains("<title>")
            && !page.contains("access-control")
    );
}

#[test]
fn a_token_an_origin_and_a_host_admit_only_themselves() {
    let scratch = Scratch::new();
    let (path, words) = (
        scratch.made("graph", arrows(G)).0,
        "{} --token-file {} --cors https://app.example --allow-host proxy.example",
    );
    let server = Server::start(words, &[&path, &scratch.file("secret\n")]);
    let statuses = [
        ("GET /v1/info", 401),
        ("GET /metrics\nAuthorization: Bearer secre\n", 401),
        ("GET /v1/info\nAuthorization: Bearer secret\nHost: proxy.example\n", 200),
        ("GET /healthz", 200),
        ("OPTIONS /v1/sim\nOrigin: https://app.example\n", 204),
        ("OPTIONS /v1/sim\nOrigin: https://other.example\n", 401),
    ];
    for (head, status) in statuses {
        let answer = server.send(head, "");
        assert_eq!(
            (answer.status, answer.text.contains("allow-origin")),
            (status, status == 204),
            "{head}"
        );
    }
    assert_has(&run(&format!("serve {words}"), &[&path, &scratch.file("\n")]).err, &["no token"]);
    assert_has(
        &run(&format!("serve {{}} --listen {}", server.address), &[&path]).err,
        &["cannot listen on"],
    );
}

#[test]
fn a_full_server_refuses_a_slow_request_ends_and_sigterm_drains() {
    let scratch = Scratch::new();
    let (path, body) = (scratch.made("graph", arrows(G)).0, r#"{"item": "a"}"#);
    let hasty = Server::start("{} --timeout 0.05", &[&path]);
    assert_eq!(Answer::read(hasty.begin("POST /v1/related", 99, "{")).refusal(), (503, "timeout"));

    let mut server = Server::start("{} --max-in-flight 1 --timeout 600", &[&path]);
    let mut unfinished = server.begin("POST /v1/related", body.len(), "");
    eventually(|| server.send("GET /metrics", "").text.contains("simforest_in_flight 1"));
    assert_eq!(server.send("GET /v1/related?item=a", "").refusal(), (503, "busy"));
    assert_eq!(server.get("/healthz")["status"], "ok");
    server.signal(Signal::TERM);
    eventually(|| std::net::TcpStream::connect(&server.address).is_err());
    unfinished.write_all(body.as_bytes()).unwrap();
    assert_eq!(Answer::read(unfinished).json["hits"][0]["item"], "b");
    assert!(server.child.wait().unwrap().success());

    let narrow = Server::start("{} --max-connections 1 --timeout 600", &[&path]);
    let _held = narrow.begin("POST /v1/related", 99, "");
    assert_eq!(narrow.send("GET /healthz", "").refusal(), (503, "busy"));
}

#[test]
fn every_answer_during_a_rebuild_is_wholly_old_or_wholly_new() {
    let (scratch, graphs) = (Scratch::new(), [G, "p>a p>c"]);
    let hits = |path: &std::path::Path| {
        json!(*Index::open(path).unwrap().related("a", &Query::new()).unwrap())
    };
    let paths = graphs.map(|graph| scratch.made("graph", arrows(graph)).0);
    let answers: [Value; 2] = paths.each_ref().map(|path| hits(path));
    let server = Server::start("{}", &[&paths[0]]);
    let ask = || server.get("/v1/related?item=a")["hits"].take();
    let rebuild = || {
        for turn in [1, 0, 1] {
            assert_eq!(
                run(
                    "index graph {} -o {} --force",
                    &[&scratch.file(arrows(graphs[turn])), &paths[0]]
                )
                .code,
                0
            );
            eventually(|| ask() == answers[turn]);
        }
    };
    under_load(|_| assert!(answers.contains(&ask())), rebuild);
    assert_ne!(answers[0], answers[1]);
}
