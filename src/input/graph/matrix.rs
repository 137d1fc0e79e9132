//! Reads Matrix Market files, which have a banner, comments, the size, and then the entries.
//!
//! ```text
//! %%MatrixMarket matrix coordinate real general
//! 3 3 1
//! 1 2 0.5
//! ```
//!
//! Rows and columns count from 1. In the `coordinate` layout, each entry says where it lies. An
//! `array` lists the value of every cell, column by column. A symmetric matrix stores only its
//! lower half, and a skew-symmetric one also leaves out the diagonal, which is zero.

use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::words;
use crate::input::{LineError, Parsed, declared_count, excerpt, whole_number};

/// The outcome of work on one line.
type LineResult<T> = std::result::Result<T, LineError>;

/// Returns whether a file that starts with `head` has the banner. Some collections write one `%`.
pub fn is_matrix(head: &[u8]) -> bool {
    const MARK: &[u8] = b"MatrixMarket";
    let Some(rest) = head.strip_prefix(b"%%").or(head.strip_prefix(b"%")) else { return false };
    rest.get(..MARK.len()).is_some_and(|word| word.eq_ignore_ascii_case(MARK))
}

/// How the entries are placed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Coordinate,
    Array,
}

/// What an entry's value consists of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ValueKind {
    /// There is no value, and each entry counts as 1.
    Pattern,
    /// The value is one number, which may be whole.
    Real,
    /// The value is a real and an imaginary part.
    Complex,
}

/// What an entry implies about the cell across the diagonal.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Symmetry {
    /// It implies nothing.
    General,
    /// That cell has the same value, or in a Hermitian matrix the same magnitude.
    Symmetric,
    /// That cell has the negated value.
    Skew,
}

impl Symmetry {
    /// Returns the first row that an array stores of `column`.
    fn first_stored_row(self, column: u32) -> u32 {
        match self {
            Self::General => 1,
            Self::Symmetric => column,
            Self::Skew => column.saturating_add(1),
        }
    }

    /// Returns the value across the diagonal from `value`, if that is implied.
    fn mirror(self, value: f64) -> Option<f64> {
        match self {
            Self::General => None,
            Self::Symmetric => Some(value),
            Self::Skew => Some(-value),
        }
    }
}

/// What the first line says.
#[derive(Clone, Copy)]
struct Banner {
    layout: Layout,
    values: ValueKind,
    symmetry: Symmetry,
}

impl Banner {
    /// Parses the banner. It returns `None` for an empty line.
    fn parse(line: &[u8]) -> LineResult<Option<Self>> {
        let lower = line.to_ascii_lowercase();
        let words: Vec<_> = words(&lower).take(5).collect();
        if words.is_empty() {
            return Ok(None);
        }
        let Some(banner) = Self::from_words(&words) else {
            let remedy = "it needs `%%MatrixMarket matrix coordinate real general` or the like";
            return Err(LineError::new(format!("{} is not a known banner", excerpt(line)), remedy));
        };
        Ok(Some(banner))
    }

    /// Interprets the five words of a banner, which are in lower case.
    fn from_words(words: &[&[u8]]) -> Option<Self> {
        let [_mark, b"matrix", layout, values, symmetry] = *words else { return None };
        let layout = match layout {
            b"coordinate" => Layout::Coordinate,
            b"array" => Layout::Array,
            _ => return None,
        };
        let values = match values {
            b"pattern" if layout == Layout::Coordinate => ValueKind::Pattern,
            b"real" | b"double" | b"integer" | b"unsigned-integer" => ValueKind::Real,
            b"complex" => ValueKind::Complex,
            _ => return None,
        };
        let symmetry = match symmetry {
            b"general" => Symmetry::General,
            b"symmetric" | b"hermitian" => Symmetry::Symmetric,
            b"skew-symmetric" => Symmetry::Skew,
            _ => return None,
        };
        Some(Self { layout, values, symmetry })
    }
}

/// What the line after the comments says.
#[derive(Clone, Copy)]
pub struct Shape {
    pub rows: u32,
    pub columns: u32,
    /// The number of entries that the file stores.
    entries: u64,
}

impl Shape {
    /// Parses the size of a matrix with this banner. It returns `None` for a comment or an empty
    /// line.
    fn parse(line: &[u8], banner: Banner) -> LineResult<Option<Self>> {
        if is_ignored(line) {
            return Ok(None);
        }
        let mut fields = words(line);
        let rows = declared_count(fields.next())?;
        let columns = declared_count(fields.next())?;

        let cells = u64::from(rows) * u64::from(columns);
        let diagonal = u64::from(rows);
        let entries = match banner.symmetry {
            Symmetry::Symmetric | Symmetry::Skew if rows != columns => None,
            _ if banner.layout == Layout::Coordinate => fields.next().and_then(whole_number),
            Symmetry::General => Some(cells),
            Symmetry::Symmetric => Some((cells + diagonal) / 2),
            Symmetry::Skew => Some((cells - diagonal) / 2),
        };
        let Some(entries) = entries else {
            let cause = format!("{} is not the size of such a matrix", excerpt(line));
            return Err(LineError::new(cause, "give rows, columns and entries"));
        };
        Ok(Some(Self { rows, columns, entries }))
    }

