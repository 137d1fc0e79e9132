//! Tells the format of a graph's file from its start, and from its name where that is not enough.
//!
//! Most formats announce themselves. Tables, adjacency lists and METIS files do not: they are all
//! rows of words, and are told apart by the lengths of those rows.

use std::collections::{HashMap, HashSet};

use memchr::memmem;

use super::{adjacency, bvgraph, dimacs, edge_index, lookalikes, matrix, metis, ntriples};
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::dialect::{Comments, LineKind, Separator, kind_of, words};
use crate::input::table::SAMPLE_ROWS;
use crate::input::{Format, Source, whole_number};

/// A file is binary if more than one byte in this many is a rare control byte. Random bytes have
/// about one in thirteen, and text has next to none.
const BYTES_PER_CONTROL_BYTE: usize = 50;

/// How often the word `graph` is tried as the start of GML's `graph [`. It is a rule of thumb that
/// allows for comments above it.
const MAX_GRAPH_WORDS: usize = 100;

/// The first bytes in which the start of a graph in DOT is looked for. They allow for a licence above it.
const DOT_TOP_BYTES: usize = 8192;

/// Rows are ragged if fewer than this many in ten have the commonest length. A few odd rows are
/// more likely to be the bad lines of a table. It is a rule of thumb.
const MIN_USUAL_ROWS_IN_TEN: usize = 9;

/// The most fields in a row of numbers that could still be an arc: two ends, a weight and a time.
const MAX_ARC_FIELDS: usize = 4;

/// Tells whether a file that starts with `head` is a BVGraph. It refuses the other files that
/// belong to one, and a `.graph` file that lacks them.
pub fn is_bvgraph(source: &Source, head: &[u8]) -> Result<bool> {
    match source.extension().as_str() {
        "graph" if bvgraph::properties_of(source).is_file() => Ok(true),
        "graph" if is_binary(head) => {
            let cause = "it is not text, and no .properties file lies beside it";
            Err(source.refuse(cause, "a BVGraph needs both files"))
        }
        "properties" | "offsets"
            if memmem::find(head, b"graphclass").is_some() || is_binary(head) =>
        {
            Err(source.refuse("it belongs to a BVGraph", "name the .graph file alone"))
        }
        _ => Ok(false),
    }
}

/// Tells whether these bytes are not text. Zeros do not count, since UTF-16 has many.
fn is_binary(head: &[u8]) -> bool {
    let control_bytes = head.iter().filter(|byte| matches!(byte, 1..=8 | 14..=25)).count();
    BYTES_PER_CONTROL_BYTE * control_bytes > head.len()
}

/// Tells the format of a file of text. It refuses what is known and not read, and what is unclear.
pub fn text_format(blocks: &Blocks) -> Result<Format> {
    let head = blocks.head().trim_ascii_start();
    let lines = blocks.head_lines().map(|line| line.text);
    let rows: Vec<&[u8]> = lines
        .filter(|line| kind_of(line, Comments::Allowed) == LineKind::Data)
        .take(SAMPLE_ROWS)
        .collect();
    let first_row = rows.first().map_or(head, |row| row.trim_ascii());

    if let Some(format) = announced_format(blocks, head, first_row) {
        return Ok(format);
    }
    if let Some(cause) = foreign_format(head, first_row) {
        let remedy = "export an edge list or GraphML, or pass --input-format";
        return Err(blocks.source.refuse(cause, remedy));
    }
    if blocks.source.reading.describes_a_table_of_arcs() {
        return Ok(Format::Table);
    }
    if is_marked_as_adjacency(blocks, &rows) {
        return Ok(Format::Adjacency);
    }
    lookalikes::refuse(blocks, &rows)?;
    if has_two_long_rows(blocks, &rows)? {
        return Ok(Format::EdgeIndex);
    }
    format_of_rows(blocks, &rows)
}

/// Returns the format that a banner, a tag or a keyword announces.
fn announced_format(blocks: &Blocks, head: &[u8], first_row: &[u8]) -> Option<Format> {
    if matrix::is_matrix(head) {
        Some(Format::MatrixMarket)
    } else if head.starts_with(b"<") && memmem::find(head, b"<graphml").is_some() {
        Some(Format::GraphMl)
    } else if starts_with_any(first_row, &["*vertices", "*network"]) {
        Some(Format::Pajek)
    } else if is_gml(head, first_row) {
        Some(Format::Gml)
    } else if dimacs::is_dimacs(blocks) {
        Some(Format::Dimacs)
    } else if head.starts_with(b"<") && memmem::find(head, b"<gexf").is_some() {
        Some(Format::Gexf)
    } else if is_json_object(head) {
        Some(Format::NodeLink)
    } else if starts_with_any(first_row, &["nodedef>"]) {
        Some(Format::Gdf)
    } else if is_dot(blocks, head) {
        Some(Format::Dot)
    } else if ntriples::is_statement(first_row) && first_row.ends_with(b".") {
        Some(Format::NTriples)
    } else if blocks.source.extension() == "sif"
        && !blocks.source.reading.describes_a_table_of_arcs()
    {
        Some(Format::Sif)
    } else {
        None
    }
}

