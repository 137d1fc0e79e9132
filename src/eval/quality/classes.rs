//! Reads the class of each labelled node from a file of categories.
//!
//! A category is a path in a tree. The *root*, which all paths start with, is dropped, and the rest
//! is cut to one depth. That is the node's *class*. At depth 2:
//!
//! ```text
//! category                class         distance from the first
//! Top/Arts/Music/Jazz     Arts/Music
//! Top/Arts/Music/Opera    Arts/Music    0
//! Top/Arts/Film           Arts/Film     1, a sibling
//! Top/Sport/Golf          Sport/Golf    2, a cousin
//! ```

use std::collections::{HashMap, HashSet};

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

/// The fixed buffers for matching items to nodes, beyond which the work goes to disk: the sort's
/// budget, a page of the spill pool, and all pages that the pool keeps in memory. They are rules of
/// thumb, since judging has no setting for memory.
const SORT_BYTES: u64 = 128 << 20;
const SPILL_PAGE_BYTES: usize = 16 << 10;
const SPILL_KEEP_BYTES: usize = 16 << 20;

/// Follows each level in the key of a path.
const LEVEL_END: char = '\n';

/// What became of a file of categories. A *record* is one pair of an item and a category.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Labelling {
    /// The records in the file.
    pub records: u64,
    /// The records that could not be read, or have an empty category.
    pub bad_records: u64,
    /// The records whose item is a node.
    pub matched: u64,
    /// The matched records of pages that matched by their host alone, in a graph of hosts.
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

/// Gives numbers to the paths of categories as they are read.
///
/// The root is not known before the end, but it can only get shorter. So a path is cut to `depth`
/// levels below the root so far, which keeps all that can matter and keeps the table small.
struct PathNumbers {
    depth: usize,
    /// The levels that all paths so far start with. It is `None` before the first path.
    root: Option<Vec<String>>,
    /// The number of each cut path, whose key is its levels with [`LEVEL_END`] after each.
    numbers: HashMap<String, u32>,
    /// The key of the latest path, kept so that a known path takes no allocation.
    key: String,
}

impl PathNumbers {
    /// Starts with no paths, for classes of `depth` levels.
    fn new(depth: u32) -> Self {
        Self { depth: depth as usize, root: None, numbers: HashMap::new(), key: String::new() }
    }

    /// Shortens the root to what it shares with `category`, and returns the number of the cut path.
    fn number_of(&mut self, category: Category) -> u32 {
        let root = self.root.get_or_insert_with(|| category.levels().map(String::from).collect());
        let side_by_side = root.iter().zip(category.levels());
        let shared = side_by_side.take_while(|(in_root, in_path)| in_root == in_path).count();
        root.truncate(shared);

        self.key.clear();
        for level in category.levels().take(root.len() + self.depth) {
            self.key.push_str(level);
            self.key.push(LEVEL_END);
        }

        if let Some(&number) = self.numbers.get(&self.key) {
            return number;
        }
        let number = self.numbers.len() as u32;
        self.numbers.insert(self.key.clone(), number);
        number
    }

    /// Returns the lineage of each path, by the path's number.
    fn lineages(&self) -> Vec<Lineage> {
        let root_len = self.root.as_ref().map_or(0, Vec::len);
        let mut lineages = vec![Lineage::new(); self.numbers.len()];
        let mut prefix_numbers = HashMap::new();
        for (key, &number) in &self.numbers {
            for (end, _) in key.match_indices(LEVEL_END).skip(root_len).take(self.depth) {
                let unused = prefix_numbers.len() as u32;
                let prefix = *prefix_numbers.entry(&key[..end]).or_insert(unused);
                lineages[number as usize].push(prefix);
            }
        }
        lineages
    }
}

/// The way from below the root down to a class, with a number for each branch of the tree that it
/// passes: for Arts/Music, those of Arts and of Arts/Music. The last number stands for the class.
type Lineage = Vec<u32>;

/// The labelled nodes and their classes.
pub struct Classes {
    /// The nodes that have a class and fingerprints, in rising order.
    pub nodes: Vec<Node>,
    /// The number of each node's path, which is an index into `lineages`.
    paths: Vec<u32>,
    lineages: Vec<Lineage>,
    pub labelling: Labelling,
}

