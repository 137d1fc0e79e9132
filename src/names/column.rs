//! Numbers the names in one column of a table, by the same roads as the ends of arcs.

use std::sync::Mutex;

use super::dense::Ranks;
use super::dictionary::{DictionaryWriter, NamesEntry};
use super::interned::{Interner, Windows};
use crate::base::error::Result;
use crate::base::parallel::unlock;
use crate::indexing::context::BuildContext;
use crate::input::Name;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};

pub struct NameColumn<'a> {
    context: &'a BuildContext<'a>,
    /// All names so far, for as long as they are numbers of 32 bits.
    numbers: SpillWriter<[u32; 1]>,
    least: u32,
    most: u32,
    interned: Option<(Interner<1>, Mutex<Windows>)>,
}

impl<'a> NameColumn<'a> {
    pub fn new(context: &'a BuildContext<'a>) -> Self {
        Self { context, numbers: context.spill_buffer(), least: u32::MAX, most: 0, interned: None }
    }

    #[inline]
    pub fn push(&mut self, name: Name) -> Result<()> {
        match (&mut self.interned, name) {
            (Some((interner, windows)), _) => interner.push([name], windows),
            (None, Name::Number(number)) if number <= u32::MAX.into() => {
                (self.least, self.most) =
                    (self.least.min(number as u32), self.most.max(number as u32));
                self.numbers.push([number as u32])
            }
            (None, _) => {
                let numbers =
                    std::mem::replace(&mut self.numbers, self.context.spill_buffer()).finish()?;
                self.intern(numbers)?;
                self.push(name)
            }
        }
    }

    fn intern(&mut self, numbers: SpillBuffer<[u32; 1]>) -> Result<()> {
        let BuildContext { spill_pool, budget, .. } = self.context;
        self.interned =
            Some((Interner::new(spill_pool, budget)?, Mutex::new(Windows::new(&budget.tmp)?)));
        numbers.drain(|numbers| {
            numbers.iter().try_for_each(|&[number]| self.push(Name::Number(number.into())))
        })
    }

    /// Writes the dictionary, and gives the node of each name that was pushed.
    pub fn finish(mut self) -> Result<(NamesEntry, SpillBuffer<[u32; 1]>)> {
        let BuildContext { spill_pool, budget, folder, progress } = self.context;
        let (range, mut nodes) = (self.least..=self.most, self.context.spill_buffer());
        let numbers = std::mem::replace(&mut self.numbers, self.context.spill_buffer()).finish()?;
        if numbers.len() > 0 && Ranks::suit(&range, numbers.len(), budget) {
            let (ranks, names) =
                Ranks::of(std::slice::from_ref(&numbers), &[], range, budget, folder)?;
            let mut some = Vec::new();
            numbers.drain(|numbers| {
                numbers.clone_into(&mut some);
                ranks.renumber(&mut some);
                nodes.extend(&some)
            })?;
            return Ok((names, nodes.finish()?));
        } else if numbers.len() > 0 {
            self.intern(numbers)?;
        }
        let Some((interner, windows)) = self.interned else {
            return Ok((DictionaryWriter::new(folder).finish()?, nodes.finish()?));
        };
        let slots = interner.finish(&windows)?;
        let (triples, names) = unlock(windows).merge(spill_pool, budget, folder, *progress)?;
        slots.renumber(&triples, |some| nodes.extend(some))?;
        Ok((names, nodes.finish()?))
    }
}
