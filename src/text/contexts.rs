//! Counts which terms stand near which, into the sparse matrix M.

use super::Kept;
use super::corpus::Corpus;
use super::settings::Settings;
use crate::base::error::{Error, Result};
use crate::indexing::context::BuildContext;
use crate::info::{Variant, Weighting};
use crate::store::array::{ArrayEntry, ArrayWriter, join, split};
use crate::store::record::Keyed;
use crate::store::spill::buffer::SpillBuffer;
use crate::store::spill::sort::records::Sorter;

/// The term of a word that is too rare to be one.
pub const RARE: u32 = u32::MAX;

/// The low bits of a pair's second word hold the gap between the two.
const GAP_BITS: u32 = 4;

/// What the words of a corpus are.
pub struct Roles {
    /// For each word.
    pub terms: Vec<u32>,
    /// For each term.
    pub is_stop: Vec<bool>,
}

/// A row for each term. Column `term · slots + slot` is a term in one position.
pub struct Matrix {
    pub slots: usize,
    pub lengths: Vec<u32>,
    /// Columns and weights, row by row.
    pub cells: SpillBuffer<[u32; 2]>,
}

impl Matrix {
    pub fn columns(&self) -> usize {
        self.lengths.len() * self.slots
    }

    #[inline(always)]
    pub fn each_row(&self, mut visit: impl FnMut(usize, &[[u32; 2]]) -> Result<()>) -> Result<()> {
        let (mut reader, mut row) = (self.cells.reader(), Vec::new());
        for (term, length) in self.lengths.iter().map(|&length| length as usize).enumerate() {
            row.resize(length, [0; 2]);
            reader.read_exact(&mut row)?;
            visit(term, &row)?;
        }
        Ok(())
    }
}

/// The positions that a variant tells apart. An even slot is after the term, an odd one before.
pub fn slots(settings: &Settings) -> usize {
    match settings.variant() {
        Variant::Directional => 2,
        Variant::Permuted => 2 * settings.window as usize,
        _ => 1,
    }
}

/// Also gives the counts of pairs of words, if they are to be kept.
pub fn count(
    context: &BuildContext,
    corpus: Corpus,
    roles: &Roles,
    old: Option<&Kept>,
    settings: &Settings,
) -> Result<(Matrix, Option<ArrayEntry>)> {
    let (slots, words, expected) =
        (slots(settings), corpus.names.count(), corpus.size()[0] * u64::from(settings.window));
    if u64::from(words) * (slots as u64).max(1 << GAP_BITS) >= 1 << 32 {
        return Err(Error::TooManyNodes { limit: 1 << 27 });
    }
    let pairs = pairs_of(context, &corpus, roles, settings)?;
    let old_words = { corpus }.old_words;
    context.stage("counting pairs", expected, "pairs");
    let mut cells = context.sorter::<[u32; 3]>(roles.is_stop.len() as u64, expected / 2);
    let mut add = |[first, second]: [u32; 2], count: u64| {
        let ([one, other], gap) = (
            [first, second >> GAP_BITS].map(|word| roles.terms[word as usize]),
            second % (1 << GAP_BITS),
        );
        for (term, context, slot) in [(one, other, 2 * gap), (other, one, 2 * gap + 1)] {
            if term != RARE && context != RARE && !roles.is_stop[context as usize] {
                cells.push([
                    term,
                    context * slots as u32 + slot % slots as u32,
                    (count as f32).to_bits(),
                ])?;
            }
        }
        Ok(())
    };
    let kept = match settings.is_extensible() {
        true => Some(with_old(
            context,
            pairs,
            (words, expected),
            old.map(|old| (old, &old_words[..])),
            add,
        )?),
        false => pairs.tally(context.progress, &mut add).map(|()| None)?,
    };
    Ok((weigh(context, cells, roles.is_stop.len(), slots, settings.weighting)?, kept))
}

