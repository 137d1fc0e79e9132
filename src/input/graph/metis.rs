//! Reads METIS graphs: `nodes edges [fmt [ncon]]`, and then line i lists the neighbours of node i.
//! An empty line is a node without any. Each edge is listed at both ends.

use super::feed::{Feed, WEIGHTS_UNUSED, numbered};
use crate::base::error::Result;
use crate::input::container::blocks::{Blocks, Cut};
use crate::input::container::lines::Lines;
use crate::input::dialect::words;
use crate::input::{LineError, declared_count, excerpt, whole_number};

#[derive(Clone, Copy)]
struct Header {
    nodes: u32,
    edges: u64,
    /// The numbers at the start of a line that describe the node itself.
    own: u64,
    /// The numbers for each neighbour.
    step: u64,
}

impl Header {
    /// None for a comment or an empty line.
    fn parse(line: &[u8]) -> std::result::Result<Option<Self>, LineError> {
        if is_comment(line) || words(line).next().is_none() {
            return Ok(None);
        }
        let numbers: Option<Vec<u64>> = words(line).take(5).map(whole_number).collect();
        let (edges, code, weights) = match numbers.as_deref() {
            Some(&[_, edges]) => (edges, 0, 1),
            Some(&[_, edges, code]) => (edges, code, 1),
            Some(&[_, edges, code, weights @ 0..1000]) => (edges, code, weights.max(1)),
            _ => (0, u64::MAX, 0),
        };
        if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&code) {
            let cause = format!("{} is not a METIS header", excerpt(line));
            return Err(LineError::new(cause, "it needs `nodes edges [fmt [ncon]]`"));
        }
        let own = code / 100 + code / 10 % 10 * weights;
        Ok(Some(Self {
            nodes: declared_count(words(line).next())?,
            edges,
            own,
            step: 1 + code % 10,
        }))
    }

    /// Those among some words of a line that are nodes, if `passed` came before them.
    fn neighbours(self, text: &[u8], passed: u64) -> impl Iterator<Item = &[u8]> {
        let is_node = move |at: u64| at >= self.own && (at - self.own).is_multiple_of(self.step);
        (passed..).zip(words(text)).filter(move |(at, _)| is_node(*at)).map(|(_, word)| word)
    }

    /// A loop is listed once or twice, and some tools count arcs.
    fn is_met_by(self, entries: u64, loops: u64) -> bool {
        entries == self.edges || [entries, entries + loops].contains(&self.edges.saturating_mul(2))
    }
}

fn is_comment(line: &[u8]) -> bool {
    line.trim_ascii_start().starts_with(b"%")
}

/// How well the head of a file reads as METIS.
pub enum Fit {
    No,
    SoFar,
    /// It is the whole file, and has the declared size.
    Whole,
}

pub fn fit(blocks: &Blocks) -> Fit {
    let mut lines = blocks.head_lines().map(|(_, line)| line).filter(|line| !is_comment(line));
    let Some(Ok(header)) = lines.find_map(|line| Header::parse(line).transpose()) else {
        return Fit::No;
    };
    let (mut entries, mut loops) = (0, 0);
    for (node, line) in (1u64..).zip(lines) {
        for word in header.neighbours(line, 0) {
            match numbered(Some(word), header.nodes) {
                Ok(other) if node <= header.nodes.into() => {
                    loops += u64::from(u64::from(other) == node)
                }
                _ => return Fit::No,
            }
            entries += 1;
        }
    }
    if blocks.head_is_all()
        && entries + loops >= header.edges.saturating_mul(2)
        && header.is_met_by(entries, loops)
    {
        Fit::Whole
    } else if entries / 2 <= header.edges {
        Fit::SoFar
    } else {
        Fit::No
    }
}

pub fn read(mut blocks: Blocks, feed: &mut Feed) -> Result<()> {
    blocks.cut = Cut::Words;
    let mut lines = Lines::new(blocks);
    let header = lines.require("METIS header", Header::parse)?;
    let (mut node, mut passed, mut in_comment, mut entries, mut loops) = (0u64, 0, false, 0, 0);
    let mut targets = Vec::new();
    lines.each(|line| {
        if line.starts {
            in_comment = is_comment(line.text);
            (node, passed) = (node + u64::from(!in_comment), 0);
        }
        let count = if in_comment { 0 } else { words(line.text).count() as u64 };
        let neighbours = header.neighbours(line.text, passed);
        passed += count;
        if count == 0 {
            return Ok(());
        } else if node > header.nodes.into() {
            let cause = format!("there are more lists than the {} declared", header.nodes);
            return Err(
                LineError::new(cause, "correct the header, or delete stray empty lines").into()
            );
        } else if line.ends
            && (passed < header.own || !(passed - header.own).is_multiple_of(header.step))
        {
            return Err(LineError::new(
                "a weight is missing",
                "correct the line, or the header's fmt",
            )
            .into());
        }
        targets.clear();
        for word in neighbours {
            targets.push(numbered(Some(word), header.nodes)?);
        }
        entries += targets.len() as u64;
        loops += targets.iter().filter(|&&target| target == node as u32).count() as u64;
        Ok(targets.iter().try_for_each(|&target| feed.numbers([node as u32, target]))?)
    })?;
    // Half of the entries must not pass for all of a directed graph's.
    if !header.is_met_by(entries, loops) || (entries == header.edges && node < header.nodes.into())
    {
        lines.blocks.wrong_count(header.edges, entries / 2, "edges")?;
    }
    if header.own > 0 || header.step > 1 {
        lines.blocks.note(WEIGHTS_UNUSED);
    }
    feed.nodes(1, header.nodes)
}