/// Says what the file is, if it announces a format that is not read.
fn foreign_format(head: &[u8], first_row: &[u8]) -> Option<&'static str> {
    if starts_with_any(head, &["<?xml", "<!doctype", "<html"]) {
        Some("it is XML or HTML, but neither GraphML nor GEXF")
    } else if head.starts_with(b"[")
        && matches!(head[1..].trim_ascii_start(), [b'[' | b'{' | b'"', ..])
    {
        Some("it is JSON, but neither an array of records in UTF-8 nor node-link data")
    } else if starts_with_any(first_row, &["@prefix ", "@base ", "prefix "])
        && first_row.contains(&b'<')
    {
        Some("it is RDF's Turtle, and not N-Triples")
    } else if starts_with_any(first_row, &["dl n=", "dl n =", "*node data", "(tlp "]) {
        Some("it is UCINET's DL, Netdraw's VNA or Tulip's TLP")
    } else {
        None
    }
}

/// Tells whether text starts with one of these prefixes, in any letter case.
fn starts_with_any(text: &[u8], prefixes: &[&str]) -> bool {
    prefixes.iter().any(|prefix| {
        text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix.as_bytes()))
    })
}

/// Tells whether text opens a JSON object.
fn is_json_object(head: &[u8]) -> bool {
    head.strip_prefix(b"{").is_some_and(|rest| rest.trim_ascii_start().starts_with(b"\""))
}

/// Tells whether a line at the top opens a graph in DOT, with at most its name before the brace. Only comments
/// may lie above it, unless the file's extension is DOT's.
fn is_dot(blocks: &Blocks, head: &[u8]) -> bool {
    let top = &head[..head.len().min(DOT_TOP_BYTES)];
    let has_comment = top.starts_with(b"/*") || top.starts_with(b"//") || top.starts_with(b"#");
    let opens_graph = |rest: &[u8]| {
        let Some(brace) = memchr::memchr(b'{', rest) else { return false };
        let mut words =
            rest[..brace].split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let keyword = words.find(|word| !word.eq_ignore_ascii_case(b"strict")).unwrap_or_default();
        let is_name =
            words.next().is_none_or(|name| name.starts_with(b"\"") || words.next().is_none());
        let is_keyword =
            [&b"graph"[..], b"digraph"].iter().any(|known| keyword.eq_ignore_ascii_case(known));
        // networkx writes an arc from a node called `graph` with attributes in braces.
        is_keyword && is_name && !matches!(rest[brace + 1..], [b'}' | b'\'', ..])
    };
    let mut line_starts =
        memchr::memchr_iter(b'\n', top).filter(|_| has_comment).map(|end| end + 1);
    matches!(blocks.source.extension().as_str(), "dot" | "gv")
        || opens_graph(top)
        || line_starts.any(|start| {
            starts_with_any(&top[start..], &["digraph", "strict ", "graph"])
                && opens_graph(&top[start..])
        })
}

/// Tells whether a file is a row of sources and one of targets. It asks about rows that are short enough for arcs.
fn has_two_long_rows(blocks: &Blocks, rows: &[&[u8]]) -> Result<bool> {
    let separator = Separator::detect(rows);
    let ids_of =
        |row: &[u8]| adjacency::names(row, separator).map(edge_index::id_of).collect::<Vec<_>>();
    let Some(first) = rows.first().filter(|_| rows.len() <= 2).map(|row| ids_of(row)) else {
        return Ok(false);
    };
    // The last word of a row that is longer than the head may be cut off.
    let sources = &first[..first.len().saturating_sub(1)];
    if first.len() <= MAX_ARC_FIELDS || sources.contains(&None) {
        return Ok(false);
    }
    if !blocks.head_is_all() {
        // A node's list of targets has none twice.
        return Ok(sources.iter().collect::<HashSet<_>>().len() + 1 < sources.len());
    }
    let targets = rows.get(1).map(|row| ids_of(row)).unwrap_or_default();
    let fits = targets.len() == first.len() && !targets.contains(&None);
    if fits && first.len() <= 2 * MAX_ARC_FIELDS {
        let cause = "its two rows could be two arcs, or the sources and the targets of more";
        return Err(blocks
            .source
            .refuse(cause, "say which with --input-format table or edge-index"));
    }
    Ok(fits)
}

