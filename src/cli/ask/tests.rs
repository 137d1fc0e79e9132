//! Holds the flags of the verbs that ask to the declarations of the query options.

use crate::Query;
use crate::cli::{dedup, expand, explain, pairs, recommend, related, sim};
use crate::query::options::tests::{example_query, example_text};
use crate::query::options::{self, Field, QueryOption, Surface, Verb};

/// Gives the words that set an option to its example.
fn example_words(option: &QueryOption) -> Vec<String> {
    let flag = format!("--{}", option.flag);
    match option.field {
        Field::OffByDefault(_) | Field::OnByDefault(_) => vec![flag],
        _ => vec![flag, example_text(option)],
    }
}

/// Asserts that a verb has a flag for each option that applies to it, and that the flag reaches the
/// query. `operands` are the words that the verb cannot do without.
fn assert_has_its_options<A: clap::Args>(verb: Verb, operands: &str, query_of: fn(&A) -> Query) {
    for option in options::offered_by(Surface::Command) {
        if !option.verbs.contains(&verb) {
            continue;
        }
        let name = option.name;
        let command = A::augment_args(clap::Command::new("verb").no_binary_name(true));
        let words = operands.split(' ').map(String::from).chain(example_words(option));
        let matches = command.try_get_matches_from(words).unwrap_or_else(|error| {
            panic!("the command lacks `{name}` for {verb:?}: {error}");
        });

        // A list of names is in a file, which is read only when the verb runs.
        if !matches!(option.field, Field::Names(_)) {
            let query = query_of(&A::from_arg_matches(&matches).unwrap());
            assert_eq!(
                option.value_in(&query),
                option.value_in(&example_query(option)),
                "the command does not pass `{name}` on to the query for {verb:?}"
            );
        }
    }
}

#[test]
fn every_option_is_a_flag_of_each_of_its_verbs() {
    assert_has_its_options(Verb::Related, "index item", related::Args::query);
    assert_has_its_options(Verb::Recommend, "index item", recommend::Args::query);
    assert_has_its_options(Verb::Sim, "index a b", sim::Args::query);
    assert_has_its_options(Verb::Explain, "index a b", explain::Args::query);
    assert_has_its_options(Verb::Pairs, "index", pairs::Args::query);
    assert_has_its_options(Verb::Dedup, "index list", dedup::Args::query);
    assert_has_its_options(Verb::Expand, "index search", expand::Args::query);
}
