//! Chooses the cheapest scheme that finds enough of the true pairs of a sample.
//!
//! For a pair and a table, the projections say which probe would find it. So every number of
//! tables and flips is judged at once, and no table is built for that. Costs are modelled from
//! counts and never timed, so that the same input gives the same index.

use std::collections::HashMap;

use super::options::LshOptions;
use super::scheme::{Keys, Scheme, rank_of};
use super::sketch;
use super::sketch::SKETCH_SLACK;
use super::sketched::Sketched;
use super::tables::Cut;
use super::{SLACK, Space};
use crate::base::cpu::tuned;
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::random::{mix, shuffled};
use crate::indexing::context::{BuildContext, chunks};
use crate::info::Probe;
use crate::names::Node;
use crate::query::Reads;

pub const QUERIES: usize = 2000;

/// The pairs of one query that are tuned on.
const KEPT: usize = 6;

/// With fewer pairs than this, made-up ones at the threshold fill the sample.
const MIN_PAIRS: usize = 300;

/// Any scheme finds a pair above this score, which would only hide the others.
const TRIVIAL: f64 = 0.999;

/// The share of the allowed misses that the sample may have. The rest is for its own error.
const MARGIN: f64 = 0.6;

const MAX_TABLES: u32 = 66;
const MAX_FLIPS: u32 = 255;

/// The share of the time of a query that it is worth to have one table fewer on disk.
const TABLE_PRICE: f64 = 0.05;

#[derive(Default)]
pub struct Sample {
    pub queries: Vec<Sampled>,
    /// The mean nanoseconds of an exact search.
    pub exact_cost: f64,
}

pub struct Sampled {
    pub node: Node,
    sums: Vec<f32>,
    sketch: Vec<u32>,
    /// The other leading nodes at or above the threshold.
    pub pairs: u64,
    /// How many of those are not trivial, and some of them, each after a random number.
    hard: u64,
    kept: Vec<(u64, Node)>,
}

impl Sampled {
    fn add(&mut self, (node, score): (Node, f64), threshold: f64) {
        if node == self.node || score < threshold - SLACK {
            return;
        }
        self.pairs += 1;
        if score < TRIVIAL || threshold >= TRIVIAL {
            self.hard += 1;
            let entry = (mix(u64::from(self.node.0) << 32 | u64::from(node.0)), node);
            self.kept.insert(self.kept.partition_point(|kept| *kept < entry), entry);
            self.kept.truncate(KEPT);
        }
    }
}

impl Sample {
    pub fn pairs(&self) -> u64 {
        self.queries.iter().map(|query| query.pairs).sum()
    }

    /// The true pairs come from an exact search, or from a scan of all sketches if that is cheaper.
    pub fn draw(
        context: &BuildContext,
        sketched: &Sketched<impl Space>,
        threshold: f64,
    ) -> Result<Self> {
        let (mut subject, mut sample) = (sketched.subject(), Self::default());
        for node in shuffled(sketched.count()).take(100 * QUERIES).map(Node) {
            if sketched.duplicates.leads(node)? {
                subject.load(node)?;
                sample.exact_cost += subject.space.exact_cost(threshold - SLACK)?;
                let (sums, sketch) = (subject.sums.clone(), subject.sketch.clone());
                sample.queries.push(Sampled {
                    node,
                    sums,
                    sketch,
                    pairs: 0,
                    hard: 0,
                    kept: Vec::new(),
                });
            }
            if sample.queries.len() == QUERIES {
                break;
            }
        }
        sample.exact_cost /= sample.queries.len().max(1) as f64;
        let is_exact = sample.exact_cost <= 2.0 * f64::from(sketched.count()) + 2e4;
        context.stage("finding the pairs of a sample", sample.queries.len() as u64, "queries");
        let mut groups = sample.queries.chunks_mut(125);
        parallel::share(
            &mut vec![subject.space; context.budget.threads],
            |_| Ok(groups.next()),
            |space, queries| {
                context.progress.advance(queries.len() as u64);
                if !is_exact {
                    return scan(sketched, space, queries, threshold);
                }
                queries.iter_mut().try_for_each(|query| {
                    space.load(query.node)?;
                    space.exact(threshold - SLACK, 0, &sketched.duplicates, |hit| {
                        query.add(hit, threshold)
                    })
                })
            },
        )?;
        Ok(sample)
    }
}

