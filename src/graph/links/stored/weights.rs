//! The weights of a list, which follow its chunks. `formats/links.md` specifies them.
//!
//! Each list takes the shortest [`Form`] that holds its weights exactly. A long list also has the sum of the
//! weights up to the end of each *block*, so a neighbour can be drawn by weight with a binary search.

use byteorder::{ByteOrder, LittleEndian};

use crate::base::error::Result;
use crate::graph::weight::Weight;
use crate::store::spill::buffer::SpillWriter;
use crate::store::spill::pool::SpillPool;
use crate::store::stream::StreamWriter;

/// The weights in a block.
pub const BLOCK_WEIGHTS: u32 = 64;

/// The bytes of a sum, which is an `f64`.
pub const SUM_BYTES: u64 = 8;

/// The bytes that each node has in its group's table for its weights: their total, and their form.
pub const TABLE_BYTES_PER_NODE: usize = size_of::<Weight>() + 1;

/// The most weights of one list that a writer holds in memory.
const MAX_HELD_WEIGHTS: usize = 4096;

/// How the weights of one list are written.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Form {
    /// Nothing is written, since each is the total over the degree.
    Equal = 0,
    /// Each is a byte that counts halves, as ratings do.
    Halves = 1,
    /// Each is a whole number of two bytes.
    Whole = 2,
    /// Each is a [`Weight`].
    Full = 3,
    /// The file has no weights, and each counts as 1.
    #[default]
    Absent = 4,
}

impl Form {
    /// Reads the byte of a table.
    #[inline(always)]
    pub fn of_code(code: u8) -> Self {
        [Self::Equal, Self::Halves, Self::Whole, Self::Full][usize::from(code & 3)]
    }

    /// Returns the bytes of each weight.
    #[inline(always)]
    pub fn width(self) -> u64 {
        [0, 1, 2, 4, 0][self as usize]
    }

    /// Returns the number of sums that follow the weights of a list: one for each block and one of the
    /// squares, unless there is a single block or no weight is written.
    #[inline(always)]
    pub fn sum_count(self, degree: u32) -> u64 {
        if degree <= BLOCK_WEIGHTS || self.width() == 0 {
            0
        } else {
            u64::from(degree.div_ceil(BLOCK_WEIGHTS)) + 1
        }
    }

    /// Returns the bytes of the weights and the sums of a list.
    #[inline(always)]
    pub fn bytes(self, degree: u32) -> u64 {
        u64::from(degree) * self.width() + SUM_BYTES * self.sum_count(degree)
    }

    /// Fills `weights` from their bytes.
    #[inline(always)]
    pub fn decode(self, bytes: &[u8], weights: &mut [f64]) {
        match self {
            Self::Halves => weights
                .iter_mut()
                .zip(bytes)
                .for_each(|(weight, &byte)| *weight = f64::from(byte) / 2.0),
            Self::Whole => {
                let pairs = weights.iter_mut().zip(bytes.as_chunks().0);
                pairs.for_each(|(weight, &bytes)| *weight = u16::from_le_bytes(bytes).into());
            }
            _ => {
                let pairs = weights.iter_mut().zip(bytes.as_chunks().0);
                pairs
                    .for_each(|(weight, &bytes)| *weight = Weight(u32::from_le_bytes(bytes)).get());
            }
        }
    }

    /// Appends the bytes of a weight that this form can hold.
    #[inline(always)]
    fn encode(self, weight: Weight, out: &mut Vec<u8>) {
        match self {
            Self::Halves => out.push((2.0 * weight.get()) as u8),
            Self::Whole => out.extend((weight.get() as u16).to_le_bytes()),
            Self::Full => out.extend(weight.0.to_le_bytes()),
            Self::Equal | Self::Absent => {}
        }
    }
}

/// What a group's table says of the weights of one list.
#[derive(Clone, Copy, Default)]
pub struct ListWeights {
    /// Their sum, rounded.
    pub total: Weight,
    pub form: Form,
}

