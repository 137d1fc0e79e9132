//! Which nodes may be hits.

use std::ops::Range;
use std::sync::Arc;

use super::Query;
use crate::base::error::Result;
use crate::input::Name;
use crate::names::Node;
use crate::names::dictionary::{Buffers, Dictionary};

#[derive(Clone)]
pub struct Filter {
    /// In rising order.
    pub among: Option<Arc<[Node]>>,
    /// The names that are text and have the prefix lie together.
    texts: Range<u32>,
    /// If the prefix is digits: those, and the first node whose name is not a number.
    digits: Option<(Arc<str>, u32)>,
}

impl Filter {
    pub fn new(dictionary: &Dictionary, query: &Query) -> Result<Self> {
        let mut buffers = Buffers::default();
        let mut among = Vec::new();
        for name in query.among.iter().flat_map(|names| names.iter()) {
            among.extend(dictionary.search(Name::of(name.as_bytes()), &mut buffers)?.ok());
        }
        among.sort_unstable();
        among.dedup();
        let among = query.among.is_some().then(|| among.into());
        let prefix = query.prefix.as_bytes();
        if prefix.is_empty() {
            return Ok(Self { among, texts: 0..dictionary.count(), digits: None });
        }
        let mut place = |text: &[u8]| {
            dictionary
                .search(Name::Text(text), &mut buffers)
                .map(|(Ok(Node(place)) | Err(place))| place)
        };
        // No UTF-8 has the byte 255, and no text sorts before the byte 1.
        let (texts, first_text) =
            (place(prefix)?..place(&[prefix, &[255]].concat())?, place(&[1])?);
        let digits = prefix
            .iter()
            .all(u8::is_ascii_digit)
            .then(|| (query.prefix.as_str().into(), first_text));
        Ok(Self { among, texts, digits })
    }

    /// `name` is room for the node's name.
    pub fn admits(
        &self,
        dictionary: &Dictionary,
        node: Node,
        buffers: &mut Buffers,
        name: &mut String,
    ) -> Result<bool> {
        if self.among.as_ref().is_some_and(|among| among.binary_search(&node).is_err()) {
            return Ok(false);
        }
        match &self.digits {
            Some((digits, first_text)) if node.0 < *first_text => {
                dictionary.name(node, buffers, name)?;
                Ok(name.starts_with(&**digits))
            }
            _ => Ok(self.texts.contains(&node.0)),
        }
    }
}
