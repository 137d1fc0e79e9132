//! From the vectors of a space to sketches and tables whose recall is known.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::finder::{Finder, Manner};
use super::planes::Planes;
use super::scheme::{Keys, Probe, Scheme};
use super::sketch::{self, SKETCH_SLACK};
use super::tune::{self, Sample};
use super::twins::TwinsEntry;
use super::{Lsh, LshEntry, Space, Twins, tables};
use crate::error::{Error, Result};
use crate::names::Node;
use crate::parallel;
use crate::query::Engine;
use crate::site::{Site, lots};
use crate::store::array::{Array, ArrayEntry, ArrayWriter};

/// What the user has said of the tables. The rest is tuned.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Wish {
    pub threshold: f64,
    pub recall: f64,
    pub key_bits: Option<u32>,
    pub tables: Option<u32>,
    pub probe: Option<Probe>,
    pub flips: Option<u32>,
}

impl Wish {
    pub fn new(threshold: f64) -> Self {
        Self { threshold, recall: 0.95, key_bits: None, tables: None, probe: None, flips: None }
    }

    /// The scheme, if there is nothing to tune. What is not set is then as in the papers.
    pub fn fixed(&self) -> Option<Scheme> {
        let probe = self.probe.unwrap_or(Probe::DistanceQuery);
        let is_whole = self.key_bits.and(self.tables).is_some()
            && (self.flips.is_some() || probe == Probe::Plain);
        let (key_bits, tables, flips) = match probe {
            Probe::Plain | Probe::DistanceQuery if !is_whole => return None,
            Probe::Plain => (16, 10, 0),
            Probe::Radius => (20, 1, 3),
            _ => (16, 10, 2),
        };
        let (key_bits, tables) = (self.key_bits.unwrap_or(key_bits), self.tables.unwrap_or(tables));
        Some(Scheme { key_bits, tables, probe, flips: self.flips.unwrap_or(flips) })
    }

    /// The fixed scheme, or the smallest that tuning could give.
    pub fn least(&self) -> Scheme {
        self.fixed().unwrap_or(Scheme {
            key_bits: self.key_bits.unwrap_or(12),
            tables: self.tables.unwrap_or(1),
            probe: self.probe.unwrap_or(Probe::DistanceQuery),
            flips: self.flips.unwrap_or(0),
        })
    }

    /// What the tables may take. Tuning seldom chooses more than 21.
    pub fn bytes_per_item(&self) -> u64 {
        let copies = if self.least().probe.is_on_both_sides() { self.least().flips + 1 } else { 1 };
        10 * u64::from(
            copies * self.fixed().map(|scheme| scheme.tables).or(self.tables).unwrap_or(21),
        )
    }

    pub fn check(&self, sketch_bits: u32) -> Result<()> {
        Error::unless_within("threshold", self.threshold, 0.01..=1.0)?;
        Error::unless_within("recall", self.recall, 0.01..=0.999)?;
        Keys::new(self.least(), sketch_bits).map(drop)
    }
}

/// A space with the projections and the sketch of its subject.
#[derive(Clone)]
pub struct Subject<S> {
    pub space: S,
    planes: Planes,
    pub sums: Vec<f32>,
    pub sketch: Vec<u32>,
}

impl<S: Space> Subject<S> {
    pub fn new(space: S, planes: Planes, bits: usize) -> Self {
        Self { space, planes, sums: vec![0.0; bits], sketch: Vec::new() }
    }

    pub fn project(&mut self) {
        self.space.project(&self.planes, &mut self.sums);
        sketch::of_sums(&self.sums, &mut self.sketch);
    }

    pub fn load(&mut self, node: Node) -> Result<()> {
        self.space.load(node).map(|()| self.project())
    }
}

/// A node that does not lead gets zeros.
pub fn write_sketches(
    site: &Site,
    subject: Subject<impl Space>,
    count: u32,
    twins: &Twins,
) -> Result<ArrayEntry> {
    site.stage("sketching", count, "items");
    let (width, mut lots) = (subject.sums.len() / 32, lots(count, 2048));
    let mut writer = ArrayWriter::create(&site.folder.join("sketches"), width)?;
    parallel::in_order(
        &mut vec![subject; site.budget.threads],
        |_| Ok(lots.next()),
        |subject, nodes| {
            subject.space.will_read(nodes.clone())?;
            let mut sketches = vec![0; nodes.len() * width];
            for (node, sketch) in nodes.map(Node).zip(sketches.chunks_mut(width)) {
                if twins.leads(node)? {
                    subject.load(node)?;
                    sketch.copy_from_slice(&subject.sketch);
                }
            }
            Ok(sketches)
        },
        |_, sketches| {
            site.progress.advance((sketches.len() / width) as u64);
            writer.write(&sketches)
        },
    )?;
    writer.finish()
}

