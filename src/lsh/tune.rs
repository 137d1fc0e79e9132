//! Chooses the cheapest scheme that finds enough of the true pairs of a [`Sample`].
//!
//! No table is built for this. For a pair and a table, the bits in which the two keys differ and
//! the query's projections say which probe would find the pair, if any. A scheme with fewer tables
//! or flips has just the first of them. So for each length of key, one pass over the pairs gives
//! the recall of every number of tables and flips. [`cost`] then prices each of those.
//!
//! The constants here are rules of thumb. Changing one changes the indexes that are built.

use std::collections::HashMap;

use super::keys::{BitDistances, Keys, Pairing, rank_of};
use super::options::LshOptions;
use super::planes::{Component, Planes};
use super::sample::{Sample, SampledQuery};
use super::scheme::Scheme;
use super::sketch::SKETCH_SLACK;
use super::sketched::SketchedSpace;
use super::tables::KeySplit;
use super::{Space, cost, sketch};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::base::random::mix;
use crate::indexing::context::BuildContext;
use crate::info::Probe;
use crate::query::Reads;

/// Fewer pairs than this say too little about a recall, so made-up ones fill the sample.
const MIN_PAIRS: usize = 300;

/// The share of the allowed misses that the sample may have. The rest is left for its own error.
const MISS_MARGIN: f64 = 0.6;

/// The most tables that tuning chooses.
const MAX_TUNED_TABLES: u32 = 66;

/// With more representatives than this, tables would be most of the index. Tuning then takes no more than so many,
/// with more flips, unless they cannot reach the recall.
const LARGE_INDEX_REPRESENTATIVES: u32 = 1 << 20;
const MAX_TABLES_OF_LARGE_INDEX: u32 = 12;

/// Tuning chooses fewer than 2 to this power flips.
const MAX_TUNED_FLIP_BITS: u32 = 9;

/// Each table raises the price of a scheme by this share of a query's time, for its space on disk.
const TABLE_PRICE: f64 = 0.05;

/// A slack of the tags that drops more unrelated nodes than [`SKETCH_SLACK`], and also some true
/// pairs, which another table then has to find.
const TIGHT_TAG_SLACK: f64 = 1.3;

/// Above this recall, the pairs that tight tags lose cannot be spared.
const MAX_RECALL_OF_TIGHT_TAGS: f64 = 0.98;

/// What tuning decides.
pub struct Tuning {
    pub scheme: Scheme,
    pub pairing: Pairing,
    /// See [`super::LshEntry::tag_slack`].
    pub tag_slack: f64,
}

/// Chooses what the options leave open. If no scheme reaches the recall, it takes the nearest.
pub fn choose(
    context: &BuildContext,
    sketched: &SketchedSpace<impl Space>,
    sample: &Sample,
    options: &LshOptions,
) -> Result<Tuning> {
    let min_cosine = options.threshold * sample.fidelity;
    let pairs = test_pairs(sketched, sample, min_cosine)?;
    let key_lengths = key_lengths_to_try(options, sketched.representatives);
    context.stage("tuning", key_lengths.len() as u64, "sizes");

    // Tight tags rely on tuning being free to add tables.
    let can_be_tight = options.recall <= MAX_RECALL_OF_TIGHT_TAGS && options.tables.is_none();
    let tag_slack = if can_be_tight { TIGHT_TAG_SLACK } else { SKETCH_SLACK };
    let sketch_bits = sketched.sketch_bits as u32;
    // The sketches of a given number of tables are only long enough for nested keys.
    let pairing = if options.tables.is_some() { Pairing::Nested } else { Pairing::Spread };
    let tuner = Tuner {
        options,
        pairing,
        min_cosine,
        pairs,
        distance_counts: count_distances(sample, sketch_bits),
        items: sketched.count(),
        representatives: sketched.representatives,
        sketch_bits,
        tag_slack,
    };

    let mut rated = Vec::new();
    for key_bits in key_lengths {
        if let Ok(keys) = Keys::paired(tuner.largest_scheme(key_bits), sketch_bits, pairing) {
            tuner.rate_schemes_within(&keys, &mut rated);
            context.progress.advance(1);
        }
    }

    let is_large = sketched.representatives > LARGE_INDEX_REPRESENTATIVES;
    let excess_tables = |rated: &RatedScheme| {
        if is_large { rated.scheme.tables.saturating_sub(MAX_TABLES_OF_LARGE_INDEX) } else { 0 }
    };
    let best = rated.into_iter().min_by(|left, right| {
        left.shortfall
            .total_cmp(&right.shortfall)
            .then(excess_tables(left).cmp(&excess_tables(right)))
            .then(left.price.total_cmp(&right.price))
    });
    let scheme = best.map_or(options.minimal_scheme(), |best| best.scheme);
    Ok(Tuning { scheme, pairing, tag_slack })
}

