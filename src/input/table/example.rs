//! A small table format to copy from. It is compiled for tests only, where it shows that a format
//! needs nothing but its module and its line in [`super::FORMATS`].
//!
//! Each line is a row of `title=value` pairs, with the same titles in the same order:
//!
//! ```text
//! source=home&target=news
//! source=home&target=sport
//! ```

use super::{Row, RowSource, SAMPLE_ROWS, Sample, TableFile, TableFormat, TableHints, Titles};
use crate::base::error::Result;
use crate::input::container::lines::Lines;
use crate::input::{LineError, Parsed, Source, excerpt};

/// The format, which is known by the extension `.keyvalue`.
pub struct KeyValue;

impl TableFormat for KeyValue {
    fn name(&self) -> &'static str {
        "keyvalue"
    }

    fn title(&self) -> &'static str {
        "keys and values"
    }

    fn recognises(&self, source: &Source, _head: &[u8]) -> bool {
        source.extension() == "keyvalue"
    }

    fn open<'a>(&self, file: TableFile<'a>, _hints: TableHints) -> Result<Box<dyn RowSource + 'a>> {
        let text = file.into_text()?;
        let mut titles = Vec::new();
        if let Some(first_line) = text.head_lines().next() {
            for pair in String::from_utf8_lossy(first_line.text).split('&') {
                titles.push(pair.split('=').next().unwrap_or_default().to_owned());
            }
        }
        Ok(Box::new(KeyValueRows { titles: Titles::new(&titles), lines: Lines::new(text) }))
    }
}

/// The rows of one open file.
struct KeyValueRows<'a> {
    titles: Titles,
    lines: Lines<'a>,
}

impl RowSource for KeyValueRows<'_> {
    fn titles(&self) -> Option<&Titles> {
        Some(&self.titles)
    }

    fn width(&self) -> usize {
        self.titles.len()
    }

    fn sample(&mut self) -> Sample {
        let mut sample = Sample::new();
        for line in self.lines.blocks.head_lines().take(SAMPLE_ROWS) {
            if let Ok(values) = values_of(line.text) {
                sample.push(
                    values.iter().map(|value| String::from_utf8_lossy(value).into()).collect(),
                );
            }
        }
        sample
    }

    fn next_row(&mut self, visit: &mut dyn FnMut(Row) -> Parsed) -> Result<bool> {
        let visited = self.lines.find(|line| {
            let values = values_of(line.text)?;
            visit(Row::new(line.number, &values)).map(Some)
        })?;
        Ok(visited.is_some())
    }

    fn skipped_rows(&self) -> u64 {
        self.lines.blocks.skipped.count()
    }
}

/// Returns what follows the `=` in each pair of a line.
fn values_of(line: &[u8]) -> std::result::Result<Vec<Vec<u8>>, LineError> {
    let mut values = Vec::new();
    for pair in line.split(|&byte| byte == b'&') {
        let Some(equals) = memchr::memchr(b'=', pair) else {
            return Err(LineError::new(
                format!("{} has no value", excerpt(pair)),
                "write title=value",
            ));
        };
        values.push(pair[equals + 1..].to_vec());
    }
    Ok(values)
}

mod tests {
    use std::path::PathBuf;

    use tempfile::TempDir;

    use crate::{GraphBuilder, Index, Query, Reading, SeriesBuilder, VectorsBuilder};
    use crate::{read_names, read_pairs, read_vector};

    /// Writes a file into a test's folder.
    fn write(folder: &TempDir, name: &str, content: &str) -> PathBuf {
        let path = folder.path().join(name);
        std::fs::write(&path, content).unwrap();
        path
    }

    #[test]
    fn every_kind_reads_a_listed_format() {
        let folder = tempfile::tempdir().unwrap();
        let open = |name| Index::open(folder.path().join(name)).unwrap();

        let arcs = write(&folder, "arcs.keyvalue", "to=1&from=0&type=mutual\nto=2&from=0&type=x\n");
        let names = write(&folder, "names.keyvalue", "n=p&i=0\nn=a&i=1\nn=b&i=2\n");
        GraphBuilder::new([arcs])
            .names([names])
            .samples(1)
            .build(folder.path().join("graph"))
            .unwrap();
        assert_eq!(open("graph").related("a", &Query::new()).unwrap()[0].item, "b");
        assert_eq!(open("graph").info().graph.as_ref().unwrap().arcs, 3);

        let cells = write(&folder, "cells.keyvalue", "u=a&v=x&w=3\nu=b&v=x&w=3\nu=b&v=y&w=4\n");
        VectorsBuilder::new([cells]).build(folder.path().join("vectors")).unwrap();
        assert_eq!(open("vectors").sim("a", "b", &Query::new()).unwrap().score, 0.6);

        let wide =
            write(&folder, "wide.keyvalue", "day=2024-03-01&a=10&b=30\nday=2024-03-02&a=10&b=10\n");
        SeriesBuilder::new([wide]).build(folder.path().join("series")).unwrap();
        assert_eq!(open("series").values("a").unwrap(), [0.25, 0.5]);
    }

    #[test]
    fn lists_read_a_listed_format_and_locate_its_bad_rows() {
        let folder = tempfile::tempdir().unwrap();
        let list = write(&folder, "list.keyvalue", "item=a&weight=2\noops\n");

        let skipping = Reading::new().skip_bad_lines(true);
        let names: Vec<_> =
            read_names(&list, &skipping, &()).unwrap().map(Result::unwrap).collect();
        assert_eq!(names, ["a"]);
        let pairs: Vec<_> =
            read_pairs(&list, &skipping, &()).unwrap().map(Result::unwrap).collect();
        assert_eq!(pairs, [["a", "2"]]);

        let error = read_vector(&list, &Reading::new(), &()).unwrap_err().to_string();
        assert!(error.contains("line 2") && error.contains("has no value"), "{error}");
    }
}
