//! Chooses two columns of names, such as a source and a target, from the titles alone.

use super::{ColumnPair, PartialPair, Roles, unclear};
use crate::base::error::Result;
use crate::input::table::Titles;
use crate::input::table::titles::usual_titles;
use crate::input::{Column, Source};

/// The rules that follow the user's flags, strongest first.
const RULES: [fn(&mut Choice); 4] =
    [titles_that_belong_together, item_before_its_category, usual_title, only_columns_left];

/// Titles for the two ends of an arc that are used together.
struct Partners {
    source: &'static [&'static str],
    target: &'static [&'static str],
}

/// The pairs of titles that a third column, which may be called `source`, does not part.
const PARTNERS: [Partners; 4] = [
    Partners { source: &["source"], target: &["destination", "target"] },
    Partners { source: &["src"], target: &["dst", "dest"] },
    Partners { source: &["from"], target: &["to"] },
    Partners { source: &["start"], target: &["end"] },
];

/// What the rules look at, and what they have found so far.
struct Choice<'a> {
    roles: Roles,
    titles: Option<&'a Titles>,
    width: usize,
    /// Whether the user has named at least one of the columns.
    has_flags: bool,
    found: PartialPair,
}

/// Chooses the columns for two roles in a table of `width` columns.
pub fn choose_pair(
    roles: Roles,
    titles: Option<&Titles>,
    width: usize,
    source: &Source,
) -> Result<ColumnPair> {
    let found = PartialPair::from_flags(roles, titles, width, source)?;
    let mut choice = Choice { roles, titles, width, has_flags: found.open_roles() < 2, found };
    for rule in RULES {
        rule(&mut choice);
    }
    choice.found.complete().ok_or_else(|| unclear(roles, titles, width, source))
}

/// Takes `from` and `to` in a table titled `source,from,to`.
fn titles_that_belong_together(choice: &mut Choice) {
    let Some(titles) = choice.titles else { return };
    if choice.has_flags || choice.roles.first != Column::Source {
        return;
    }

    for partners in &PARTNERS {
        let first = titles.find(partners.source);
        let second = titles.find(partners.target);
        if first.is_some() && second.is_some() {
            choice.found = PartialPair { first, second };
            return;
        }
    }
}

/// Takes the first column for the items, if there are no titles and the user has put the other role
/// in a later column.
fn item_before_its_category(choice: &mut Choice) {
    let other_is_later = choice.found.second.is_some_and(|column| column > 0);
    if choice.titles.is_none() && choice.roles.first == Column::Item && other_is_later {
        choice.found.first.get_or_insert(0);
    }
}

/// Gives each role the column with its likeliest title, unless the other role has that column.
fn usual_title(choice: &mut Choice) {
    let Some(titles) = choice.titles else { return };
    let found = &mut choice.found;

    let usual_first = titles.find(usual_titles(choice.roles.first));
    if found.first.is_none() && usual_first != found.second {
        found.first = usual_first;
    }

    let usual_second = titles.find(usual_titles(choice.roles.second));
    if found.second.is_none() && usual_second != found.first {
        found.second = usual_second;
    }
}

/// Gives the open roles the columns that are left, in order, if there is just one for each.
fn only_columns_left(choice: &mut Choice) {
    let mut candidates = match choice.titles {
        Some(titles) if choice.width > 2 => {
            (0..titles.len()).filter(|&column| titles.may_hold_names(column)).collect()
        }
        // One flag for a wide table without titles says nothing about where the other name is.
        None if choice.width > 2 && choice.has_flags => return,
        _ => vec![0, 1],
    };
    candidates.retain(|&column| !choice.found.contains(column));
    if candidates.len() != choice.found.open_roles() {
        return;
    }

    let guess = choice.found.filled_from(&candidates);
    if let Some(titles) = choice.titles
        && let Some(pair) = guess.complete()
        && mixes_ids_with_names(titles, pair)
    {
        return;
    }
    choice.found = guess;
}

/// Tells whether just one of the pair refers to a third column, as in `id,name,manager_id`. Arcs
/// from names to ids would join nothing.
fn mixes_ids_with_names(titles: &Titles, pair: ColumnPair) -> bool {
    let has_other_ids = titles.id_column().is_some_and(|column| !pair.contains(column));
    has_other_ids && titles.holds_ids(pair.first) != titles.holds_ids(pair.second)
}