/// Lists the user's length of key, or else the five even ones around that which gives each
/// representative about one bucket, and the one that fits into any sketch.
fn key_lengths_to_try(options: &LshOptions, representatives: u32) -> Vec<u32> {
    if let Some(key_bits) = options.key_bits {
        return vec![key_bits];
    }
    // The limits keep all lengths between 8 and 32.
    let middle = representatives.clamp(1 << 12, 1 << 28).ilog2() / 2 * 2;
    let mut lengths: Vec<u32> = (middle - 4..=middle + 4).step_by(2).collect();

    let fallback = options.minimal_scheme().key_bits;
    if !lengths.contains(&fallback) {
        lengths.push(fallback);
    }
    lengths
}

/// A pair that the tables should find.
struct TestPair<'a> {
    query: &'a SampledQuery,
    other_sketch: Vec<u32>,
    /// The number of its query's pairs that it stands for.
    weight: f64,
}

/// Lists the pairs that the sample kept, and made-up ones if those are too few.
fn test_pairs<'a>(
    sketched: &SketchedSpace<impl Space>,
    sample: &'a Sample,
    min_cosine: f64,
) -> Result<Vec<TestPair<'a>>> {
    let mut pairs = Vec::new();
    for query in &sample.queries {
        for kept in &query.kept {
            let other_sketch = sketched.sketches.get(kept.node.0.into())?.to_vec();
            let weight = query.hard_pairs as f64 / query.kept.len() as f64;
            pairs.push(TestPair { query, other_sketch, weight });
        }
    }

    let missing = MIN_PAIRS.saturating_sub(pairs.len()) as u64;
    for (number, query) in (0..missing).zip(sample.queries.iter().cycle()) {
        let other_sketch = made_up_neighbour(query, min_cosine, number, &sketched.planes);
        pairs.push(TestPair { query, other_sketch, weight: 1.0 });
    }
    Ok(pairs)
}

/// Sketches a vector that has exactly this cosine with the query q. It is
/// cosine · q + √(1 − cosine²) · e, where e is a new coordinate that `number` chooses.
fn made_up_neighbour(query: &SampledQuery, cosine: f64, number: u64, planes: &Planes) -> Vec<u32> {
    /// No feature's number has this bit, so the new coordinate is at a right angle to the query.
    const UNUSED_COORDINATE: u64 = 1 << 62;

    let mut projections: Vec<f32> =
        query.projections.iter().map(|projection| projection * cosine as f32).collect();
    let noise = Component {
        coordinate: mix(number) | UNUSED_COORDINATE,
        value: (1.0 - cosine * cosine).sqrt() as f32,
    };
    planes.add_projections(&[noise], &mut projections);

    let mut sketch = Vec::new();
    sketch::from_projections(&projections, &mut sketch);
    sketch
}

/// A scheme, and how good it would be.
struct RatedScheme {
    scheme: Scheme,
    /// How far its recall stays below the goal, or 0. This counts before the price.
    shortfall: f64,
    /// The nanoseconds of a query, raised for the tables' space.
    price: f64,
}

/// A number of test pairs, both plain and by their weights.
#[derive(Clone, Copy, Default)]
struct PairCount {
    plain: f64,
    weighted: f64,
}

impl PairCount {
    /// Counts one pair.
    fn add_pair(&mut self, pair: &TestPair) {
        self.plain += 1.0;
        self.weighted += pair.weight;
    }

    /// Adds another count.
    fn add(&mut self, more: Self) {
        self.plain += more.plain;
        self.weighted += more.weighted;
    }

    /// Returns the lower of two recalls: the weighted one, which is that over all pairs, and the
    /// plain one, in which a few queries with very many pairs cannot outweigh the others.
    fn share_of(self, all: Self) -> f64 {
        if all.plain == 0.0 {
            return 1.0;
        }
        (self.plain / all.plain).min(self.weighted / all.weighted)
    }
}