/// Each word with each of those that follow it within the window. Rare words take their places.
fn pairs_of(
    context: &BuildContext,
    corpus: &Corpus,
    roles: &Roles,
    settings: &Settings,
) -> Result<Sorter<[u32; 2]>> {
    let (window, has_gaps) =
        (settings.window as usize, u32::from(settings.variant() == Variant::Permuted));
    let mut pairs = context.sorter(corpus.names.count(), corpus.size()[0] * window as u64);
    // A pair matters if its two worths add up to 3, and all do if the counts are kept.
    let worth = |word: u32| match roles.terms[word as usize] {
        _ if settings.is_extensible() => 2,
        RARE => 0,
        term => 2 - u8::from(roles.is_stop[term as usize]),
    };
    let mut recent = [(0, 0); 1 << GAP_BITS];
    corpus.each(context, "pairing words", |word, place| {
        let own = worth(word);
        for gap in 0..window.min(place) {
            let (earlier, other) = recent[(place - 1 - gap) % recent.len()];
            if own + other >= 3 {
                pairs.push([earlier, word << GAP_BITS | (gap as u32 * has_gaps)])?;
            }
        }
        recent[place % recent.len()] = (word, own);
        Ok(())
    })?;
    Ok(pairs)
}

/// Adds the new pairs to the old, writes them, and passes them to `visit`.
fn with_old(
    context: &BuildContext,
    pairs: Sorter<[u32; 2]>,
    (words, expected): (u32, u64),
    old: Option<(&Kept, &[u32])>,
    mut visit: impl FnMut([u32; 2], u64) -> Result<()> + Send,
) -> Result<ArrayEntry> {
    let mut all = context
        .sorter::<Keyed<[u32; 2]>>(words, expected / 2 + old.map_or(0, |old| old.0.pairs.len()));
    let mut push =
        |[first, second]: [u32; 2], count: u64| all.push(Keyed::new([first, second], count as f64));
    pairs.tally(context.progress, &mut push)?;
    if let Some((Kept { pairs, .. }, now)) = old {
        let now = |word: u32| {
            now.get(word as usize)
                .copied()
                .ok_or_else(|| pairs.file.damaged("it has a word that the index lacks"))
        };
        for start in (0..pairs.len()).step_by(1 << 16) {
            let some = start..pairs.len().min(start + (1 << 16));
            pairs.will_read(some.clone());
            for &[first, second, low, high] in pairs.slice(some, &mut Vec::new())?.as_chunks().0 {
                push(
                    [
                        now(first)?,
                        now(second >> GAP_BITS)? << GAP_BITS | (second % (1 << GAP_BITS)),
                    ],
                    join(low, high),
                )?;
            }
        }
    }
    let mut array = ArrayWriter::create(&context.folder.join("pairs"), 4)?;
    all.sums(&(), |pair, count, _| {
        array.write([pair, split(count as u64)].as_flattened())?;
        visit(pair, count as u64)
    })?;
    array.finish()
}

/// Adds up the cells, and turns their counts into weights.
fn weigh(
    context: &BuildContext,
    cells: Sorter<[u32; 3]>,
    terms: usize,
    slots: usize,
    weighting: Weighting,
) -> Result<Matrix> {
    context.stage("weighing contexts", terms as u64, "terms");
    let (mut lengths, mut columns, mut counts) =
        (vec![0u32; terms], vec![0.0; terms * slots], context.spill_buffer());
    let mut last = None::<([u32; 2], f32)>;
    cells.finish(|cells| {
        for &[term, column, count] in cells {
            columns[column as usize] += f64::from(f32::from_bits(count));
            let earlier = last.take_if(|last| last.0 == [term, column]).map_or(0.0, |last| last.1);
            lengths[term as usize] += u32::from(earlier == 0.0);
            let ended = last.replace(([term, column], earlier + f32::from_bits(count)));
            ended.map_or(Ok(()), |(place, count)| counts.push([place[1], count.to_bits()]))?;
        }
        Ok(())
    })?;
    last.map_or(Ok(()), |(place, count)| counts.push([place[1], count.to_bits()]))?;
    let counted = Matrix { slots, lengths, cells: counts.finish()? };
    if weighting == Weighting::Count {
        return Ok(counted);
    }
    columns.iter_mut().for_each(|sum| *sum = libm::pow(*sum, 0.75));
    let (all, mut lengths, mut weights) =
        (columns.iter().sum::<f64>(), vec![0; terms], context.spill_buffer());
    counted.each_row(|term, row| {
        let factor = all / row.iter().map(|cell| f64::from(f32::from_bits(cell[1]))).sum::<f64>();
        for &[column, count] in row {
            let lift =
                (f64::from(f32::from_bits(count)) * factor / columns[column as usize]) as f32;
            if lift > 1.0 {
                lengths[term] += 1;
                weights.push([column, libm::logf(lift).to_bits()])?;
            }
        }
        context.progress.advance(1);
        Ok(())
    })?;
    Ok(Matrix { slots, lengths, cells: weights.finish()? })
}