/// A space whose sketches are written.
pub struct Sketched<S> {
    pub space: S,
    pub planes: Planes,
    pub bits: usize,
    pub sketches: Array,
    pub twins: Twins,
    pub leading: u32,
}

impl<S: Space> Sketched<S> {
    pub fn count(&self) -> u32 {
        self.sketches.len() as u32
    }

    pub fn subject(&self) -> Subject<S> {
        Subject::new(self.space.clone(), self.planes, self.bits)
    }

    #[inline(always)]
    pub fn each_leading(
        &self,
        nodes: Range<u32>,
        mut visit: impl FnMut(u32, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let (records, mut nodes) = (nodes.start.into()..nodes.end.into(), nodes);
        self.sketches.will_read(records.clone());
        self.sketches.pieces(records, |sketches| {
            for (sketch, node) in sketches.chunks_exact(self.bits / 32).zip(&mut nodes) {
                if self.twins.leads(Node(node))? {
                    visit(node, sketch)?;
                }
            }
            Ok(true)
        })
    }
}

/// Tunes and writes the tables. `space` is read only if `has_vectors`; else the scheme must be fixed.
pub fn build(
    site: &Site,
    (space, has_vectors): (impl Space, bool),
    (sketches, twins): (ArrayEntry, TwinsEntry),
    wish: &Wish,
    seed: u64,
) -> Result<LshEntry> {
    let sketched = Sketched {
        space,
        planes: Planes::new(seed),
        bits: 32 * sketches.width as usize,
        sketches: Array::open(site.folder, &sketches, sketches.width as usize)?,
        twins: Twins::open(site.folder, &twins)?,
        leading: twins.leading,
    };
    let sample = if has_vectors {
        Sample::draw(site, &sketched, wish.threshold)?
    } else {
        Sample::default()
    };
    let (scheme, tag_slack) = match wish.fixed() {
        Some(scheme) => (scheme, SKETCH_SLACK),
        None => tune::choose(site, &sketched, &sample, wish)?,
    };
    let (tables, slot_bits) =
        tables::write(site, &sketched, &Keys::new(scheme, sketched.bits as u32)?)?;
    let (threshold, sampled_pairs) = (wish.threshold, sample.pairs());
    let mut entry = LshEntry {
        threshold,
        sketches,
        twins,
        scheme,
        tag_slack,
        slot_bits,
        tables,
        recall: None,
        sampled_pairs,
        costs: None,
    };
    let (found, cost) =
        measure(site, &Lsh::open(site.folder, &entry, seed)?, sketched.space, &sample)?;
    entry.recall = (sampled_pairs > 0).then(|| found as f64 / sampled_pairs as f64);
    let is_free = wish.key_bits.or(wish.tables).or(wish.flips).is_none() && wish.probe.is_none();
    entry.costs = is_free.then_some([cost.round(), sample.exact_cost.round()]);
    if let Some(recall) =
        entry.recall.filter(|&recall| recall < wish.recall && wish.fixed().is_none())
    {
        site.progress.note(&format!(
            "the tables reach a recall of only {recall:.3}; try more --tables or --flips"
        ));
    }
    Ok(entry)
}

/// The pairs of the sample that the tables find, and the mean cost of a query.
fn measure(site: &Site, lsh: &Lsh, space: impl Space, sample: &Sample) -> Result<(u64, f64)> {
    site.stage("measuring recall", sample.queries.len() as u64, "queries");
    let manner = Manner { exact: Some(false), has_vectors: true, sign: 1.0, effort: 1.0 };
    let (mut finder, mut found, mut cost) = (Finder::new(lsh, space, manner), 0, 0.0);
    for query in &sample.queries {
        finder.load(query.node)?;
        finder.search_tables(lsh.entry.threshold, 0, u64::MAX)?;
        found +=
            finder.found.iter().filter(|hit| hit.0 != query.node).count().min(query.pairs as usize)
                as u64;
        cost += tune::cost(lsh.count(), lsh.entry.scheme.tables, finder.reads());
        site.progress.advance(1);
    }
    Ok((found, cost / sample.queries.len().max(1) as f64))
}