/// What all schemes are judged by.
struct Tuner<'a> {
    options: &'a LshOptions,
    pairing: Pairing,
    /// The cosine that the sketches of a pair at the threshold show.
    min_cosine: f64,
    pairs: Vec<TestPair<'a>>,
    /// For each distance of sketches, how many pairs of the sample's queries have it.
    distance_counts: Vec<u64>,
    items: u32,
    representatives: u32,
    sketch_bits: u32,
    tag_slack: f64,
}

impl Tuner<'_> {
    /// Returns the scheme with the most tables and flips that may be chosen for a length of key.
    fn largest_scheme(&self, key_bits: u32) -> Scheme {
        let minimal = Scheme { key_bits, ..self.options.minimal_scheme() };
        let max_tables = self.pairing.max_tables(key_bits, self.sketch_bits, MAX_TUNED_TABLES);
        let max_flips = match minimal.probe {
            Probe::Plain => 0,
            _ => (1 << key_bits.min(MAX_TUNED_FLIP_BITS)) - 1,
        };
        Scheme {
            tables: self.options.tables.unwrap_or(max_tables),
            flips: self.options.flips.unwrap_or(max_flips),
            ..minimal
        }
    }

    /// Rates each allowed number of tables up to that of `keys`, with the fewest flips that reach
    /// the goal, or else the most. Appends these schemes to `rated`.
    fn rate_schemes_within(&self, keys: &Keys, rated: &mut Vec<RatedScheme>) {
        let goal = 1.0 - MISS_MARGIN * (1.0 - self.options.recall);
        let slot_bits = keys.scheme.slot_bits(self.representatives.into());
        let split = KeySplit::new(keys.scheme.key_bits, slot_bits);
        let entries_per_list =
            f64::from(self.representatives) * chance_to_agree(&self.distance_counts, slot_bits);

        for (tables, recall_by_flips) in (1..).zip(self.recalls(keys, split)) {
            if self.options.tables.is_some_and(|given| given != tables) {
                continue;
            }
            let enough = recall_by_flips.iter().position(|&recall| recall >= goal);
            let tuned_flips = enough.unwrap_or(recall_by_flips.len() - 1) as u32;
            let flips = self.options.flips.unwrap_or(tuned_flips);

            let scheme = Scheme { tables, flips, ..keys.scheme };
            rated.push(RatedScheme {
                scheme,
                shortfall: (goal - recall_by_flips[flips as usize]).max(0.0),
                price: self.price(scheme, entries_per_list),
            });
        }
    }

    /// Returns the price of a scheme whose probes meet lists of this mean length.
    fn price(&self, scheme: Scheme, entries_per_list: f64) -> f64 {
        // Each table is probed once for the key itself, and once for each flip.
        let accesses = u64::from(scheme.tables * (scheme.flips + 1));
        let examined = (accesses as f64 * entries_per_list) as u64;
        let reads = Reads { accesses, examined, ..Reads::default() };
        let space_factor = 1.0 + TABLE_PRICE * f64::from(scheme.tables);
        space_factor * cost::of_table_search(self.items, scheme.tables, reads)
    }

    /// Returns the recall with t + 1 tables and f flips as `[t][f]`, up to those of `keys`.
    fn recalls(&self, keys: &Keys, split: KeySplit) -> Vec<Vec<f64>> {
        let mut all = PairCount::default();
        for pair in &self.pairs {
            all.add_pair(pair);
        }

        let mut recalls = Vec::new();
        for by_flips in self.count_by_flips_needed(keys, split) {
            let mut found = PairCount::default();
            let mut recall_by_flips = Vec::with_capacity(keys.probe_count());
            for &count in &by_flips[..keys.probe_count()] {
                found.add(count);
                recall_by_flips.push(found.share_of(all));
            }
            recalls.push(recall_by_flips);
        }
        recalls
    }

    /// Counts as `[t][f]` the pairs that t + 1 tables find with f flips and no fewer. Each row ends
    /// with one more count, of the pairs that they never find.
    fn count_by_flips_needed(&self, keys: &Keys, split: KeySplit) -> Vec<Vec<PairCount>> {
        let max_distance = sketch::max_distance(self.min_cosine, self.sketch_bits, SKETCH_SLACK);
        let probes =
            ProbeLookup::new(keys, split, split.max_tag_distance(self.min_cosine, self.tag_slack));
        let never = keys.probe_count();

        let mut counts = vec![vec![PairCount::default(); never + 1]; keys.scheme.tables as usize];
        for pair in &self.pairs {
            let is_near = sketch::distance(&pair.query.sketch, &pair.other_sketch) <= max_distance;
            let mut flips_needed = never;
            for (table, by_flips) in counts.iter_mut().enumerate() {
                if is_near
                    && flips_needed > 0
                    && let Some(probe) = probes.probe_that_finds(pair, table)
                {
                    flips_needed = flips_needed.min(probe);
                }
                by_flips[flips_needed].add_pair(pair);
            }
        }
        counts
    }
}