impl ListWeights {
    /// Reads the entry of the list in one `slot` from the part of a table that has those of so many `nodes`.
    #[inline(always)]
    pub fn read(table: &[u8], nodes: usize, slot: usize) -> Self {
        Self {
            total: Weight(LittleEndian::read_u32(&table[slot * size_of::<Weight>()..])),
            form: Form::of_code(table[nodes * size_of::<Weight>() + slot]),
        }
    }

    /// Appends that part of a table.
    pub fn write_all(entries: &[Self], out: &mut Vec<u8>) {
        out.extend(entries.iter().flat_map(|entry| entry.total.0.to_le_bytes()));
        out.extend(entries.iter().map(|entry| entry.form as u8));
    }
}

/// What is known of the weights of a list so far.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: u32,
    total: f64,
    squares: f64,
    first: Weight,
    differ: bool,
    exceed_halves: bool,
    exceed_whole: bool,
}

impl Tally {
    /// Returns the shortest form that holds them.
    fn form(&self) -> Form {
        let mean = Weight::new(self.total).get() / f64::from(self.count.max(1));
        if !self.differ && mean == self.first.get() {
            Form::Equal
        } else if !self.exceed_halves {
            Form::Halves
        } else if !self.exceed_whole {
            Form::Whole
        } else {
            Form::Full
        }
    }
}

/// Holds the weights of one list at a time until its chunks are written, in constant memory.
pub struct WeightsWriter {
    spill_pool: SpillPool,
    tally: Tally,
    /// The last weights, and the earlier ones of a hub.
    held: Vec<Weight>,
    spilled: Option<SpillWriter<Weight>>,
    bytes: Vec<u8>,
}

impl WeightsWriter {
    /// Starts with an empty list.
    pub fn new(spill_pool: &SpillPool) -> Self {
        Self {
            spill_pool: spill_pool.clone(),
            tally: Tally::default(),
            held: Vec::new(),
            spilled: None,
            bytes: Vec::new(),
        }
    }

    /// Adds the weight of the list's next neighbour.
    #[inline]
    pub fn push(&mut self, weight: Weight) -> Result<()> {
        let tally = &mut self.tally;
        let number = weight.get();
        if tally.count == 0 {
            tally.first = weight;
        }
        tally.count += 1;
        tally.total += number;
        tally.squares += number * number;
        tally.differ |= weight != tally.first;
        tally.exceed_halves |= f64::from((2.0 * number) as u8) != 2.0 * number;
        tally.exceed_whole |= f64::from(number as u16) != number;

        if self.held.len() == MAX_HELD_WEIGHTS {
            self.spilled
                .get_or_insert_with(|| SpillWriter::new(&self.spill_pool))
                .extend(&self.held)?;
            self.held.clear();
        }
        self.held.push(weight);
        Ok(())
    }

    /// Writes the weights of the list, and starts the next one.
    pub fn end_list(&mut self, stream: &mut StreamWriter) -> Result<ListWeights> {
        let tally = std::mem::take(&mut self.tally);
        let form = tally.form();
        let spilled = self.spilled.take().map(SpillWriter::finish).transpose()?;
        let Self { held, bytes, .. } = self;
        let mut write_each = |encode: &mut dyn FnMut(Weight, &mut Vec<u8>)| {
            let mut write = |weights: &[Weight]| {
                bytes.clear();
                weights.iter().for_each(|&weight| encode(weight, bytes));
                stream.write(bytes)
            };
            spilled.iter().try_for_each(|spilled| spilled.scan(&mut write))?;
            write(held)
        };

        write_each(&mut |weight, bytes| form.encode(weight, bytes))?;
        if form.sum_count(tally.count) > 0 {
            let mut sum = 0.0;
            let mut count = 0u32;
            write_each(&mut |weight, bytes| {
                sum += weight.get();
                count += 1;
                if count.is_multiple_of(BLOCK_WEIGHTS) || count == tally.count {
                    bytes.extend(sum.to_le_bytes());
                }
            })?;
            stream.write(&tally.squares.to_le_bytes())?;
        }
        self.held.clear();
        Ok(ListWeights { total: Weight::new(tally.total), form })
    }
}
