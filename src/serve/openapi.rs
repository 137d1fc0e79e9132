//! Makes the OpenAPI document that `/openapi.json` serves.
//!
//! The query options come from their table in [`crate::query::options`]. A request's other
//! parameters and the shapes of the answers are described here, with the helpers of [`schema`].

use serde_json::{Map, Value, json};

use super::endpoint::Endpoint;
use super::params::RequestParam;
use super::schema::{
    self, boolean, integer, integer_or_null, list, names, number, numbers, object, optional,
    required, string,
};
use crate::query::options::{self, Field, QueryOption, Surface};

/// A parameter, as the document describes it.
struct Parameter {
    name: &'static str,
    description: String,
    schema: Value,
    in_url: InUrl,
}

/// Whether a GET takes a parameter. A POST takes every one, and requires none.
#[derive(Clone, Copy, PartialEq)]
enum InUrl {
    Required,
    Optional,
    Never,
}

impl Parameter {
    /// Describes a parameter that says what to ask about.
    fn of_request(param: RequestParam) -> Self {
        let described = |in_url, schema, description: &str| Self {
            name: param.name(),
            description: description.into(),
            schema,
            in_url,
        };
        match param {
            RequestParam::Index => described(
                InUrl::Optional,
                string(),
                "The name of its folder. By default, the first that is served.",
            ),
            RequestParam::Item => described(InUrl::Required, string(), "The item to ask about."),
            RequestParam::Items => described(InUrl::Never, names(), "A batch of items."),
            RequestParam::Vector => described(
                InUrl::Never,
                schema::weights(),
                "Weights by feature, time or term, in place of an item.",
            ),
            RequestParam::Seeds => described(
                InUrl::Optional,
                names(),
                "The items that one list of recommendations starts from, in place of an item.",
            ),
            RequestParam::Weights => described(
                InUrl::Optional,
                numbers(),
                "A weight above 0 for each of the seeds, in their order; 1 by default.",
            ),
            RequestParam::Text => described(
                InUrl::Optional,
                string(),
                "For related, a new text in place of an item, if the index was built from texts. For suggest, it \
                 finds names by any word, in any case, or with a slip, and if empty gives well-linked items.",
            ),
            RequestParam::Reads => described(
                InUrl::Optional,
                boolean(),
                "Whether the answer of a graph's own server says what its query has read.",
            ),
            RequestParam::Nominees => described(
                InUrl::Never,
                names(),
                "The candidates that PSimRank or XJaccard refines, in place of the best of the \
                 server's own fingerprints. A frontend sends those of all its shards.",
            ),
            RequestParam::A => described(InUrl::Required, string(), "One item."),
            RequestParam::B => described(InUrl::Required, string(), "The other."),
            RequestParam::Pairs => described(InUrl::Never, schema::pairs(), "A batch of pairs."),
            RequestParam::Search => described(InUrl::Required, string(), "The search to expand."),
        }
    }

    /// Describes a query option from its declaration.
    fn of_option(option: &QueryOption) -> Self {
        let schema = match option.field {
            Field::Names(_) => names(),
            field => json!({"type": field.json_type()}),
        };
        Self {
            name: option.name,
            description: option.description(),
            schema,
            in_url: InUrl::Optional,
        }
    }
}

/// What the document says of an endpoint, apart from its query options.
struct Description {
    summary: &'static str,
    /// The parameters that say what to ask about.
    subjects: &'static [RequestParam],
    /// The schema of one answer.
    answer: Value,
}

impl Description {
    /// Says whether a POST may ask about many items or pairs at once.
    fn takes_batches(&self) -> bool {
        self.subjects.contains(&RequestParam::Items) || self.subjects.contains(&RequestParam::Pairs)
    }
}

