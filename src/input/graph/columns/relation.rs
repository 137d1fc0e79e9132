//! Tells a table of triples from an edge list with a third column, by what its columns hold.

use std::collections::HashSet;

use crate::input::dialect::is_numeric;
use crate::input::table::Outline;

/// Tells whether the middle one of three columns names a relation between the outer two. It is then a few words
/// that are no nodes, and the last column is like the first.
pub fn is_relation_between(outline: &Outline, columns: [usize; 3]) -> bool {
    let [first, middle, last] =
        columns.map(|column| outline.values(column).collect::<HashSet<&str>>());
    let rows = outline.sample.len();
    let is_complete = 10 * outline.values(columns[2]).count() >= 9 * rows;
    let has_words = !middle.is_empty() && share_of(&middle, is_number) == 0.0;
    // A few relations may be things that something is said about, as in an ontology.
    let is_apart = share_of(&middle, |word| first.contains(word) || last.contains(word)) < 0.1;
    if !(is_complete && has_words && is_apart) || middle.len() > last.len() {
        return false;
    }

    let share_nodes = !first.is_disjoint(&last);
    let are_alike =
        |test: fn(&str) -> bool| (share_of(&first, test) - share_of(&last, test)).abs() < 0.5;
    if share_of(&last, is_number) > 0.5 {
        // Weights and times are numbers too. Nodes are many, and as long as the first column's.
        let longest = |values: &HashSet<&str>| values.iter().map(|value| value.len()).max();
        let are_many = 4 * last.len() > rows && 2 * middle.len() <= last.len();
        return are_alike(is_number)
            && share_nodes
            && are_many
            && longest(&first) == longest(&last);
    }
    let is_weight_or_remark = |value: &str| value.starts_with('{') || value.contains("://");
    share_nodes
        || 2 * middle.len() <= last.len()
            && are_alike(is_weight_or_remark)
            && are_alike(|value| value.contains(' '))
}

/// Tells whether a field is a number, a date or a time.
fn is_number(field: &str) -> bool {
    field.split(' ').all(|word| is_numeric(word.as_bytes()))
}

/// Returns the share of some values that pass a test.
fn share_of(values: &HashSet<&str>, test: impl Fn(&str) -> bool) -> f64 {
    values.iter().filter(|value| test(value)).count() as f64 / values.len().max(1) as f64
}
