//! Compiles the Rust program of each release, which names every public item with its signature.
//!
//! The compiler is the guard here. If an item is gone or has changed, this test binary does not
//! build, and the error points at the item's line in `tests/releases/VERSION/program.rs`.

use super::Release;

#[path = "../../releases/0.1.0/program.rs"]
mod release_0_1_0;

/// The versions of the programs above.
const COMPILED: &[&str] = &[release_0_1_0::VERSION];

#[test]
fn the_rust_program_of_every_release_is_compiled() {
    for Release { version, .. } in Release::all() {
        let is_compiled = COMPILED.contains(&version.as_str());
        assert!(is_compiled, "add tests/releases/{version}/program.rs to {}", file!());
    }
}
