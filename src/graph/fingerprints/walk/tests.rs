//! Holds the walker to the examples in its documentation, and its three ways to each other.

use proptest::prelude::*;

use super::*;
use crate::graph::fingerprints::NEVER;

/// A step that is given as the node that each node's walks move to.
struct Table<'a>(&'a [u32]);

impl Step for Table<'_> {
    fn advance(&mut self, nodes: &mut [u32], _nowhere: u32) -> Result<()> {
        for node in nodes {
            *node = self.0[*node as usize];
        }
        Ok(())
    }
}

/// All that a walk passes on. A member's mark is its position, counted from 1.
#[derive(Debug, Default, PartialEq)]
struct Outcome {
    members: Vec<u32>,
    labels: Vec<u8>,
    marks: Vec<u32>,
}

/// Walks from every node through the steps in `tables`, in partitions of 2^`shift` nodes.
fn walk(tables: &[Vec<u32>], shift: u32) -> Outcome {
    let nodes = tables[0].len() as u32;
    let folder = std::env::temp_dir();
    let members = Members::open(&folder, nodes, None).unwrap();
    let mut walker = Walker::new(&SpillPool::new(&folder, 256, 1 << 20), nodes, shift).unwrap();

    let mut outcome = Outcome::default();
    let encode = |entries: &mut [Entry]| {
        for entry in entries {
            outcome.members.push(entry.member);
            outcome.labels.push(entry.label as u8);
            entry.label = outcome.members.len() as u32;
        }
        Ok(())
    };
    let write_marks = |marks: &[u32]| {
        outcome.marks.extend(marks);
        Ok(())
    };
    walker.walk(&members, tables.iter().map(|table| Table(table)), encode, write_marks).unwrap();
    outcome
}

#[test]
fn the_worked_example_gives_its_sequence_with_any_partitions() {
    // The nodes a, b, c, p, q and r are 0 to 5, and 6 is nowhere.
    let step = vec![3, 3, 4, 5, 5, 6];
    for shift in [1, 2, MAX_SHIFT] {
        let outcome = walk(&[step.clone(), step.clone()], shift);
        assert_eq!(outcome.members, [0, 1, 2, 3, 4]);
        assert_eq!(outcome.labels, [NEVER, 1, 2, NEVER, 1]);
        assert_eq!(outcome.marks, [1, 2, 3, 4, 5, 0]);
    }
}

#[test]
fn one_step_sorts_the_members_by_the_node_that_they_reach() {
    let nowhere = 8;
    let outcome = walk(&[vec![7, 3, 7, 5, 3, nowhere, nowhere, nowhere]], MAX_SHIFT);
    assert_eq!(outcome.members, [1, 4, 0, 2]);
    assert_eq!(outcome.labels, [NEVER, 1, NEVER, 1]);
}

proptest! {
    #![proptest_config(crate::seeded(50))]
    #[test]
    fn the_number_of_partitions_changes_nothing(
        tables in (1..200u32).prop_flat_map(|nodes| {
            prop::collection::vec(prop::collection::vec(0..=nodes, nodes as usize), 1..5)
        }),
        shift in 3..7u32,
    ) {
        prop_assert_eq!(walk(&tables, shift), walk(&tables, MAX_SHIFT));
    }
}
