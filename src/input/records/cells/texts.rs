//! Reads a text from each row of a table or each line of a list. Its tokens are its features.

use super::CellSink;
use super::tokens::{Tokenizer, Tokens};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::{Separator, Splitter};
use crate::input::records::prose::as_utf8;
use crate::input::records::spacing::SpacingSurvey;
use crate::input::table::columns::chosen_by_user;
use crate::input::table::delimited::stated_separator;
use crate::input::table::{Opened, Outline, SAMPLE_ROWS, TableHints, Titles};
use crate::input::{Column, Name, Parsed, Source, check_name};

/// The titles of a column that names the texts, likeliest first.
const ITEM_TITLES: &[&str] = &["id", "item", "key", "doc", "document", "url", "name", "title"];

/// Reads the texts of one file after another.
pub struct TextReader<'a, S> {
    kind: Tokens,
    tokenizer: Tokenizer,
    sink: &'a mut S,
    /// The number of the last text that had no name.
    last_number: &'a mut u64,
}

impl<'a, S: CellSink> TextReader<'a, S> {
    /// Prepares to pass such tokens to the sink.
    pub fn new(kind: Tokens, last_number: &'a mut u64, sink: &'a mut S) -> Self {
        Self { kind, tokenizer: Tokenizer::new(kind), sink, last_number }
    }

    /// Reads a file. Returns how it was understood.
    pub fn read(&mut self, source: &Source, progress: &dyn Progress) -> Result<String> {
        match Opened::new(source, progress)? {
            Opened::Text(blocks) if is_list(&blocks) => self.read_list(*blocks),
            opened => self.read_table(opened, source, progress),
        }
    }

    /// Reads a file in which each line is a text. Its item is its line's number, counted on from file to file.
    fn read_list(&mut self, blocks: Blocks) -> Result<String> {
        let has_title = has_only_the_title(&blocks) || blocks.source.reading.header == Some(true);
        let numbering = if has_title { "below the title" } else { "in the file" };
        blocks.note(&format!(
            "each line was taken as a text, and its number {numbering} as its item"
        ));
        self.note_unspaced(
            blocks.head_lines().filter_map(|line| str::from_utf8(line.text).ok()),
            |note| blocks.note(note),
        );

        let mut is_at_title = has_title;
        Lines::new(blocks).each(|line| {
            if std::mem::take(&mut is_at_title) {
                return Ok(());
            }
            // Below a title the file is CSV, in which a text with a comma has quotes around it.
            let unquoted = line.text.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\""));
            self.add(None, unquoted.filter(|_| has_title).unwrap_or(line.text))
        })?;
        Ok("a list of texts".into())
    }

    /// Reads the chosen column of a table.
    fn read_table(
        &mut self,
        opened: Opened,
        source: &Source,
        progress: &dyn Progress,
    ) -> Result<String> {
        let is_header = |titles: &Titles| {
            let is_chosen = |role| {
                source.reading.chosen(role).is_some_and(|title| {
                    title.parse::<usize>().is_err() && titles.named(title).is_some()
                })
            };
            is_chosen(Column::Text) || is_chosen(Column::Item) || titles.id_column().is_some()
        };
        let mut table = opened.unless_json()?.into_table(TableHints::new(&is_header))?;
        let outline = &table.outline;
        if outline.width == 0 {
            return Ok(table.description);
        }

        let chosen = |role| chosen_by_user(role, outline.titles.as_ref(), outline.width, source);
        let text_column = match chosen(Column::Text)? {
            Some(column) => column,
            None if outline.width == 1 => 0,
            None => {
                return Err(source
                    .refuse("it is not clear which column has the texts", "name it with --text"));
            }
        };
        let item_column = chosen(Column::Item)?.or_else(|| find_item_column(outline, text_column));
        let items = match item_column {
            Some(column) => format!("{} as --item", outline.show(column)),
            None => "the rows' numbers from 1 as items; --item names another column".into(),
        };
        let note = |text: &str| progress.note(&format!("{source}: {text}"));
        note(&format!("{} was taken as --text, and {items}", outline.show(text_column)));
        self.note_unspaced(outline.values(text_column), note);

        let columns: Vec<usize> = item_column.into_iter().chain([text_column]).collect();
        table.each_complete(&columns, |row| {
            let item = item_column.map(|column| check_name(row.get(column))).transpose()?;
            self.add(item, row.get(text_column))
        })?;
        Ok(table.description)
    }

    /// Warns if the first texts are in a script without spaces, where a run of letters is no word.
    fn note_unspaced<'t>(&self, texts: impl Iterator<Item = &'t str>, note: impl Fn(&str)) {
        if self.kind == Tokens::Words && !SpacingSurvey::of(texts).is_spaced() {
            note(
                "its Chinese, Japanese or Thai has no spaces between its words; pass --tokens chars",
            );
        }
    }

    /// Passes the tokens of a text to the sink. A text without an item gets the next number.
    fn add(&mut self, item: Option<Name>, text: &[u8]) -> Parsed {
        *self.last_number += u64::from(item.is_none());
        let item = item.unwrap_or(Name::Number(*self.last_number));
        let counts = self.tokenizer.count(as_utf8(text)?);
        Ok(self
            .sink
            .vector(item, counts.map(|(token, count)| (Name::of(token.as_bytes()), count)))?)
    }
}

/// Finds a column that gives each text a name of its own: one with a usual title, or else the first.
fn find_item_column(outline: &Outline, text_column: usize) -> Option<usize> {
    let titled = outline.titles.iter().flat_map(|titles| {
        let usual = ITEM_TITLES.iter().filter_map(|title| titles.find(&[title]));
        let ids = (0..outline.width).filter(|&column| titles.ends_with_id(column));
        titles.id_column().into_iter().chain(ids).chain(usual)
    });
    titled.chain([0]).find(|&column| column != text_column && outline.is_unique(column))
}

/// Tells whether the first line of a file is the title that the user chose, and no more.
fn has_only_the_title(blocks: &Blocks) -> bool {
    let Some(title) = blocks.source.reading.chosen(Column::Text) else { return false };
    let first = blocks.head_lines().next().and_then(|line| str::from_utf8(line.text).ok());
    title.parse::<usize>().is_err()
        && first.is_some_and(|line| line.trim().trim_matches('"').eq_ignore_ascii_case(title))
}

/// Tells whether a file is a list of texts, whose spaces and commas separate no fields.
fn is_list(blocks: &Blocks) -> bool {
    let reading = &blocks.source.reading;
    if reading.separator.is_some() || reading.chosen(Column::Item).is_some() {
        return false;
    }
    let filled = blocks.head_lines().map(|line| line.text).filter(|line| !line.is_empty());
    let lines: Vec<&[u8]> = filled.take(SAMPLE_ROWS).collect();
    if lines.first().is_some_and(|line| stated_separator(line).is_some()) {
        return false;
    }
    match reading.chosen(Column::Text) {
        None => true,
        Some("1") => {
            let separator = Separator::detect(&lines);
            let mut splitter = Splitter::default();
            let mut widths =
                lines.iter().filter_map(|line| Some(splitter.split(line, separator).ok()?.len()));
            let first_width = widths.next();
            separator == Separator::Blanks || widths.any(|width| Some(width) != first_width)
        }
        Some(_) => has_only_the_title(blocks),
    }
}
