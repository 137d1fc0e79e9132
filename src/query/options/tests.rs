//! Holds the table to the fields of [`Query`], and gives the tests of each surface their examples.

use super::*;

/// Gives a query in which this option, and no other, has a value that is not its default.
pub fn example_query(option: &QueryOption) -> Query {
    let query = Query::new();
    match option.field {
        Field::OffByDefault(set) => set(query, true),
        Field::OnByDefault(set) => set(query, false),
        Field::Count(set) => set(query, 7),
        Field::Size(set) => set(query, 7),
        Field::Number(set) => set(query, 0.25),
        Field::Text(set) => set(query, "example".into()),
        Field::Names(set) => set(query, vec!["example".into()]),
        Field::Measure(set) => set(query, Measure::XJaccard),
        Field::Links(set) => set(query, Links::Out),
    }
}

/// Spells the option's value in [`example_query`] as a user would type it after a flag or in a URL.
pub fn example_text(option: &QueryOption) -> String {
    match option.value_in(&example_query(option)) {
        Some(Value::Names(names)) => names.concat(),
        other => json!(other).to_string().trim_matches('"').into(),
    }
}

/// A field of a query, as `Debug` shows it.
#[derive(PartialEq)]
struct ShownField {
    name: String,
    value: String,
}

/// Lists the fields of a query from its derived `Debug`, which cannot forget one.
fn fields_of(query: &Query) -> Vec<ShownField> {
    let mut fields = Vec::<ShownField>::new();
    for line in format!("{query:#?}").lines() {
        let Some(line) = line.strip_prefix("    ") else { continue };
        match line.split_once(": ") {
            Some((name, value)) if !name.starts_with(' ') => {
                fields.push(ShownField { name: name.into(), value: value.into() });
            }
            _ => fields.last_mut().unwrap().value.push_str(line),
        }
    }
    fields
}

#[test]
fn every_option_is_declared_once_for_each_field_of_a_query() {
    // Only a frontend sets the nominees, through a parameter of its own.
    let mut fields = fields_of(&Query::new());
    fields.retain(|field| field.name != "nominees");
    for ShownField { name, .. } in &fields {
        let declarations = ALL.iter().filter(|option| option.name == name).count();
        assert_eq!(declarations, 1, "declare Query::{name} once in src/query/options/table.rs");
    }
    assert_eq!(ALL.len(), fields.len());
}

#[test]
fn every_option_sets_and_reads_the_field_of_its_own_name() {
    let defaults = fields_of(&Query::new());
    for option in ALL {
        let query = example_query(option);

        let mut set = fields_of(&query);
        set.retain(|field| !defaults.contains(field));
        let set: Vec<String> = set.into_iter().map(|field| field.name).collect();
        assert_eq!(set, [option.name], "`{}` sets another field", option.name);

        let read = ALL.iter().filter(|other| other.is_changed_in(&query));
        let read: Vec<&str> = read.map(|other| other.name).collect();
        assert_eq!(read, [option.name], "a `get` reads another field");
    }
}

#[test]
fn every_option_has_a_verb_and_a_description_without_gaps() {
    for option in ALL {
        let description = option.description();
        assert!(!description.contains('{') && !description.contains("null"), "{description}");
        assert!(!option.verbs.is_empty(), "`{}` applies to no verb", option.name);
    }
}

#[test]
fn an_option_for_another_kind_is_refused_by_its_flag() {
    let unrefined = Query::new().refine(false);
    assert!(check_kind(&unrefined, Kind::Graph).is_ok());
    assert_eq!(
        check_kind(&unrefined, Kind::Text).unwrap_err().to_string(),
        "--no-refine: it does not apply to an index of the kind text"
    );
    assert!(check_kind(&Query::new(), Kind::Text).is_ok());
}
