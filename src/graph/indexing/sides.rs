//! Keeps the two sides of a table apart, so that user 1 and item 1 are different nodes.
//!
//! Whether any name is on both sides is known only once all arcs have been numbered. If one is, they are
//! numbered again with each source named `TITLE:NAME`. The input is not read again, so it may be a pipe.

use std::sync::atomic::AtomicBool;

use crate::base::error::{Error, IoContext, Result};
use crate::base::progress::Unit;
use crate::graph::arcs::ends::Ends;
use crate::graph::arcs::sorted::SortContext;
use crate::input::graph::{ArcSink, NumberedArc};
use crate::input::{MAX_NAME_BYTES, Name};
use crate::names::Node;
use crate::names::dictionary::{Dictionary, NameCache};
use crate::names::numbering::Numbering;
use crate::names::waiting::{Part, PartWriter};
use crate::store::spill::buffer::SpillBuffer;

/// Returns the numbering of a two-sided graph, whose sources have this title, with no node on both sides.
pub fn keep_apart(numbering: Numbering, title: &str, context: SortContext) -> Result<Numbering> {
    let SortContext { spill_pool, budget, progress, .. } = context;
    let names = numbering.names.clone();
    let summary = numbering.read_summary.clone();

    let has_overlap = AtomicBool::new(false);
    let mut worker = [(PartWriter::new(spill_pool), Ends::new(spill_pool, &has_overlap))];
    numbering.renumber(&mut worker, |(all, ends), arcs, weights| {
        all.extend(arcs, weights).and_then(|()| ends.add(arcs))
    })?;
    let [(arcs, ends)] = worker;
    let arcs = arcs.finish()?;
    let sources = Ends::sources_if_apart(vec![ends], names.count(), budget.memory / 4, spill_pool)?;
    let numbering = Numbering::of_nodes(arcs, names, summary, spill_pool);
    if sources.is_some() {
        return Ok(numbering);
    }

    progress.note(&format!(
        "some names are on both sides, so the sources are named {title}:NAME; pass --one-sided if they are the same things"
    ));
    let mut titled =
        rename_sources(numbering, context, |name, renamed| renamed.extend([title, ":", name]))?;
    titled.read_summary.has_titled_sources = true;
    Ok(titled)
}

/// Numbers the arcs again. `rename` is given the name of each source, and appends its new one to an empty string.
pub fn rename_sources(
    numbering: Numbering,
    context: SortContext,
    rename: impl Fn(&str, &mut String),
) -> Result<Numbering> {
    let SortContext { spill_pool, budget, folder, progress } = context;
    let names = numbering.names.clone();
    let summary = numbering.read_summary.clone();
    let arcs = numbering.into_arcs()?;

    progress.stage("naming the sources", Some(summary.arcs), Unit::Count("arcs"));
    let dictionary = Dictionary::open(folder, &names)?;
    let renamed = Numbering::collect(&[], spill_pool, budget, folder, progress, |sinks| {
        pass_lone_nodes(&arcs.arcs, &dictionary, &mut sinks[0], budget.memory / 8)?;
        pass_renamed(&arcs, &dictionary, rename, &mut sinks[0], context)?;
        Ok(summary)
    })?;
    drop(dictionary);
    if let Some(file) = names.file().filter(|_| names != renamed.names) {
        let path = folder.join(file.name());
        std::fs::remove_file(&path).while_to("delete", &path)?;
    }
    Ok(renamed)
}

/// Passes the arcs to `sink`, with the new name of each source.
fn pass_renamed(
    arcs: &Part,
    dictionary: &Dictionary,
    rename: impl Fn(&str, &mut String),
    sink: &mut impl ArcSink,
    context: SortContext,
) -> Result<()> {
    let mut names = NameCache::new(dictionary);
    let mut source = String::new();
    arcs.scan(|arcs, weights| {
        for (index, arc) in arcs.iter().enumerate() {
            source.clear();
            rename(names.name(Node(arc.source))?, &mut source);
            if source.len() > MAX_NAME_BYTES {
                return Err(Error::bad_input(
                    "a source's name is too long to get a title",
                    "shorten it",
                ));
            }
            sink.names(
                Name::of(source.as_bytes()),
                Name::of(names.name(Node(arc.target))?.as_bytes()),
                weights.get(index).copied(),
            )?;
        }
        context.progress.advance(arcs.len() as u64);
        Ok(())
    })
}

/// Passes the nodes that no arc has to `sink`. It goes through them in windows of `memory` flags.
fn pass_lone_nodes(
    arcs: &SpillBuffer<NumberedArc>,
    dictionary: &Dictionary,
    sink: &mut impl ArcSink,
    memory: usize,
) -> Result<()> {
    for first in (0..dictionary.count()).step_by(memory.max(1)) {
        let mut is_lone = vec![true; memory.clamp(1, (dictionary.count() - first) as usize)];
        arcs.scan(|arcs| {
            for node in arcs.iter().flat_map(|arc| [arc.source, arc.target]) {
                if let Some(flag) =
                    node.checked_sub(first).and_then(|offset| is_lone.get_mut(offset as usize))
                {
                    *flag = false;
                }
            }
            Ok(())
        })?;
        for (_, node) in is_lone.iter().zip(first..).filter(|(is_lone, _)| **is_lone) {
            sink.named_node(Name::of(dictionary.name_of(Node(node))?.as_bytes()))?;
        }
    }
    Ok(())
}