/// Describes an endpoint.
fn describe(endpoint: Endpoint) -> Description {
    match endpoint {
        Endpoint::Related => Description {
            summary: "The items most like one, best first",
            subjects: &[
                RequestParam::Item,
                RequestParam::Items,
                RequestParam::Vector,
                RequestParam::Text,
                RequestParam::Nominees,
                RequestParam::Reads,
            ],
            answer: ranking(),
        },
        Endpoint::Recommend => Description {
            summary: "The nodes that one or several seeds should link to, best first",
            subjects: &[
                RequestParam::Seeds,
                RequestParam::Weights,
                RequestParam::Item,
                RequestParam::Items,
                RequestParam::Reads,
            ],
            answer: ranking(),
        },
        Endpoint::Neighbours => Description {
            summary: "The first of a node's neighbours, in the order of names",
            subjects: &[RequestParam::Item],
            answer: object([
                required("items", names()),
                optional("weights", numbers()),
                required("links", string()),
                required("degree", integer()),
                required("has_more", boolean()),
            ]),
        },
        Endpoint::Sim => Description {
            summary: "How alike two items are",
            subjects: &[RequestParam::A, RequestParam::B, RequestParam::Pairs],
            answer: object([
                required("score", number()),
                required("error", number()),
                required("samples", integer_or_null()),
                required("basis", string()),
                optional("stale", boolean()),
            ]),
        },
        Endpoint::Explain => Description {
            summary: "Why two items have their score",
            subjects: &[RequestParam::A, RequestParam::B],
            answer: explanation(),
        },
        Endpoint::Suggest => Description {
            summary: "The names that are like a text, or that start with a prefix",
            subjects: &[RequestParam::Text],
            answer: object([required("items", names())]),
        },
        Endpoint::Values => Description {
            summary: "The curve of a series, or the vector of a term",
            subjects: &[RequestParam::Item],
            answer: object([
                required("values", list(json!({"type": ["number", "null"]}))),
                required("times", names()),
            ]),
        },
        Endpoint::Expand => Description {
            summary: "The terms of a search, each with related ones",
            subjects: &[RequestParam::Search],
            answer: object([required("lucene", string()), required("terms", list(expansion()))]),
        },
    }
}

/// Gives the schema of a [`super::wire::Related`].
fn ranking() -> Value {
    object([
        required("samples", integer_or_null()),
        required("basis", string()),
        required("cut_short", boolean()),
        optional("stale", boolean()),
        optional("note", string()),
        optional("better_measure", string()),
        optional(
            "reads",
            object(["rounds", "requests", "bytes"].map(|key| required(key, integer()))),
        ),
        required("hits", hits()),
    ])
}

/// Gives the schema of a list of [`crate::Hit`].
fn hits() -> Value {
    list(object([
        required("item", string()),
        required("score", number()),
        required("error", number()),
    ]))
}

/// Gives the schema of an [`crate::Expansion`].
fn expansion() -> Value {
    object([required("term", string()), required("is_known", boolean()), required("hits", hits())])
}

/// Gives the schema of an [`crate::Explanation`] with its samples.
fn explanation() -> Value {
    let part = object([
        required("name", string()),
        required("score", number()),
        required("values", numbers()),
    ]);
    let route = object([required("nodes", names()), required("score", number())]);
    object([
        required("score", number()),
        required("error", number()),
        required("may_be_zero", boolean()),
        optional("stale", boolean()),
        optional("links", string()),
        optional("routes", list(route)),
        required("samples", integer_or_null()),
        required("part_count", integer()),
        optional("steps", numbers()),
        optional("in_links", numbers()),
        optional("shared_count", integer_or_null()),
        optional("shared", names()),
        optional("weights", list(numbers())),
        required("parts", list(part)),
        optional("paths", list(list(names()))),
    ])
}

/// Gives the schema of an [`super::api_error::ApiError`].
fn api_error() -> Value {
    object([required("code", string()), required("message", string()), optional("near", names())])
}

/// Gives the schema of a batch, each of whose results is an `answer` or a failure.
fn batch(answer: &Value) -> Value {
    let failure = object([required("failure", api_error())]);
    object([required("results", list(json!({"anyOf": [answer, failure]})))])
}

/// Says that a body is JSON with this schema.
fn json_content(schema: Value) -> Value {
    json!({"application/json": {"schema": schema}})
}

/// Describes one method of one path, with its answer and its errors.
fn operation(summary: &str, answer: Value) -> Value {
    let error = object([required("error", api_error())]);
    json!({
        "summary": summary,
        "responses": {
            "200": {"description": "The answer", "content": json_content(answer)},
            "default": {"description": "A refusal", "content": json_content(error)},
        },
    })
}

/// Lists all parameters of an endpoint: the index, the subjects, and the options for its verb.
fn parameters_of(endpoint: Endpoint, description: &Description) -> Vec<Parameter> {
    let mut parameters = vec![Parameter::of_request(RequestParam::Index)];
    parameters.extend(description.subjects.iter().copied().map(Parameter::of_request));
    if description.subjects.contains(&RequestParam::Seeds) {
        // Either the seeds or an item will do, so a URL needs no one parameter.
        for parameter in &mut parameters {
            if parameter.in_url == InUrl::Required {
                parameter.in_url = InUrl::Optional;
            }
        }
    }
    for option in options::offered_by(Surface::Http) {
        if endpoint.takes(option) {
            parameters.push(Parameter::of_option(option));
        }
    }
    parameters
}

