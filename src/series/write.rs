//! From counts, and those of an older index, to rows or running sums, sketches and tables.

use super::intake::Counted;
use super::running;
use super::running::Running;
use super::{Series, SeriesContents, SeriesSpace, Settings, Table, TableEntry, Units};
use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::lsh::duplicates::{DuplicateFinder, Duplicates};
use crate::lsh::planes::Planes;
use crate::lsh::sketch;
use crate::lsh::sketched::{Subject, write_sketches};
use crate::lsh::write;
use crate::names::Node;
use crate::store::array::{ArrayEntry, ArrayWriter, RaggedEntry, RaggedWriter, split};

pub fn build(
    context: &BuildContext,
    counted: Counted,
    old: Option<&Series>,
    settings: &Settings,
    seed: u64,
) -> Result<SeriesContents> {
    let (planes, items) = (Planes::new(seed), counted.names.count());
    let mut stage = Stage {
        context,
        counted: &counted,
        old: old.map(|old| &old.table),
        settings,
        planes,
        duplicates: DuplicateFinder::new(context, items),
    };
    let (rows, sketches, sums) = match settings.sketch_only {
        true => stage.sketches().map(|(sketches, sums)| (None, Some(sketches), sums))?,
        false => (Some(stage.rows()?), None, None),
    };
    let duplicates = stage.duplicates.finish(context)?;
    let Counted { names, calendar, units, .. } = counted;
    let ends = [units.starts[0], units.starts[units.starts.len() - 1]];
    let entry = TableEntry {
        settings: settings.clone(),
        calendar,
        ends,
        units: write_units(context, &units)?,
        rows,
        sums,
    };
    context.note_count("items left out by --min-count or --min-units", duplicates.left_out.into());
    context.note_count("constant series, which match nothing", duplicates.blank.into());

    let table = Table::open(context.folder, &entry)?;
    let space = SeriesSpace::new(&table, 1.0);
    let subject = Subject::new(space.clone(), planes, settings.bits as usize);
    let sketches = sketches.map_or_else(
        || write_sketches(context, subject, items, &Duplicates::open(context.folder, &duplicates)?),
        Ok,
    )?;
    let lsh = write::build(
        context,
        (space, !settings.sketch_only),
        (sketches, duplicates),
        &settings.lsh_options,
        seed,
    )?;
    let contents = SeriesContents { seed, names, table: entry, lsh };
    context.note_count("units without rows, which are left out", contents.info().empty_units);
    if units.starts.len() < 10 {
        context.progress.note(&format!(
            "with only {} units of {}, high correlations arise by chance",
            units.starts.len(),
            calendar.unit_name()
        ));
    }
    Ok(contents)
}

fn write_units(context: &BuildContext, units: &Units) -> Result<ArrayEntry> {
    let mut array = ArrayWriter::create(&context.folder.join("units"), 4)?;
    for (&start, factor) in units.starts.iter().zip(&units.factors) {
        array.write([split(start as u64), split(factor.to_bits())].as_flattened())?;
    }
    array.finish()
}

struct Stage<'a> {
    context: &'a BuildContext<'a>,
    counted: &'a Counted,
    old: Option<&'a Table>,
    settings: &'a Settings,
    planes: Planes,
    duplicates: DuplicateFinder,
}

/// Passes each item to `visit`, with its node in the old index and its new counts.
fn each_item(
    context: &BuildContext,
    counted: &Counted,
    mut visit: impl FnMut(u32, Option<Node>, &[(u32, f32)]) -> Result<()>,
) -> Result<()> {
    context.stage("storing series", counted.names.count(), "items");
    let (mut cells, mut old_nodes, mut counts, mut passed) =
        (counted.cells.reader(), counted.old_nodes.reader(), Vec::new(), 0);
    for item in 0..counted.names.count() {
        counts.clear();
        while let Some(&[_, unit, count]) = cells.peek()?.first().filter(|cell| cell[0] == item) {
            counts.push((unit, f32::from_bits(count)));
            cells.skip(1);
        }
        let is_old = old_nodes.peek()?.first() == Some(&[item]);
        old_nodes.skip(is_old.into());
        visit(item, is_old.then_some(Node(passed)), &counts)?;
        passed += u32::from(is_old);
        if item % 4096 == 4095 {
            context.progress.advance(4096);
        }
    }
    Ok(())
}

impl Stage<'_> {
    /// Items that are left out keep their counts too, since later ones may bring them in.
    fn rows(&mut self) -> Result<RaggedEntry> {
        let (units, mut writer) =
            (&self.counted.units, RaggedWriter::create(&self.context.folder.join("rows"), 1)?);
        let (mut running, mut counts, mut words) = (Running::default(), Vec::new(), Vec::new());
        each_item(self.context, self.counted, |item, old_node, new| {
            counts.clear();
            self.old
                .zip(old_node)
                .map_or(Ok(()), |(old, node)| old.counts(node, &mut words, &mut counts))?;
            counts.extend_from_slice(new);
            running.reset(None, 0);
            running.add(&counts, units, &self.planes);
            // Multiples of one series become duplicates.
            let largest = counts.iter().fold(0.0, |largest, cell| cell.1.abs().max(largest));
            words.clear();
            words.extend(
                counts.iter().flat_map(|&(unit, count)| [unit, (count / largest).to_bits()]),
            );
            self.duplicates.push(
                item,
                running.exclusion(self.settings, units.starts.len()),
                &words,
            )?;
            words.clear();
            if 2 * counts.len() < units.starts.len() {
                words.extend(counts.iter().flat_map(|&(unit, count)| [unit, count.to_bits()]));
            } else {
                words.resize(units.starts.len(), 0);
                counts.iter().for_each(|&(unit, count)| words[unit as usize] = count.to_bits());
            }
            writer.write(item.into(), &words)
        })?;
        writer.finish(self.counted.names.count().into())
    }

    /// And the running sums, if they are kept.
    fn sketches(&mut self) -> Result<(ArrayEntry, Option<ArrayEntry>)> {
        let (bits, units, folder) =
            (self.settings.bits as usize, &self.counted.units, self.context.folder);
        let mut sketches = ArrayWriter::create(&folder.join("sketches"), bits / 32)?;
        let mut kept = self
            .settings
            .keeps_sums
            .then(|| ArrayWriter::create(&folder.join("sums"), running::width(bits)))
            .transpose()?;
        let (plane_sums, old) =
            (units.plane_sums(&self.planes, bits), self.old.and_then(|old| old.sums.as_ref()));
        let (mut running, mut sums, mut words) = (Running::default(), Vec::new(), Vec::new());
        each_item(self.context, self.counted, |item, old_node, new| {
            running.reset(
                old.zip(old_node).map(|(old, node)| old.get(node.0.into())).transpose()?,
                bits,
            );
            running.add(new, units, &self.planes);
            if let Some(kept) = &mut kept {
                running.record(&mut words);
                kept.write(&words)?;
            }
            sums.clear();
            sums.extend(running.centred(&plane_sums, units.starts.len()));
            sketch::of_sums(&sums, &mut words);
            self.duplicates.push(
                item,
                running.exclusion(self.settings, units.starts.len()),
                &words,
            )?;
            sketches.write(&words)
        })?;
        Ok((sketches.finish()?, kept.map(ArrayWriter::finish).transpose()?))
    }
}
