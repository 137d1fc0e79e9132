//! Tells the user what a build took its values for, wherever another reading would give other scores.

use super::intake::Counts;
use super::settings::Settings;
use crate::base::progress::Progress;
use crate::input::records::events::Events;

/// Among fewer items than this, each one's share falls visibly when another rises. It is a rule of thumb.
const MIN_ITEMS_FOR_SHARES: u32 = 10;

/// Makes the notes. `asked` has what the user said, and `settled` what the input then decided.
pub fn note_assumptions(
    progress: &dyn Progress,
    asked: &Settings,
    settled: &Settings,
    events: &Events,
    counts: &Counts,
) {
    let notes = [
        on_shares(settled, events, counts.names.count()),
        on_missing_values(asked, settled, events, counts),
        on_merged_values(settled, counts.merged_events),
    ];
    for note in notes.into_iter().flatten() {
        progress.note(&note);
    }
}

/// Warns where dividing by each unit's total is probably not what the user meant.
fn on_shares(settings: &Settings, events: &Events, item_count: u32) -> Option<String> {
    let reason = if settings.raw {
        return None;
    } else if item_count == 2 {
        "the shares of two items always correlate at -1"
    } else if events.look_like_measurements() {
        "they look like prices or measurements"
    } else if item_count < MIN_ITEMS_FOR_SHARES {
        "among so few items one share falls whenever another rises"
    } else {
        return None;
    };
    Some(format!(
        "the values were taken for traffic, and divided by the total of their time, but {reason}; \
         pass --raw to correlate the values themselves"
    ))
}

/// Says what became of empty cells, and of times at which a raw series has no row.
fn on_missing_values(
    asked: &Settings,
    settled: &Settings,
    events: &Events,
    counts: &Counts,
) -> Option<String> {
    let empty_cells = events.empty_cells;
    let cells = u64::from(counts.names.count()) * counts.units.count() as u64;
    let unlisted = cells.saturating_sub(counts.new_counts.len());
    // The counts of an extension are not all that the index has.
    let is_first_build = counts.renumbered_old_nodes.len() == 0;

    if !settled.has_gaps() {
        if empty_cells > 0 {
            return Some(format!(
                "cells that are empty or NA, and count as zero: {empty_cells}; an index that is built with \
                 --missing skip leaves them out"
            ));
        }
        let may_have_gaps =
            settled.raw && asked.missing.is_none() && !events.has_log && is_first_build;
        let lacks_rows = events.value_count < cells;
        return (may_have_gaps && lacks_rows).then(|| {
            "the values look like counts, so a time without a row is zero; pass --missing skip if it was not measured"
                .into()
        });
    }

    if !is_first_build || unlisted == 0 {
        return None;
    }
    Some(if settled.sketch_only {
        format!(
            "missing values: {unlisted}; sketches alone take each for its series' mean, which lowers scores by \
             more than their errors say"
        )
    } else {
        let min_overlap = settled.least_overlap(counts.units.count());
        format!(
            "missing values: {unlisted}; two series are correlated over the times that both have, if there are \
             {min_overlap} (--min-overlap); pass --missing zero to count them as zero"
        )
    })
}

/// Says what became of several measurements of one item in one unit.
fn on_merged_values(settings: &Settings, merged_events: u64) -> Option<String> {
    if merged_events == 0 || !(settings.raw && settings.has_gaps()) {
        return None;
    }
    Some(if settings.averages {
        format!(
            "values that were averaged with others in their unit: {merged_events}; --missing zero adds them up"
        )
    } else {
        format!(
            "values that were added to others in their unit: {merged_events}; --missing skip averages them"
        )
    })
}
