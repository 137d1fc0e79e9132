//! What a table format must provide, and what it is given to work with.

use std::fs::File;

use super::columns::ColumnPair;
use super::{Row, SampledRow, Titles};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::blocks::Blocks;
use crate::input::container::source::Content;
use crate::input::dialect::Separator;
use crate::input::{Name, Parsed, Source, check_name};

/// The number of first rows from which columns are chosen. It is a rule of thumb: more rows would
/// see more oddities, and would cost more for each of many small files.
pub const SAMPLE_ROWS: usize = 1000;

/// The first rows of a table, each with the text of its fields. They have nothing to do with the
/// random samples of a graph index.
pub type Sample = Vec<Vec<String>>;

/// A way to store a table in a file.
pub trait TableFormat: Sync {
    /// Returns the format's name in lower case. If a [`crate::Format`] has the same name,
    /// `--input-format` can force this format on a file.
    fn name(&self) -> &'static str;

    /// Returns the format's name as messages write it.
    fn title(&self) -> &'static str;

    /// Tells whether a file is in this format, from `source.extension()` or from `head`, which is
    /// its first 4 KiB, unpacked but not decoded. Every input is shown to every format, so a format
    /// must claim only what cannot be anything else.
    fn recognises(&self, source: &Source, head: &[u8]) -> bool;

    /// Reads as much of the file as it takes to know its columns. A format that always has titles
    /// can ignore `hints`.
    fn open<'a>(&self, file: TableFile<'a>, hints: TableHints) -> Result<Box<dyn RowSource + 'a>>;
}

/// The rows of one open table. Columns are counted from 0.
///
/// The methods without a body are all that a format needs. The others let it be faster, or say more
/// about its columns.
///
/// A source whose rows can have the wrong number of fields should refuse those itself, as bad rows
/// in `next_row`. Only [`super::Table::each_complete`] checks a row's width afterwards. To most
/// other readers, such as that of arcs, a missing field is empty and an extra one is not there.
/// Delimited text is the exception: it passes on rows of any width, since its readers differ in
/// what they accept.
pub trait RowSource: Send {
    /// Returns the titles of the columns, if the table has any. There is one for each column.
    fn titles(&self) -> Option<&Titles>;

    /// Returns the number of columns, which is 0 for an empty file if the format allows one.
    fn width(&self) -> usize;

    /// Returns up to [`SAMPLE_ROWS`] first rows, without using them up: `next_row` still starts
    /// with the first. This is called before any row is read, and for text only once. What cannot be read is
    /// left out here, and reported when its row is reached.
    ///
    /// A text format takes these rows from `Blocks::head_lines`, which has them only until `Lines`
    /// reads its first line. So a format that reads a header with `Lines::require` must take its
    /// sample before that and keep it, as `example.rs` does. Afterwards the sample would be empty
    /// or wrong, and no error would say so.
    fn sample(&mut self) -> Sample;

    /// Passes the next row to `visit`. Returns false if there is none.
    ///
    /// If the row is malformed or `visit` rejects it, `Skipped::skip_if_bad` decides whether that
    /// is an error at the row's place, or whether to go on to the next row. `Skipped::report` must
    /// be called at the end. For a format that is made of lines, `Lines::find` does all of this,
    /// with the `Skipped` in `lines.blocks.skipped`. Any other format makes its own when it opens
    /// the file, with `Skipped::new(&file.source)`, and reports to `file.progress`.
    fn next_row(&mut self, visit: &mut dyn FnMut(Row) -> Parsed) -> Result<bool>;

    /// Returns the number of bad rows that have been skipped so far, which is `Skipped::count`.
    fn skipped_rows(&self) -> u64;

    /// Says which columns will be used, before any row is read. Every reader calls this, so a
    /// format may leave the fields of all other columns empty. A format refuses here a column that
    /// it cannot read.
    fn select(&mut self, _columns: &[usize]) -> Result<()> {
        Ok(())
    }

    /// Passes all the rows that are left to `visit`.
    fn each_row(&mut self, visit: &mut dyn FnMut(Row) -> Parsed) -> Result<()> {
        while self.next_row(visit)? {}
        Ok(())
    }

    /// Passes the names in two columns of every row to `visit`. A format that stores numbers
    /// overrides this, so that the arcs of a large graph are not spelt out and parsed again.
    fn each_name_pair(
        &mut self,
        columns: ColumnPair,
        visit: &mut dyn FnMut(Name, Name) -> Parsed,
    ) -> Result<()> {
        self.select(&[columns.first, columns.second])?;
        self.each_row(&mut |row| {
            let first = check_name(row.get(columns.first))?;
            let second = check_name(row.get(columns.second))?;
            visit(first, second)
        })
    }

    /// Returns, for each column, whether the file gives it a type other than text, such as a
    /// number, a time or a flag. It is `None` for a format without types. If a format answers, its
    /// declarations are asked before its sample: see [`super::Outline::schema_only`].
    fn declared_non_text(&self) -> Option<Vec<bool>> {
        None
    }

    /// Returns what lies between the fields, if the table is delimited text.
    fn separator(&self) -> Option<Separator> {
        None
    }
}

/// What the reader of a table expects, for a format that has to guess which row is the header.
#[derive(Clone, Copy)]
pub struct TableHints<'a> {
    /// Tells whether these would be the titles of such a table.
    pub is_header: &'a dyn Fn(&Titles) -> bool,
    /// Tells whether other titles are likely to be, given the rows below. None of those has any of them.
    pub is_likely_header: fn(&Titles, &[SampledRow]) -> bool,
    /// Whether a line that could be a comment or a row, such as `#word`, is taken as a comment.
    pub ambiguous_lines_are_comments: bool,
    /// Whether the header may have several rows, above rows that start with a time.
    pub header_may_have_levels: bool,
}

impl<'a> TableHints<'a> {
    /// Makes the hints for a table in which a line such as `#word` is a row.
    pub fn new(is_header: &'a dyn Fn(&Titles) -> bool) -> Self {
        Self {
            is_header,
            is_likely_header: |_, _| false,
            ambiguous_lines_are_comments: false,
            header_may_have_levels: false,
        }
    }
}

/// A file that has been opened, and of which nothing has been used up.
pub struct TableFile<'a> {
    /// The file's name and the user's flags. `source.refuse` makes an error about the whole file.
    pub source: Source,
    /// Where notes go.
    pub progress: &'a dyn Progress,
    content: Content<'a>,
}

impl<'a> TableFile<'a> {
    /// Opens a file or standard input, and starts to unpack it if it is packed.
    pub fn open(source: &Source, progress: &'a dyn Progress) -> Result<Self> {
        let content = source.open(progress)?;
        Ok(Self { source: source.of_content(&content), progress, content })
    }

    /// Returns the first bytes, unpacked but not decoded.
    pub fn head(&self) -> &[u8] {
        &self.content.head
    }

    /// Returns the unpacked bytes, for a binary format that is read from start to end.
    pub fn into_content(self) -> Content<'a> {
        self.content
    }

    /// Returns the unpacked and decoded text, for a text format. `Blocks::head_lines` shows the
    /// first lines without using them up, until `Lines` starts to go through all of them.
    pub fn into_text(self) -> Result<Blocks<'a>> {
        Blocks::from_content(&self.source, self.content, self.progress)
    }

    /// Returns a file that can be read at any offset, for a binary format that needs one. The caller
    /// reports its own progress.
    pub fn into_seekable(self) -> Result<File> {
        self.source.seekable(self.content)
    }
}
