//! These tests check one server: its answers against the library's, its errors, and how it starts,
//! reloads and stops.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;

use rustix::process::Signal;
use serde_json::{Value, json};
use simforest::{Index, Query};

use crate::common::*;
use crate::server::*;

/// Returns the name under which a server offers the index at `path`.
fn index_name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

/// Checks the routes that every kind of index has against the library, on the items a and b.
fn assert_answers_as_the_library(server: &Server, path: &Path) {
    let index = Index::open(path).unwrap();
    let get = |route: &str| server.get(&format!("/v1/{route}&index={}", index_name(path)));

    let hits = index.related("a", &Query::new()).unwrap();
    assert_eq!(get("related?item=a")["hits"], json!(*hits));
    assert_eq!(hits[0].item, "b");

    let explanation = index.searcher(&Query::new()).unwrap().explain("a", "b").unwrap();
    assert_eq!(get("sim?a=a&b=b")["score"], json!(explanation.score));
    assert_eq!(get("explain?a=a&b=b")["parts"], json!(explanation.parts));

    assert_eq!(get("suggest?prefix=A")["items"], json!(["a"]));
    assert_eq!(get("info?")["kind"], json!(index.info().kind));
}

/// Checks that each route of the OpenAPI document exists, and that the document has the parameters
/// that the server takes, and no others.
fn assert_openapi_matches(server: &Server) {
    let document = server.get("/openapi.json");
    let mut documented = BTreeSet::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        assert!(matches!(server.send(&format!("GET {path}"), "").status, 200 | 400), "{path}");
        let schema = &methods["post"]["requestBody"]["content"]["application/json"]["schema"];
        if let Some(properties) = schema["properties"].as_object() {
            documented.extend(properties.keys().map(String::as_str));
        }
    }

    // The error for an unknown parameter quotes it in backticks, and then all the known ones.
    let message = server.send("GET /v1/sim?nope=1", "").text;
    let known = message.split('`').skip(3).step_by(2);
    let accepted: BTreeSet<&str> = known.filter(|name| !name.contains('-')).collect();
    assert_eq!(accepted, documented, "{message}");
}

#[test]
fn every_kind_answers_as_the_library_does() {
    let scratch = Scratch::new();
    let months = "month,a,b\n2024-01,1,2\n2024-02,1,3\n2024-03,9,20\n";
    let graph = scratch.cli_build("graph --measure simrank", arrows(G)).path;
    let vectors = scratch.cli_build("vectors", "a x 1\nb x 1\nb y 0.1\nc y 1\n").path;
    let series = scratch.cli_build("series --raw", months).path;
    let text = scratch.cli_build("text --min-count 1", "x a y\n\nx b y\n\nz c w\n").path;
    let server = Server::start("{} {} {} {}", &[&graph, &vectors, &series, &text]);
    for path in [&graph, &vectors, &series, &text] {
        assert_answers_as_the_library(&server, path);
    }

    // A request that names no index goes to the first, which is the graph.
    let answer = server.get("/v1/related?item=a&decay=0.8&top=1&refine=false&among=b&among=q");
    assert_eq!(answer["hits"][0]["score"], json!(0.8));
    assert_eq!(answer["samples"], json!(100));

    // An answer says what it has read only if it is asked to.
    let reads = Index::open(&graph).unwrap().related("a", &Query::new()).unwrap().reads();
    assert_eq!(answer["reads"], json!(null));
    assert_eq!(
        server.get("/v1/related?item=a&reads=true")["reads"],
        json!({"rounds": reads.rounds, "requests": reads.requests, "bytes": reads.total_bytes})
    );

    // Each item or pair of a batch has a result of its own.
    let batch = server.post("/v1/related", json!({"items": ["a", 7, "p"], "top": 1})).json;
    assert_eq!(batch["results"][0]["hits"][0]["item"], "b");
    assert_eq!(batch["results"][1]["failure"]["code"], "unknown_item");
    assert_eq!(batch["results"][2]["hits"], json!([]));
    let batch =
        server.post("/v1/sim", json!({"pairs": [["a", "b"], ["a", "a"]], "exact": true})).json;
    assert_eq!(batch["results"][0]["score"], 0.6);
    assert_eq!(batch["results"][1]["score"], 1.0);

    // Vectors, series and text each have a request of their own.
    let request = json!({"index": index_name(&vectors), "vector": {"y": 2}});
    assert_eq!(server.post("/v1/related", request).json["hits"][0]["item"], "c");
    assert_eq!(
        server.get(&format!("/v1/values?item=a&index={}", index_name(&series))),
        json!({"values": [1.0, 1.0, 9.0], "times": ["2024-01-01", "2024-02-01", "2024-03-01"]})
    );
    let expansion = server.get(&format!("/v1/expand?query=A&top=1&index={}", index_name(&text)));
    assert_eq!(expansion["lucene"], "(a OR b^1.00)");

    assert_has(
        &server.metrics(),
        &["simforest_requests_total{route=\"/v1/explain\",status=\"200\"} 4"],
    );
    assert_openapi_matches(&server);
}

