//! Says what the columns of a table of arcs mean, in whichever format it is.
//!
//! An [`ArcColumns`] is made from the titles and the first rows. [`ends`] finds the source and the target, by the
//! [`words`] of the titles and by any [`relation`] between them. The same words say whether the table has two
//! sides. [`lists`] finds a column with several targets in each cell, and [`weight`] the weights.

mod ends;
mod lists;
mod relation;
mod weight;
mod words;

use lists::{ListSyntax, Lists};
use weight::WeightColumn;
use words::{End, Words, without_type};

use super::feed::{Feed, LinkKind};
use super::named_matrix::refuse_near_matrix;
use super::weights::{ReadWeight, WeightReader};
use crate::base::error::Result;
use crate::input::reading::Splitting;
use crate::input::table::columns::{ColumnPair, Roles};
use crate::input::table::{Outline, TableHints, Titles};
use crate::input::values::ids::{is_rounded_by_spreadsheet, whole_number_with_exponent};
use crate::input::{Column, LineError, Name, Parsed, Reading, Source, check_name, whole_number};

/// The two columns that every table of arcs has.
pub const ARC_ROLES: Roles = Roles {
    first: Column::Source,
    second: Column::Target,
    remedy: "name them with --source and --target",
};

/// Ratings are at most this, and times in seconds since 1970 at least that.
const MAX_RATING: f64 = 10.0;
const MIN_TIME: u64 = 100_000_000;

/// Makes the hints by which the header of a table of arcs is found. `suits` is [`Roles::suit`] for its file.
pub fn hints(suits: &dyn Fn(&Titles) -> bool) -> TableHints<'_> {
    TableHints { is_likely_header: ends::is_likely_header, ..TableHints::new(suits) }
}

/// Tells whether these would be taken for the titles of a table of arcs.
#[doc(hidden)]
pub fn are_titles_of_arcs(titles: &[String]) -> bool {
    let titles = Titles::new(titles);
    titles.has_all(&[Column::Source, Column::Target], &Reading::new())
        || ends::is_likely_header(&titles, &[])
}

/// Tells whether a word is a usual title for a column of nodes, such as `user_id`.
#[cfg(feature = "cli")]
pub fn is_title_of_nodes(title: &str) -> bool {
    let words = Words::of(title);
    words.is_plain_title() || words.ends_in_id()
}

/// Tells whether a title is surely that of an end of the arcs.
pub fn names_an_end(title: &str) -> bool {
    ["src", "dst", "from", "to", "target", "user", "item"]
        .iter()
        .any(|word| Words::of(title).is(word))
}

/// What the rows of one table mean.
pub struct ArcColumns {
    pub ends: ColumnPair,
    /// The titles of the two ends, without their types.
    pub titles: Option<[String; 2]>,
    /// Whether those name two kinds of thing.
    pub has_two_kinds: bool,
    /// Whether there are no titles, and the column between the ends was found to hold relations.
    pub has_relations: bool,
    /// Where the weights are, if they are wanted and there are any.
    weight: Option<WeightColumn>,
    /// How a cell holds several targets, if it does.
    lists: Option<ListSyntax>,
    /// Whether the names are whole numbers, so that one with an exponent is a number too.
    has_numbers: bool,
    /// What the user should know about all that.
    pub notes: Vec<String>,
}

impl ArcColumns {
    /// Interprets a table from its titles and its first rows, and tells `weights` about its numbers.
    pub fn choose(outline: &Outline, source: &Source, weights: &mut WeightReader) -> Result<Self> {
        refuse_near_matrix(outline, source)?;
        let is_empty = outline.sample.is_empty() && outline.separator.is_some();
        let ends = if is_empty { ColumnPair::FIRST_TWO } else { ends::choose(outline, source)? };
        let title_of = |column: usize| outline.titles.as_ref()?.written().get(column);
        let titles = title_of(ends.first).zip(title_of(ends.second)).map(<[&String; 2]>::from);
        let names = outline.values(ends.first).chain(outline.values(ends.second));
        let is_number = |name: &str| matches!(Name::of(name.as_bytes()), Name::Number(_));

        let mut columns = Self {
            ends,
            titles: titles.map(|titles| titles.map(|title| without_type(title).into())),
            has_two_kinds: titles
                .is_some_and(|titles| are_of_two_kinds(titles.map(|title| Words::of(title)))),
            has_relations: titles.is_none() && ends == ends::ENDS_OF_TRIPLES,
            weight: None,
            lists: None,
            has_numbers: names.clone().any(is_number)
                && names.clone().all(|name| {
                    is_number(name) || whole_number_with_exponent(name.as_bytes()).is_some()
                }),
            notes: Vec::new(),
        };
        if columns.has_relations && source.reading.chosen(Column::Target).is_none() {
            let note = "arcs go from column 1 to column 3, since column 2 holds relations; --source and --target name others";
            columns.notes.push(note.into());
        }
        if let Some(name) = names.into_iter().find(|name| is_rounded_by_spreadsheet(name)) {
            let note = format!(
                "a spreadsheet may have rounded names such as {name:?}; export them as text"
            );
            columns.notes.push(note);
        }
        columns.find_lists(outline, &source.reading);
        if !weights.is_on() {
            weights.has_weights = weight::may_have_any(outline, ends);
        } else if !is_empty {
            columns.weight = weight::choose(outline, ends, source)?;
        }
        if let Some(column) = columns.weight_column() {
            weights.numbers = outline.numbers(&source.reading, &[column]);
            columns.notes.push(format!("the weights are in {}", outline.show(column)));
        }
        if source.reading.two_sided.is_none()
            && !columns.has_two_kinds
            && columns.may_have_two_sides(outline)
        {
            let note = "a name in both columns is one node; pass --two-sided if they hold different things, such as users and items";
            columns.notes.push(note.into());
        }
        Ok(columns)
    }

