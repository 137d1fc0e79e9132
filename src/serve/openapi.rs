//! The OpenAPI document.

use serde_json::{Map, Value, json};

use super::verb::Verb;

/// Name, type and meaning.
const PARAMETERS: [(&str, &str, &str); 21] = [
    ("index", "string", "The name of its folder. By default, the first that is served."),
    ("item", "string", "The item to ask about."),
    ("items", "names", "A batch of items."),
    ("vector", "weights", "Weights by feature, time or term, in place of an item."),
    ("a", "string", "One item."),
    ("b", "string", "The other."),
    ("pairs", "pairs", "A batch of pairs."),
    ("query", "string", "The search to expand."),
    ("top", "integer", "The most hits: 10 by default, and 3 for each term of a search."),
    ("min_score", "number", "Leaves out hits that score less."),
    ("among", "names", "Leaves out hits that are not among these."),
    ("prefix", "string", "Leaves out names that do not start with this."),
    ("measure", "string", "simrank, psimrank or xjaccard. Needed if the index holds several."),
    ("decay", "number", "What each further step keeps of a meeting's worth; 0.6 by default."),
    ("length", "integer", "Counts only meetings within this many steps."),
    ("samples", "integer", "Uses only this many samples."),
    ("refine", "boolean", "With false, a graph answers from its fingerprints alone."),
    ("effort", "number", "Scales the work of a query; 1 by default."),
    ("exact", "boolean", "Gives true scores, and misses no hit."),
    ("lsh", "boolean", "For vectors and series: always probes the tables."),
    ("negative", "boolean", "For series: finds those that move the opposite way."),
];

const SCORING: &str = "measure decay length samples refine effort exact";

fn list(items: Value) -> Value {
    json!({"type": "array", "items": items})
}

fn of_type(name: &str) -> Value {
    match name {
        "names" => list(of_type("string")),
        "numbers" => list(of_type("number")),
        "pairs" => {
            list(json!({"type": "array", "items": of_type("string"), "minItems": 2, "maxItems": 2}))
        }
        "weights" => json!({"type": "object", "additionalProperties": of_type("number")}),
        "count" => json!({"type": ["integer", "null"]}),
        _ => json!({"type": name}),
    }
}

/// From `key:type` for each member, where `?` marks one that may be missing, and further members.
fn object<const N: usize>(members: &str, more: [(&str, Value); N]) -> Value {
    let plain = members
        .split_whitespace()
        .filter_map(|member| member.split_once(':'))
        .map(|(key, name)| (key, of_type(name)));
    let all: Vec<_> = plain.chain(more).collect();
    let required: Vec<_> =
        all.iter().map(|member| member.0).filter(|key| !key.ends_with('?')).collect();
    let properties: Map<_, _> = all
        .iter()
        .map(|(key, schema)| (key.trim_end_matches('?').into(), schema.clone()))
        .collect();
    json!({"type": "object", "properties": properties, "required": required})
}

fn api_error() -> Value {
    object("code:string message:string near?:names", [])
}

/// A verb's summary, its parameters and its answer.
fn describe(verb: Verb) -> (&'static str, String, Value) {
    let hits = || list(object("item:string score:number error:number", []));
    match verb {
        Verb::Related => (
            "The items most like one, best first",
            format!("item items vector top min_score among prefix {SCORING} lsh negative"),
            object("samples:count basis:string cut_short:boolean note?:string", [("hits", hits())]),
        ),
        Verb::Sim => (
            "How alike two items are",
            format!("a b pairs {SCORING}"),
            object("score:number error:number samples:count basis:string", []),
        ),
        Verb::Explain => (
            "Why two items have their score",
            format!("a b {SCORING}"),
            object(
                "score:number error:number samples:count part_count:integer steps?:numbers in_links?:numbers shared_count?:count shared?:names",
                [
                    ("parts", list(object("name:string score:number values:numbers", []))),
                    ("paths?", list(list(of_type("names")))),
                ],
            ),
        ),
        Verb::Suggest => {
            ("The names that start with a prefix", "prefix top".into(), object("items:names", []))
        }
        Verb::Values => (
            "The curve of a series, or the vector of a term",
            "item".into(),
            object("values:numbers times:names", []),
        ),
        Verb::Expand => (
            "The terms of a search, each with related ones",
            "query top min_score exact".into(),
            object(
                "lucene:string",
                [("terms", list(object("term:string is_known:boolean", [("hits", hits())])))],
            ),
        ),
    }
}

fn operation(summary: &str, answer: Value) -> Value {
    let content = |schema| json!({"application/json": {"schema": schema}});
    let refused = json!({"description": "A refusal", "content": content(object("", [("error", api_error())]))});
    json!({"summary": summary, "responses": {"200": {"description": "The answer", "content": content(answer)}, "default": refused}})
}

fn path(verb: Verb) -> Value {
    let (summary, names, answer) = describe(verb);
    let own =
        PARAMETERS.iter().filter(|it| it.0 == "index" || names.split(' ').any(|name| name == it.0));
    let batch = object(
        "",
        [("results", list(json!({"anyOf": [answer, object("", [("failure", api_error())])]})))],
    );
    let posted = if matches!(verb, Verb::Related | Verb::Sim) {
        json!({"anyOf": [answer, batch]})
    } else {
        answer.clone()
    };
    let (mut get, mut post, mut body) =
        (operation(summary, answer), operation(summary, posted), Map::new());
    let in_url = own.clone().filter(|it| !["items", "vector", "pairs"].contains(&it.0));
    get["parameters"] = in_url
        .map(|(name, kind, meaning)| {
            let is_required = ["item", "a", "b", "query"].contains(name);
            json!({"name": name, "in": "query", "required": is_required, "description": meaning, "schema": of_type(kind)})
        })
        .collect();
    for &(name, kind, meaning) in own {
        body.entry(name).or_insert(of_type(kind))["description"] = meaning.into();
    }
    post["requestBody"] = json!({"required": true, "content": {"application/json": {"schema": {"type": "object", "properties": body}}}});
    json!({"get": get, "post": post})
}

pub fn document() -> Value {
    let mut paths: Map<_, _> =
        Verb::ALL.into_iter().map(|verb| (verb.path(), path(verb))).collect();
    let facts = "kind:string items:integer bytes:integer format_version:integer index:string indexes:names limits:object";
    let mut info = operation("What an index holds, and the server's limits", object(facts, []));
    info["parameters"] = json!([{"name": "index", "in": "query", "schema": of_type("string")}]);
    paths.extend([
        ("/v1/info".into(), json!({"get": info})),
        ("/healthz".into(), json!({"get": operation("Whether the server can answer", object("status:string", []))})),
        ("/metrics".into(), json!({"get": {"summary": "Figures for Prometheus", "responses": {"200": {"description": "OpenMetrics text"}}}})),
    ]);
    json!({
        "openapi": "3.1.0",
        "info": {"title": "simforest", "version": env!("CARGO_PKG_VERSION")},
        "components": {"securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
        "security": [{}, {"token": []}],
        "paths": paths,
    })
}