/// Describes the GET of an endpoint, whose parameters are in the URL.
fn get_operation(description: &Description, parameters: &[Parameter]) -> Value {
    let mut in_url = Vec::new();
    for parameter in parameters.iter().filter(|parameter| parameter.in_url != InUrl::Never) {
        in_url.push(json!({
            "name": parameter.name,
            "in": "query",
            "required": parameter.in_url == InUrl::Required,
            "description": parameter.description,
            "schema": parameter.schema,
        }));
    }
    let mut get = operation(description.summary, description.answer.clone());
    get["parameters"] = in_url.into();
    get
}

/// Describes the POST of an endpoint, whose parameters are one JSON object.
fn post_operation(description: &Description, parameters: &[Parameter]) -> Value {
    let mut properties = Map::new();
    for parameter in parameters {
        let mut schema = parameter.schema.clone();
        schema["description"] = json!(parameter.description);
        properties.insert(parameter.name.into(), schema);
    }
    let body = json!({"type": "object", "properties": properties});

    let answer = if description.takes_batches() {
        json!({"anyOf": [description.answer, batch(&description.answer)]})
    } else {
        description.answer.clone()
    };
    let mut post = operation(description.summary, answer);
    post["requestBody"] = json!({"required": true, "content": json_content(body)});
    post
}

/// Describes `GET /v1/info`. Its answer has further members that depend on the kind of index.
fn info_operation() -> Value {
    let answer = object([
        required("kind", string()),
        required("items", integer()),
        required("bytes", integer()),
        required("format_version", integer()),
        optional("order", string()),
        optional("sides", json!({"type": ["object", "null"]})),
        optional("weights", json!({"type": ["object", "null"]})),
        optional("updates", json!({"type": "object"})),
        optional("measures", names()),
        optional("available_measures", names()),
        optional("default_measure", json!({"type": ["string", "null"]})),
        required("index", string()),
        required("indexes", names()),
        required("limits", json!({"type": "object"})),
    ]);
    let mut info = operation("What an index holds, and the server's limits", answer);
    info["parameters"] = json!([{"name": "index", "in": "query", "schema": string()}]);
    info
}

/// Makes the whole document.
pub fn document() -> Value {
    let health = operation("Whether the server can answer", object([required("status", string())]));
    let metrics = json!({
        "summary": "Figures for Prometheus",
        "responses": {"200": {"description": "OpenMetrics text"}},
    });
    let mut paths = json!({
        "/v1/info": {"get": info_operation()},
        "/healthz": {"get": health},
        "/metrics": {"get": metrics},
    });
    for endpoint in Endpoint::ALL {
        let description = describe(endpoint);
        let parameters = parameters_of(endpoint, &description);
        let methods = json!({
            "get": get_operation(&description, &parameters),
            "post": post_operation(&description, &parameters),
        });
        for path in endpoint.paths() {
            paths[path] = methods.clone();
        }
    }

    json!({
        "openapi": "3.1.0",
        "info": {"title": "simforest", "version": env!("CARGO_PKG_VERSION")},
        "components": {"securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
        "security": [{}, {"token": []}],
        "paths": paths,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::info::Measure;

    #[test]
    fn every_option_is_in_the_openapi_document_for_each_of_its_verbs() {
        let document = document();
        for endpoint in Endpoint::ALL {
            let path = endpoint.path();
            let methods = &document["paths"][&path];
            let in_url = methods["get"]["parameters"].as_array().unwrap();
            let body = &methods["post"]["requestBody"]["content"]["application/json"]["schema"];

            for option in options::ALL {
                let name = option.name;
                let is_declared = option.is_offered_by(Surface::Http) && endpoint.takes(option);
                let is_in_url = in_url.iter().any(|parameter| parameter["name"] == name);
                let is_in_body = body["properties"][name]["type"] == option.field.json_type();
                assert_eq!(is_in_url, is_declared, "OpenAPI is wrong on `{name}` in GET {path}");
                assert_eq!(is_in_body, is_declared, "OpenAPI is wrong on `{name}` in POST {path}");
            }
        }
    }

    #[test]
    fn the_document_names_every_measure() {
        let document = document().to_string();
        for measure in Measure::ALL {
            assert!(document.contains(&measure.to_string()), "OpenAPI lacks {measure}");
        }
    }
}