    /// Decides whether the cells of the targets are split.
    fn find_lists(&mut self, outline: &Outline, reading: &Reading) {
        let column = outline.show(self.ends.second);
        match (reading.splitting, lists::detect(outline, self.ends)) {
            (Splitting::At(mark), _) => self.lists = Some(ListSyntax::Mark(mark)),
            (Splitting::Never, _) | (_, Lists::Absent) => {}
            (_, Lists::Sure(syntax)) => {
                self.lists = Some(syntax);
                self.notes.push(format!(
                    "{column} holds lists of targets; pass --no-split if each is one name"
                ));
            }
            (_, Lists::Possible(mark)) => {
                let mark = char::from(mark);
                self.notes.push(format!(
                    "each cell of {column} is one name; pass --split '{mark}' if they are lists"
                ));
            }
        }
    }

    /// Tells whether numbers stand for things that may be of two kinds: the titles are those of two different
    /// ids, or there are none and ratings follow.
    fn may_have_two_sides(&self, outline: &Outline) -> bool {
        let Some(titles) = &self.titles else {
            let is_rating = |field: &str| {
                field.parse().is_ok_and(|rating: f64| {
                    (0.5..=MAX_RATING).contains(&rating) && (2.0 * rating).fract() == 0.0
                })
            };
            let is_time =
                |field: &str| whole_number(field.as_bytes()).is_some_and(|time| time >= MIN_TIME);
            let has_ratings = outline.width > 2 && outline.holds_mostly(2, is_rating);
            let varies = outline.values(2).any(|rating| Some(rating) != outline.values(2).next());
            return self.has_numbers && has_ratings && (varies || outline.holds_mostly(3, is_time));
        };
        let words = titles.each_ref().map(|title| Words::of(title));
        let is_unknown_id = |words: &Words| {
            words.ends_in_id()
                && words.numbered().is_none()
                && !words.has_word_for(End::Source)
                && !words.has_word_for(End::Target)
        };
        self.has_numbers
            && words.iter().all(is_unknown_id)
            && words.iter().any(|words| words.noun().is_none())
    }

    /// Tells whether each row is no more than one arc between the names in its two cells.
    pub fn has_names_alone(&self) -> bool {
        self.lists.is_none() && self.weight_column().is_none()
    }

    /// Returns the column in which every row must have its weight, if there is one.
    pub fn weight_column(&self) -> Option<usize> {
        match self.weight {
            Some(WeightColumn::Required(column)) => Some(column),
            _ => None,
        }
    }

    /// Tells whether the weights are read from networkx's attributes.
    pub fn has_attributes(&self) -> bool {
        matches!(self.weight, Some(WeightColumn::Attributes))
    }

    /// Reads the weight of a row, given its fields by their columns, and its `line` if it is delimited text.
    #[inline]
    pub fn weight_in<'a>(
        &self,
        field: impl Fn(usize) -> &'a [u8],
        line: Option<&'a [u8]>,
        weights: &mut WeightReader,
    ) -> ReadWeight {
        let text = match self.weight {
            None => None,
            Some(WeightColumn::Required(column)) => Some(field(column)),
            Some(WeightColumn::OptionalThird) => {
                line.map(|_| field(2)).filter(|text| !text.is_empty())
            }
            Some(WeightColumn::Attributes) => {
                line.and_then(|line| weight::attribute_in(line, weights.attribute()))
            }
        };
        weights.read(text)
    }

    /// Passes the arcs of a row to `feed`, given its two cells and its weight.
    #[inline]
    pub fn pass(
        &self,
        [source, target]: [&[u8]; 2],
        kind: LinkKind,
        weight: f64,
        feed: &mut Feed,
    ) -> Parsed {
        let source = self.name_in(source)?;
        let Some(lists) = self.lists else {
            return feed.link(source, self.name_in(target)?, kind, weight);
        };

        // All names are checked first, so that a row with a bad one leaves no arcs behind.
        lists.each(target, |name| Ok(check_name(name).map(drop)?))?;
        feed.node(source)?;
        lists.each(target, |name| feed.link(source, Name::of(name), kind, weight))
    }

    /// Returns the name in a cell. Among whole numbers, R's `1e+05` is 100000.
    #[inline]
    pub fn name_in<'a>(&self, cell: &'a [u8]) -> std::result::Result<Name<'a>, LineError> {
        match check_name(cell)? {
            name @ Name::Text(text) if self.has_numbers => {
                Ok(whole_number_with_exponent(text).map_or(name, Name::Number))
            }
            name => Ok(name),
        }
    }
}

/// Tells whether two titles name things of different kinds.
fn are_of_two_kinds([source, target]: [Words; 2]) -> bool {
    source.noun().zip(target.noun()).is_some_and(|(source, target)| source.kind != target.kind)
}
