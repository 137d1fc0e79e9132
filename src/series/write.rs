//! The second part of a build: from counts, and those of an older index, to the files of an index.
//!
//! One pass over the items joins each one's past with its new counts. By default it writes their
//! rows, which are sketched afterwards. For an index of sketches alone it writes the sketches at
//! once, from running sums. The tables are then made from the sketches.

use super::contents::TableEntry;
use super::index::Table;
use super::intake::Counts;
use super::row::UnitCount;
use super::running::RunningSums;
use super::settings::Settings;
use super::tally::Tally;
use super::{Series, SeriesContents, SeriesSpace, row};
use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::lsh::duplicates::DuplicateFinder;
use crate::lsh::finder::Sign;
use crate::lsh::planes::Planes;
use crate::lsh::sketch;
use crate::lsh::write::{StoredItems, TableInputs, write_tables};
use crate::names::Node;
use crate::store::FORMAT_VERSION;
use crate::store::array::{ArrayEntry, ArrayWriter, RaggedEntry, RaggedWriter};
use crate::store::record::{Record, SplitFloat};

/// With fewer units than this, the user is warned of chance correlations. It is a rule of thumb.
const MIN_MEANINGFUL_UNITS: u64 = 10;

/// Progress is reported once for so many items.
const ITEMS_PER_REPORT: u32 = 4096;

/// Writes all files but the names, and returns the body of the manifest.
pub fn write_index(
    context: &BuildContext,
    counts: Counts,
    old: Option<&Series>,
    settings: &Settings,
    seed: u64,
) -> Result<SeriesContents> {
    let planes = Planes::new(seed);
    let item_count = counts.names.count();

    let mut duplicate_finder = DuplicateFinder::new(context, item_count);
    let old = old.map(|old| &old.table);
    let pass = ItemPass { context, counts: &counts, old, settings, planes };
    let files = if settings.sketch_only {
        pass.write_sketches(&mut duplicate_finder)?
    } else {
        pass.write_rows(&mut duplicate_finder)?
    };
    let duplicates = duplicate_finder.finish(context)?;

    let entry = TableEntry {
        settings: settings.clone(),
        calendar: counts.calendar,
        span: counts.units.span(),
        units: counts.units.write(context)?,
        rows: files.rows,
        sums: files.sums,
    };
    context.note_count("items left out by --min-count or --min-units", duplicates.left_out.into());
    let blank =
        if settings.has_gaps() { "too short or constant series" } else { "constant series" };
    context.note_count(&format!("{blank}, which match nothing"), duplicates.blank.into());

    let table = Table::open(context.folder, &entry)?;
    let space = SeriesSpace::new(&table, Sign::Positive);
    let stored = match files.sketches {
        Some(sketches) => StoredItems::Sketches(sketches),
        None => StoredItems::Vectors {
            values: entry.rows.as_ref().map_or(0, |rows| rows.values.records),
        },
    };
    let inputs = TableInputs {
        space,
        items: item_count,
        stored,
        sketch_bits: settings.sketch_bits,
        duplicates,
        seed,
    };
    let lsh = write_tables(context, inputs, &settings.lsh_options)?;
    note_unit_warnings(context, &entry);
    Ok(SeriesContents {
        format_version: FORMAT_VERSION,
        seed,
        names: counts.names,
        table: entry,
        lsh,
    })
}

/// Tells the user of gaps among the units, and if they are too few to mean much.
fn note_unit_warnings(context: &BuildContext, entry: &TableEntry) {
    context.note_count("units without rows, which are left out", entry.empty_units());
    let unit_count = entry.units.records;
    if unit_count < MIN_MEANINGFUL_UNITS {
        context.progress.note(&format!(
            "with only {unit_count} units of {}, high correlations arise by chance",
            entry.calendar.unit_name()
        ));
    }
}

/// The files that the pass over the items wrote: either rows, or sketches and perhaps sums.
struct ItemFiles {
    rows: Option<RaggedEntry>,
    sketches: Option<ArrayEntry>,
    sums: Option<ArrayEntry>,
}

/// What the pass knows of one item.
struct Item<'a> {
    node: u32,
    /// Its node in the index that is being extended, if it was in that.
    old_node: Option<Node>,
    new_counts: &'a [UnitCount],
}

/// The pass over all items, old and new, in the order of their nodes.
struct ItemPass<'a> {
    context: &'a BuildContext<'a>,
    counts: &'a Counts,
    /// The table of the index that is being extended.
    old: Option<&'a Table>,
    settings: &'a Settings,
    planes: Planes,
}

