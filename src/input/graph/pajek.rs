//! Reads Pajek networks: `*Vertices N` with optional labels, and then sections of links.

use super::feed::{Feed, WEIGHTS_UNUSED, numbered};
use super::labels::Labels;
use crate::base::error::Result;
use crate::input::container::blocks::{Blocks, Cut};
use crate::input::container::lines::{Line, Lines};
use crate::input::dialect::words;
use crate::input::{LineError, Parsed, Source, declared_count, excerpt, whole_number};

#[derive(Clone, Copy)]
enum Section {
    Vertices,
    Pairs {
        both_ways: bool,
    },
    Lists {
        both_ways: bool,
    },
    Matrix,
    /// A partition or a vector in a project file. Each has `*Vertices` of its own.
    Other,
}

struct Network<'a, 'b> {
    labels: Labels<'a, 'b>,
    source: Source,
    nodes: u32,
    /// Those of the first kind in a two-mode network, which are a matrix's rows; or else 0.
    first_mode: u32,
    section: Section,
    in_comment: bool,
    /// The node whose list is being read.
    node: u32,
    /// The cells that the current matrix still owes, and those that it has had.
    cells: [u64; 2],
    has_weights: bool,
    has_others: bool,
}

fn sizes(line: &[u8]) -> std::result::Result<Option<[u32; 2]>, LineError> {
    let lower = line.to_ascii_lowercase();
    match words(&lower).take(3).collect::<Vec<_>>()[..] {
        [] | [[b'%', ..] | b"*network", ..] => Ok(None),
        [b"*vertices", ref rest @ ..] => {
            let nodes = declared_count(rest.first().copied())?;
            let first_mode = rest
                .get(1)
                .and_then(|word| whole_number(word))
                .filter(|&count| count < nodes.into());
            Ok(Some([nodes, first_mode.unwrap_or(0) as u32]))
        }
        _ => Err(LineError::new(
            format!("{} comes before *Vertices", excerpt(line)),
            "start it with %",
        )),
    }
}

pub fn read(mut blocks: Blocks, memory: usize, feed: &mut Feed) -> Result<()> {
    blocks.cut = Cut::Words;
    let (source, mut lines) = (blocks.source.clone(), Lines::new(blocks));
    let [nodes, first_mode] = lines.require("*Vertices line", sizes)?;
    let mut network = Network {
        labels: Labels::new(feed, &source, memory),
        source,
        nodes,
        first_mode,
        section: Section::Vertices,
        in_comment: false,
        node: 0,
        cells: [0; 2],
        has_weights: false,
        has_others: false,
    };
    lines.each(|line| network.take(line))?;
    if let [owed @ (1..), had] = network.cells {
        lines.blocks.wrong_count(owed + had, had, "cells")?;
    }
    let others = "its partitions, vectors and the like are not used";
    let notes = [(network.has_weights, WEIGHTS_UNUSED), (network.has_others, others)];
    notes.iter().filter(|note| note.0).for_each(|note| lines.blocks.note(note.1));
    let has_labels = network.labels.count().is_some();
    network.labels.finish(lines.blocks.progress)?;
    if has_labels { Ok(()) } else { feed.nodes(1, nodes) }
}

impl Network<'_, '_> {
    fn take(&mut self, line: Line) -> Parsed {
        let text = line.text.trim_ascii();
        if line.starts {
            self.in_comment = text.starts_with(b"%");
        }
        if self.in_comment || text.is_empty() {
            return Ok(());
        } else if line.starts && text.starts_with(b"*") {
            return self.begin(text);
        }
        let mut fields = words(text);
        match self.section {
            Section::Vertices if line.starts => {
                let first = fields.next();
                let id = numbered(first, self.nodes)?.to_string();
                let rest = text[first.map_or(0, <[u8]>::len)..].trim_ascii_start();
                let quoted = rest
                    .strip_prefix(b"\"")
                    .and_then(|rest| rest.split(|&byte| byte == b'"').next());
                self.labels.node(id.as_bytes(), quoted.or(fields.next()))
            }
            Section::Pairs { both_ways } if line.starts => {
                let ends =
                    [numbered(fields.next(), self.nodes)?, numbered(fields.next(), self.nodes)?];
                self.has_weights |= fields.next().is_some();
                self.link(ends, both_ways)
            }
            Section::Lists { both_ways } => {
                if line.starts {
                    self.in_comment = true;
                    self.node = numbered(fields.next(), self.nodes)?;
                    self.in_comment = false;
                }
                let targets: Vec<u32> = fields
                    .map(|word| numbered(Some(word), self.nodes))
                    .collect::<std::result::Result<_, _>>()?;
                targets.into_iter().try_for_each(|target| self.link([self.node, target], both_ways))
            }
            Section::Matrix => fields.try_for_each(|word| self.cell(word)),
            _ => Ok(()),
        }
    }

    fn begin(&mut self, line: &[u8]) -> Parsed {
        let refuse = |cause: String| {
            Err(self.source.refuse(cause, "keep one whole network in the file").into())
        };
        if self.cells[0] > 0 {
            return refuse("a matrix has too few cells".into());
        }
        let title = words(line).next().unwrap_or_default().to_ascii_lowercase();
        self.section = match title.split(|&byte| byte == b':').next().unwrap_or_default() {
            b"*arcs" => Section::Pairs { both_ways: false },
            b"*edges" => Section::Pairs { both_ways: true },
            b"*arcslist" => Section::Lists { both_ways: false },
            b"*edgeslist" => Section::Lists { both_ways: true },
            b"*matrix" => Section::Matrix,
            b"*partition" | b"*vector" | b"*permutation" | b"*cluster" | b"*hierarchy" => {
                Section::Other
            }
            b"*vertices" if matches!(self.section, Section::Other) => Section::Other,
            _ => {
                return refuse(format!(
                    "{} starts a second network or an unknown section",
                    excerpt(line)
                ));
            }
        };
        self.has_others |= matches!(self.section, Section::Other);
        if let Section::Matrix = self.section {
            let rows = if self.first_mode > 0 { self.first_mode } else { self.nodes };
            self.cells = [u64::from(rows) * u64::from(self.nodes - self.first_mode), 0];
        }
        match self.labels.count() {
            Some(count) if count < self.nodes as usize => {
                self.labels.use_ids("not all have a label".into())
            }
            _ => Ok(()),
        }
    }

    /// A bad cell cannot be skipped, since all after it would move.
    fn cell(&mut self, word: &[u8]) -> Parsed {
        let value = str::from_utf8(word).ok().and_then(|word| word.parse::<f64>().ok());
        let (Some(value), [owed @ (1..), had]) = (value, self.cells) else {
            let cause = format!("{} in its matrix is no number, or one too many", excerpt(word));
            return Err(self.source.refuse(cause, "give a number for each pair of nodes").into());
        };
        self.cells = [owed - 1, had + 1];
        self.has_weights |= value != 0.0 && value != 1.0;
        let columns = u64::from(self.nodes - self.first_mode);
        let ends = [(had / columns) as u32 + 1, (had % columns) as u32 + 1 + self.first_mode];
        if value == 0.0 { Ok(()) } else { self.link(ends, self.first_mode > 0) }
    }

    fn link(&mut self, [source, target]: [u32; 2], both_ways: bool) -> Parsed {
        let [mut one, mut other] = [itoa::Buffer::new(); 2];
        self.labels
            .link([one.format(source).as_bytes(), other.format(target).as_bytes()], both_ways)
    }
}
