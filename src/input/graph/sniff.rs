//! Tells the format of a graph's file from its start, and from its name where that is not enough.

use std::collections::HashSet;

use super::matrix;
use super::{bvgraph, dimacs, lookalikes, metis};
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::dialect::{Kind, Separator, kind_of, words};
use crate::input::table::parquet;
use crate::input::{Format, Source, whole_number};

/// The lines from which a format is guessed.
const SAMPLE_ROWS: usize = 1000;

/// None for text.
pub fn of_bytes(source: &Source, head: &[u8]) -> Result<Option<Format>> {
    let has = |text: &[u8]| memchr::memmem::find(head, text).is_some();
    match source.extension().as_str() {
        _ if parquet::is_parquet(head) => Ok(Some(Format::Parquet)),
        "graph" if bvgraph::properties_of(source).is_file() => Ok(Some(Format::BvGraph)),
        "graph" if is_binary(head) => Err(source.refuse(
            "it is not text, and no .properties file lies beside it",
            "a BVGraph needs both files",
        )),
        "properties" | "offsets" if has(b"graphclass") || is_binary(head) => {
            Err(source.refuse("it belongs to a BVGraph", "name the .graph file alone"))
        }
        _ => Ok(None),
    }
}

/// UTF-16 has zeros, but hardly any other control bytes.
fn is_binary(head: &[u8]) -> bool {
    50 * head.iter().filter(|byte| matches!(byte, 1..=8 | 14..=25)).count() > head.len()
}

pub fn of_text(blocks: &Blocks) -> Result<Format> {
    let (source, head) = (&blocks.source, blocks.head().trim_ascii_start());
    let rows = blocks.head_lines().map(|(_, line)| line);
    let rows: Vec<_> =
        rows.filter(|line| kind_of(line, true) == Kind::Data).take(SAMPLE_ROWS).collect();
    let starts = |text: &[u8], with: &str| {
        text.get(..with.len()).is_some_and(|it| it.eq_ignore_ascii_case(with.as_bytes()))
    };
    let first = rows.first().map_or(head, |line| line.trim_ascii());
    let after_first = |marks: &[u8]| {
        head[1..].trim_ascii_start().first().is_some_and(|byte| marks.contains(byte))
    };
    let unreadable =
        |cause| Err(source.refuse(cause, "export an edge list or GraphML, or pass --input-format"));
    if matrix::is_matrix(head) {
        Ok(Format::MatrixMarket)
    } else if head.starts_with(b"<") && memchr::memmem::find(head, b"<graphml").is_some() {
        Ok(Format::GraphMl)
    } else if starts(first, "*vertices") || starts(first, "*network") {
        Ok(Format::Pajek)
    } else if is_gml(head, first) {
        Ok(Format::Gml)
    } else if dimacs::is_dimacs(blocks) {
        Ok(Format::Dimacs)
    } else if ["<?xml", "<!doctype", "<html", "<gexf"].iter().any(|mark| starts(head, mark)) {
        unreadable("it is XML or HTML, but not GraphML")
    } else if (head.starts_with(b"{") && after_first(b"\""))
        || (head.starts_with(b"[") && after_first(b"[{\""))
    {
        unreadable("it is JSON")
    } else if ["digraph", "graph", "strict "].iter().any(|mark| starts(first, mark))
        && first.ends_with(b"{")
    {
        unreadable("it is Graphviz's DOT")
    } else if source.reading.describes_a_table() {
        Ok(Format::Table)
    } else {
        of_rows(blocks, &rows)
    }
}

fn is_gml(head: &[u8], first: &[u8]) -> bool {
    let opens = |at: usize| head[at + 5..].trim_ascii_start().starts_with(b"[");
    let key = first.split(|byte| !byte.is_ascii_alphabetic()).next();
    matches!(key, Some(b"graph" | b"Creator" | b"Version" | b"creator" | b"version" | b"comment"))
        && memchr::memmem::find_iter(head, b"graph").take(100).any(opens)
}

/// Tables, adjacency lists and METIS files are all rows of words.
fn of_rows(blocks: &Blocks, rows: &[&[u8]]) -> Result<Format> {
    let extension = blocks.source.extension();
    let is_from_networkx =
        blocks.head_lines().nth(1).is_some_and(|(_, line)| line.starts_with(b"# GMT "));
    let has_colon = |line: &&[u8]| {
        words(line).next().and_then(|word| whole_number(word.strip_suffix(b":")?)).is_some()
            && words(line).skip(1).all(|word| whole_number(word).is_some())
    };
    let has_colons = !rows.is_empty() && rows.iter().all(has_colon);
    if ["adjlist", "adj"].contains(&extension.as_str()) || is_from_networkx || has_colons {
        return Ok(Format::Adjacency);
    }
    lookalikes::refuse(blocks, rows, blocks.head_is_all() && rows.len() < SAMPLE_ROWS)?;
    let separator = Separator::detect(rows);
    let fields = |line| super::adjacency::names(line, separator);
    if rows.is_empty()
        || !rows.iter().all(|line| fields(line).all(|field| whole_number(field).is_some()))
    {
        return Ok(Format::Table);
    } else if !blocks.head_is_all() && !blocks.head().contains(&b'\n') {
        // Only a list is longer than a block.
        return Ok(Format::Adjacency);
    }
    let counts: Vec<usize> = rows.iter().map(|line| fields(line).count()).collect();
    let widths: HashSet<usize> = counts.iter().copied().collect();
    let usual =
        widths.iter().map(|width| counts.iter().filter(|count| *count == width).count()).max();
    // A few odd rows are bad lines of a table.
    let is_ragged =
        10 * usual.unwrap_or(0) < 9 * rows.len() && counts.iter().any(|&count| count > 2);
    let is_named = ["graph", "metis"].contains(&extension.as_str());
    let fit = if is_ragged || is_named { metis::fit(blocks) } else { metis::Fit::No };
    let firsts: HashSet<_> = rows.iter().map(|line| fields(line).next()).collect();
    let may_be_lists = is_ragged && firsts.len() == rows.len();
    let doubt = |cause| Err(blocks.source.refuse(cause, "say which with --input-format"));
    match fit {
        metis::Fit::Whole => Ok(Format::Metis),
        metis::Fit::SoFar if is_named || !may_be_lists => Ok(Format::Metis),
        metis::Fit::SoFar => doubt("it could be metis or adjacency"),
        metis::Fit::No if !may_be_lists => Ok(Format::Table),
        metis::Fit::No
            if widths.len() > 2 || widths.contains(&1) || counts.iter().any(|&count| count > 4) =>
        {
            Ok(Format::Adjacency)
        }
        metis::Fit::No => {
            doubt("its rows differ in length: it could be adjacency, or a table with some weights")
        }
    }
}