impl ItemPass<'_> {
    /// Passes each item to `visit`, by merging the new counts with the list of old nodes.
    fn each_item(&self, mut visit: impl FnMut(Item) -> Result<()>) -> Result<()> {
        let item_count = self.counts.names.count();
        self.context.stage("storing series", item_count, "items");
        let mut count_reader = self.counts.new_counts.reader();
        let mut old_node_reader = self.counts.renumbered_old_nodes.reader();
        let mut next_old_node = 0;
        let mut new_counts = Vec::new();

        for node in 0..item_count {
            new_counts.clear();
            while let Some(next) = count_reader.peek()?.first()
                && next.item == node
            {
                new_counts.push(UnitCount { unit: next.unit, count: next.count.get() });
                count_reader.skip(1);
            }

            // Nodes are in the order of their names, so the old ones keep their order.
            let mut old_node = None;
            if old_node_reader.peek()?.first() == Some(&node) {
                old_node_reader.skip(1);
                old_node = Some(Node(next_old_node));
                next_old_node += 1;
            }

            visit(Item { node, old_node, new_counts: &new_counts })?;
            if (node + 1).is_multiple_of(ITEMS_PER_REPORT) {
                self.context.progress.advance(ITEMS_PER_REPORT.into());
            }
        }
        Ok(())
    }

    /// Writes each item's old and new counts as one row. Items that are left out keep their counts
    /// too, since later ones may bring them in.
    fn write_rows(&self, duplicates: &mut DuplicateFinder) -> Result<ItemFiles> {
        let units = &self.counts.units;
        let mut writer = RaggedWriter::create(&self.context.folder.join("rows"), 1)?;
        let mut counts = Vec::new();
        let mut scaled = Vec::new();
        let mut words = Vec::new();

        self.each_item(|item| {
            counts.clear();
            if let Some(old) = self.old
                && let Some(old_node) = item.old_node
            {
                old.read_counts(old_node, &mut words, &mut counts)?;
            }
            counts.extend_from_slice(item.new_counts);

            let mut tally = Tally::default();
            tally.add(&counts, units);
            let exclusion = tally.exclusion(self.settings, units.count());
            scale_by_largest(&counts, &mut scaled);
            duplicates.push(item.node, exclusion, &scaled)?;

            row::encode(&counts, units.count(), self.settings.has_gaps(), &mut words);
            writer.write(item.node.into(), &words)
        })?;

        let rows = writer.finish(self.counts.names.count().into())?;
        Ok(ItemFiles { rows: Some(rows), sketches: None, sums: None })
    }

    /// Writes each item's sketch, and its running sums if those are kept. Items with the same
    /// sketch are duplicates, since nothing else is left to tell them apart.
    fn write_sketches(&self, duplicates: &mut DuplicateFinder) -> Result<ItemFiles> {
        let units = &self.counts.units;
        let folder = self.context.folder;
        let sketch_bits = self.settings.sketch_bits as usize;
        let mut sketch_writer = ArrayWriter::create(&folder.join("sketches"), sketch_bits / 32)?;
        let mut sums_writer = None;
        if self.settings.keeps_sums {
            let width = RunningSums::record_words(self.settings);
            sums_writer = Some(ArrayWriter::create(&folder.join("sums"), width)?);
        }

        let old_sums = self.old.and_then(|old| old.sums.as_ref());
        let projected_ones = units.project_ones(&self.planes, sketch_bits);
        let mut sums = RunningSums::new(self.settings);
        let mut record = Vec::new();
        let mut projections = Vec::new();
        let mut sketch = Vec::new();

        self.each_item(|item| {
            match old_sums.zip(item.old_node) {
                Some((old_sums, node)) => sums.restore(old_sums.get(node.0.into())?),
                None => sums.reset(),
            }
            sums.add(item.new_counts, units, &self.planes);
            if let Some(writer) = &mut sums_writer {
                sums.store(&mut record);
                writer.write(&record)?;
            }

            sums.centre_projections(&projected_ones, units.count(), &mut projections);
            sketch::from_projections(&projections, &mut sketch);
            duplicates.push(item.node, sums.exclusion(units.count()), &sketch)?;
            sketch_writer.write(&sketch)
        })?;

        let sketches = sketch_writer.finish()?;
        let sums = sums_writer.map(ArrayWriter::finish).transpose()?;
        Ok(ItemFiles { rows: None, sketches: Some(sketches), sums })
    }
}

/// Replaces `scaled` by the words of the units and of their counts over the largest in size. Those are the same
/// for all positive multiples of one series.
fn scale_by_largest(counts: &[UnitCount], scaled: &mut Vec<u32>) {
    let largest = counts.iter().fold(0.0, |largest, entry| entry.count.abs().max(largest));
    scaled.clear();
    for entry in counts {
        scaled.push(entry.unit);
        scaled.extend_from_slice(SplitFloat::new(entry.count / largest).words());
    }
}
