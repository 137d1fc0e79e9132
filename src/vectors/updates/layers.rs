//! Finds the layer that holds an item, and reads vectors by the names of their features.

use std::path::Path;

use crate::base::error::Result;
use crate::input::Name;
use crate::lsh::Lsh;
use crate::names::Node;
use crate::names::dictionary::{Dictionary, LookupBuffers};
use crate::store::frames::Frames;
use crate::store::record::Record;
use crate::vectors::Vectors;
use crate::vectors::contents::SegmentEntry;
use crate::vectors::index::Matrix;
use crate::vectors::row::{Cell, inverse_document_frequency};

/// The mapped files of one segment.
pub struct Segment {
    /// The items that it has added or replaced. They have no segments of their own.
    items: Option<Vectors>,
    pub(super) removed: Option<Dictionary>,
}

impl Segment {
    /// Maps the files in `folder` that `entry` describes.
    pub fn open(folder: &Path, entry: &SegmentEntry, seed: u64) -> Result<Self> {
        let items = entry.items.as_ref().map(|items| Vectors::open_layer(folder, items, seed));
        let removed = entry.removed.as_ref().map(|names| Dictionary::open(folder, names));
        Ok(Self { items: items.transpose()?, removed: removed.transpose()? })
    }

    /// Lists the mapped files.
    pub fn files(&self) -> impl Iterator<Item = &Frames> {
        self.items
            .iter()
            .flat_map(Vectors::files)
            .chain(self.removed.iter().flat_map(Dictionary::files))
    }
}

/// The built index, or the items of one segment.
#[derive(Clone, Copy)]
pub struct Layer<'a> {
    /// The built index is layer 0, and the oldest segment is layer 1.
    pub number: usize,
    pub names: &'a Dictionary,
    pub matrix: &'a Matrix,
    pub lsh: &'a Lsh,
}

/// Where the current vector of an item is.
#[derive(Clone, Copy)]
pub struct Holder<'a> {
    pub layer: Layer<'a>,
    /// The item's number in that layer.
    pub node: Node,
}

impl Holder<'_> {
    /// Returns the number of the item's stored cells.
    pub fn cell_count(self) -> Result<u64> {
        let cells = self.layer.matrix.rows.range(self.node.0.into())?;
        Ok(cells.end.saturating_sub(cells.start))
    }

    /// Reads the item's features with their stored weights.
    pub fn cells(self) -> Result<Vec<(String, f64)>> {
        let Matrix { rows, features, .. } = self.layer.matrix;
        let mut words = Vec::new();
        let mut buffers = LookupBuffers::default();
        let named = |cell: &Cell| {
            let mut name = String::new();
            features.name(Node(cell.feature), &mut buffers, &mut name)?;
            Ok((name, cell.weight.into()))
        };
        Cell::from_words(rows.list(self.node.0.into(), &mut words)?).iter().map(named).collect()
    }
}

impl Vectors {
    /// Returns a layer, unless it is of a segment that only removes.
    fn layer(&self, number: usize) -> Option<Layer<'_>> {
        let vectors = match number.checked_sub(1) {
            Some(segment) => self.segments[segment].items.as_ref()?,
            None => self,
        };
        Some(Layer {
            number,
            names: vectors.dictionary.built(),
            matrix: &vectors.matrix,
            lsh: &vectors.lsh,
        })
    }

    /// Lists the layers, the oldest first.
    pub fn layers(&self) -> impl Iterator<Item = Layer<'_>> {
        (0..=self.segments.len()).filter_map(|number| self.layer(number))
    }

    /// Finds the item with this name, unless there is none or it has been removed.
    pub fn holder_of_name(
        &self,
        name: Name,
        buffers: &mut LookupBuffers,
    ) -> Result<Option<Holder<'_>>> {
        for number in (0..=self.segments.len()).rev() {
            if let Some(layer) = self.layer(number)
                && let Ok(node) = layer.names.search(name, buffers)?
            {
                return Ok(Some(Holder { layer, node }));
            }
            if let Some(removed) =
                number.checked_sub(1).and_then(|segment| self.segments[segment].removed.as_ref())
                && removed.search(name, buffers)?.is_ok()
            {
                break;
            }
        }
        Ok(None)
    }

    /// Finds the item of a node, unless it has been removed.
    pub fn holder_of(&self, node: Node) -> Result<Option<Holder<'_>>> {
        if self.segments.is_empty() {
            return Ok(self.layer(0).map(|layer| Holder { layer, node }));
        }
        let name = self.dictionary.name_of(node)?;
        self.holder_of_name(Name::of(name.as_bytes()), &mut LookupBuffers::default())
    }

    /// Returns whether a layer holds the current vector of the item with this name.
    pub fn is_current(
        &self,
        layer: Layer,
        name: Name,
        buffers: &mut LookupBuffers,
    ) -> Result<bool> {
        Ok(self
            .holder_of_name(name, buffers)?
            .is_some_and(|holder| holder.layer.number == layer.number))
    }

    /// Returns whether any layer has a feature of this name.
    pub fn has_feature(&self, name: Name, buffers: &mut LookupBuffers) -> Result<bool> {
        for layer in self.layers() {
            if layer.matrix.features.search(name, buffers)?.is_ok() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns the factor by which all layers have multiplied a feature's weights.
    pub fn factor_of(&self, feature: Name, buffers: &mut LookupBuffers) -> Result<f64> {
        let Matrix { items, tf_idf, features, frequencies, .. } = &self.matrix;
        if !tf_idf {
            return Ok(1.0);
        }
        let frequency = match features.search(feature, buffers)? {
            Ok(Node(number)) => frequencies.get(number.into())?[0],
            Err(_) => 0,
        };
        Ok(inverse_document_frequency(*items, frequency))
    }
}
