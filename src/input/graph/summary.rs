//! Says how each file of a graph was understood, and whether together they have two sides.

use super::columns::ArcColumns;
use super::feed::Feed;
use super::named_matrix::NamedMatrix;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::table::Outline;
use crate::input::{Source, add_description};

/// The title of sources whose column has none.
const UNTITLED: &str = "source";

/// How one file was understood.
pub struct FileReading {
    /// Its format, such as `a table with tabs`.
    pub description: String,
    /// For a table, its two columns, such as `column 1 to column 2`.
    pub columns: Option<String>,
    /// Their titles, if they have any.
    pub titles: Option<[String; 2]>,
    /// Whether its sources and its targets are things of different kinds.
    pub has_two_kinds: bool,
    pub has_arcs: bool,
}

impl FileReading {
    /// Describes a file that has no columns.
    pub fn of(format: impl ToString) -> Self {
        Self {
            description: format.to_string(),
            columns: None,
            titles: None,
            has_two_kinds: false,
            has_arcs: false,
        }
    }

    /// Describes a table with an arc in each row.
    pub fn of_table(format: &str, outline: &Outline, columns: ArcColumns) -> Self {
        let ArcColumns { ends, titles, has_two_kinds, .. } = columns;
        let columns =
            Some(format!("{} to {}", outline.show(ends.first), outline.show(ends.second)));
        Self { columns, titles, has_two_kinds, ..Self::of(format) }
    }

    /// Describes a table that is a matrix.
    pub fn of_matrix(format: &str, matrix: &NamedMatrix) -> Self {
        Self {
            columns: Some("a row to a column".into()),
            has_two_kinds: matrix.has_two_kinds,
            ..Self::of(format)
        }
    }
}

/// What was read from the files of a graph.
#[derive(Clone)]
pub struct GraphReadSummary {
    /// The number of arcs, with repeats.
    pub arcs: u64,
    /// Each way in which a file was understood, such as `a table with tabs`.
    pub detected: Vec<String>,
    /// Each pair of columns that arcs were taken from.
    pub columns: Vec<String>,
    /// The title of the sources, if the titles or the user say that they are other things than the targets.
    pub source_title: Option<String>,
    /// Whether each source has been renamed to have that title before its name.
    pub has_titled_sources: bool,
    /// Whether no arc leads to a lower number, as in a list of undirected edges.
    pub are_all_rising: bool,
}

impl GraphReadSummary {
    /// Sums up the files of these sources, which the feeds have passed on.
    pub(super) fn new(
        sources: &[Source],
        files: Vec<FileReading>,
        feeds: &[Feed],
        progress: &dyn Progress,
    ) -> Result<Self> {
        let with_arcs: Vec<&FileReading> = files.iter().filter(|file| file.has_arcs).collect();
        let titles = with_arcs.first().and_then(|file| file.titles.as_ref());
        let have_same_titles = with_arcs.iter().all(|file| file.titles.as_ref() == titles);
        let has_undirected_links = feeds.iter().any(|feed| feed.has_undirected_links);

        let stated = sources.first().and_then(|source| source.reading.two_sided);
        if stated == Some(true) && has_undirected_links {
            let cause = "its edges are undirected, so each node is on both sides";
            return Err(Source::refuse_all(sources, cause, "leave --two-sided out"));
        }
        let has_two_kinds = with_arcs.iter().any(|file| file.has_two_kinds);
        let agree = have_same_titles
            && !has_undirected_links
            && with_arcs.iter().all(|file| file.has_two_kinds);
        if stated.is_none() && has_two_kinds && !agree {
            progress.note("a name is one node in every file and column; pass --two-sided if all sources are other things than all targets");
        }
        let title =
            titles.map(|[source, _]| source).filter(|title| have_same_titles && !title.is_empty());
        let title = title.map_or(UNTITLED.into(), |title| title.replace(char::is_control, " "));

        let mut summary = Self {
            arcs: feeds.iter().map(Feed::arcs).sum(),
            detected: Vec::new(),
            columns: Vec::new(),
            source_title: stated.unwrap_or(agree).then_some(title),
            has_titled_sources: false,
            are_all_rising: feeds.iter().all(|feed| feed.are_all_rising),
        };
        for file in files {
            add_description(&mut summary.detected, file.description);
            if let Some(columns) = file.columns.filter(|_| file.has_arcs) {
                add_description(&mut summary.columns, columns);
            }
        }
        Ok(summary)
    }
}
