//! Checks a query's settings against an index and a measure, and fills in those that are not set.

use crate::base::error::{Error, Result};
use crate::graph::index::GraphIndex;
use crate::graph::links::directed::Direction;
use crate::graph::measures::{self, Request, UNLIMITED_LENGTH};
use crate::info::{Links, Measure, measure};
use crate::query::{Query, check_share};
use crate::store::FIRST_FORMAT_VERSION;

/// The lowest decay that a query may have.
const MIN_DECAY: f64 = 1e-9;

/// Returns the query's measure, or else the index's default. It is an error if the measure needs
/// fingerprints that the index lacks.
pub fn choose_measure(index: &GraphIndex, query: &Query) -> Result<Measure> {
    let contents = &index.contents;
    match query.measure.or(contents.default_measure()) {
        Some(measure) if measure.is_from_links() || index.fingerprints_of(measure).is_some() => {
            Ok(measure)
        }
        _ => {
            let choices = measure::list(&contents.available_measures());
            Err(Error::setting("measure", format!("choose from those in this index: {choices}")))
        }
    }
}

/// Returns the links that count, in terms of the user's file.
pub fn choose_links(index: &GraphIndex, query: &Query, measure: Measure) -> Result<Links> {
    if measure.is_from_links() {
        return Ok(query.links.unwrap_or(Links::Both));
    }
    let built = index.contents.graph.links;
    if query.links.is_some_and(|links| links != built) {
        let cause = format!(
            "this index was built with --links {built}; build another, or choose a measure from the links, such as affinity"
        );
        return Err(Error::setting("links", cause));
    }
    Ok(built)
}

/// Makes the request for a measure that [`choose_measure`] has accepted.
pub fn make_request<'a>(
    index: &'a GraphIndex,
    query: &Query,
    measure: Measure,
    links: Links,
) -> Result<Request<'a>> {
    let fingerprints = index.fingerprints_of(measure);
    let decay = choose_decay(query, measure)?;
    let length = choose_length(query, measure, fingerprints.map(|stored| stored.layout.length))?;
    let samples = choose_samples(query, measure, index.contents.samples.count)?;
    // Recommendations from fingerprints leave out the neighbours on either side.
    let direction =
        index.direction_of(if measure.is_from_links() { links } else { Links::Both })?;
    debug_assert!(direction != Direction::Outward || measure.is_from_links());

    Ok(Request {
        folder: &index.folder,
        node_count: index.dictionary.count(),
        built_node_count: index.contents.graph.names.count(),
        order: &index.order,
        members: &index.members,
        links: index.links.as_ref(),
        direction,
        is_weighted: choose_weights(index, query, measure)?,
        fingerprints,
        decay,
        length,
        samples: samples as usize,
        refine: query.refine,
        effort: query.effort,
        bounds_pages: index.contents.format_version > FIRST_FORMAT_VERSION,
        exact: query.exact,
        threads: query.threads,
    })
}

/// Returns whether the weights count. Equal ones do not, so that they give just the scores of a graph without.
fn choose_weights(index: &GraphIndex, query: &Query, measure: Measure) -> Result<bool> {
    let differ =
        index.contents.graph.current_weights().is_some_and(|weights| weights.min != weights.max);
    if differ && !query.use_weights && !query.exact && !measure.is_from_links() {
        let cause = format!(
            "the fingerprints of {measure} were drawn with weights; build another index without them, or choose a measure from the links, such as affinity"
        );
        return Err(Error::setting("no-weights", cause));
    }
    Ok(differ && query.use_weights)
}

/// Returns the query's decay, or else the measure's. A measure without one gets 1.
fn choose_decay(query: &Query, measure: Measure) -> Result<f64> {
    let decay = match (query.decay, measures::implementation(measure).default_decay()) {
        (None, None) => return Ok(1.0),
        (Some(_), None) => return Err(does_not_apply("decay", measure)),
        (Some(decay), _) | (None, Some(decay)) => decay,
    };
    check_share("decay", decay)?;
    if decay < MIN_DECAY {
        return Err(Error::setting("decay", "must be at least 1e-9"));
    }
    Ok(decay)
}

/// Returns the query's length, or else that of the `stored` fingerprints, or else the measure's.
fn choose_length(query: &Query, measure: Measure, stored: Option<u32>) -> Result<u32> {
    let implementation = measures::implementation(measure);
    if query.length.is_some() && implementation.length_unit().is_none() {
        return Err(does_not_apply("length", measure));
    }
    let length = query.length.or(stored).unwrap_or(implementation.default_length());
    let max_length = match stored {
        Some(stored) if !query.exact => stored,
        _ => UNLIMITED_LENGTH,
    };
    check_range("length", length, max_length)
}

/// Returns the number of samples to read, of the `stored` ones. A measure from the links reads none.
fn choose_samples(query: &Query, measure: Measure, stored: u32) -> Result<u32> {
    if !measure.is_from_links() {
        return check_range("samples", query.samples.unwrap_or(stored), stored);
    }
    if query.samples.is_some() {
        return Err(does_not_apply("samples", measure));
    }
    if !query.refine {
        return Err(does_not_apply("no-refine", measure));
    }
    Ok(0)
}

/// Makes the error for a setting that a measure does not have.
fn does_not_apply(flag: &'static str, measure: Measure) -> Error {
    Error::setting(flag, format!("it does not apply to the measure {measure}"))
}

/// Returns the value of a setting if it is from 1 to `max`.
fn check_range(name: &'static str, value: u32, max: u32) -> Result<u32> {
    if !(1..=max).contains(&value) {
        return Err(Error::setting(name, format!("this index allows 1 to {max}, not {value}")));
    }
    Ok(value)
}