impl Classes {
    /// Reads a file of categories, and matches its items to the nodes of `index`. Beside fixed
    /// buffers, it holds 16 bytes for each record that matches.
    ///
    /// It is an error if the labelled nodes have fewer than two classes between them.
    pub fn read(
        source: &Source,
        depth: u32,
        index: &GraphIndex,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let budget = Budget::new(Some(SORT_BYTES), Some(1), std::env::temp_dir())?;
        let spill_pool = SpillPool::new(&budget.tmp, SPILL_PAGE_BYTES, SPILL_KEEP_BYTES);
        let mut matcher = Matcher::new(&index.dictionary, &spill_pool, &budget)?;
        let mut paths = PathNumbers::new(depth);
        let mut matches = Vec::new();

        let file_bytes = source.stamp()?.map(|stamp| stamp.bytes);
        progress.stage("reading categories", file_bytes, Unit::Bytes);
        // Some items match at once, and the others when the matcher is finished.
        let bad_records = each_category(source, progress, |name, category| {
            matches.extend(matcher.add(name, paths.number_of(category))?);
            Ok(())
        })?;
        let counts = matcher.finish(source, progress, |found| {
            matches.push(found);
            Ok(())
        })?;

        let labelling = Labelling {
            records: counts.rows + bad_records,
            bad_records,
            matched: counts.matched,
            matched_by_host: counts.by_host,
            root: paths.root.clone().unwrap_or_default(),
            ..Labelling::default()
        };
        let mut classes =
            Self { nodes: Vec::new(), paths: Vec::new(), lineages: paths.lineages(), labelling };
        classes.label_nodes(matches, index)?;
        classes.count_classes();
        classes.check_usable(source, progress)?;
        Ok(classes)
    }

    /// Gives each matched node that has fingerprints the path of its best match.
    fn label_nodes(&mut self, mut matches: Vec<Match>, index: &GraphIndex) -> Result<()> {
        // Matches sort by node, and for one node from the best to the worst.
        matches.sort_unstable();
        for of_node in matches.chunk_by(|one, other| one.node == other.node) {
            let best = of_node[0];
            if !index.is_member(best.node)? {
                self.labelling.left_out += 1;
                continue;
            }
            self.labelling.several += u64::from(of_node.len() > 1);
            self.nodes.push(best.node);
            self.paths.push(best.value);
        }
        self.labelling.labelled = self.nodes.len() as u64;
        Ok(())
    }

    /// Fills in what `labelling` says of the labelled nodes' classes and their depths.
    fn count_classes(&mut self) {
        let lineages = self.paths.iter().map(|&path| &self.lineages[path as usize]);
        let depth = lineages.clone().map(Vec::len).max().unwrap_or(0);
        let shallower = lineages.clone().filter(|lineage| lineage.len() < depth).count();
        let classes: HashSet<_> = lineages.map(|lineage| lineage.last()).collect();

        self.labelling.depth = depth as u32;
        self.labelling.shallower = shallower as u64;
        self.labelling.classes = classes.len() as u64;
    }

    /// Refuses labels that cannot tell a good ranking from a bad one. If each node has a class of
    /// its own, it only leaves a note. It reads the counts that `count_classes` has filled in.
    fn check_usable(&self, source: &Source, progress: &dyn Progress) -> Result<()> {
        let Labelling { classes, labelled, .. } = self.labelling;
        if classes == 0 {
            return Err(source.refuse(
                "none of its items has fingerprints",
                "build the index with --only and this file",
            ));
        }
        if classes == 1 {
            return Err(source.refuse(
                "all its items that are in the graph have one class",
                "raise --depth, or check --category",
            ));
        }
        if classes == labelled {
            progress.note(&format!(
                "{source}: no two nodes share a class; check --category and --depth"
            ));
        }
        Ok(())
    }

    /// Returns whether a node is labelled, which is to have a class and be one of [`Self::nodes`].
    pub fn has(&self, node: Node) -> bool {
        self.nodes.binary_search(&node).is_ok()
    }

    /// Returns how far apart two labelled nodes are in the tree: 0 in one class, 1 in sibling
    /// classes, 2 for cousins, and so on.
    pub fn distance(&self, one: Node, other: Node) -> u32 {
        let one = self.lineage_of(one);
        let other = self.lineage_of(other);
        if one == other {
            return 0;
        }
        let shared = one.iter().zip(other).take_while(|(left, right)| left == right).count();
        self.labelling.depth - shared as u32
    }

    /// Returns a node's lineage, which is empty if it is not labelled.
    fn lineage_of(&self, node: Node) -> &[u32] {
        match self.nodes.binary_search(&node) {
            Ok(at) => &self.lineages[self.paths[at] as usize],
            Err(_) => &[],
        }
    }
}
