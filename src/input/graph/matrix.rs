//! Reads Matrix Market files: a banner, comments, the size, and then entries counted from 1.

use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::words;
use crate::input::{LineError, Parsed, declared_count, excerpt, whole_number};

/// Some collections write a single `%`.
pub fn is_matrix(head: &[u8]) -> bool {
    let banner = head.strip_prefix(b"%").map(|rest| rest.strip_prefix(b"%").unwrap_or(rest));
    banner
        .and_then(|rest| rest.get(..12))
        .is_some_and(|word| word.eq_ignore_ascii_case(b"MatrixMarket"))
}

#[derive(Clone, Copy)]
struct Banner {
    /// Whether every cell is listed, column by column, without its place.
    is_array: bool,
    /// The numbers in a value: none in a pattern, and two if it is complex.
    numbers: usize,
    /// What an entry is multiplied by across the diagonal, if only one half is stored.
    mirror: Option<f64>,
}

impl Banner {
    fn parse(line: &[u8]) -> std::result::Result<Option<Self>, LineError> {
        let lower = line.to_ascii_lowercase();
        let known = |words: &[&[u8]]| {
            let [_, b"matrix", layout @ (b"coordinate" | b"array"), field, symmetry] = *words
            else {
                return None;
            };
            let numbers = match field {
                b"pattern" if layout == b"coordinate" => 0,
                b"real" | b"double" | b"integer" | b"unsigned-integer" => 1,
                b"complex" => 2,
                _ => return None,
            };
            let mirror = match symmetry {
                b"general" => None,
                b"symmetric" | b"hermitian" => Some(1.0),
                b"skew-symmetric" => Some(-1.0),
                _ => return None,
            };
            Some(Self { is_array: layout == b"array", numbers, mirror })
        };
        let words: Vec<_> = words(&lower).take(5).collect();
        let remedy = "it needs `%%MatrixMarket matrix coordinate real general` or the like";
        let unknown = || LineError::new(format!("{} is not a known banner", excerpt(line)), remedy);
        (!words.is_empty()).then(|| known(&words).ok_or_else(unknown)).transpose()
    }

    /// The rows and the columns, and the entries that are stored.
    fn size(self, line: &[u8]) -> std::result::Result<Option<([u32; 2], u64)>, LineError> {
        if is_ignored(line) {
            return Ok(None);
        }
        let mut fields = words(line);
        let size = [declared_count(fields.next())?, declared_count(fields.next())?];
        let [rows, columns] = size.map(u64::from);
        let entries = match self.mirror {
            Some(_) if rows != columns => None,
            _ if !self.is_array => fields.next().and_then(whole_number),
            None => Some(rows * columns),
            Some(factor) => Some(rows * (rows + 1) / 2 - if factor < 0.0 { rows } else { 0 }),
        };
        let wrong = || {
            LineError::new(
                format!("{} is not the size of such a matrix", excerpt(line)),
                "give rows, columns and entries",
            )
        };
        entries.map(|entries| Some((size, entries))).ok_or_else(wrong)
    }
}

fn is_ignored(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start(), [] | [b'%', ..])
}

pub struct Matrix<'a> {
    pub lines: Lines<'a>,
    /// The rows and the columns.
    pub size: [u32; 2],
    banner: Banner,
    entries: u64,
}

impl<'a> Matrix<'a> {
    pub fn open(blocks: Blocks<'a>) -> Result<Self> {
        let mut lines = Lines::new(blocks);
        let banner = lines.require("banner", Banner::parse)?;
        let (size, entries) = lines.require("size", |line| banner.size(line))?;
        Ok(Self { lines, size, banner, entries })
    }

    pub fn has_values(&self) -> bool {
        self.banner.numbers > 0
    }

    /// Passes the entries of both halves to `visit`, but not an array's zeros. A pattern's values
    /// are 1, and a complex one is its magnitude.
    pub fn each(&mut self, mut visit: impl FnMut([u32; 2], f64) -> Parsed) -> Result<()> {
        let (Self { size, banner, entries, .. }, mut found) = (&*self, 0u64);
        let (size, banner, entries) = (*size, *banner, *entries);
        let top = |column: u32| {
            banner.mirror.map_or(1, |factor| column.saturating_add(u32::from(factor < 0.0)))
        };
        let mut next = [top(1), 1];
        self.lines.each(|line| {
            if is_ignored(line.text) {
                return Ok(());
            }
            found += 1;
            let wrong = |what: &str| {
                LineError::new(
                    format!("{} {what}", excerpt(line.text)),
                    "correct it, or the top of the file",
                )
            };
            let mut fields = words(line.text);
            let place = if banner.is_array {
                let after = if next[0] < size[0] {
                    [next[0] + 1, next[1]]
                } else {
                    [top(next[1].saturating_add(1)), next[1].saturating_add(1)]
                };
                std::mem::replace(&mut next, after).map(|at| Some(at.into()))
            } else {
                [(); 2].map(|()| fields.next().and_then(whole_number))
            };
            let within =
                |axis: usize| place[axis].filter(|at| (1..=size[axis].into()).contains(at));
            let (row, column) =
                within(0).zip(within(1)).ok_or_else(|| wrong("lies outside the matrix"))?;
            let mut number = || {
                let text = str::from_utf8(fields.next().unwrap_or_default()).unwrap_or_default();
                // Fortran writes 1.0D+00.
                text.parse()
                    .or_else(|_| text.replace(['d', 'D'], "e").parse::<f64>())
                    .map_err(|_| wrong("lacks a value"))
            };
            let value = match banner.numbers {
                0 => 1.0,
                1 => number()?,
                _ => number()?.hypot(number()?),
            };
            if banner.is_array && fields.next().is_some() {
                return Err(wrong("has more than one value").into());
            } else if banner.is_array && value == 0.0 {
                return Ok(());
            }
            visit([row as u32, column as u32], value)?;
            let mirrored = banner.mirror.filter(|_| row != column);
            mirrored.map_or(Ok(()), |factor| visit([column as u32, row as u32], factor * value))
        })?;
        if found == entries {
            Ok(())
        } else {
            self.lines.blocks.wrong_count(entries, found, "entries")
        }
    }
}
