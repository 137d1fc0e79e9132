//! Finds the two columns of a table that hold the ends of its arcs.
//!
//! The user's flags come first, and then titles that are known whole, such as `source`. The rules here go on from
//! there, by the [words](super::words) of the titles and by what the columns hold.

use super::ARC_ROLES;
use super::relation::is_relation_between;
use super::words::{End, Noun, Words};
use crate::base::error::Result;
use crate::input::table::columns::{ColumnPair, choose_pair};
use crate::input::table::{Outline, SampledRow, Titles};
use crate::input::{Column, Source};

/// The columns of a table of triples without titles.
pub const ENDS_OF_TRIPLES: ColumnPair = ColumnPair { first: 0, second: 2 };

/// A title such as `gene1` has at least this many letters beside its number. Shorter ones are usual as names.
const MIN_STEM_LETTERS: usize = 3;

/// Chooses the columns of the source and the target.
pub fn choose(outline: &Outline, source: &Source) -> Result<ColumnPair> {
    let by_whole_titles = choose_pair(ARC_ROLES, outline.titles.as_ref(), outline.width, source);
    let reading = &source.reading;
    if reading.chosen(Column::Source).is_some() || reading.chosen(Column::Target).is_some() {
        return by_whole_titles;
    }
    let Some(titles) = &outline.titles else {
        let has_triples = outline.width > 2 && is_relation_between(outline, [0, 1, 2]);
        return if has_triples { Ok(ENDS_OF_TRIPLES) } else { by_whole_titles };
    };

    let table = TitledTable::new(titles, Some(outline));
    if by_whole_titles.as_ref().is_ok_and(|&pair| table.may_be_period(pair)) {
        let cause =
            "`start` and `end` may be times, so it is not clear which columns have its arcs";
        return Err(source.refuse(cause, ARC_ROLES.remedy));
    }
    let holds_names =
        |pair: &ColumnPair| table.holds_names(pair.first) && table.holds_names(pair.second);
    let plausible = by_whole_titles.as_ref().ok().copied().filter(holds_names);
    let found = (table.ends_of_triples())
        .or(plausible.filter(|_| ARC_ROLES.suit(titles, source)))
        .or_else(|| table.ends_of_one_subject())
        .or_else(|| table.ends_with_directions())
        .or(plausible)
        .or_else(|| table.numbered_or_of_two_kinds())
        .or_else(|| table.only_columns_of_names());
    found.map_or(by_whole_titles, Ok)
}

/// Tells whether a first row that has no title known whole is a header all the same. No row `below` has any of
/// its fields.
pub fn is_likely_header(titles: &Titles, below: &[SampledRow]) -> bool {
    let table = TitledTable::new(titles, None);
    let words = &table.words;
    let count = |test: fn(&Words) -> bool| words.iter().filter(|words| test(words)).count();
    let starts_with = |end| words.iter().any(|words| words.starts_with_word_for(end));

    // In `gene1,gene2` above `gene3,gene4` or `rat1,rat2`, the first row is an arc like the others.
    let is_unlike_rows_below = |pair: ColumnPair| {
        let stem_of = |field: &str| Words::of(field).numbered().map(|(stem, _)| stem);
        let without_digits =
            |field: &str| field.replace(|letter: char| letter.is_ascii_digit(), "");
        let title: &String = &titles.written()[pair.first];
        let is_like = |row: &SampledRow| {
            let stem_in = |column: usize| stem_of(row.fields.get(column)?);
            row.fields.iter().any(|field| without_digits(field) == without_digits(title))
                || stem_in(pair.first).is_some() && stem_in(pair.first) == stem_in(pair.second)
        };
        stem_of(title).is_some_and(|stem| stem.len() >= MIN_STEM_LETTERS)
            && !below.iter().any(is_like)
    };
    table.ends_of_triples().is_some()
        || table.ends_of_one_subject().is_some()
        || starts_with(End::Source) && starts_with(End::Target)
        || table.numbered_ends().is_some_and(is_unlike_rows_below)
        || count(Words::is_plain_title) >= 2
        || count(Words::ends_in_id) >= 2
        || words.len() == 3
            && ["relation", "relationship", "predicate"].iter().any(|word| words[1].is(word))
}

/// The words of a table's titles, and perhaps its first rows.
struct TitledTable<'a> {
    titles: &'a Titles,
    words: Vec<Words>,
    outline: Option<&'a Outline>,
}

impl<'a> TitledTable<'a> {
    /// Splits the titles.
    fn new(titles: &'a Titles, outline: Option<&'a Outline>) -> Self {
        Self {
            titles,
            words: titles.written().iter().map(|title| Words::of(title)).collect(),
            outline,
        }
    }

