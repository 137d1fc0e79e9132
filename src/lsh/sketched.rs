//! Sketches the vectors of a space, one at a time or all into a file.

use std::ops::Range;

use super::planes::Planes;
use super::{Duplicates, Space, sketch};
use crate::base::error::Result;
use crate::base::parallel;
use crate::indexing::context::{BuildContext, chunks};
use crate::names::Node;
use crate::store::array::{Array, ArrayEntry, ArrayWriter};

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
    context: &BuildContext,
    subject: Subject<impl Space>,
    count: u32,
    duplicates: &Duplicates,
) -> Result<ArrayEntry> {
    context.stage("sketching", count, "items");
    let (width, mut chunks) = (subject.sums.len() / 32, chunks(count, 2048));
    let mut writer = ArrayWriter::create(&context.folder.join("sketches"), width)?;
    parallel::in_order(
        &mut vec![subject; context.budget.threads],
        |_| Ok(chunks.next()),
        |subject, nodes| {
            subject.space.will_read(nodes.clone())?;
            let mut sketches = vec![0; nodes.len() * width];
            for (node, sketch) in nodes.map(Node).zip(sketches.chunks_mut(width)) {
                if duplicates.leads(node)? {
                    subject.load(node)?;
                    sketch.copy_from_slice(&subject.sketch);
                }
            }
            Ok(sketches)
        },
        |_, sketches| {
            context.progress.advance((sketches.len() / width) as u64);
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
    pub duplicates: Duplicates,
    pub representatives: u32,
}

impl<S: Space> Sketched<S> {
    pub fn count(&self) -> u32 {
        self.sketches.len() as u32
    }

    pub fn subject(&self) -> Subject<S> {
        Subject::new(self.space.clone(), self.planes, self.bits)
    }

    #[inline(always)]
    pub fn each_representative(
        &self,
        nodes: Range<u32>,
        mut visit: impl FnMut(u32, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let (records, mut nodes) = (nodes.start.into()..nodes.end.into(), nodes);
        self.sketches.will_read(records.clone());
        self.sketches.pieces(records, |sketches| {
            for (sketch, node) in sketches.chunks_exact(self.bits / 32).zip(&mut nodes) {
                if self.duplicates.leads(Node(node))? {
                    visit(node, sketch)?;
                }
            }
            Ok(true)
        })
    }
}