/// Works out which probe of a table would find a pair.
struct ProbeLookup<'a> {
    keys: &'a Keys,
    split: KeySplit,
    max_tag_distance: u32,
    /// The number of the probe that flips each set of ranks.
    probe_by_ranks: HashMap<u32, usize>,
    /// The most bits that any one probe flips.
    max_flipped_bits: u32,
}

impl<'a> ProbeLookup<'a> {
    /// Lists the probes of `keys` by their sets of ranks.
    fn new(keys: &'a Keys, split: KeySplit, max_tag_distance: u32) -> Self {
        let rank_sets = keys.rank_sets();
        let max_flipped_bits = rank_sets.iter().map(|set| set.count_ones()).max().unwrap_or(0);
        let probe_by_ranks = rank_sets.into_iter().zip(0..).collect();
        Self { keys, split, max_tag_distance, probe_by_ranks, max_flipped_bits }
    }

    /// Returns the number of the probe that reaches the other item's bucket in a table, unless
    /// there is none or the tags are too far apart.
    #[inline]
    fn probe_that_finds(&self, pair: &TestPair, table: usize) -> Option<usize> {
        let TestPair { query, other_sketch, .. } = pair;
        let differing = self.keys.key(table, &query.sketch) ^ self.keys.key(table, other_sketch);
        if differing.count_ones() > self.max_flipped_bits {
            return None;
        }

        let query_word = self.keys.tag_word(table, &query.sketch);
        let other_word = self.keys.tag_word(table, other_sketch);
        if self.split.tag_distance(query_word, other_word) > self.max_tag_distance {
            return None;
        }

        let distances = self.keys.bit_distances(table, &query.projections);
        self.probe_by_ranks.get(&ranks_of_bits(differing, &distances)).copied()
    }
}

/// Turns a mask of a key's bits into a mask of their ranks.
#[inline]
fn ranks_of_bits(mut bits: u32, distances: &BitDistances) -> u32 {
    let mut ranks = 0;
    while bits != 0 {
        ranks |= 1 << rank_of(distances, bits.trailing_zeros() as usize);
        // This clears the lowest bit that is set.
        bits &= bits - 1;
    }
    ranks
}

/// Counts how many pairs of the sample's queries have each distance of sketches. The queries are
/// random, so this shows how alike any two items are.
fn count_distances(sample: &Sample, sketch_bits: u32) -> Vec<u64> {
    let mut counts = vec![0; sketch_bits as usize + 1];
    let sketches: Vec<u32> =
        sample.queries.iter().flat_map(|query| &query.sketch).copied().collect();
    with_best_instructions(
        #[inline(always)]
        || {
            for (place, query) in sample.queries.iter().enumerate() {
                let earlier = &sketches[..place * query.sketch.len()];
                sketch::each_near(&query.sketch, earlier, sketch_bits, |_, distance| {
                    counts[distance as usize] += 1;
                });
            }
        },
    );
    counts
}

/// Returns the chance that two random items agree in `chosen_bits` given bits of their sketches.
fn chance_to_agree(distance_counts: &[u64], chosen_bits: u32) -> f64 {
    let sketch_bits = distance_counts.len() as f64 - 1.0;
    let mut agreeing_pairs = 0.0;
    for (distance, &count) in (0u32..).zip(distance_counts) {
        // The chosen bits are drawn without replacement, and each must be one that agrees.
        let agreeing_bits = sketch_bits - f64::from(distance);
        let mut chance = 1.0;
        for drawn in (0..chosen_bits).map(f64::from) {
            chance *= (agreeing_bits - drawn).max(0.0) / (sketch_bits - drawn);
        }
        agreeing_pairs += count as f64 * chance;
    }

    let all_pairs: u64 = distance_counts.iter().sum();
    agreeing_pairs / all_pairs.max(1) as f64
}
