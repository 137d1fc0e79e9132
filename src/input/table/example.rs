//! A small table format to copy from. It is compiled for tests only, where it shows that a format
//! needs nothing but its module and its line in [`super::FORMATS`].
//!
//! The first line is a header of titles, and each other line is a row with a field for each title:
//!
//! ```text
//! source&target
//! home&news
//! home&sport
//! ```

use super::{Row, RowSource, SAMPLE_ROWS, Sample, TableFile, TableFormat, TableHints, Titles};
use crate::base::error::Result;
use crate::input::container::lines::Lines;
use crate::input::{LineError, Parsed, Source, excerpt};

/// The format, which is known by the extension `.ampersands`.
pub struct Ampersands;

impl TableFormat for Ampersands {
    fn name(&self) -> &'static str {
        "ampersands"
    }

    fn title(&self) -> &'static str {
        "a table with ampersands"
    }

    fn recognises(&self, source: &Source, _head: &[u8]) -> bool {
        source.extension() == "ampersands"
    }

    fn open<'a>(&self, file: TableFile<'a>, _hints: TableHints) -> Result<Box<dyn RowSource + 'a>> {
        let text = file.into_text()?;

        // The sample is taken first, because reading the header uses up the head of the text.
        let below_header = text.head_lines().skip(1).take(SAMPLE_ROWS);
        let mut sample: Sample = below_header.map(|line| texts_of(line.text)).collect();

        let mut lines = Lines::new(text);
        let titles = lines.require("header", |line| Ok(Some(texts_of(line))))?;

        // A bad row is left out of the sample, and is reported when `next_row` reaches it.
        sample.retain(|row| row.len() == titles.len());
        Ok(Box::new(AmpersandRows { titles: Titles::new(&titles), sample, lines }))
    }
}

/// The rows of one open file.
struct AmpersandRows<'a> {
    titles: Titles,
    /// The first rows, until [`RowSource::sample`] hands them over.
    sample: Sample,
    /// The lines below the header.
    lines: Lines<'a>,
}

impl RowSource for AmpersandRows<'_> {
    fn titles(&self) -> Option<&Titles> {
        Some(&self.titles)
    }

    fn width(&self) -> usize {
        self.titles.len()
    }

    fn sample(&mut self) -> Sample {
        std::mem::take(&mut self.sample)
    }

    fn next_row(&mut self, visit: &mut dyn FnMut(Row) -> Parsed) -> Result<bool> {
        let width = self.width();
        let visited = self.lines.find(|line| {
            let fields: Vec<Vec<u8>> = fields_of(line.text).map(<[u8]>::to_vec).collect();

            // Most readers do not check the width of a row, so the format must.
            let count = fields.len();
            if count != width {
                let cause =
                    format!("{} should have {width} fields, and has {count}", excerpt(line.text));
                return Err(LineError::new(cause, "give one field for each title").into());
            }
            visit(Row::new(line.number, &fields)).map(Some)
        })?;
        Ok(visited.is_some())
    }

    fn skipped_rows(&self) -> u64 {
        self.lines.blocks.skipped.count()
    }
}

/// Cuts a line into its fields.
fn fields_of(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&byte| byte == b'&')
}

/// Returns the fields of a line as text, for the titles or the sample.
fn texts_of(line: &[u8]) -> Vec<String> {
    fields_of(line).map(|field| String::from_utf8_lossy(field).into_owned()).collect()
}

mod tests {
    use std::path::PathBuf;

    use tempfile::TempDir;

    use crate::input::Source;
    use crate::input::table::{Opened, TableHints};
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

        let arcs = write(&folder, "arcs.ampersands", "to&from&type\n1&0&mutual\n2&0&x\n");
        let names = write(&folder, "names.ampersands", "n&i\np&0\na&1\nb&2\n");
        GraphBuilder::new([arcs])
            .names([names])
            .samples(1)
            .build(folder.path().join("graph"))
            .unwrap();
        assert_eq!(open("graph").related("a", &Query::new()).unwrap()[0].item, "b");
        assert_eq!(open("graph").info().graph.as_ref().unwrap().arcs, 3);

        let cells = write(&folder, "cells.ampersands", "u&v&w\na&x&3\nb&x&3\nb&y&4\n");
        VectorsBuilder::new([cells]).build(folder.path().join("vectors")).unwrap();
        assert_eq!(open("vectors").sim("a", "b", &Query::new()).unwrap().score, 0.6);

        let wide =
            write(&folder, "wide.ampersands", "day&a&b\n2024-03-01&10&30\n2024-03-02&10&10\n");
        SeriesBuilder::new([wide]).build(folder.path().join("series")).unwrap();
        assert_eq!(open("series").values("a").unwrap(), [0.25, 0.5]);
    }

    #[test]
    fn the_sample_has_the_good_rows_below_the_header() {
        let folder = tempfile::tempdir().unwrap();
        let path = write(&folder, "rows.ampersands", "from&to\na&b\nshort\ntoo&many&fields\nc&d\n");

        let opened = Opened::recognised(&Source::new(&path, &Reading::new()), &()).unwrap();
        let table = opened.into_table(TableHints::new(&|_| false)).unwrap();
        assert_eq!(table.outline.sample, [["a", "b"], ["c", "d"]]);
    }

    #[test]
    fn lists_read_a_listed_format_and_locate_its_bad_rows() {
        let folder = tempfile::tempdir().unwrap();
        let list = write(&folder, "list.ampersands", "item&weight\na&2\noops\nb&3&extra\n");

        let skipping = Reading::new().skip_bad_lines(true);
        let names: Vec<_> =
            read_names(&list, &skipping, &()).unwrap().map(Result::unwrap).collect();
        assert_eq!(names, ["a"]);
        let pairs: Vec<_> =
            read_pairs(&list, &skipping, &()).unwrap().map(Result::unwrap).collect();
        assert_eq!(pairs, [["a", "2"]]);

        let error = read_vector(&list, &Reading::new(), &()).unwrap_err().to_string();
        assert!(error.contains("line 3") && error.contains("should have 2 fields"), "{error}");
    }
}
