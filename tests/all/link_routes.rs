//! These tests check what a server answers from the stored links: the measures, recommendations,
//! neighbours and suggestions, with the limits on them.

use serde_json::{Value, json};
use simforest::{Index, Query};

use crate::common::*;
use crate::server::*;

/// The nodes u and v both link to x and y, and v and w both link to z. Only u and x are linked both
/// ways, and nothing links to v or w.
const GRAPH: &str = "u>x u>y v>x v>y v>z w>z x>u";

/// Builds an index of a graph in the notation of [`arrows`], and serves it with these flags.
fn serve(scratch: &Scratch, graph: &str, flags: &str) -> Server {
    let path = scratch.cli_build("graph", arrows(graph)).path;
    Server::start(format!("{{}} {flags}").trim_end(), &[&path])
}

/// Lists the names of an answer's hits, best first.
fn hit_names(answer: &Value) -> Vec<&str> {
    let hits = answer["hits"].as_array().unwrap();
    hits.iter().map(|hit| hit["item"].as_str().unwrap()).collect()
}

/// Asserts that a GET is refused with this status, and with a message that has `part`.
#[track_caller]
fn assert_refused(server: &Server, path: &str, status: u16, part: &str) {
    let answer = server.send(&format!("GET {path}"), "");
    assert_eq!(answer.status, status, "{path}: {}", answer.text);
    assert_has(answer.json["error"]["message"].as_str().unwrap(), &[part]);
}

#[test]
fn one_thread_follows_each_change_of_measure_direction_and_filter() {
    let scratch = Scratch::new();
    let server = serve(&scratch, GRAPH, "--threads 1");
    let score = |options: &str| server.get(&format!("/v1/sim?{options}"))["score"].as_f64();

    // Each request differs from the last in one option, so a searcher that is wrongly reused shows.
    assert_eq!(score("a=x&b=y&measure=common&links=in"), Some(2.0));
    assert_eq!(score("a=x&b=y&measure=common&links=out"), Some(0.0));
    assert_eq!(score("a=x&b=y&measure=common"), Some(2.0));
    assert_eq!(score("a=x&b=y&measure=jaccard"), Some(1.0));

    let related = "/v1/related?item=x&measure=common";
    assert_eq!(hit_names(&server.get(related)), ["y", "z"]);
    let answer = server.get(&format!("{related}&exclude=y&top=1"));
    assert_eq!(hit_names(&answer), ["z"]);
    assert_eq!(answer["samples"], Value::Null);
    assert_eq!(answer["basis"], "exact");

    // The same options mean PSimRank for one route and PageRank for the other.
    assert_eq!(server.get("/v1/related?item=w")["hits"], json!([]));
    assert_eq!(hit_names(&server.get("/v1/recommend?item=w"))[0], "v");
    assert_eq!(hit_names(&server.get("/v1/recommend?item=w&keep_linked=true"))[0], "z");
    assert_eq!(server.get("/v1/related?item=w")["samples"], 100);
}

#[test]
fn seeds_count_by_their_weights_in_a_url_and_in_a_body() {
    // The two paths are alike, so the end of the one with the heavier seed must come first.
    let scratch = Scratch::new();
    let path = scratch.cli_build("graph --measure affinity", arrows("a>m m>p b>n n>q")).path;
    let server = Server::start("{}", &[&path]);

    let answer = server.get("/v1/recommend?seeds=a&seeds=b&weights=1&weights=3");
    assert_eq!(hit_names(&answer), ["q", "p"]);
    let seeds = [("a".to_owned(), 1.0), ("b".to_owned(), 3.0)];
    let hits = Index::open(&path).unwrap().recommend(&seeds, &Query::new()).unwrap();
    assert_eq!(answer["hits"], json!(*hits));

    let post = |body| server.post("/v1/recommend", body).json;
    assert_eq!(hit_names(&post(json!({"seeds": ["a", "b"], "weights": [3, 1]}))), ["p", "q"]);
    assert_eq!(hit_names(&post(json!({"seeds": ["a", "b"], "exclude": ["p"], "top": 1}))), ["q"]);
    assert_eq!(hit_names(&server.get("/v1/recommend?seeds=a&weights=2")), ["p"]);

    let batch = post(json!({"items": ["b", "nope"]}));
    assert_eq!(hit_names(&batch["results"][0]), ["q"]);
    assert_eq!(batch["results"][1]["failure"]["code"], "unknown_item");

    // An index without fingerprints needs no measure in a request.
    assert_eq!(server.get("/v1/info")["default_measure"], "affinity");
    assert_eq!(server.get("/v1/related?item=a")["samples"], Value::Null);
}

#[test]
fn neighbours_are_bounded_and_say_whether_there_are_more() {
    let scratch = Scratch::new();
    let server = serve(&scratch, GRAPH, "--max-top 2");
    assert_eq!(
        server.get("/v1/neighbours?item=v&links=out"),
        json!({"items": ["x", "y"], "links": "out", "degree": 3, "has_more": true})
    );
    assert_eq!(
        server.get("/v1/neighbors?item=x"),
        json!({"items": ["u", "v"], "links": "both", "degree": 3, "has_more": false})
    );
    assert_eq!(
        server.post("/v1/neighbours", json!({"item": "v", "links": "in"})).json,
        json!({"items": [], "links": "in", "degree": 0, "has_more": false})
    );
    assert_refused(&server, "/v1/neighbours?item=v&top=3", 400, "1 to 2");
    assert_refused(&server, "/v1/neighbours?item=v&links=up", 400, "links");
    assert_refused(&server, "/v1/neighbours?item=nope", 404, "nope");
}