/// Passes a cache's worth of sketches by all queries in turn. It misses about one pair in 10,000.
fn scan<S: Space>(
    sketched: &Sketched<S>,
    space: &mut S,
    queries: &mut [Sampled],
    threshold: f64,
) -> Result<()> {
    let most = sketch::most_distance(threshold, sketched.bits as u32, SKETCH_SLACK + 0.7);
    let (mut room, mut near) = (Vec::new(), Vec::new());
    for nodes in chunks(sketched.count(), 8192) {
        let sketches = sketched.sketches.slice(nodes.start.into()..nodes.end.into(), &mut room)?;
        for query in queries.iter_mut() {
            tuned(
                #[inline(always)]
                || sketch::each_near(&query.sketch, sketches, most, |place, _| near.push(place)),
            );
            if !near.is_empty() {
                space.load(query.node)?;
            }
            for node in near.drain(..).map(|place| Node(nodes.start + place as u32)) {
                if sketched.duplicates.leads(node)? {
                    query.add((node, space.score(node)?), threshold);
                }
            }
        }
    }
    Ok(())
}

/// The nanoseconds of a query that reads this much, in an index of `count` items.
pub fn cost(count: u32, tables: u32, reads: Reads) -> f64 {
    let miss = (f64::from(count) / 2e4).clamp(25.0, 100.0);
    let Reads { accesses, examined, scored, .. } = reads;
    500.0
        + 80.0 * f64::from(tables)
        + miss * (accesses + 2 * scored) as f64
        + miss / 12.0 * examined as f64
}

/// A pair to be found: its query, the other's sketch, and the pairs that it stands for.
struct Case<'a>(&'a Sampled, Vec<u32>, f64);

fn cases<'a>(
    sketched: &Sketched<impl Space>,
    sample: &'a Sample,
    threshold: f64,
) -> Result<Vec<Case<'a>>> {
    let mut cases = Vec::new();
    for query in &sample.queries {
        for &(_, node) in &query.kept {
            let weight = query.hard as f64 / query.kept.len() as f64;
            cases.push(Case(query, sketched.sketches.get(node.0.into())?.into(), weight));
        }
    }
    let missing = MIN_PAIRS.saturating_sub(cases.len()) as u64;
    for (number, query) in (0..missing).zip(sample.queries.iter().cycle()) {
        let (mut sums, mut sketch) =
            (query.sums.iter().map(|sum| sum * threshold as f32).collect::<Vec<_>>(), Vec::new());
        let noise = (mix(number) | 1 << 62, (1.0 - threshold * threshold).sqrt() as f32);
        sketched.planes.add(&[noise], &mut sums);
        sketch::of_sums(&sums, &mut sketch);
        cases.push(Case(query, sketch, 1.0));
    }
    Ok(cases)
}

/// The scheme, and the slack of its tags.
pub fn choose(
    context: &BuildContext,
    sketched: &Sketched<impl Space>,
    sample: &Sample,
    lsh_options: &LshOptions,
) -> Result<(Scheme, f64)> {
    let (cases, bits) = (cases(sketched, sample, lsh_options.threshold)?, sketched.bits as u32);
    let middle = sketched.representatives.clamp(1 << 12, 1 << 28).ilog2() / 2 * 2;
    let mut sizes = lsh_options
        .key_bits
        .map_or((middle - 4..=middle + 4).step_by(2).collect(), |given| vec![given]);
    sizes.extend(
        lsh_options
            .key_bits
            .is_none()
            .then_some(lsh_options.least().key_bits)
            .filter(|least| !sizes.contains(least)),
    );
    context.stage("tuning", sizes.len() as u64, "sizes");
    let slack =
        if lsh_options.recall > 0.98 || lsh_options.tables.is_some() { SKETCH_SLACK } else { 1.3 };
    let (distances, mut options) = (distances(sample, bits), Vec::new());
    for key_bits in sizes {
        let least = Scheme { key_bits, ..lsh_options.least() };
        let fits = |tables: &u32| Scheme { tables: *tables, ..least }.bits() <= bits;
        let most_flips =
            if least.probe == Probe::Plain { 0 } else { MAX_FLIPS.min((1 << key_bits.min(8)) - 1) };
        let tables = lsh_options.tables.or((1..=MAX_TABLES).rfind(fits)).unwrap_or(1);
        let Ok(keys) = Keys::new(
            Scheme { tables, flips: lsh_options.flips.unwrap_or(most_flips), ..least },
            bits,
        ) else {
            continue;
        };
        let cut = Cut::new(key_bits, least.slot_bits(sketched.representatives.into()));
        let filters = [
            cut.most_distance(lsh_options.threshold, slack),
            sketch::most_distance(lsh_options.threshold, bits, SKETCH_SLACK),
        ];
        let entries = f64::from(sketched.representatives)
            * sharing(&distances, least.slot_bits(sketched.representatives.into()));
        for (tables, recalls) in (1..).zip(recalls(&keys, cut, filters, &cases)) {
            let goal = 1.0 - MARGIN * (1.0 - lsh_options.recall);
            let enough =
                recalls.iter().position(|&recall| recall >= goal).unwrap_or(recalls.len() - 1);
            let flips = lsh_options.flips.unwrap_or(enough as u32);
            let accesses = u64::from(tables * (flips + 1));
            let reads = Reads {
                accesses,
                examined: (accesses as f64 * entries) as u64,
                ..Reads::default()
            };
            let price =
                (1.0 + TABLE_PRICE * f64::from(tables)) * cost(sketched.count(), tables, reads);
            if lsh_options.tables.is_none_or(|given| given == tables) {
                options.push((
                    (goal - recalls[flips as usize]).max(0.0),
                    price,
                    Scheme { tables, flips, ..least },
                ));
            }
        }
        context.progress.advance(1);
    }
    let best = options
        .into_iter()
        .min_by(|left, right| left.0.total_cmp(&right.0).then(left.1.total_cmp(&right.1)));
    Ok((best.map_or(lsh_options.least(), |option| option.2), slack))
}