    /// Yields the columns whose titles allow them to hold nodes.
    fn candidates(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.words.len()).filter(|&column| {
            self.titles.may_hold_names(column) && !self.words[column].is_attribute()
        })
    }

    /// Tells whether a column holds anything but fractions, dates and times of day.
    fn holds_names(&self, column: usize) -> bool {
        let is_measurement = |field: &str| {
            let starts_with_date =
                matches!(field.as_bytes(), [b'1' | b'2', _, _, _, b'-', _, _, b'-', ..]);
            let is_time = field.contains([':', '/'])
                && field.bytes().all(|byte| b"0123456789:/ ".contains(&byte));
            starts_with_date
                || is_time
                || field.parse::<f64>().is_ok_and(|number| number.fract() > 0.0)
        };
        self.outline.is_none_or(|outline| {
            let values = outline.values(column);
            2 * values.clone().filter(|field| is_measurement(field)).count() <= values.count()
        })
    }

    /// Tells whether two columns are titled just `start` and `end`, beside two others that could be nodes.
    fn may_be_period(&self, pair: ColumnPair) -> bool {
        let is_titled =
            |column: usize, title| self.titles.written()[column].eq_ignore_ascii_case(title);
        let others = self.candidates().filter(|&column| self.words[column].noun().is_some());
        is_titled(pair.first, "start") && is_titled(pair.second, "end") && others.count() >= 2
    }

    /// Finds a head and a tail, or a subject and an object, beside a relation. Without that, an arc leaves its
    /// tail, as in the theory of graphs.
    fn ends_of_triples(&self) -> Option<ColumnPair> {
        let find = |word| self.words.iter().position(|words| words.is(word));
        let pair = |first, second| Some(ColumnPair { first: find(first)?, second: find(second)? });
        let has_relation = self.words.iter().any(Words::is_relation);
        let found =
            pair("subject", "object").or_else(|| pair("head", "tail")).filter(|_| has_relation);
        found.or_else(|| find("r").and(pair("h", "t"))).or_else(|| find("p").and(pair("s", "o")))
    }

    /// Finds two titles that differ only in their ends, such as `from_station` and `toStation`.
    fn ends_of_one_subject(&self) -> Option<ColumnPair> {
        let subjects = |end| -> Vec<_> {
            self.candidates()
                .filter_map(|column| Some((column, self.words[column].subject_of(end)?)))
                .collect()
        };
        self.only_subject(&subjects(End::Source), &subjects(End::Target))
    }

    /// Finds two titles such as `gene1` and `gene2`, if there is no third.
    fn numbered_ends(&self) -> Option<ColumnPair> {
        let stems = |wanted| -> Vec<_> {
            let numbered = self
                .candidates()
                .filter_map(|column| Some((column, self.words[column].numbered()?)));
            numbered
                .filter(|(_, (_, position))| *position == wanted)
                .map(|(column, (stem, _))| (column, stem))
                .collect()
        };
        let mut firsts = stems(0);
        let thirds = stems(2);
        firsts.retain(|(_, stem)| thirds.iter().all(|(_, other)| other != stem));
        self.only_subject(&firsts, &stems(1))
    }

    /// Returns the first columns of two lists that are about the same subject, if there is just one such subject.
    /// An id and a name of one subject give the same graph.
    fn only_subject(
        &self,
        firsts: &[(usize, String)],
        seconds: &[(usize, String)],
    ) -> Option<ColumnPair> {
        let mut found = Vec::new();
        for (first, subject) in firsts {
            let same = seconds.iter().filter(|(second, other)| other == subject && second != first);
            let by_id = |(second, _): &&(usize, String)| {
                self.titles.holds_ids(*second) != self.titles.holds_ids(*first)
            };
            found.extend(
                same.min_by_key(by_id)
                    .map(|&(second, _)| (ColumnPair { first: *first, second }, subject)),
            );
        }
        if found.iter().any(|(pair, _)| self.holds_names(pair.first)) {
            found.retain(|(pair, _)| self.holds_names(pair.first));
        }
        let &(pair, subject) = found.first()?;
        found.iter().all(|(_, other)| *other == subject).then_some(pair)
    }

    /// Finds the only title with a word for a source, and the only one with a word for a target.
    fn ends_with_directions(&self) -> Option<ColumnPair> {
        let only = |end| {
            let mut columns =
                self.candidates().filter(|&column| self.words[column].has_word_for(end));
            columns.next().filter(|_| columns.next().is_none())
        };
        let pair = ColumnPair { first: only(End::Source)?, second: only(End::Target)? };
        (pair.first != pair.second).then_some(pair)
    }

    /// Takes numbered titles or those of two kinds, whichever come first.
    fn numbered_or_of_two_kinds(&self) -> Option<ColumnPair> {
        let found = [self.numbered_ends(), self.ends_of_two_kinds()];
        found.into_iter().flatten().min_by_key(|pair| pair.first.min(pair.second))
    }

    /// Finds two columns such as a user and an item: the only two nouns, or else the first two columns.
    fn ends_of_two_kinds(&self) -> Option<ColumnPair> {
        let mut nouns: Vec<(usize, Noun)> = Vec::new();
        for column in self.candidates() {
            let noun = self.words[column].noun();
            nouns.extend(
                noun.filter(|noun| nouns.iter().all(|(_, other)| other != noun))
                    .map(|noun| (column, noun)),
            );
        }
        let [(first, one), (second, other), ..] = nouns[..] else { return None };
        if nouns.len() > 2 && !self.candidates().take(2).eq([first, second]) {
            return None;
        }
        let is_reversed = other.acts() && !one.acts();
        Some(if is_reversed {
            ColumnPair { first: second, second: first }
        } else {
            ColumnPair { first, second }
        })
    }

    /// Takes the only two columns that may hold nodes, or the outer two of three with a relation between.
    fn only_columns_of_names(&self) -> Option<ColumnPair> {
        let columns: Vec<usize> =
            self.candidates().filter(|&column| self.holds_names(column)).collect();
        match columns[..] {
            // With a column `id`, one of the two may refer to that, as in `id,name,manager_id`.
            [first, second] if self.titles.id_column().is_none() => {
                Some(ColumnPair { first, second })
            }
            [first, middle, second]
                if is_relation_between(self.outline?, [first, middle, second]) =>
            {
                Some(ColumnPair { first, second })
            }
            _ => None,
        }
    }
}
