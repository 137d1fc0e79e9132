//! Finds names that start with some text, or are like one that does not exist, with bounded work.

use std::ops::Range;

use super::Node;
use super::dictionary::{Buffers, Dictionary};
use crate::base::error::Result;
use crate::input::Name;

/// Names read on either side of each place where the wanted one might be.
const REACH: u32 = 1500;

/// Comparing takes quadratic time, so only this many characters at the end of a name count.
const COMPARED: usize = 80;

const SUGGESTIONS: usize = 3;

/// As typed, and in other letter cases.
fn spellings(text: &str) -> Vec<String> {
    let lower = text.trim().to_lowercase();
    let (initial, rest) = lower.split_at(lower.chars().next().map_or(0, char::len_utf8));
    let mut all = Vec::new();
    for spelling in
        [text.into(), lower.clone(), initial.to_uppercase() + rest, lower.to_uppercase()]
    {
        all.extend(Some(spelling).filter(|spelling| !all.contains(spelling)));
    }
    all
}

/// The nodes whose names start with some spelling of `prefix`, with shorter numbers first.
pub fn starting_with(dictionary: &Dictionary, prefix: &str) -> Result<Vec<Range<u32>>> {
    if prefix.is_empty() {
        return Ok(std::iter::once(0..dictionary.count()).collect());
    }
    let (mut buffers, mut ranges) = (Buffers::default(), Vec::new());
    let mut between = |first: Name, last: Name| {
        let (Ok(Node(start)) | Err(start)) = dictionary.search(first, &mut buffers)?;
        ranges.push(
            start..dictionary.search(last, &mut buffers)?.map_or_else(|end| end, |node| node.0 + 1),
        );
        Ok(())
    };
    if let Name::Number(number) = Name::of(prefix.as_bytes()) {
        for power in (0..if number == 0 { 1 } else { 20 }).map(|digits| 10u64.pow(digits)) {
            let Some(first) = number.checked_mul(power) else { break };
            between(Name::Number(first), Name::Number(first.saturating_add(power - 1)))?;
        }
    }
    // No UTF-8 has the byte 255.
    for text in spellings(prefix).iter().map(String::as_bytes).filter(|text| !text.is_empty()) {
        between(Name::Text(text), Name::Text(&[text, &[255]].concat()))?;
    }
    Ok(ranges)
}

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
    let mut places = Vec::new();
    for spelling in spellings(wanted) {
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