/// Tells whether the first row has one of GML's top keys, and `graph [` comes soon.
fn is_gml(head: &[u8], first_row: &[u8]) -> bool {
    const GRAPH: &[u8] = b"graph";

    let key = first_row.split(|byte| !byte.is_ascii_alphabetic()).next();
    let opens_list =
        |start: usize| head[start + GRAPH.len()..].trim_ascii_start().starts_with(b"[");
    matches!(key, Some(b"graph" | b"Creator" | b"Version" | b"creator" | b"version" | b"comment"))
        && memmem::find_iter(head, GRAPH).take(MAX_GRAPH_WORDS).any(opens_list)
}

/// Tells whether the extension, networkx's stamp or rows like `1: 2 3` show adjacency lists.
fn is_marked_as_adjacency(blocks: &Blocks, rows: &[&[u8]]) -> bool {
    let has_extension = matches!(blocks.source.extension().as_str(), "adjlist" | "adj");
    let second_line = blocks.head_lines().nth(1);
    let has_stamp = second_line.is_some_and(|line| line.text.starts_with(b"# GMT "));
    let has_colons = !rows.is_empty() && rows.iter().all(|row| is_list_after_colon(row));
    has_extension || has_stamp || has_colons
}

/// Tells whether a row is a number with a colon, and then only numbers.
fn is_list_after_colon(row: &[u8]) -> bool {
    let mut words = words(row);
    let node = words.next().and_then(|word| word.strip_suffix(b":"));
    node.and_then(whole_number).is_some() && words.all(|word| whole_number(word).is_some())
}

/// Tells a table, adjacency lists and METIS apart, where nothing but their rows shows which it is.
fn format_of_rows(blocks: &Blocks, rows: &[&[u8]]) -> Result<Format> {
    let separator = Separator::detect(rows);
    let is_all_numbers =
        |row: &&[u8]| adjacency::names(row, separator).all(|field| whole_number(field).is_some());
    if rows.is_empty() || !rows.iter().all(is_all_numbers) {
        return Ok(Format::Table);
    }
    // Only a list is longer than a block.
    if !blocks.head_is_all() && !blocks.head().contains(&b'\n') {
        return Ok(Format::Adjacency);
    }

    let shape = RowShape::of(rows, separator);
    let may_be_lists = shape.is_ragged && shape.has_distinct_starts;
    let has_metis_name = matches!(blocks.source.extension().as_str(), "graph" | "metis");
    let metis_fit =
        if shape.is_ragged || has_metis_name { metis::fit(blocks) } else { metis::Fit::No };

    let ask = |cause| Err(blocks.source.refuse(cause, "say which with --input-format"));
    match metis_fit {
        metis::Fit::Whole => Ok(Format::Metis),
        metis::Fit::SoFar if has_metis_name || !may_be_lists => Ok(Format::Metis),
        metis::Fit::SoFar => ask("it could be metis or adjacency"),
        metis::Fit::No if !may_be_lists => Ok(Format::Table),
        metis::Fit::No if !shape.suits_arcs => Ok(Format::Adjacency),
        metis::Fit::No => {
            ask("its rows differ in length: it could be adjacency, or a table with some weights")
        }
    }
}

/// What the lengths and the first fields of some rows of numbers show.
struct RowShape {
    /// Whether many rows differ in length, and some have more than two fields.
    is_ragged: bool,
    /// Whether no two rows start with the same number, as in lists with a row for each node.
    has_distinct_starts: bool,
    /// Whether the lengths could be those of arcs of which only some have weights.
    suits_arcs: bool,
}

impl RowShape {
    /// Measures the first rows of a file.
    fn of(rows: &[&[u8]], separator: Separator) -> Self {
        let mut rows_by_width: HashMap<usize, usize> = HashMap::new();
        let mut starts = HashSet::new();
        for row in rows {
            let mut fields = adjacency::names(row, separator);
            *rows_by_width.entry(fields.clone().count()).or_default() += 1;
            starts.insert(fields.next());
        }

        let usual_rows = rows_by_width.values().copied().max().unwrap_or(0);
        let max_width = rows_by_width.keys().copied().max().unwrap_or(0);
        Self {
            is_ragged: 10 * usual_rows < MIN_USUAL_ROWS_IN_TEN * rows.len() && max_width > 2,
            has_distinct_starts: starts.len() == rows.len(),
            suits_arcs: rows_by_width.len() <= 2
                && !rows_by_width.contains_key(&1)
                && max_width <= MAX_ARC_FIELDS,
        }
    }
}
