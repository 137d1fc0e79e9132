//! Checks that the modules of `src/` import only downward, as `docs/architecture.md` lays them out.

use std::fs;
use std::path::{Path, PathBuf};

/// The top-level modules, from the lowest layer to the highest. Those of one layer may not import
/// each other.
const LAYERS: [&[&str]; 13] = [
    &["base"],
    &["store"],
    &["input"],
    &["names"],
    &["info"],
    &["query"],
    &["indexing"],
    &["lsh"],
    &["graph", "vectors", "series", "text"],
    &["index"],
    &["eval"],
    &["serve"],
    &["cli"],
];

/// The modules of the graph engine, in the same order.
const GRAPH_LAYERS: [&[&str]; 9] = [
    &["weight"],
    &["arcs", "generate"],
    &["links", "ordering"],
    &["fingerprints"],
    &["measures"],
    &["contents"],
    &["index"],
    &["engine"],
    &["indexing"],
];

/// Lists the Rust files below a folder, or the path itself if it is one.
fn rust_files(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap();
        return entries.flat_map(|entry| rust_files(&entry.unwrap().path())).collect();
    }
    let is_rust = path.extension().is_some_and(|extension| extension == "rs");
    if is_rust { vec![path.into()] } else { Vec::new() }
}

/// Returns the word after each `prefix` in a file, leaving out its comments and its unit tests.
fn words_after(prefix: &str, file: &Path) -> Vec<String> {
    let text = fs::read_to_string(file).unwrap();
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut words = Vec::new();
    for line in code.lines().filter(|line| !line.trim_start().starts_with("//")) {
        for rest in line.split(prefix).skip(1) {
            let is_in_word = |letter: &char| letter.is_alphanumeric() || *letter == '_';
            words.push(rest.chars().take_while(is_in_word).collect());
        }
    }
    words
}

/// Describes each import in the modules of `folder` that does not go down in `layers`. A path that
/// starts with `prefix` names one of those modules next.
fn imports_that_do_not_go_down(folder: &str, prefix: &str, layers: &[&[&str]]) -> Vec<String> {
    let layer_of = |module: &str| layers.iter().position(|layer| layer.contains(&module));
    let mut problems = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if ["lib", "main", "mod"].contains(&module) {
            continue;
        }
        let layer = layer_of(module).unwrap_or_else(|| panic!("give {module} a layer"));
        for file in rust_files(&path) {
            let mut imported = words_after(prefix, &file);
            // In a module's first file, `super` is the folder that all these modules are in.
            if file == path || file == path.join("mod.rs") {
                imported.extend(words_after("super::", &file));
            }
            for other in imported {
                if other != module && layer_of(&other).is_some_and(|other| other >= layer) {
                    problems.push(format!("{} imports {other}", file.display()));
                }
            }
        }
    }
    problems
}

#[test]
fn no_import_points_up_and_no_kind_imports_another() {
    assert_eq!(imports_that_do_not_go_down("src", "crate::", &LAYERS), [""; 0]);
}

#[test]
fn no_import_points_up_within_the_graph_engine() {
    assert_eq!(imports_that_do_not_go_down("src/graph", "crate::graph::", &GRAPH_LAYERS), [""; 0]);
}

#[test]
fn the_check_sees_imports_that_point_up() {
    let upside_down: Vec<&[&str]> = LAYERS.into_iter().rev().collect();
    let problems = imports_that_do_not_go_down("src", "crate::", &upside_down);
    assert!(problems.iter().any(|problem| problem.ends_with("store/folder.rs imports base")));
}