#[test]
fn names_are_suggested_by_their_start_and_numbers_by_their_digits() {
    let index = Scratch::new()
        .cli_index("graph", arrows("1>12 120>2 1a>Jazz jam>JAR 012>0 18446744073709551615>21"));
    assert_eq!(index.suggest("1", 9).unwrap(), ["1", "12", "120", "18446744073709551615", "1a"]);
    assert_eq!(index.suggest("0", 9).unwrap(), ["0", "012"]);
    assert_eq!(index.suggest("ja", 9).unwrap(), ["jam", "Jazz", "JAR"]);
    assert_eq!(index.suggest("", 2).unwrap(), ["0", "1"]);
}

#[test]
fn refusals_are_json_with_the_right_status_and_show_no_path() {
    let scratch = Scratch::new();
    let path = scratch.cli_build("graph --no-links", arrows(G)).path;
    let server = Server::start("{} --max-batch 2 --max-body 1K --max-top 20", &[&path]);
    let long = format!("{{\"item\": \"{}\"}}", "a".repeat(2000));
    let assert_refused = |head: &str, body: &str, status: u16, part: &str| {
        let answer = server.send(head, body);
        assert_eq!(answer.status, status, "{head}: {}", answer.text);
        assert!(answer.json["error"].to_string().contains(part), "{head}: {}", answer.text);
        assert!(!answer.text.contains(path.to_str().unwrap()), "{}", answer.text);
    };

    assert_refused("GET /v1/related?item=nope", "", 404, "nope");
    assert_refused("GET /v1/related", "", 400, "item: it is missing");
    assert_refused("GET /v1/related?item=a&top=0", "", 400, "1 to 20");
    assert_refused("GET /v1/related?item=a&top=many", "", 400, "top");
    assert_refused("GET /v1/related?item=a&decay=NaN", "", 400, "decay");
    assert_refused("GET /v1/related?item=a&effort=1e9", "", 400, "effort");
    assert_refused("GET /v1/related?item=a&queries=list", "", 400, "unknown field");
    assert_refused("GET /v1/related?item=a&index=../other", "", 404, "unknown_index");
    assert_refused("GET /v1/explain?a=a&b=b", "", 400, "--no-links");
    assert_refused("GET /v1/values?item=a", "", 400, "series or text");
    assert_refused("GET /../simforest.json", "", 404, "unknown_route");
    assert_refused("DELETE /v1/related", "", 405, "wrong_method");
    assert_refused("POST /v1/related", "[1]", 400, "JSON object");
    assert_refused("POST /v1/related", r#"{"items": ["a", "b", "c"]}"#, 413, "allows 2");
    assert_refused("POST /v1/related", &long, 413, "1024 bytes");
    assert_refused("GET /v1/info\nHost: elsewhere.example\n", "", 403, "foreign_host");
    assert_refused("GET /\nHost: localhost.elsewhere.example:7700\n", "", 403, "foreign_host");

    // The page has a strict content security policy, and no other origin may read it.
    let page = server.send("GET /\nHost: localhost:1\nOrigin: http://elsewhere.example\n", "").text;
    assert_has(&page, &["default-src 'none'", "<title>"]);
    assert!(!page.contains("access-control"));
}

#[test]
fn a_token_an_origin_and_a_host_admit_only_themselves() {
    let scratch = Scratch::new();
    let path = scratch.cli_build("graph", arrows(G)).path;
    let words = "{} --token-file {} --cors https://app.example --allow-host proxy.example";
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
        assert_eq!(answer.status, status, "{head}");
        assert_eq!(answer.text.contains("allow-origin"), status == 204, "{head}");
    }

    // A server does not start with an empty token, or on a port that is taken.
    assert_has(&run(&format!("serve {words}"), &[&path, &scratch.file("\n")]).err, &["no token"]);
    assert_has(
        &run(&format!("serve {{}} --listen {}", server.address), &[&path]).err,
        &["cannot listen on"],
    );
}

