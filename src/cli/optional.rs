//! Passes a flag to a builder only if the user gave it.

/// Calls `setter` on the builder if there is a value. Otherwise the builder keeps its default.
pub fn set<B, T>(builder: B, value: Option<T>, setter: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => setter(builder, value),
        None => builder,
    }
}
