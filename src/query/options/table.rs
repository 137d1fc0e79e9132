//! The declaration of every query option. [`super`] says what is derived from them.

use super::{Field, Omission, QueryOption, Surface, Value, Verb};
use crate::info::Kind;
use crate::query::Query;

/// Every option, in the order in which documents list them and errors find them.
pub const ALL: &[QueryOption] = &[
    TOP,
    MIN_SCORE,
    AMONG,
    PREFIX,
    EXCLUDE,
    KEEP_LINKED,
    MEASURE,
    LINKS,
    USE_WEIGHTS,
    DECAY,
    LENGTH,
    SAMPLES,
    REFINE,
    EFFORT,
    EXACT,
    LSH,
    NEGATIVE,
    THREADS,
];

/// The verbs that work out scores on any kind of index.
const SCORING_VERBS: &[Verb] =
    &[Verb::Related, Verb::Recommend, Verb::Sim, Verb::Explain, Verb::Pairs, Verb::Dedup];

/// The most hits.
pub const TOP: QueryOption = QueryOption {
    name: "top",
    flag: "top",
    description: "The most hits: {default} by default, and 3 for each term of a search.",
    field: Field::Size(Query::top),
    get: |query| Some(Value::Size(query.top)),
    only_for: None,
    verbs: &[Verb::Related, Verb::Recommend, Verb::Expand, Verb::Suggest],
    omissions: &[],
};

/// The lowest score of a hit.
pub const MIN_SCORE: QueryOption = QueryOption {
    name: "min_score",
    flag: "min-score",
    description: "Leaves out hits that score less.",
    field: Field::Number(Query::min_score),
    get: |query| query.min_score.map(Value::Number),
    only_for: None,
    verbs: &[Verb::Related, Verb::Recommend, Verb::Pairs, Verb::Dedup, Verb::Expand],
    omissions: &[],
};

/// The only items that may be hits.
pub const AMONG: QueryOption = QueryOption {
    name: "among",
    flag: "among",
    description: "Leaves out hits that are not among these.",
    field: Field::Names(Query::among),
    get: |query| query.among.as_deref().map(Value::Names),
    only_for: None,
    verbs: &[Verb::Related, Verb::Recommend],
    omissions: &[],
};

/// What the names of hits start with.
pub const PREFIX: QueryOption = QueryOption {
    name: "prefix",
    flag: "prefix",
    description: "Leaves out names that do not start with this.",
    field: Field::Text(Query::prefix),
    get: |query| Some(Value::Text(&query.prefix)),
    only_for: None,
    verbs: &[Verb::Related, Verb::Recommend, Verb::Suggest],
    omissions: &[],
};

/// The items that may not be hits.
pub const EXCLUDE: QueryOption = QueryOption {
    name: "exclude",
    flag: "exclude",
    description: "Leaves out these items.",
    field: Field::Names(Query::exclude),
    get: |query| query.exclude.as_deref().map(Value::Names),
    only_for: None,
    verbs: &[Verb::Related, Verb::Recommend],
    omissions: &[],
};

/// Whether the neighbours of the seeds may be recommended.
pub const KEEP_LINKED: QueryOption = QueryOption {
    name: "keep_linked",
    flag: "keep-linked",
    description: "Also recommends the items that the seeds are linked to already.",
    field: Field::OffByDefault(Query::keep_linked),
    get: |query| Some(Value::Boolean(query.keep_linked)),
    only_for: Some(&[Kind::Graph]),
    verbs: &[Verb::Recommend],
    omissions: &[],
};

/// Which direction of a graph's links counts.
pub const LINKS: QueryOption = QueryOption {
    name: "links",
    flag: "links",
    description: "in, out or both: the links that count for a measure from the links; both by default.",
    field: Field::Links(Query::links),
    get: |query| query.links.map(Value::Links),
    // Release 0.1.0 lets `--links` pass on any kind of index.
    only_for: None,
    verbs: &[
        Verb::Related,
        Verb::Recommend,
        Verb::Neighbours,
        Verb::Sim,
        Verb::Explain,
        Verb::Pairs,
        Verb::Dedup,
    ],
    omissions: &[],
};

/// Whether the weights of a graph's arcs count.
pub const USE_WEIGHTS: QueryOption = QueryOption {
    name: "use_weights",
    flag: "no-weights",
    description: "With false, the arcs of a weighted graph all count alike.",
    field: Field::OnByDefault(Query::use_weights),
    get: |query| Some(Value::Boolean(query.use_weights)),
    only_for: Some(&[Kind::Graph]),
    verbs: SCORING_VERBS,
    omissions: &[],
};