#[test]
fn a_text_is_found_anywhere_in_a_name_and_a_prefix_only_at_its_start() {
    let scratch = Scratch::new();
    let server = serve(&scratch, "Rock_music>Jazz music>Jazz Jazz>Rock_music", "");
    assert_eq!(server.get("/v1/suggest?prefix=music")["items"], json!(["music"]));
    assert_eq!(server.get("/v1/suggest?text=music")["items"], json!(["music", "Rock_music"]));
    assert_refused(&server, "/v1/suggest?text=a&prefix=b", 400, "only one of text and prefix");
    assert_refused(&server, &format!("/v1/suggest?text={}", "a".repeat(2001)), 400, "2000 bytes");

    // An empty text counts as given: it asks for a well-linked node, and not for the first name.
    let server = serve(&scratch, "a>hub b>hub c>hub hub>b hub>c", "");
    assert_eq!(server.get("/v1/suggest?top=1")["items"], json!(["a"]));
    assert_eq!(server.get("/v1/suggest?text=&top=1")["items"], json!(["hub"]));
}

#[test]
fn an_empty_answer_names_the_measure_that_gives_one_and_that_is_explained() {
    let scratch = Scratch::new();
    let server = serve(&scratch, GRAPH, "");
    let empty = server.get("/v1/related?item=v");
    assert_eq!(empty["hits"], json!([]));
    assert_eq!(empty["better_measure"], "affinity");
    assert_has(empty["note"].as_str().unwrap(), &["measure=affinity"]);

    let answer = server.get("/v1/related?item=v&measure=affinity");
    assert!(hit_names(&answer).contains(&"u"), "{answer}");
    assert_eq!(answer["better_measure"], Value::Null);

    let explanation = server.get("/v1/explain?a=v&b=w&measure=pagerank");
    assert_eq!(explanation["shared"], json!(["z"]));
    assert_eq!(explanation["routes"][0]["nodes"], json!(["v", "z", "w"]));
    assert_eq!(explanation["links"], "both");

    // The OpenAPI document has every member of these answers.
    let document = server.get("/openapi.json");
    let neighbours = server.get("/v1/neighbours?item=v");
    for (route, answer) in
        [("related", empty), ("explain", explanation), ("neighbours", neighbours)]
    {
        let response = &document["paths"][format!("/v1/{route}")]["get"]["responses"]["200"];
        let members = &response["content"]["application/json"]["schema"]["properties"];
        for key in answer.as_object().unwrap().keys() {
            assert!(members[key].is_object(), "OpenAPI lacks `{key}` in {route}");
        }
    }
}

#[test]
fn bad_seeds_and_costly_requests_are_refused() {
    // The graph has too many nodes for exact PSimRank, but few enough arcs for exact PageRank.
    let scratch = Scratch::new();
    let path = scratch.cli_build("graph --samples 2", named_crawl(2100)).path;
    let bare = scratch.cli_build("graph --no-links", arrows(GRAPH)).path;
    let server = Server::start("{} {} --max-batch 2", &[&path, &bare]);
    let refused = |options: &str, status, part| {
        assert_refused(&server, &format!("/v1/recommend?{options}"), status, part);
    };

    refused("", 400, "seeds: give at least one");
    refused("seeds=n1&seeds=nope", 404, "nope");
    refused("seeds=n1&item=n2", 400, "only one of");
    refused("seeds=n1&seeds=n2&weights=1", 400, "one for each of the 2 seeds");
    for weight in ["0", "-1", "NaN", "inf"] {
        refused(&format!("seeds=n1&weights={weight}"), 400, "above 0");
    }
    refused("seeds=n1&seeds=n2&seeds=n3", 413, "allows 2");
    refused("item=n1&exclude=a&exclude=b&exclude=c", 413, "allows 2");
    refused("item=n1&effort=101", 400, "effort");
    refused("seeds=n1&seeds=n2&effort=60", 413, "seeds times effort");

    server.get("/v1/recommend?item=n1&exact=true");
    server.get("/v1/related?item=n1&measure=jaccard&exact=true");
    refused("item=n1&exact=true&measure=psimrank", 400, "2000 nodes");
    refused("item=n1&exact=true&decay=0.999", 400, "decay 0.95");
    refused("item=n1&exact=true&length=101", 400, "length 100");

    let bare_name = bare.file_name().unwrap().display();
    for route in ["recommend?", "neighbours?", "related?measure=affinity&"] {
        assert_refused(&server, &format!("/v1/{route}item=u&index={bare_name}"), 400, "links");
    }
}

#[test]
fn a_frontend_passes_on_advice_filters_and_suggestions() {
    let scratch = Scratch::new();
    let backend = serve(&scratch, GRAPH, "");
    let frontend = Server::start(&format!("--backend {}", backend.address), &[]);

    assert_eq!(frontend.get("/v1/related?item=v"), backend.get("/v1/related?item=v"));
    assert_eq!(hit_names(&frontend.get("/v1/related?item=x&exclude=y")), ["z"]);
    assert_eq!(frontend.get("/v1/suggest?text="), backend.get("/v1/suggest?text="));
}
