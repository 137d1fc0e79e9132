//! The class of each labelled node: its category, in a tree without its common root and cut to
//! one depth.

use std::collections::HashMap;

use serde::Serialize;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::graph::index::GraphIndex;
use crate::input::Source;
use crate::input::records::categories::each_category;
use crate::input::records::category::Category;
use crate::names::Node;
use crate::names::matching::{Match, Matcher};
use crate::store::spill::pool::SpillPool;

/// What became of a file of categories.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Labelling {
    /// The pairs of an item and a category that it has.
    pub records: u64,
    /// Those that could not be read, or have an empty category.
    pub bad_records: u64,
    /// Those whose item is a node.
    pub matched: u64,
    /// Of those, pages that matched by their host alone, in a graph of hosts.
    pub matched_by_host: u64,
    /// The nodes that have a class and fingerprints.
    pub labelled: u64,
    /// The nodes that have a class but no fingerprints, and are left out.
    pub left_out: u64,
    /// The labelled nodes with several records. The first counts.
    pub several: u64,
    /// The labelled nodes whose path ends above the depth. Each such path is a class of its own.
    pub shallower: u64,
    /// The levels that all paths start with, and that were dropped.
    pub root: Vec<String>,
    /// The levels that were kept: as many as were asked for, if some path has them.
    pub depth: u32,
    /// The classes that have a labelled node.
    pub classes: u64,
}

/// Numbers paths as they come, and holds no more of each than can matter.
struct Paths {
    depth: usize,
    /// What all so far have in common. It only shrinks.
    root: Option<Vec<String>>,
    /// Levels with a line feed after each.
    numbers: HashMap<String, u32>,
    key: String,
}

impl Paths {
    fn number(&mut self, category: Category) -> u32 {
        let root = self.root.get_or_insert_with(|| category.levels().map(String::from).collect());
        root.truncate(
            root.iter().zip(category.levels()).take_while(|(own, other)| own == other).count(),
        );
        self.key.clear();
        self.key.extend(
            category.levels().take(root.len() + self.depth).flat_map(|level| [level, "\n"]),
        );
        let next = self.numbers.len() as u32;
        match self.numbers.get(&self.key) {
            Some(&number) => number,
            None => *self.numbers.entry(self.key.clone()).or_insert(next),
        }
    }

    /// For each number, those of the path's prefixes below the root.
    fn ancestors(&self) -> Vec<Vec<u32>> {
        let (mut all, mut prefixes) = (vec![Vec::new(); self.numbers.len()], HashMap::new());
        for (key, &number) in &self.numbers {
            let ends = key.match_indices('\n').skip(self.root.as_ref().map_or(0, Vec::len));
            for (end, _) in ends.take(self.depth) {
                let next = prefixes.len() as u32;
                all[number as usize].push(*prefixes.entry(&key[..end]).or_insert(next));
            }
        }
        all
    }
}

pub struct Classes {
    /// In rising order.
    pub nodes: Vec<Node>,
    /// The number of each one's path.
    paths: Vec<u32>,
    ancestors: Vec<Vec<u32>>,
    pub labelling: Labelling,
}

impl Classes {
    /// Beside fixed buffers, it holds 16 bytes for each record that matches.
    pub fn read(
        source: &Source,
        depth: u32,
        index: &GraphIndex,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let budget = Budget::new(Some(128 << 20), Some(1), std::env::temp_dir())?;
        let spill_pool = SpillPool::new(&budget.tmp, 16 << 10, 16 << 20);
        let mut paths = Paths {
            depth: depth as usize,
            root: None,
            numbers: HashMap::new(),
            key: String::new(),
        };
        let (mut matcher, mut matches) =
            (Matcher::new(&index.dictionary, &spill_pool, &budget)?, Vec::new());
        progress.stage("reading categories", source.stamp()?.map(|stamp| stamp.0), Unit::Bytes);
        let bad_records = each_category(source, progress, |name, category| {
            matches.extend(matcher.add(name, paths.number(category))?);
            Ok(())
        })?;
        let tally = matcher.finish(source, progress, |found| {
            matches.push(found);
            Ok(())
        })?;
        let labelling = Labelling {
            records: tally.rows + bad_records,
            bad_records,
            matched: tally.matched,
            matched_by_host: tally.by_host,
            root: paths.root.clone().unwrap_or_default(),
            ..Labelling::default()
        };
        let mut classes =
            Self { nodes: Vec::new(), paths: Vec::new(), ancestors: paths.ancestors(), labelling };
        classes.assign(matches, index)?;
        if classes.labelling.classes > 1 && classes.labelling.classes == classes.labelling.labelled
        {
            progress.note(&format!(
                "{source}: no two nodes share a class; check --category and --depth"
            ));
        }
        match classes.labelling.classes {
            0 => Err(source.refuse(
                "none of its items has fingerprints",
                "build the index with --only and this file",
            )),
            1 => Err(source.refuse(
                "all its items that are in the graph have one class",
                "raise --depth, or check --category",
            )),
            _ => Ok(classes),
        }
    }

    fn assign(&mut self, mut matches: Vec<Match>, index: &GraphIndex) -> Result<()> {
        matches.sort_unstable();
        for claims in matches.chunk_by(|one, other| one.node == other.node) {
            if index.members.member(claims[0].node)?.is_none() {
                self.labelling.left_out += 1;
                continue;
            }
            self.labelling.several += u64::from(claims.len() > 1);
            self.nodes.push(claims[0].node);
            self.paths.push(claims[0].value);
        }
        let all = || self.paths.iter().map(|&path| &self.ancestors[path as usize]);
        let depth = all().map(Vec::len).max().unwrap_or(0);
        self.labelling.labelled = self.nodes.len() as u64;
        self.labelling.depth = depth as u32;
        self.labelling.shallower = all().filter(|path| path.len() < depth).count() as u64;
        self.labelling.classes =
            all().map(|path| path.last()).collect::<std::collections::HashSet<_>>().len() as u64;
        Ok(())
    }

    pub fn has(&self, node: Node) -> bool {
        self.nodes.binary_search(&node).is_ok()
    }

    /// Of two labelled nodes: 0 in one class, 1 for siblings, 2 for cousins, and so on.
    pub fn distance(&self, pair: [Node; 2]) -> u32 {
        let path = |node| {
            self.nodes
                .binary_search(&node)
                .map_or(&[][..], |at| &self.ancestors[self.paths[at] as usize])
        };
        let [one, other] = pair.map(path);
        let shared = one.iter().zip(other).take_while(|(one, other)| one == other).count();
        if one == other { 0 } else { self.labelling.depth - shared as u32 }
    }
}