/// Which of a graph's measures to use.
pub const MEASURE: QueryOption = QueryOption {
    name: "measure",
    flag: "measure",
    description: "{measures}. The default is the one that the index was built for.",
    field: Field::Measure(Query::measure),
    get: |query| query.measure.map(Value::Measure),
    only_for: Some(&[Kind::Graph]),
    verbs: SCORING_VERBS,
    omissions: &[],
};

/// How fast a meeting loses its worth with each step.
pub const DECAY: QueryOption = QueryOption {
    name: "decay",
    flag: "decay",
    description: "What each further step keeps of a walk's worth; {default} by default, but pagerank and affinity have their own.",
    field: Field::Number(Query::decay),
    get: |query| Some(Value::Number(query.decay.unwrap_or(Query::DEFAULT_DECAY))),
    only_for: Some(&[Kind::Graph]),
    verbs: SCORING_VERBS,
    omissions: &[],
};

/// The most steps of a walk.
pub const LENGTH: QueryOption = QueryOption {
    name: "length",
    flag: "length",
    description: "Counts only meetings within this many steps.",
    field: Field::Count(Query::length),
    get: |query| query.length.map(Value::Count),
    only_for: Some(&[Kind::Graph]),
    verbs: SCORING_VERBS,
    omissions: &[],
};

/// How many of the stored samples to use.
pub const SAMPLES: QueryOption = QueryOption {
    name: "samples",
    flag: "samples",
    description: "Uses only this many samples.",
    field: Field::Count(Query::samples),
    get: |query| query.samples.map(Value::Count),
    only_for: Some(&[Kind::Graph]),
    verbs: SCORING_VERBS,
    omissions: &[],
};

/// Whether the stored links may improve on the fingerprints.
pub const REFINE: QueryOption = QueryOption {
    name: "refine",
    flag: "no-refine",
    description: "With false, a graph answers from its fingerprints alone.",
    field: Field::OnByDefault(Query::refine),
    get: |query| Some(Value::Boolean(query.refine)),
    only_for: Some(&[Kind::Graph]),
    verbs: SCORING_VERBS,
    omissions: &[],
};

/// The factor on the bound of a query's work.
pub const EFFORT: QueryOption = QueryOption {
    name: "effort",
    flag: "effort",
    description: "Scales the work of a query; {default} by default.",
    field: Field::Number(Query::effort),
    get: |query| Some(Value::Number(query.effort)),
    only_for: None,
    verbs: SCORING_VERBS,
    omissions: &[],
};

/// Whether scores come from the definition of the measure.
pub const EXACT: QueryOption = QueryOption {
    name: "exact",
    flag: "exact",
    description: "Gives true scores, and misses no hit.",
    field: Field::OffByDefault(Query::exact),
    get: |query| Some(Value::Boolean(query.exact)),
    only_for: None,
    verbs: &[
        Verb::Related,
        Verb::Recommend,
        Verb::Sim,
        Verb::Explain,
        Verb::Pairs,
        Verb::Dedup,
        Verb::Expand,
    ],
    omissions: &[],
};

/// Whether the tables are probed even where an exact search is as fast.
pub const LSH: QueryOption = QueryOption {
    name: "lsh",
    flag: "lsh",
    description: "For vectors and series: always probes the tables.",
    field: Field::OffByDefault(Query::lsh),
    get: |query| Some(Value::Boolean(query.lsh)),
    only_for: Some(&[Kind::Vectors, Kind::Series]),
    verbs: &[Verb::Related, Verb::Pairs],
    omissions: &[],
};

/// Whether opposites are wanted.
pub const NEGATIVE: QueryOption = QueryOption {
    name: "negative",
    flag: "negative",
    description: "For series: finds those that move the opposite way.",
    field: Field::OffByDefault(Query::negative),
    get: |query| Some(Value::Boolean(query.negative)),
    only_for: Some(&[Kind::Series]),
    verbs: &[Verb::Related, Verb::Pairs],
    omissions: &[],
};

/// The most threads.
pub const THREADS: QueryOption = QueryOption {
    name: "threads",
    flag: "threads",
    description: "The most threads for batches and for exact scores.",
    field: Field::Size(Query::threads),
    get: |query| query.threads.map(Value::Size),
    only_for: None,
    verbs: SCORING_VERBS,
    omissions: &[Omission {
        surface: Surface::Http,
        reason: "A server gives each request one thread, so that no client can take all its cores.",
    }],
};
