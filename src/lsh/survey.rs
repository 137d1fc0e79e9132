//! Measures what schemes would find and compare, without building their tables: the keys of some
//! queries are held in memory, and all items pass by them.

use std::collections::HashMap;

use super::scheme::{Keys, Scheme};
use super::sketched::Subject;
use super::{Lsh, SLACK, Space, sketch};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::indexing::context::chunks;
use crate::names::Node;

/// A query, and the other leading nodes that reach the threshold with it, in order.
pub type Truth = (Node, Vec<u32>);

/// Summed over all queries.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub compared: u64,
    /// Those that were true pairs.
    pub found: u64,
    /// Those that the sketches alone put at the threshold or above, and the true ones among them.
    pub claimed: u64,
    pub rightly_claimed: u64,
}

pub fn truth(lsh: &Lsh, space: &mut impl Space, node: Node, least: f64) -> Result<Truth> {
    let mut others = Vec::new();
    space.load(node)?;
    space.exact(least - SLACK, 0, &lsh.duplicates, |(other, score)| {
        others.extend((other != node && score >= least - SLACK).then_some(other.0))
    })?;
    others.sort_unstable();
    Ok((node, others))
}

/// The queries that probe each key of each table. Without keys, every item is compared.
struct Plan(Option<Keys>, Vec<HashMap<u32, Vec<u32>>>);

pub fn survey(
    (lsh, space): (&Lsh, impl Space),
    (queries, least): (&[Truth], f64),
    schemes: &[Option<Scheme>],
    (threads, progress): (usize, &dyn Progress),
) -> Result<Vec<Tally>> {
    let (mut subject, mut sketches, mut keys) =
        (Subject::new(space, lsh.planes, lsh.bits()), Vec::new(), Vec::new());
    let plan = |scheme: &Option<Scheme>| {
        let tables = vec![HashMap::new(); scheme.map_or(0, |scheme| scheme.tables as usize)];
        Ok(Plan(scheme.map(|scheme| Keys::new(scheme, lsh.bits() as u32)).transpose()?, tables))
    };
    let mut plans = schemes.iter().map(plan).collect::<Result<Vec<_>>>()?;
    for (number, query) in (0..).zip(queries) {
        subject.load(query.0)?;
        sketches.push(subject.sketch.clone());
        for Plan(scheme, tables) in &mut plans {
            for (table, buckets) in tables.iter_mut().enumerate() {
                scheme.iter().for_each(|scheme| {
                    scheme.probes(table, &subject.sketch, &subject.sums, &mut keys)
                });
                keys.drain(..).for_each(|key| buckets.entry(key).or_default().push(number));
            }
        }
    }
    let most = (0..=lsh.bits() as u32)
        .rfind(|&bits| sketch::estimate(bits, lsh.bits()).score >= least)
        .unwrap_or(0);
    progress.stage("trying the methods", Some(lsh.count().into()), Unit::Count("items"));
    let (mut chunks, mut desks) =
        (chunks(lsh.count(), 1024), vec![(subject, vec![Tally::default(); plans.len()]); threads]);
    parallel::share(
        &mut desks,
        |_| Ok(chunks.next()),
        |(subject, tallies), nodes| {
            let (mut keys, mut met) = (Vec::new(), Vec::new());
            progress.advance(nodes.len() as u64);
            for node in nodes.map(Node) {
                if !lsh.duplicates.leads(node)? {
                    continue;
                }
                subject.load(node)?;
                for (plan, tally) in plans.iter().zip(tallies.iter_mut()) {
                    plan.meet(subject, queries.len(), &mut keys, &mut met);
                    for number in met
                        .drain(..)
                        .map(|number| number as usize)
                        .filter(|&number| queries[number].0 != node)
                    {
                        let is_true = queries[number].1.binary_search(&node.0).is_ok();
                        let is_claimed =
                            sketch::distance(&sketches[number], &subject.sketch) <= most;
                        tally.add([
                            1,
                            is_true.into(),
                            is_claimed.into(),
                            (is_true && is_claimed).into(),
                        ]);
                    }
                }
            }
            Ok(())
        },
    )?;
    let mut all = vec![Tally::default(); plans.len()];
    for (_, tallies) in desks {
        all.iter_mut()
            .zip(tallies)
            .for_each(|(sum, it)| sum.add([it.compared, it.found, it.claimed, it.rightly_claimed]));
    }
    Ok(all)
}

impl Tally {
    fn add(&mut self, more: [u64; 4]) {
        [&mut self.compared, &mut self.found, &mut self.claimed, &mut self.rightly_claimed]
            .into_iter()
            .zip(more)
            .for_each(|(sum, more)| *sum += more);
    }
}

impl Plan {
    /// Fills `met` with the queries that would be compared with an item, each once.
    fn meet<S>(&self, item: &Subject<S>, queries: usize, keys: &mut Vec<u32>, met: &mut Vec<u32>) {
        let Some(scheme) = &self.0 else { return met.extend(0..queries as u32) };
        for (table, buckets) in self.1.iter().enumerate() {
            match scheme.scheme.probe.is_on_both_sides() {
                true => scheme.probes(table, &item.sketch, &item.sums, keys),
                false => keys.push(scheme.key(table, &item.sketch)),
            }
            met.extend(keys.drain(..).filter_map(|key| buckets.get(&key)).flatten());
        }
        met.sort_unstable();
        met.dedup();
    }
}