    /// Returns whether `cell` lies inside the matrix.
    fn contains(self, cell: Cell) -> bool {
        (1..=self.rows).contains(&cell.row) && (1..=self.columns).contains(&cell.column)
    }
}

/// A position in the matrix.
#[derive(Clone, Copy)]
pub struct Cell {
    pub row: u32,
    pub column: u32,
}

/// One stored entry.
struct Entry {
    cell: Cell,
    value: f64,
}

/// Parses the lines that hold entries.
struct EntryParser {
    banner: Banner,
    shape: Shape,
    /// The cell that the next line of an array is for.
    next_cell: Cell,
}

impl EntryParser {
    /// Starts at the first entry.
    fn new(banner: Banner, shape: Shape) -> Self {
        let next_cell = Cell { row: banner.symmetry.first_stored_row(1), column: 1 };
        Self { banner, shape, next_cell }
    }

    /// Parses the next line. It returns `None` for a zero in an array.
    #[inline]
    fn parse(&mut self, line: &[u8]) -> LineResult<Option<Entry>> {
        let mut fields = words(line);
        let cell = match self.banner.layout {
            Layout::Coordinate => parse_cell(&mut fields),
            Layout::Array => Some(self.advance_in_array()),
        };
        let Some(cell) = cell.filter(|&cell| self.shape.contains(cell)) else {
            return Err(entry_error(line, "lies outside the matrix"));
        };
        let Some(value) = parse_value(&mut fields, self.banner.values) else {
            return Err(entry_error(line, "lacks a value"));
        };

        if self.banner.layout == Layout::Array {
            if fields.next().is_some() {
                return Err(entry_error(line, "has more than one value"));
            }
            if value == 0.0 {
                return Ok(None);
            }
        }
        Ok(Some(Entry { cell, value }))
    }

    /// Returns the next cell of an array, and moves down its column or on to the next column.
    fn advance_in_array(&mut self) -> Cell {
        let cell = self.next_cell;
        if cell.row < self.shape.rows {
            self.next_cell.row += 1;
        } else {
            let column = cell.column.saturating_add(1);
            self.next_cell = Cell { row: self.banner.symmetry.first_stored_row(column), column };
        }
        cell
    }
}

/// Takes a row and a column from `fields`.
#[inline]
fn parse_cell<'a>(fields: &mut impl Iterator<Item = &'a [u8]>) -> Option<Cell> {
    let row = whole_number(fields.next()?)?.try_into().ok()?;
    let column = whole_number(fields.next()?)?.try_into().ok()?;
    Some(Cell { row, column })
}

/// Takes a value from `fields`. Of a complex one, it returns the magnitude.
#[inline]
fn parse_value<'a>(fields: &mut impl Iterator<Item = &'a [u8]>, kind: ValueKind) -> Option<f64> {
    match kind {
        ValueKind::Pattern => Some(1.0),
        ValueKind::Real => parse_real(fields.next()?),
        ValueKind::Complex => {
            let real = parse_real(fields.next()?)?;
            let imaginary = parse_real(fields.next()?)?;
            Some(real.hypot(imaginary))
        }
    }
}

/// Parses a number, also as Fortran writes it: `1.0D+00`.
fn parse_real(word: &[u8]) -> Option<f64> {
    let text = str::from_utf8(word).ok()?;
    text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).ok()
}

/// Makes the error that says what is wrong with the entry in `line`.
#[cold]
fn entry_error(line: &[u8], problem: &str) -> LineError {
    LineError::new(format!("{} {problem}", excerpt(line)), "correct it, or the top of the file")
}

/// Returns whether `line` is empty or a comment.
fn is_ignored(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start(), [] | [b'%', ..])
}

/// A Matrix Market file that has been read up to its entries.
pub struct Matrix<'a> {
    pub lines: Lines<'a>,
    pub shape: Shape,
    banner: Banner,
}

impl<'a> Matrix<'a> {
    /// Reads the banner and the size.
    pub fn open(blocks: Blocks<'a>) -> Result<Self> {
        let mut lines = Lines::new(blocks);
        let banner = lines.require("banner", Banner::parse)?;
        let shape = lines.require("size", |line| Shape::parse(line, banner))?;
        Ok(Self { lines, shape, banner })
    }

    /// Passes the cell and the value of each entry to `visit`, with those that symmetry
    /// implies, and without an array's zeros. A pattern's values are 1, and a complex value is
    /// given as its magnitude.
    pub fn each(&mut self, mut visit: impl FnMut(Cell, f64) -> Parsed) -> Result<()> {
        let symmetry = self.banner.symmetry;
        let mut parser = EntryParser::new(self.banner, self.shape);
        let mut found = 0u64;
        self.lines.each(|line| {
            if is_ignored(line.text) {
                return Ok(());
            }
            found += 1;
            let Some(Entry { cell, value }) = parser.parse(line.text)? else { return Ok(()) };

            visit(cell, value)?;
            if cell.row != cell.column
                && let Some(mirrored) = symmetry.mirror(value)
            {
                visit(Cell { row: cell.column, column: cell.row }, mirrored)?;
            }
            Ok(())
        })?;

        if found != self.shape.entries {
            self.lines.blocks.wrong_count(self.shape.entries, found, "entries")?;
        }
        Ok(())
    }
}
