//! Finds names like one that does not exist, with bounded work.

use super::Node;
use super::dictionary::{Buffers, Dictionary};
use crate::error::Result;
use crate::input::Name;

/// Names read on either side of each place where the wanted one might be.
const REACH: u32 = 1500;

/// Comparing takes quadratic time, so only this many characters at the end of a name count.
const COMPARED: usize = 80;

const SUGGESTIONS: usize = 3;

/// The best first. Looks around where `wanted` would sort, as typed and in other letter cases.
pub fn near_names(
    dictionary: &Dictionary,
    wanted: &str,
    buffers: &mut Buffers,
) -> Result<Vec<String>> {
    if let Dictionary::Range { .. } = dictionary {
        return Ok(Vec::new());
    }
    let lower = wanted.trim().to_lowercase();
    let (initial, rest) = lower.split_at(lower.chars().next().map_or(0, char::len_utf8));
    let mut places = Vec::new();
    for spelling in [wanted, &lower, &(initial.to_uppercase() + rest), &lower.to_uppercase()] {
        let (Ok(Node(place)) | Err(place)) =
            dictionary.search(Name::of(spelling.as_bytes()), buffers)?;
        places.extend(
            place.saturating_sub(REACH)..place.saturating_add(REACH).min(dictionary.count()),
        );
    }
    places.sort_unstable();
    places.dedup();

    let tail = |text: &str| text.chars().rev().take(COMPARED).collect::<String>();
    let (wanted_tail, mut name, mut best) = (tail(&lower), String::new(), Vec::new());
    let allowed = wanted_tail.chars().count().div_ceil(4).min(4);
    for place in places {
        dictionary.name(Node(place), buffers, &mut name)?;
        let folded = name.to_lowercase();
        let mut distance = strsim::osa_distance(&wanted_tail, &tail(&folded));
        if lower.len() >= 3 && folded.contains(&lower) {
            distance = distance.min(allowed);
        }
        if distance <= allowed && distance < wanted_tail.len() {
            best.push((distance, name.len().abs_diff(wanted.len()), name.clone()));
            best.sort();
            best.truncate(SUGGESTIONS);
        }
    }
    Ok(best.into_iter().map(|(_, _, name)| name).collect())
}