/// By number of tables and then of flips: the lower of the recall over all pairs, and that over a
/// few of each query.
fn recalls(
    keys: &Keys,
    cut: Cut,
    [tag_distance, distance]: [u32; 2],
    cases: &[Case],
) -> Vec<Vec<f64>> {
    let probes: HashMap<u32, usize> = keys.rank_sets().into_iter().zip(0..).collect();
    let most_ranks = probes.keys().map(|set| set.count_ones()).max().unwrap_or(0);
    let (tables, never) = (keys.scheme.tables as usize, probes.len());
    let mut found = vec![vec![[0.0; 2]; never + 1]; tables];
    for Case(query, other, weight) in cases {
        let (passes, mut first) = (sketch::distance(&query.sketch, other) <= distance, never);
        for (table, found) in found.iter_mut().enumerate() {
            let differing = keys.key(table, &query.sketch) ^ keys.key(table, other);
            if first > 0
                && passes
                && differing.count_ones() <= most_ranks
                && cut.distance(keys.tag(table, &query.sketch), keys.tag(table, other))
                    <= tag_distance
            {
                let (distances, mut left, mut ranks) =
                    (keys.distances(table, &query.sums), differing, 0);
                while left != 0 {
                    ranks |= 1 << rank_of(&distances, left.trailing_zeros() as usize);
                    left &= left - 1;
                }
                first = first.min(probes.get(&ranks).copied().unwrap_or(never));
            }
            found[first] = [found[first][0] + 1.0, found[first][1] + weight];
        }
    }
    let all = [cases.len() as f64, cases.iter().map(|case| case.2).sum()];
    let running = |so_far: &mut [f64; 2], more: &[f64; 2]| {
        *so_far = [so_far[0] + more[0], so_far[1] + more[1]];
        Some(if cases.is_empty() { 1.0 } else { (so_far[0] / all[0]).min(so_far[1] / all[1]) })
    };
    found.iter().map(|found| found[..never].iter().scan([0.0; 2], running).collect()).collect()
}

/// How many pairs of the sample's queries are at each distance.
fn distances(sample: &Sample, bits: u32) -> Vec<u64> {
    let mut counts = vec![0; bits as usize + 1];
    let sketches: Vec<u32> =
        sample.queries.iter().flat_map(|query| &query.sketch).copied().collect();
    tuned(
        #[inline(always)]
        || {
            for (place, query) in sample.queries.iter().enumerate() {
                let earlier = &sketches[..place * query.sketch.len()];
                sketch::each_near(&query.sketch, earlier, bits, |_, distance| {
                    counts[distance as usize] += 1
                });
            }
        },
    );
    counts
}

/// The chance that two items agree in this many bits.
fn sharing(distances: &[u64], key_bits: u32) -> f64 {
    let bits = distances.len() as f64 - 1.0;
    let chance = |distance: f64| -> f64 {
        (0..key_bits)
            .map(f64::from)
            .map(|taken| (bits - distance - taken).max(0.0) / (bits - taken))
            .product()
    };
    let sum: f64 = (0u32..)
        .zip(distances)
        .map(|(distance, &count)| count as f64 * chance(distance.into()))
        .sum();
    sum / distances.iter().sum::<u64>().max(1) as f64
}