#[test]
fn a_full_server_refuses_a_slow_request_ends_and_sigterm_drains() {
    let scratch = Scratch::new();
    let path = scratch.cli_build("graph", arrows(G)).path;
    let body = r#"{"item": "a"}"#;

    // A request whose body never comes is timed out.
    let short_timeout = Server::start("{} --timeout 0.05", &[&path]);
    Answer::read(short_timeout.begin("POST /v1/related", 99, "{")).assert_error(503, "timeout");

    // An unfinished request takes the only slot, but the health check still answers.
    let mut server = Server::start("{} --max-in-flight 1 --timeout 600", &[&path]);
    let mut unfinished = server.begin("POST /v1/related", body.len(), "");
    eventually(|| server.metrics().contains("simforest_in_flight 1"));
    server.send("GET /v1/related?item=a", "").assert_error(503, "busy");
    assert_eq!(server.get("/healthz")["status"], "ok");

    // After SIGTERM the server takes no new connection, finishes that request, and exits.
    server.signal(Signal::TERM);
    eventually(|| std::net::TcpStream::connect(&server.address).is_err());
    unfinished.write_all(body.as_bytes()).unwrap();
    assert_eq!(Answer::read(unfinished).json["hits"][0]["item"], "b");
    assert!(server.child.wait().unwrap().success());

    // The limit on connections holds for the health check too.
    let one_connection = Server::start("{} --max-connections 1 --timeout 600", &[&path]);
    let _held = one_connection.begin("POST /v1/related", 99, "");
    one_connection.send("GET /healthz", "").assert_error(503, "busy");
}

#[test]
fn every_answer_during_a_rebuild_is_wholly_old_or_wholly_new() {
    let scratch = Scratch::new();
    let graphs = [G, "p>a p>c"];
    let hits =
        |path: &Path| json!(*Index::open(path).unwrap().related("a", &Query::new()).unwrap());
    let paths = graphs.map(|graph| scratch.cli_build("graph", arrows(graph)).path);
    let answers: [Value; 2] = paths.each_ref().map(|path| hits(path));

    // The served index is rebuilt from each graph in turn, while other threads ask it.
    let server = Server::start("{}", &[&paths[0]]);
    let ask = || server.get("/v1/related?item=a")["hits"].take();
    let rebuild = || {
        for turn in [1, 0, 1] {
            let edges = scratch.file(arrows(graphs[turn]));
            assert_eq!(run("index graph {} -o {} --force", &[&edges, &paths[0]]).code, 0);
            eventually(|| ask() == answers[turn]);
        }
    };
    under_load(|_| assert!(answers.contains(&ask())), rebuild);
    assert_ne!(answers[0], answers[1]);
}
