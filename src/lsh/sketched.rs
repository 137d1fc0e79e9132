//! Sketches the vectors of a space: one at a time, or all into a file.

use std::ops::Range;

use super::planes::Planes;
use super::{Duplicates, Space, sketch};
use crate::base::error::Result;
use crate::base::parallel;
use crate::indexing::context::{BuildContext, chunks};
use crate::names::Node;
use crate::store::array::{Array, ArrayEntry, ArrayWriter};

/// The number of nodes that a thread sketches at a time. It is a rule of thumb: larger chunks need
/// less coordination, and smaller ones less memory.
const CHUNK_NODES: u32 = 2048;

/// A space, together with the projections and the sketch of its subject.
#[derive(Clone)]
pub struct Sketcher<S> {
    pub space: S,
    planes: Planes,
    /// The subject's signed distance from each hyperplane. This and the sketch follow the space's
    /// subject only after [`Sketcher::sketch_subject`] or [`Sketcher::load`].
    pub projections: Vec<f32>,
    /// The signs of the projections.
    pub sketch: Vec<u32>,
}

impl<S: Space> Sketcher<S> {
    /// Prepares to make sketches of so many bits.
    pub fn new(space: S, planes: Planes, sketch_bits: usize) -> Self {
        Self { space, planes, projections: vec![0.0; sketch_bits], sketch: Vec::new() }
    }

    /// Projects and sketches the subject that the space has loaded.
    pub fn sketch_subject(&mut self) {
        self.space.project(&self.planes, &mut self.projections);
        sketch::from_projections(&self.projections, &mut self.sketch);
    }

    /// Makes a stored vector the subject, and sketches it.
    pub fn load(&mut self, node: Node) -> Result<()> {
        self.space.load(node)?;
        self.sketch_subject();
        Ok(())
    }

    /// Returns the number of words in a sketch.
    fn sketch_words(&self) -> usize {
        self.projections.len() / 32
    }

    /// Returns the sketches of some nodes, end to end. Only representatives get more than zeros.
    fn sketch_all(&mut self, nodes: Range<u32>, duplicates: &Duplicates) -> Result<Vec<u32>> {
        self.space.will_read(nodes.clone())?;
        let width = self.sketch_words();
        let mut sketches = vec![0; nodes.len() * width];
        for (node, sketch) in nodes.map(Node).zip(sketches.chunks_mut(width)) {
            if duplicates.is_representative(node)? {
                self.load(node)?;
                sketch.copy_from_slice(&self.sketch);
            }
        }
        Ok(sketches)
    }
}

/// Writes the file of sketches for `count` nodes, on all threads. A node that is no representative
/// gets zeros.
pub fn write_sketches(
    context: &BuildContext,
    sketcher: Sketcher<impl Space>,
    count: u32,
    duplicates: &Duplicates,
) -> Result<ArrayEntry> {
    context.stage("sketching", count, "items");
    let width = sketcher.sketch_words();
    let mut writer = ArrayWriter::create(&context.folder.join("sketches"), width)?;
    let mut chunks = chunks(count, CHUNK_NODES);

    parallel::in_order(
        &mut vec![sketcher; context.budget.threads],
        |_| Ok(chunks.next()),
        |sketcher, nodes| sketcher.sketch_all(nodes, duplicates),
        |_, sketches| {
            context.progress.advance((sketches.len() / width) as u64);
            writer.write(&sketches)
        },
    )?;
    writer.finish()
}

/// A space whose sketches have been written. Tuning and the filling of the tables start from it.
pub struct SketchedSpace<S> {
    pub space: S,
    pub planes: Planes,
    pub sketch_bits: usize,
    pub sketches: Array,
    pub duplicates: Duplicates,
    /// The number of nodes that go into the tables.
    pub representatives: u32,
}

impl<S: Space> SketchedSpace<S> {
    /// Returns the number of all nodes.
    pub fn count(&self) -> u32 {
        self.sketches.len() as u32
    }

    /// Makes a sketcher with buffers of its own.
    pub fn sketcher(&self) -> Sketcher<S> {
        Sketcher::new(self.space.clone(), self.planes, self.sketch_bits)
    }

    /// Passes each representative among the nodes to `visit`, in order, with its stored sketch.
    #[inline(always)]
    pub fn each_representative(
        &self,
        mut nodes: Range<u32>,
        mut visit: impl FnMut(u32, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let records = u64::from(nodes.start)..u64::from(nodes.end);
        self.sketches.will_read(records.clone());
        self.sketches.pieces(records, |sketches| {
            for (sketch, node) in sketches.chunks_exact(self.sketch_bits / 32).zip(&mut nodes) {
                if self.duplicates.is_representative(Node(node))? {
                    visit(node, sketch)?;
                }
            }
            Ok(true)
        })
    }
}
