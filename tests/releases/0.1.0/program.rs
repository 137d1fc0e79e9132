//! A program written against simforest 0.1.0. It names every public item with its signature.
//!
//! `tools/release/rust_program.py` wrote it. If it no longer compiles, the library has broken that
//! release, and the function that the compiler points at names what went.

// It is only compiled, and its style is that of a generator.
#![allow(warnings, clippy::all)]

pub const VERSION: &str = "0.1.0";

mod struct_accuracy {
    fn exists(it: simforest::Accuracy) {}
    fn field_queries(it: simforest::Accuracy) -> u64 {
        it.queries
    }
    fn field_k(it: simforest::Accuracy) -> u64 {
        it.k
    }
    fn field_precision_at_k(it: simforest::Accuracy) -> std::option::Option<f64> {
        it.precision_at_k
    }
    fn field_mean_error(it: simforest::Accuracy) -> std::option::Option<f64> {
        it.mean_error
    }
    fn field_max_error(it: simforest::Accuracy) -> std::option::Option<f64> {
        it.max_error
    }
    fn field_coverage(it: simforest::Accuracy) -> std::option::Option<f64> {
        it.coverage
    }
    fn field_median_relative_bar(it: simforest::Accuracy) -> std::option::Option<f64> {
        it.median_relative_bar
    }
    fn field_threshold(it: simforest::Accuracy) -> f64 {
        it.threshold
    }
    fn field_delta(it: simforest::Accuracy) -> f64 {
        it.delta
    }
    fn field_delta_precision(it: simforest::Accuracy) -> std::option::Option<f64> {
        it.delta_precision
    }
    fn field_delta_recall(it: simforest::Accuracy) -> std::option::Option<f64> {
        it.delta_recall
    }
    fn field_refined(it: simforest::Accuracy) -> std::option::Option<f64> {
        it.refined
    }
    fn field_median_ms(it: simforest::Accuracy) -> std::option::Option<f64> {
        it.median_ms
    }
    fn field_mean_ms(it: simforest::Accuracy) -> std::option::Option<f64> {
        it.mean_ms
    }
    fn accuracy_is_send(it: simforest::Accuracy) -> impl std::marker::Send {
        it
    }
    fn accuracy_is_sync(it: simforest::Accuracy) -> impl std::marker::Sync {
        it
    }
    fn accuracy_is_unpin(it: simforest::Accuracy) -> impl std::marker::Unpin {
        it
    }
    fn accuracy_is_unwind_safe(it: simforest::Accuracy) -> impl std::panic::UnwindSafe {
        it
    }
    fn accuracy_is_ref_unwind_safe(it: simforest::Accuracy) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn accuracy_is_debug(it: simforest::Accuracy) -> impl std::fmt::Debug {
        it
    }
    fn accuracy_is_clone(it: simforest::Accuracy) -> impl std::clone::Clone {
        it
    }
    fn accuracy_is_partial_eq(it: simforest::Accuracy) -> impl std::cmp::PartialEq {
        it
    }
    fn accuracy_is_serialize(it: simforest::Accuracy) -> impl serde::Serialize {
        it
    }
}

mod struct_accuracy_test {
    fn exists(it: simforest::AccuracyTest) {}
    fn call_new(query: &simforest::Query) -> simforest::AccuracyTest {
        simforest::AccuracyTest::new(query)
    }
    fn call_queries(it: simforest::AccuracyTest, queries: usize) -> simforest::AccuracyTest {
        simforest::AccuracyTest::queries(it, queries)
    }
    fn call_threshold(it: simforest::AccuracyTest, threshold: f64) -> simforest::AccuracyTest {
        simforest::AccuracyTest::threshold(it, threshold)
    }
    fn call_delta(it: simforest::AccuracyTest, delta: f64) -> simforest::AccuracyTest {
        simforest::AccuracyTest::delta(it, delta)
    }
    fn call_truth(
        it: simforest::AccuracyTest,
        file: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::AccuracyTest {
        simforest::AccuracyTest::truth(it, file)
    }
    fn call_run<'this>(
        it: &'this simforest::AccuracyTest,
        index: &simforest::Index,
    ) -> simforest::Result<simforest::Accuracy> {
        simforest::AccuracyTest::run(it, index)
    }
    fn accuracy_test_is_send(it: simforest::AccuracyTest) -> impl std::marker::Send {
        it
    }
    fn accuracy_test_is_sync(it: simforest::AccuracyTest) -> impl std::marker::Sync {
        it
    }
    fn accuracy_test_is_unpin(it: simforest::AccuracyTest) -> impl std::marker::Unpin {
        it
    }
    fn accuracy_test_is_unwind_safe(it: simforest::AccuracyTest) -> impl std::panic::UnwindSafe {
        it
    }
    fn accuracy_test_is_ref_unwind_safe(
        it: simforest::AccuracyTest,
    ) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn accuracy_test_is_debug(it: simforest::AccuracyTest) -> impl std::fmt::Debug {
        it
    }
    fn accuracy_test_is_clone(it: simforest::AccuracyTest) -> impl std::clone::Clone {
        it
    }
}

mod struct_agreement {
    fn exists(it: simforest::Agreement) {}
    fn field_gamma(it: simforest::Agreement) -> std::option::Option<f64> {
        it.gamma
    }
    fn field_gamma_error(it: simforest::Agreement) -> std::option::Option<f64> {
        it.gamma_error
    }
    fn field_gamma_pages(it: simforest::Agreement) -> u64 {
        it.gamma_pages
    }
    fn field_familial_gamma(it: simforest::Agreement) -> std::option::Option<f64> {
        it.familial_gamma
    }
    fn field_familial_gamma_error(it: simforest::Agreement) -> std::option::Option<f64> {
        it.familial_gamma_error
    }
    fn field_familial_gamma_pages(it: simforest::Agreement) -> u64 {
        it.familial_gamma_pages
    }
    fn field_precision_at_10(it: simforest::Agreement) -> f64 {
        it.precision_at_10
    }
    fn field_precision_at_10_error(it: simforest::Agreement) -> std::option::Option<f64> {
        it.precision_at_10_error
    }
    fn agreement_is_send(it: simforest::Agreement) -> impl std::marker::Send {
        it
    }
    fn agreement_is_sync(it: simforest::Agreement) -> impl std::marker::Sync {
        it
    }
    fn agreement_is_unpin(it: simforest::Agreement) -> impl std::marker::Unpin {
        it
    }
    fn agreement_is_unwind_safe(it: simforest::Agreement) -> impl std::panic::UnwindSafe {
        it
    }
    fn agreement_is_ref_unwind_safe(it: simforest::Agreement) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn agreement_is_debug(it: simforest::Agreement) -> impl std::fmt::Debug {
        it
    }
    fn agreement_is_clone(it: simforest::Agreement) -> impl std::clone::Clone {
        it
    }
    fn agreement_is_copy(it: simforest::Agreement) -> impl std::marker::Copy {
        it
    }
    fn agreement_is_partial_eq(it: simforest::Agreement) -> impl std::cmp::PartialEq {
        it
    }
    fn agreement_is_serialize(it: simforest::Agreement) -> impl serde::Serialize {
        it
    }
}

mod struct_baseline {
    fn exists(it: simforest::Baseline) {}
    fn field_measure(it: simforest::Baseline) -> &'static str {
        it.measure
    }
    fn field_agreement(it: simforest::Baseline) -> simforest::Agreement {
        it.agreement
    }
    fn baseline_is_send(it: simforest::Baseline) -> impl std::marker::Send {
        it
    }
    fn baseline_is_sync(it: simforest::Baseline) -> impl std::marker::Sync {
        it
    }
    fn baseline_is_unpin(it: simforest::Baseline) -> impl std::marker::Unpin {
        it
    }
    fn baseline_is_unwind_safe(it: simforest::Baseline) -> impl std::panic::UnwindSafe {
        it
    }
    fn baseline_is_ref_unwind_safe(it: simforest::Baseline) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn baseline_is_debug(it: simforest::Baseline) -> impl std::fmt::Debug {
        it
    }
    fn baseline_is_clone(it: simforest::Baseline) -> impl std::clone::Clone {
        it
    }
    fn baseline_is_copy(it: simforest::Baseline) -> impl std::marker::Copy {
        it
    }
    fn baseline_is_partial_eq(it: simforest::Baseline) -> impl std::cmp::PartialEq {
        it
    }
    fn baseline_is_serialize(it: simforest::Baseline) -> impl serde::Serialize {
        it
    }
}

mod enum_basis {
    fn variant_fingerprints() -> simforest::Basis {
        simforest::Basis::Fingerprints
    }
    fn variant_over_bound() -> simforest::Basis {
        simforest::Basis::OverBound
    }
    fn variant_refined() -> simforest::Basis {
        simforest::Basis::Refined
    }
    fn variant_exact() -> simforest::Basis {
        simforest::Basis::Exact
    }
    fn variant_candidates() -> simforest::Basis {
        simforest::Basis::Candidates
    }
    fn variant_sketches() -> simforest::Basis {
        simforest::Basis::Sketches
    }
    fn basis_is_send(it: simforest::Basis) -> impl std::marker::Send {
        it
    }
    fn basis_is_sync(it: simforest::Basis) -> impl std::marker::Sync {
        it
    }
    fn basis_is_unpin(it: simforest::Basis) -> impl std::marker::Unpin {
        it
    }
    fn basis_is_unwind_safe(it: simforest::Basis) -> impl std::panic::UnwindSafe {
        it
    }
    fn basis_is_ref_unwind_safe(it: simforest::Basis) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn basis_is_debug(it: simforest::Basis) -> impl std::fmt::Debug {
        it
    }
    fn basis_is_clone(it: simforest::Basis) -> impl std::clone::Clone {
        it
    }
    fn basis_is_copy(it: simforest::Basis) -> impl std::marker::Copy {
        it
    }
    fn basis_is_default(it: simforest::Basis) -> impl std::default::Default {
        it
    }
    fn basis_is_partial_eq(it: simforest::Basis) -> impl std::cmp::PartialEq {
        it
    }
    fn basis_is_eq(it: simforest::Basis) -> impl std::cmp::Eq {
        it
    }
    fn basis_is_serialize(it: simforest::Basis) -> impl serde::Serialize {
        it
    }
    fn basis_is_deserialize<'de>(it: simforest::Basis) -> impl serde::Deserialize<'de> {
        it
    }
}

mod struct_bytes {
    fn exists(it: simforest::Bytes) {}
    fn field_0(it: simforest::Bytes) -> u64 {
        it.0
    }
    fn can_be_written_out(field_0: u64) -> simforest::Bytes {
        simforest::Bytes(field_0)
    }
    fn bytes_is_send(it: simforest::Bytes) -> impl std::marker::Send {
        it
    }
    fn bytes_is_sync(it: simforest::Bytes) -> impl std::marker::Sync {
        it
    }
    fn bytes_is_unpin(it: simforest::Bytes) -> impl std::marker::Unpin {
        it
    }
    fn bytes_is_unwind_safe(it: simforest::Bytes) -> impl std::panic::UnwindSafe {
        it
    }
    fn bytes_is_ref_unwind_safe(it: simforest::Bytes) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn bytes_is_debug(it: simforest::Bytes) -> impl std::fmt::Debug {
        it
    }
    fn bytes_is_clone(it: simforest::Bytes) -> impl std::clone::Clone {
        it
    }
    fn bytes_is_copy(it: simforest::Bytes) -> impl std::marker::Copy {
        it
    }
    fn bytes_is_partial_eq(it: simforest::Bytes) -> impl std::cmp::PartialEq {
        it
    }
    fn bytes_is_eq(it: simforest::Bytes) -> impl std::cmp::Eq {
        it
    }
    fn bytes_is_partial_ord(it: simforest::Bytes) -> impl std::cmp::PartialOrd {
        it
    }
    fn bytes_is_ord(it: simforest::Bytes) -> impl std::cmp::Ord {
        it
    }
    fn bytes_is_from_str(
        it: simforest::Bytes,
    ) -> impl std::str::FromStr<Err = std::string::String> {
        it
    }
    fn bytes_is_display(it: simforest::Bytes) -> impl std::fmt::Display {
        it
    }
}

mod enum_column {
    fn variant_source() -> simforest::Column {
        simforest::Column::Source
    }
    fn variant_target() -> simforest::Column {
        simforest::Column::Target
    }
    fn variant_item() -> simforest::Column {
        simforest::Column::Item
    }
    fn variant_category() -> simforest::Column {
        simforest::Column::Category
    }
    fn variant_feature() -> simforest::Column {
        simforest::Column::Feature
    }
    fn variant_weight() -> simforest::Column {
        simforest::Column::Weight
    }
    fn variant_time() -> simforest::Column {
        simforest::Column::Time
    }
    fn variant_count() -> simforest::Column {
        simforest::Column::Count
    }
    fn column_is_send(it: simforest::Column) -> impl std::marker::Send {
        it
    }
    fn column_is_sync(it: simforest::Column) -> impl std::marker::Sync {
        it
    }
    fn column_is_unpin(it: simforest::Column) -> impl std::marker::Unpin {
        it
    }
    fn column_is_unwind_safe(it: simforest::Column) -> impl std::panic::UnwindSafe {
        it
    }
    fn column_is_ref_unwind_safe(it: simforest::Column) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn column_is_debug(it: simforest::Column) -> impl std::fmt::Debug {
        it
    }
    fn column_is_clone(it: simforest::Column) -> impl std::clone::Clone {
        it
    }
    fn column_is_copy(it: simforest::Column) -> impl std::marker::Copy {
        it
    }
    fn column_is_partial_eq(it: simforest::Column) -> impl std::cmp::PartialEq {
        it
    }
    fn column_is_eq(it: simforest::Column) -> impl std::cmp::Eq {
        it
    }
}

mod struct_crawl {
    fn exists(it: simforest::Crawl) {}
    fn call_new(nodes: u32, degree: f64, seed: u64) -> simforest::Result<simforest::Crawl> {
        simforest::Crawl::new(nodes, degree, seed)
    }
    fn call_arcs<'this, E>(
        it: &'this simforest::Crawl,
        visit: impl std::ops::FnMut(u32, &[u32]) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        simforest::Crawl::arcs(it, visit)
    }
    fn call_write_to<'this>(
        it: &'this simforest::Crawl,
        out: impl std::io::Write,
    ) -> std::io::Result<()> {
        simforest::Crawl::write_to(it, out)
    }
    fn crawl_is_send(it: simforest::Crawl) -> impl std::marker::Send {
        it
    }
    fn crawl_is_sync(it: simforest::Crawl) -> impl std::marker::Sync {
        it
    }
    fn crawl_is_unpin(it: simforest::Crawl) -> impl std::marker::Unpin {
        it
    }
    fn crawl_is_unwind_safe(it: simforest::Crawl) -> impl std::panic::UnwindSafe {
        it
    }
    fn crawl_is_ref_unwind_safe(it: simforest::Crawl) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn crawl_is_debug(it: simforest::Crawl) -> impl std::fmt::Debug {
        it
    }
    fn crawl_is_clone(it: simforest::Crawl) -> impl std::clone::Clone {
        it
    }
}

mod struct_distortion {
    fn exists(it: simforest::Distortion) {}
    fn field_pairs(it: simforest::Distortion) -> u64 {
        it.pairs
    }
    fn field_mean(it: simforest::Distortion) -> f64 {
        it.mean
    }
    fn field_p95(it: simforest::Distortion) -> f64 {
        it.p95
    }
    fn field_max(it: simforest::Distortion) -> f64 {
        it.max
    }
    fn field_bound(it: simforest::Distortion) -> std::option::Option<f64> {
        it.bound
    }
    fn field_ratios(it: simforest::Distortion) -> std::vec::Vec<f64> {
        it.ratios
    }
    fn distortion_is_send(it: simforest::Distortion) -> impl std::marker::Send {
        it
    }
    fn distortion_is_sync(it: simforest::Distortion) -> impl std::marker::Sync {
        it
    }
    fn distortion_is_unpin(it: simforest::Distortion) -> impl std::marker::Unpin {
        it
    }
    fn distortion_is_unwind_safe(it: simforest::Distortion) -> impl std::panic::UnwindSafe {
        it
    }
    fn distortion_is_ref_unwind_safe(it: simforest::Distortion) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn distortion_is_debug(it: simforest::Distortion) -> impl std::fmt::Debug {
        it
    }
    fn distortion_is_clone(it: simforest::Distortion) -> impl std::clone::Clone {
        it
    }
    fn distortion_is_partial_eq(it: simforest::Distortion) -> impl std::cmp::PartialEq {
        it
    }
    fn distortion_is_serialize(it: simforest::Distortion) -> impl serde::Serialize {
        it
    }
}

mod enum_distribution {
    fn variant_dense() -> simforest::Distribution {
        simforest::Distribution::Dense
    }
    fn variant_achlioptas() -> simforest::Distribution {
        simforest::Distribution::Achlioptas
    }
    fn variant_ternary() -> simforest::Distribution {
        simforest::Distribution::Ternary
    }
    fn distribution_is_send(it: simforest::Distribution) -> impl std::marker::Send {
        it
    }
    fn distribution_is_sync(it: simforest::Distribution) -> impl std::marker::Sync {
        it
    }
    fn distribution_is_unpin(it: simforest::Distribution) -> impl std::marker::Unpin {
        it
    }
    fn distribution_is_unwind_safe(it: simforest::Distribution) -> impl std::panic::UnwindSafe {
        it
    }
    fn distribution_is_ref_unwind_safe(
        it: simforest::Distribution,
    ) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn distribution_is_debug(it: simforest::Distribution) -> impl std::fmt::Debug {
        it
    }
    fn distribution_is_clone(it: simforest::Distribution) -> impl std::clone::Clone {
        it
    }
    fn distribution_is_copy(it: simforest::Distribution) -> impl std::marker::Copy {
        it
    }
    fn distribution_is_partial_eq(it: simforest::Distribution) -> impl std::cmp::PartialEq {
        it
    }
    fn distribution_is_eq(it: simforest::Distribution) -> impl std::cmp::Eq {
        it
    }
    fn distribution_is_serialize(it: simforest::Distribution) -> impl serde::Serialize {
        it
    }
    fn distribution_is_deserialize<'de>(
        it: simforest::Distribution,
    ) -> impl serde::Deserialize<'de> {
        it
    }
    fn distribution_is_display(it: simforest::Distribution) -> impl std::fmt::Display {
        it
    }
    fn distribution_is_from_str(
        it: simforest::Distribution,
    ) -> impl std::str::FromStr<Err = std::string::String> {
        it
    }
}

mod enum_error {
    fn variant_io(it: simforest::Error) {
        if let simforest::Error::Io {
            action: field_action,
            path: field_path,
            source: field_source,
            ..
        } = it
        {
            let _: &'static str = field_action;
            let _: std::path::PathBuf = field_path;
            let _: std::io::Error = field_source;
        }
    }
    fn variant_resources(it: simforest::Error) {
        if let simforest::Error::Resources { what: field_what, source: field_source, .. } = it {
            let _: std::string::String = field_what;
            let _: std::io::Error = field_source;
        }
    }
    fn variant_bad_line(it: simforest::Error) {
        if let simforest::Error::BadLine {
            file: field_file,
            line: field_line,
            cause: field_cause,
            remedy: field_remedy,
            ..
        } = it
        {
            let _: std::string::String = field_file;
            let _: u64 = field_line;
            let _: std::string::String = field_cause;
            let _: &'static str = field_remedy;
        }
    }
    fn variant_bad_input(it: simforest::Error) {
        if let simforest::Error::BadInput {
            file: field_file,
            cause: field_cause,
            remedy: field_remedy,
            ..
        } = it
        {
            let _: std::string::String = field_file;
            let _: std::string::String = field_cause;
            let _: &'static str = field_remedy;
        }
    }
    fn variant_setting(it: simforest::Error) {
        if let simforest::Error::Setting { name: field_name, cause: field_cause, .. } = it {
            let _: &'static str = field_name;
            let _: std::string::String = field_cause;
        }
    }
    fn variant_too_many_nodes(it: simforest::Error) {
        if let simforest::Error::TooManyNodes { limit: field_limit, .. } = it {
            let _: u32 = field_limit;
        }
    }
    fn variant_no_space(it: simforest::Error) {
        if let simforest::Error::NoSpace {
            path: field_path,
            needed: field_needed,
            free: field_free,
            ..
        } = it
        {
            let _: std::path::PathBuf = field_path;
            let _: u64 = field_needed;
            let _: u64 = field_free;
        }
    }
    fn variant_index_exists(it: simforest::Error) {
        if let simforest::Error::IndexExists { path: field_path, .. } = it {
            let _: std::path::PathBuf = field_path;
        }
    }
    fn variant_busy(it: simforest::Error) {
        if let simforest::Error::Busy { path: field_path, .. } = it {
            let _: std::path::PathBuf = field_path;
        }
    }
    fn variant_not_an_index(it: simforest::Error) {
        if let simforest::Error::NotAnIndex { path: field_path, cause: field_cause, .. } = it {
            let _: std::path::PathBuf = field_path;
            let _: &'static str = field_cause;
        }
    }
    fn variant_damaged(it: simforest::Error) {
        if let simforest::Error::Damaged { path: field_path, cause: field_cause, .. } = it {
            let _: std::path::PathBuf = field_path;
            let _: std::string::String = field_cause;
        }
    }
    fn variant_newer_format(it: simforest::Error) {
        if let simforest::Error::NewerFormat {
            path: field_path,
            found: field_found,
            supported: field_supported,
            ..
        } = it
        {
            let _: std::path::PathBuf = field_path;
            let _: u32 = field_found;
            let _: u32 = field_supported;
        }
    }
    fn variant_unknown_item(it: simforest::Error) {
        if let simforest::Error::UnknownItem { name: field_name, near: field_near, .. } = it {
            let _: std::string::String = field_name;
            let _: std::vec::Vec<std::string::String> = field_near;
        }
    }
    fn variant_left_out(it: simforest::Error) {
        if let simforest::Error::LeftOut { name: field_name, cause: field_cause, .. } = it {
            let _: std::string::String = field_name;
            let _: &'static str = field_cause;
        }
    }
    fn variant_wrong_kind(it: simforest::Error) {
        if let simforest::Error::WrongKind {
            path: field_path,
            kind: field_kind,
            job: field_job,
            needed: field_needed,
            ..
        } = it
        {
            let _: std::path::PathBuf = field_path;
            let _: std::string::String = field_kind;
            let _: &'static str = field_job;
            let _: &'static str = field_needed;
        }
    }
    fn variant_not_kept(it: simforest::Error) {
        if let simforest::Error::NotKept {
            path: field_path,
            job: field_job,
            remedy: field_remedy,
            ..
        } = it
        {
            let _: std::path::PathBuf = field_path;
            let _: &'static str = field_job;
            let _: &'static str = field_remedy;
        }
    }
    fn variant_too_large_for_exact(it: simforest::Error) {
        if let simforest::Error::TooLargeForExact {
            nodes: field_nodes,
            needed: field_needed,
            available: field_available,
            ..
        } = it
        {
            let _: u64 = field_nodes;
            let _: u64 = field_needed;
            let _: u64 = field_available;
        }
    }
    fn variant_shard_mismatch(it: simforest::Error) {
        if let simforest::Error::ShardMismatch {
            first: field_first,
            second: field_second,
            cause: field_cause,
            ..
        } = it
        {
            let _: std::path::PathBuf = field_first;
            let _: std::path::PathBuf = field_second;
            let _: std::string::String = field_cause;
        }
    }
    fn error_is_send(it: simforest::Error) -> impl std::marker::Send {
        it
    }
    fn error_is_sync(it: simforest::Error) -> impl std::marker::Sync {
        it
    }
    fn error_is_unpin(it: simforest::Error) -> impl std::marker::Unpin {
        it
    }
    fn error_is_debug(it: simforest::Error) -> impl std::fmt::Debug {
        it
    }
    fn error_is_error(it: simforest::Error) -> impl std::error::Error {
        it
    }
    fn error_is_display(it: simforest::Error) -> impl std::fmt::Display {
        it
    }
}

mod struct_estimate {
    fn exists(it: simforest::Estimate) {}
    fn field_items(it: simforest::Estimate) -> u64 {
        it.items
    }
    fn field_records(it: simforest::Estimate) -> u64 {
        it.records
    }
    fn field_memory(it: simforest::Estimate) -> u64 {
        it.memory
    }
    fn field_scratch(it: simforest::Estimate) -> u64 {
        it.scratch
    }
    fn field_index(it: simforest::Estimate) -> u64 {
        it.index
    }
    fn field_free(it: simforest::Estimate) -> u64 {
        it.free
    }
    fn estimate_is_send(it: simforest::Estimate) -> impl std::marker::Send {
        it
    }
    fn estimate_is_sync(it: simforest::Estimate) -> impl std::marker::Sync {
        it
    }
    fn estimate_is_unpin(it: simforest::Estimate) -> impl std::marker::Unpin {
        it
    }
    fn estimate_is_unwind_safe(it: simforest::Estimate) -> impl std::panic::UnwindSafe {
        it
    }
    fn estimate_is_ref_unwind_safe(it: simforest::Estimate) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn estimate_is_debug(it: simforest::Estimate) -> impl std::fmt::Debug {
        it
    }
    fn estimate_is_clone(it: simforest::Estimate) -> impl std::clone::Clone {
        it
    }
}

mod struct_expansion {
    fn exists(it: simforest::Expansion) {}
    fn field_term(it: simforest::Expansion) -> std::string::String {
        it.term
    }
    fn field_is_known(it: simforest::Expansion) -> bool {
        it.is_known
    }
    fn field_hits(it: simforest::Expansion) -> std::vec::Vec<simforest::Hit> {
        it.hits
    }
    fn call_plain(expansions: &[simforest::Expansion]) -> std::string::String {
        simforest::Expansion::plain(expansions)
    }
    fn call_lucene(expansions: &[simforest::Expansion]) -> std::string::String {
        simforest::Expansion::lucene(expansions)
    }
    fn expansion_is_send(it: simforest::Expansion) -> impl std::marker::Send {
        it
    }
    fn expansion_is_sync(it: simforest::Expansion) -> impl std::marker::Sync {
        it
    }
    fn expansion_is_unpin(it: simforest::Expansion) -> impl std::marker::Unpin {
        it
    }
    fn expansion_is_unwind_safe(it: simforest::Expansion) -> impl std::panic::UnwindSafe {
        it
    }
    fn expansion_is_ref_unwind_safe(it: simforest::Expansion) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn expansion_is_debug(it: simforest::Expansion) -> impl std::fmt::Debug {
        it
    }
    fn expansion_is_clone(it: simforest::Expansion) -> impl std::clone::Clone {
        it
    }
    fn expansion_is_partial_eq(it: simforest::Expansion) -> impl std::cmp::PartialEq {
        it
    }
    fn expansion_is_serialize(it: simforest::Expansion) -> impl serde::Serialize {
        it
    }
}

mod struct_explanation {
    fn exists(it: simforest::Explanation) {}
    fn field_score(it: simforest::Explanation) -> f64 {
        it.score
    }
    fn field_error(it: simforest::Explanation) -> f64 {
        it.error
    }
    fn field_parts(it: simforest::Explanation) -> std::vec::Vec<simforest::Part> {
        it.parts
    }
    fn field_part_count(it: simforest::Explanation) -> u64 {
        it.part_count
    }
    fn field_meetings(it: simforest::Explanation) -> std::option::Option<simforest::Meetings> {
        it.meetings
    }
    fn explanation_is_send(it: simforest::Explanation) -> impl std::marker::Send {
        it
    }
    fn explanation_is_sync(it: simforest::Explanation) -> impl std::marker::Sync {
        it
    }
    fn explanation_is_unpin(it: simforest::Explanation) -> impl std::marker::Unpin {
        it
    }
    fn explanation_is_unwind_safe(it: simforest::Explanation) -> impl std::panic::UnwindSafe {
        it
    }
    fn explanation_is_ref_unwind_safe(
        it: simforest::Explanation,
    ) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn explanation_is_debug(it: simforest::Explanation) -> impl std::fmt::Debug {
        it
    }
    fn explanation_is_clone(it: simforest::Explanation) -> impl std::clone::Clone {
        it
    }
    fn explanation_is_default(it: simforest::Explanation) -> impl std::default::Default {
        it
    }
    fn explanation_is_partial_eq(it: simforest::Explanation) -> impl std::cmp::PartialEq {
        it
    }
    fn explanation_is_serialize(it: simforest::Explanation) -> impl serde::Serialize {
        it
    }
}

mod struct_extender {
    fn exists(it: simforest::Extender) {}
    fn call_samples(samples: u32) -> simforest::Extender {
        simforest::Extender::samples(samples)
    }
    fn call_files(
        files: impl std::iter::IntoIterator<Item: std::convert::AsRef<std::path::Path>>,
    ) -> simforest::Extender {
        simforest::Extender::files(files)
    }
    fn call_time_format(
        it: simforest::Extender,
        format: impl std::convert::Into<std::string::String>,
    ) -> simforest::Extender {
        simforest::Extender::time_format(it, format)
    }
    fn call_reading(it: simforest::Extender, reading: simforest::Reading) -> simforest::Extender {
        simforest::Extender::reading(it, reading)
    }
    fn call_memory(it: simforest::Extender, bytes: u64) -> simforest::Extender {
        simforest::Extender::memory(it, bytes)
    }
    fn call_threads(it: simforest::Extender, threads: usize) -> simforest::Extender {
        simforest::Extender::threads(it, threads)
    }
    fn call_tmp(
        it: simforest::Extender,
        folder: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Extender {
        simforest::Extender::tmp(it, folder)
    }
    fn call_progress(
        it: simforest::Extender,
        progress: std::sync::Arc<dyn simforest::Progress>,
    ) -> simforest::Extender {
        simforest::Extender::progress(it, progress)
    }
    fn call_extend<'this>(
        it: &'this simforest::Extender,
        index: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::Info> {
        simforest::Extender::extend(it, index)
    }
    fn extender_is_send(it: simforest::Extender) -> impl std::marker::Send {
        it
    }
    fn extender_is_sync(it: simforest::Extender) -> impl std::marker::Sync {
        it
    }
    fn extender_is_unpin(it: simforest::Extender) -> impl std::marker::Unpin {
        it
    }
    fn extender_is_clone(it: simforest::Extender) -> impl std::clone::Clone {
        it
    }
}

mod enum_format {
    fn variant_table() -> simforest::Format {
        simforest::Format::Table
    }
    fn variant_adjacency() -> simforest::Format {
        simforest::Format::Adjacency
    }
    fn variant_matrix_market() -> simforest::Format {
        simforest::Format::MatrixMarket
    }
    fn variant_pajek() -> simforest::Format {
        simforest::Format::Pajek
    }
    fn variant_metis() -> simforest::Format {
        simforest::Format::Metis
    }
    fn variant_dimacs() -> simforest::Format {
        simforest::Format::Dimacs
    }
    fn variant_gml() -> simforest::Format {
        simforest::Format::Gml
    }
    fn variant_graph_ml() -> simforest::Format {
        simforest::Format::GraphMl
    }
    fn variant_parquet() -> simforest::Format {
        simforest::Format::Parquet
    }
    fn variant_bv_graph() -> simforest::Format {
        simforest::Format::BvGraph
    }
    fn variant_libsvm() -> simforest::Format {
        simforest::Format::Libsvm
    }
    fn variant_wide() -> simforest::Format {
        simforest::Format::Wide
    }
    fn variant_access_log() -> simforest::Format {
        simforest::Format::AccessLog
    }
    fn format_is_send(it: simforest::Format) -> impl std::marker::Send {
        it
    }
    fn format_is_sync(it: simforest::Format) -> impl std::marker::Sync {
        it
    }
    fn format_is_unpin(it: simforest::Format) -> impl std::marker::Unpin {
        it
    }
    fn format_is_unwind_safe(it: simforest::Format) -> impl std::panic::UnwindSafe {
        it
    }
    fn format_is_ref_unwind_safe(it: simforest::Format) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn format_is_debug(it: simforest::Format) -> impl std::fmt::Debug {
        it
    }
    fn format_is_clone(it: simforest::Format) -> impl std::clone::Clone {
        it
    }
    fn format_is_copy(it: simforest::Format) -> impl std::marker::Copy {
        it
    }
    fn format_is_partial_eq(it: simforest::Format) -> impl std::cmp::PartialEq {
        it
    }
    fn format_is_eq(it: simforest::Format) -> impl std::cmp::Eq {
        it
    }
    fn format_is_display(it: simforest::Format) -> impl std::fmt::Display {
        it
    }
    fn format_is_from_str(
        it: simforest::Format,
    ) -> impl std::str::FromStr<Err = std::string::String> {
        it
    }
}

mod struct_graph_builder {
    fn exists(it: simforest::GraphBuilder) {}
    fn call_new(
        files: impl std::iter::IntoIterator<Item: std::convert::AsRef<std::path::Path>>,
    ) -> simforest::GraphBuilder {
        simforest::GraphBuilder::new(files)
    }
    fn call_measures(
        it: simforest::GraphBuilder,
        measures: impl std::iter::IntoIterator<Item = simforest::Measure>,
    ) -> simforest::GraphBuilder {
        simforest::GraphBuilder::measures(it, measures)
    }
    fn call_links(it: simforest::GraphBuilder, links: simforest::Links) -> simforest::GraphBuilder {
        simforest::GraphBuilder::links(it, links)
    }
    fn call_samples(it: simforest::GraphBuilder, samples: u32) -> simforest::GraphBuilder {
        simforest::GraphBuilder::samples(it, samples)
    }
    fn call_length(it: simforest::GraphBuilder, length: u32) -> simforest::GraphBuilder {
        simforest::GraphBuilder::length(it, length)
    }
    fn call_store_links(
        it: simforest::GraphBuilder,
        stores_links: bool,
    ) -> simforest::GraphBuilder {
        simforest::GraphBuilder::store_links(it, stores_links)
    }
    fn call_names(
        it: simforest::GraphBuilder,
        lists: impl std::iter::IntoIterator<Item: std::convert::AsRef<std::path::Path>>,
    ) -> simforest::GraphBuilder {
        simforest::GraphBuilder::names(it, lists)
    }
    fn call_only(
        it: simforest::GraphBuilder,
        list: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::GraphBuilder {
        simforest::GraphBuilder::only(it, list)
    }
    fn call_shard(it: simforest::GraphBuilder, number: u32, count: u32) -> simforest::GraphBuilder {
        simforest::GraphBuilder::shard(it, number, count)
    }
    fn call_reading(
        it: simforest::GraphBuilder,
        reading: simforest::Reading,
    ) -> simforest::GraphBuilder {
        simforest::GraphBuilder::reading(it, reading)
    }
    fn call_memory(it: simforest::GraphBuilder, bytes: u64) -> simforest::GraphBuilder {
        simforest::GraphBuilder::memory(it, bytes)
    }
    fn call_threads(it: simforest::GraphBuilder, threads: usize) -> simforest::GraphBuilder {
        simforest::GraphBuilder::threads(it, threads)
    }
    fn call_tmp(
        it: simforest::GraphBuilder,
        folder: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::GraphBuilder {
        simforest::GraphBuilder::tmp(it, folder)
    }
    fn call_progress(
        it: simforest::GraphBuilder,
        progress: std::sync::Arc<dyn simforest::Progress>,
    ) -> simforest::GraphBuilder {
        simforest::GraphBuilder::progress(it, progress)
    }
    fn call_seed(it: simforest::GraphBuilder, seed: u64) -> simforest::GraphBuilder {
        simforest::GraphBuilder::seed(it, seed)
    }
    fn call_force(it: simforest::GraphBuilder, force: bool) -> simforest::GraphBuilder {
        simforest::GraphBuilder::force(it, force)
    }
    fn call_build<'this>(
        it: &'this simforest::GraphBuilder,
        index: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::GraphSummary> {
        simforest::GraphBuilder::build(it, index)
    }
    fn call_estimate<'this>(
        it: &'this simforest::GraphBuilder,
        index: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::GraphEstimate> {
        simforest::GraphBuilder::estimate(it, index)
    }
    fn call_estimate_for<'this>(
        it: &'this simforest::GraphBuilder,
        nodes: u64,
        arcs: u64,
        index: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::GraphEstimate> {
        simforest::GraphBuilder::estimate_for(it, nodes, arcs, index)
    }
    fn graph_builder_is_send(it: simforest::GraphBuilder) -> impl std::marker::Send {
        it
    }
    fn graph_builder_is_sync(it: simforest::GraphBuilder) -> impl std::marker::Sync {
        it
    }
    fn graph_builder_is_unpin(it: simforest::GraphBuilder) -> impl std::marker::Unpin {
        it
    }
    fn graph_builder_is_clone(it: simforest::GraphBuilder) -> impl std::clone::Clone {
        it
    }
}

mod struct_graph_estimate {
    fn exists(it: simforest::GraphEstimate) {}
    fn field_nodes(it: simforest::GraphEstimate) -> u64 {
        it.nodes
    }
    fn field_arcs(it: simforest::GraphEstimate) -> u64 {
        it.arcs
    }
    fn field_plan(it: simforest::GraphEstimate) -> simforest::Plan {
        it.plan
    }
    fn field_scans(it: simforest::GraphEstimate) -> u32 {
        it.scans
    }
    fn field_memory(it: simforest::GraphEstimate) -> u64 {
        it.memory
    }
    fn field_scratch(it: simforest::GraphEstimate) -> u64 {
        it.scratch
    }
    fn field_least_scratch(it: simforest::GraphEstimate) -> u64 {
        it.least_scratch
    }
    fn field_index(it: simforest::GraphEstimate) -> u64 {
        it.index
    }
    fn field_free(it: simforest::GraphEstimate) -> u64 {
        it.free
    }
    fn graph_estimate_is_send(it: simforest::GraphEstimate) -> impl std::marker::Send {
        it
    }
    fn graph_estimate_is_sync(it: simforest::GraphEstimate) -> impl std::marker::Sync {
        it
    }
    fn graph_estimate_is_unpin(it: simforest::GraphEstimate) -> impl std::marker::Unpin {
        it
    }
    fn graph_estimate_is_unwind_safe(it: simforest::GraphEstimate) -> impl std::panic::UnwindSafe {
        it
    }
    fn graph_estimate_is_ref_unwind_safe(
        it: simforest::GraphEstimate,
    ) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn graph_estimate_is_debug(it: simforest::GraphEstimate) -> impl std::fmt::Debug {
        it
    }
    fn graph_estimate_is_clone(it: simforest::GraphEstimate) -> impl std::clone::Clone {
        it
    }
}

mod struct_graph_info {
    fn exists(it: simforest::GraphInfo) {}
    fn field_fingerprinted(it: simforest::GraphInfo) -> u64 {
        it.fingerprinted
    }
    fn field_arcs(it: simforest::GraphInfo) -> u64 {
        it.arcs
    }
    fn field_links(it: simforest::GraphInfo) -> simforest::Links {
        it.links
    }
    fn field_has_links(it: simforest::GraphInfo) -> bool {
        it.has_links
    }
    fn field_measures(it: simforest::GraphInfo) -> std::vec::Vec<simforest::Measure> {
        it.measures
    }
    fn field_samples(it: simforest::GraphInfo) -> u32 {
        it.samples
    }
    fn field_first_sample(it: simforest::GraphInfo) -> u32 {
        it.first_sample
    }
    fn field_total_samples(it: simforest::GraphInfo) -> u32 {
        it.total_samples
    }
    fn field_lengths(it: simforest::GraphInfo) -> std::vec::Vec<u32> {
        it.lengths
    }
    fn field_fingerprint_bytes(it: simforest::GraphInfo) -> u64 {
        it.fingerprint_bytes
    }
    fn field_graph_id(it: simforest::GraphInfo) -> std::string::String {
        it.graph_id
    }
    fn graph_info_is_send(it: simforest::GraphInfo) -> impl std::marker::Send {
        it
    }
    fn graph_info_is_sync(it: simforest::GraphInfo) -> impl std::marker::Sync {
        it
    }
    fn graph_info_is_unpin(it: simforest::GraphInfo) -> impl std::marker::Unpin {
        it
    }
    fn graph_info_is_unwind_safe(it: simforest::GraphInfo) -> impl std::panic::UnwindSafe {
        it
    }
    fn graph_info_is_ref_unwind_safe(it: simforest::GraphInfo) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn graph_info_is_debug(it: simforest::GraphInfo) -> impl std::fmt::Debug {
        it
    }
    fn graph_info_is_clone(it: simforest::GraphInfo) -> impl std::clone::Clone {
        it
    }
    fn graph_info_is_partial_eq(it: simforest::GraphInfo) -> impl std::cmp::PartialEq {
        it
    }
    fn graph_info_is_serialize(it: simforest::GraphInfo) -> impl serde::Serialize {
        it
    }
}

mod struct_graph_summary {
    fn exists(it: simforest::GraphSummary) {}
    fn field_info(it: simforest::GraphSummary) -> simforest::Info {
        it.info
    }
    fn field_detected(it: simforest::GraphSummary) -> std::vec::Vec<std::string::String> {
        it.detected
    }
    fn field_repeats(it: simforest::GraphSummary) -> u64 {
        it.repeats
    }
    fn field_plan(it: simforest::GraphSummary) -> simforest::Plan {
        it.plan
    }
    fn field_scans(it: simforest::GraphSummary) -> u32 {
        it.scans
    }
    fn field_resumed_samples(it: simforest::GraphSummary) -> u32 {
        it.resumed_samples
    }
    fn graph_summary_is_send(it: simforest::GraphSummary) -> impl std::marker::Send {
        it
    }
    fn graph_summary_is_sync(it: simforest::GraphSummary) -> impl std::marker::Sync {
        it
    }
    fn graph_summary_is_unpin(it: simforest::GraphSummary) -> impl std::marker::Unpin {
        it
    }
    fn graph_summary_is_unwind_safe(it: simforest::GraphSummary) -> impl std::panic::UnwindSafe {
        it
    }
    fn graph_summary_is_ref_unwind_safe(
        it: simforest::GraphSummary,
    ) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn graph_summary_is_debug(it: simforest::GraphSummary) -> impl std::fmt::Debug {
        it
    }
    fn graph_summary_is_clone(it: simforest::GraphSummary) -> impl std::clone::Clone {
        it
    }
}

mod struct_hit {
    fn exists(it: simforest::Hit) {}
    fn field_item(it: simforest::Hit) -> std::string::String {
        it.item
    }
    fn field_score(it: simforest::Hit) -> f64 {
        it.score
    }
    fn field_error(it: simforest::Hit) -> f64 {
        it.error
    }
    fn hit_is_send(it: simforest::Hit) -> impl std::marker::Send {
        it
    }
    fn hit_is_sync(it: simforest::Hit) -> impl std::marker::Sync {
        it
    }
    fn hit_is_unpin(it: simforest::Hit) -> impl std::marker::Unpin {
        it
    }
    fn hit_is_unwind_safe(it: simforest::Hit) -> impl std::panic::UnwindSafe {
        it
    }
    fn hit_is_ref_unwind_safe(it: simforest::Hit) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn hit_is_debug(it: simforest::Hit) -> impl std::fmt::Debug {
        it
    }
    fn hit_is_clone(it: simforest::Hit) -> impl std::clone::Clone {
        it
    }
    fn hit_is_default(it: simforest::Hit) -> impl std::default::Default {
        it
    }
    fn hit_is_partial_eq(it: simforest::Hit) -> impl std::cmp::PartialEq {
        it
    }
    fn hit_is_serialize(it: simforest::Hit) -> impl serde::Serialize {
        it
    }
    fn hit_is_deserialize<'de>(it: simforest::Hit) -> impl serde::Deserialize<'de> {
        it
    }
}

mod struct_hits {
    fn exists(it: simforest::Hits) {}
    fn call_basis<'this>(it: &'this simforest::Hits) -> simforest::Basis {
        simforest::Hits::basis(it)
    }
    fn call_is_cut_short<'this>(it: &'this simforest::Hits) -> bool {
        simforest::Hits::is_cut_short(it)
    }
    fn call_why_empty<'this>(it: &'this simforest::Hits) -> std::option::Option<&'static str> {
        simforest::Hits::why_empty(it)
    }
    fn call_unmatched<'this>(it: &'this simforest::Hits) -> usize {
        simforest::Hits::unmatched(it)
    }
    fn hits_is_send(it: simforest::Hits) -> impl std::marker::Send {
        it
    }
    fn hits_is_sync(it: simforest::Hits) -> impl std::marker::Sync {
        it
    }
    fn hits_is_unpin(it: simforest::Hits) -> impl std::marker::Unpin {
        it
    }
    fn hits_is_unwind_safe(it: simforest::Hits) -> impl std::panic::UnwindSafe {
        it
    }
    fn hits_is_ref_unwind_safe(it: simforest::Hits) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn hits_is_default(it: simforest::Hits) -> impl std::default::Default {
        it
    }
    fn hits_is_deref(it: simforest::Hits) -> impl std::ops::Deref<Target = [simforest::Hit]> {
        it
    }
    fn hits_is_clone(it: simforest::Hits) -> impl std::clone::Clone {
        it
    }
    fn hits_is_partial_eq(it: simforest::Hits) -> impl std::cmp::PartialEq {
        it
    }
    fn hits_is_debug(it: simforest::Hits) -> impl std::fmt::Debug {
        it
    }
    fn hits_is_into_iterator(
        it: simforest::Hits,
    ) -> impl std::iter::IntoIterator<Item = simforest::Hit, IntoIter = std::vec::IntoIter<simforest::Hit>>
    {
        it
    }
    fn borrowed_hits_is_into_iterator<'a>(
        it: &'a simforest::Hits,
    ) -> impl std::iter::IntoIterator<
        Item = &'a simforest::Hit,
        IntoIter = std::slice::Iter<'a, simforest::Hit>,
    > {
        it
    }
}

mod struct_index {
    fn exists(it: simforest::Index) {}
    fn call_open(
        folder: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::Index> {
        simforest::Index::open(folder)
    }
    fn call_info<'this>(it: &'this simforest::Index) -> &'this simforest::Info {
        simforest::Index::info(it)
    }
    fn call_contains<'this>(it: &'this simforest::Index, name: &str) -> simforest::Result<bool> {
        simforest::Index::contains(it, name)
    }
    fn call_items<'this>(
        it: &'this simforest::Index,
    ) -> impl std::iter::Iterator<Item = simforest::Result<std::string::String>>
    + std::marker::Send
    + 'this {
        simforest::Index::items(it)
    }
    fn call_suggest<'this>(
        it: &'this simforest::Index,
        prefix: &str,
        count: usize,
    ) -> simforest::Result<std::vec::Vec<std::string::String>> {
        simforest::Index::suggest(it, prefix, count)
    }
    fn call_has_only_integers<'this>(it: &'this simforest::Index) -> simforest::Result<bool> {
        simforest::Index::has_only_integers(it)
    }
    fn call_item_count<'this>(it: &'this simforest::Index) -> u64 {
        simforest::Index::item_count(it)
    }
    fn call_values<'this>(
        it: &'this simforest::Index,
        item: &str,
    ) -> simforest::Result<std::vec::Vec<f64>> {
        simforest::Index::values(it, item)
    }
    fn call_times<'this>(it: &'this simforest::Index) -> std::vec::Vec<std::string::String> {
        simforest::Index::times(it)
    }
    fn call_verify<'this>(
        it: &'this simforest::Index,
        progress: &dyn simforest::Progress,
    ) -> simforest::Result<()> {
        simforest::Index::verify(it, progress)
    }
    fn call_related<'this>(
        it: &'this simforest::Index,
        item: &str,
        query: &simforest::Query,
    ) -> simforest::Result<simforest::Hits> {
        simforest::Index::related(it, item, query)
    }
    fn call_sim<'this>(
        it: &'this simforest::Index,
        a: &str,
        b: &str,
        query: &simforest::Query,
    ) -> simforest::Result<simforest::Score> {
        simforest::Index::sim(it, a, b, query)
    }
    fn call_searcher<'this>(
        it: &'this simforest::Index,
        query: &simforest::Query,
    ) -> simforest::Result<simforest::Searcher<'this>> {
        simforest::Index::searcher(it, query)
    }
    fn index_is_send(it: simforest::Index) -> impl std::marker::Send {
        it
    }
    fn index_is_sync(it: simforest::Index) -> impl std::marker::Sync {
        it
    }
    fn index_is_unpin(it: simforest::Index) -> impl std::marker::Unpin {
        it
    }
    fn index_is_unwind_safe(it: simforest::Index) -> impl std::panic::UnwindSafe {
        it
    }
    fn index_is_ref_unwind_safe(it: simforest::Index) -> impl std::panic::RefUnwindSafe {
        it
    }
}

mod struct_info {
    fn exists(it: simforest::Info) {}
    fn field_kind(it: simforest::Info) -> simforest::Kind {
        it.kind
    }
    fn field_format_version(it: simforest::Info) -> u32 {
        it.format_version
    }
    fn field_items(it: simforest::Info) -> u64 {
        it.items
    }
    fn field_seed(it: simforest::Info) -> u64 {
        it.seed
    }
    fn field_bytes(it: simforest::Info) -> u64 {
        it.bytes
    }
    fn field_graph(it: simforest::Info) -> std::option::Option<simforest::GraphInfo> {
        it.graph
    }
    fn field_vectors(it: simforest::Info) -> std::option::Option<simforest::VectorsInfo> {
        it.vectors
    }
    fn field_series(it: simforest::Info) -> std::option::Option<simforest::SeriesInfo> {
        it.series
    }
    fn field_sketches(it: simforest::Info) -> std::option::Option<simforest::SketchInfo> {
        it.sketches
    }
    fn field_text(it: simforest::Info) -> std::option::Option<simforest::TextInfo> {
        it.text
    }
    fn info_is_send(it: simforest::Info) -> impl std::marker::Send {
        it
    }
    fn info_is_sync(it: simforest::Info) -> impl std::marker::Sync {
        it
    }
    fn info_is_unpin(it: simforest::Info) -> impl std::marker::Unpin {
        it
    }
    fn info_is_unwind_safe(it: simforest::Info) -> impl std::panic::UnwindSafe {
        it
    }
    fn info_is_ref_unwind_safe(it: simforest::Info) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn info_is_debug(it: simforest::Info) -> impl std::fmt::Debug {
        it
    }
    fn info_is_clone(it: simforest::Info) -> impl std::clone::Clone {
        it
    }
    fn info_is_partial_eq(it: simforest::Info) -> impl std::cmp::PartialEq {
        it
    }
    fn info_is_serialize(it: simforest::Info) -> impl serde::Serialize {
        it
    }
}

mod enum_kind {
    fn variant_graph() -> simforest::Kind {
        simforest::Kind::Graph
    }
    fn variant_vectors() -> simforest::Kind {
        simforest::Kind::Vectors
    }
    fn variant_series() -> simforest::Kind {
        simforest::Kind::Series
    }
    fn variant_text() -> simforest::Kind {
        simforest::Kind::Text
    }
    fn kind_is_send(it: simforest::Kind) -> impl std::marker::Send {
        it
    }
    fn kind_is_sync(it: simforest::Kind) -> impl std::marker::Sync {
        it
    }
    fn kind_is_unpin(it: simforest::Kind) -> impl std::marker::Unpin {
        it
    }
    fn kind_is_unwind_safe(it: simforest::Kind) -> impl std::panic::UnwindSafe {
        it
    }
    fn kind_is_ref_unwind_safe(it: simforest::Kind) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn kind_is_debug(it: simforest::Kind) -> impl std::fmt::Debug {
        it
    }
    fn kind_is_clone(it: simforest::Kind) -> impl std::clone::Clone {
        it
    }
    fn kind_is_copy(it: simforest::Kind) -> impl std::marker::Copy {
        it
    }
    fn kind_is_partial_eq(it: simforest::Kind) -> impl std::cmp::PartialEq {
        it
    }
    fn kind_is_eq(it: simforest::Kind) -> impl std::cmp::Eq {
        it
    }
    fn kind_is_serialize(it: simforest::Kind) -> impl serde::Serialize {
        it
    }
    fn kind_is_display(it: simforest::Kind) -> impl std::fmt::Display {
        it
    }
}

mod struct_labelling {
    fn exists(it: simforest::Labelling) {}
    fn field_records(it: simforest::Labelling) -> u64 {
        it.records
    }
    fn field_bad_records(it: simforest::Labelling) -> u64 {
        it.bad_records
    }
    fn field_matched(it: simforest::Labelling) -> u64 {
        it.matched
    }
    fn field_matched_by_host(it: simforest::Labelling) -> u64 {
        it.matched_by_host
    }
    fn field_labelled(it: simforest::Labelling) -> u64 {
        it.labelled
    }
    fn field_left_out(it: simforest::Labelling) -> u64 {
        it.left_out
    }
    fn field_several(it: simforest::Labelling) -> u64 {
        it.several
    }
    fn field_shallower(it: simforest::Labelling) -> u64 {
        it.shallower
    }
    fn field_root(it: simforest::Labelling) -> std::vec::Vec<std::string::String> {
        it.root
    }
    fn field_depth(it: simforest::Labelling) -> u32 {
        it.depth
    }
    fn field_classes(it: simforest::Labelling) -> u64 {
        it.classes
    }
    fn labelling_is_send(it: simforest::Labelling) -> impl std::marker::Send {
        it
    }
    fn labelling_is_sync(it: simforest::Labelling) -> impl std::marker::Sync {
        it
    }
    fn labelling_is_unpin(it: simforest::Labelling) -> impl std::marker::Unpin {
        it
    }
    fn labelling_is_unwind_safe(it: simforest::Labelling) -> impl std::panic::UnwindSafe {
        it
    }
    fn labelling_is_ref_unwind_safe(it: simforest::Labelling) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn labelling_is_debug(it: simforest::Labelling) -> impl std::fmt::Debug {
        it
    }
    fn labelling_is_clone(it: simforest::Labelling) -> impl std::clone::Clone {
        it
    }
    fn labelling_is_default(it: simforest::Labelling) -> impl std::default::Default {
        it
    }
    fn labelling_is_partial_eq(it: simforest::Labelling) -> impl std::cmp::PartialEq {
        it
    }
    fn labelling_is_serialize(it: simforest::Labelling) -> impl serde::Serialize {
        it
    }
}

mod enum_links {
    fn variant_in() -> simforest::Links {
        simforest::Links::In
    }
    fn variant_out() -> simforest::Links {
        simforest::Links::Out
    }
    fn variant_both() -> simforest::Links {
        simforest::Links::Both
    }
    fn links_is_send(it: simforest::Links) -> impl std::marker::Send {
        it
    }
    fn links_is_sync(it: simforest::Links) -> impl std::marker::Sync {
        it
    }
    fn links_is_unpin(it: simforest::Links) -> impl std::marker::Unpin {
        it
    }
    fn links_is_unwind_safe(it: simforest::Links) -> impl std::panic::UnwindSafe {
        it
    }
    fn links_is_ref_unwind_safe(it: simforest::Links) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn links_is_debug(it: simforest::Links) -> impl std::fmt::Debug {
        it
    }
    fn links_is_clone(it: simforest::Links) -> impl std::clone::Clone {
        it
    }
    fn links_is_copy(it: simforest::Links) -> impl std::marker::Copy {
        it
    }
    fn links_is_default(it: simforest::Links) -> impl std::default::Default {
        it
    }
    fn links_is_partial_eq(it: simforest::Links) -> impl std::cmp::PartialEq {
        it
    }
    fn links_is_eq(it: simforest::Links) -> impl std::cmp::Eq {
        it
    }
    fn links_is_serialize(it: simforest::Links) -> impl serde::Serialize {
        it
    }
    fn links_is_deserialize<'de>(it: simforest::Links) -> impl serde::Deserialize<'de> {
        it
    }
    fn links_is_display(it: simforest::Links) -> impl std::fmt::Display {
        it
    }
    fn links_is_from_str(
        it: simforest::Links,
    ) -> impl std::str::FromStr<Err = std::string::String> {
        it
    }
}

mod enum_measure {
    fn variant_sim_rank() -> simforest::Measure {
        simforest::Measure::SimRank
    }
    fn variant_psim_rank() -> simforest::Measure {
        simforest::Measure::PSimRank
    }
    fn variant_xjaccard() -> simforest::Measure {
        simforest::Measure::XJaccard
    }
    fn measure_is_send(it: simforest::Measure) -> impl std::marker::Send {
        it
    }
    fn measure_is_sync(it: simforest::Measure) -> impl std::marker::Sync {
        it
    }
    fn measure_is_unpin(it: simforest::Measure) -> impl std::marker::Unpin {
        it
    }
    fn measure_is_unwind_safe(it: simforest::Measure) -> impl std::panic::UnwindSafe {
        it
    }
    fn measure_is_ref_unwind_safe(it: simforest::Measure) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn measure_is_debug(it: simforest::Measure) -> impl std::fmt::Debug {
        it
    }
    fn measure_is_clone(it: simforest::Measure) -> impl std::clone::Clone {
        it
    }
    fn measure_is_copy(it: simforest::Measure) -> impl std::marker::Copy {
        it
    }
    fn measure_is_partial_eq(it: simforest::Measure) -> impl std::cmp::PartialEq {
        it
    }
    fn measure_is_eq(it: simforest::Measure) -> impl std::cmp::Eq {
        it
    }
    fn measure_is_partial_ord(it: simforest::Measure) -> impl std::cmp::PartialOrd {
        it
    }
    fn measure_is_ord(it: simforest::Measure) -> impl std::cmp::Ord {
        it
    }
    fn measure_is_serialize(it: simforest::Measure) -> impl serde::Serialize {
        it
    }
    fn measure_is_deserialize<'de>(it: simforest::Measure) -> impl serde::Deserialize<'de> {
        it
    }
    fn measure_is_display(it: simforest::Measure) -> impl std::fmt::Display {
        it
    }
    fn measure_is_from_str(
        it: simforest::Measure,
    ) -> impl std::str::FromStr<Err = std::string::String> {
        it
    }
}

mod struct_meetings {
    fn exists(it: simforest::Meetings) {}
    fn field_steps(it: simforest::Meetings) -> std::vec::Vec<f64> {
        it.steps
    }
    fn field_in_links(it: simforest::Meetings) -> [u64; 2] {
        it.in_links
    }
    fn field_shared_count(it: simforest::Meetings) -> std::option::Option<u64> {
        it.shared_count
    }
    fn field_shared(it: simforest::Meetings) -> std::vec::Vec<std::string::String> {
        it.shared
    }
    fn field_paths(
        it: simforest::Meetings,
    ) -> std::vec::Vec<[std::vec::Vec<std::string::String>; 2]> {
        it.paths
    }
    fn meetings_is_send(it: simforest::Meetings) -> impl std::marker::Send {
        it
    }
    fn meetings_is_sync(it: simforest::Meetings) -> impl std::marker::Sync {
        it
    }
    fn meetings_is_unpin(it: simforest::Meetings) -> impl std::marker::Unpin {
        it
    }
    fn meetings_is_unwind_safe(it: simforest::Meetings) -> impl std::panic::UnwindSafe {
        it
    }
    fn meetings_is_ref_unwind_safe(it: simforest::Meetings) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn meetings_is_debug(it: simforest::Meetings) -> impl std::fmt::Debug {
        it
    }
    fn meetings_is_clone(it: simforest::Meetings) -> impl std::clone::Clone {
        it
    }
    fn meetings_is_partial_eq(it: simforest::Meetings) -> impl std::cmp::PartialEq {
        it
    }
    fn meetings_is_serialize(it: simforest::Meetings) -> impl serde::Serialize {
        it
    }
}

mod struct_merger {
    fn exists(it: simforest::Merger) {}
    fn call_new(
        shards: impl std::iter::IntoIterator<Item: std::convert::AsRef<std::path::Path>>,
    ) -> simforest::Merger {
        simforest::Merger::new(shards)
    }
    fn call_force(it: simforest::Merger, force: bool) -> simforest::Merger {
        simforest::Merger::force(it, force)
    }
    fn call_progress(
        it: simforest::Merger,
        progress: std::sync::Arc<dyn simforest::Progress>,
    ) -> simforest::Merger {
        simforest::Merger::progress(it, progress)
    }
    fn call_merge<'this>(
        it: &'this simforest::Merger,
        index: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::Info> {
        simforest::Merger::merge(it, index)
    }
    fn merger_is_send(it: simforest::Merger) -> impl std::marker::Send {
        it
    }
    fn merger_is_sync(it: simforest::Merger) -> impl std::marker::Sync {
        it
    }
    fn merger_is_unpin(it: simforest::Merger) -> impl std::marker::Unpin {
        it
    }
    fn merger_is_clone(it: simforest::Merger) -> impl std::clone::Clone {
        it
    }
}

mod struct_method {
    fn exists(it: simforest::Method) {}
    fn field_name(it: simforest::Method) -> &'static str {
        it.name
    }
    fn field_probe(it: simforest::Method) -> simforest::Probe {
        it.probe
    }
    fn field_key_bits(it: simforest::Method) -> u32 {
        it.key_bits
    }
    fn field_tables(it: simforest::Method) -> u32 {
        it.tables
    }
    fn field_flips(it: simforest::Method) -> u32 {
        it.flips
    }
    fn field_comparisons(it: simforest::Method) -> f64 {
        it.comparisons
    }
    fn field_recall(it: simforest::Method) -> std::option::Option<f64> {
        it.recall
    }
    fn field_precision(it: simforest::Method) -> std::option::Option<f64> {
        it.precision
    }
    fn method_is_send(it: simforest::Method) -> impl std::marker::Send {
        it
    }
    fn method_is_sync(it: simforest::Method) -> impl std::marker::Sync {
        it
    }
    fn method_is_unpin(it: simforest::Method) -> impl std::marker::Unpin {
        it
    }
    fn method_is_unwind_safe(it: simforest::Method) -> impl std::panic::UnwindSafe {
        it
    }
    fn method_is_ref_unwind_safe(it: simforest::Method) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn method_is_debug(it: simforest::Method) -> impl std::fmt::Debug {
        it
    }
    fn method_is_clone(it: simforest::Method) -> impl std::clone::Clone {
        it
    }
    fn method_is_partial_eq(it: simforest::Method) -> impl std::cmp::PartialEq {
        it
    }
    fn method_is_serialize(it: simforest::Method) -> impl serde::Serialize {
        it
    }
}

mod struct_pair {
    fn exists<'a>(it: simforest::Pair<'a>) {}
    fn field_a<'a>(it: simforest::Pair<'a>) -> &'a str {
        it.a
    }
    fn field_b<'a>(it: simforest::Pair<'a>) -> &'a str {
        it.b
    }
    fn field_score<'a>(it: simforest::Pair<'a>) -> f64 {
        it.score
    }
    fn pair_is_send<'a>(it: simforest::Pair<'a>) -> impl std::marker::Send {
        it
    }
    fn pair_is_sync<'a>(it: simforest::Pair<'a>) -> impl std::marker::Sync {
        it
    }
    fn pair_is_unpin<'a>(it: simforest::Pair<'a>) -> impl std::marker::Unpin {
        it
    }
    fn pair_is_unwind_safe<'a>(it: simforest::Pair<'a>) -> impl std::panic::UnwindSafe {
        it
    }
    fn pair_is_ref_unwind_safe<'a>(it: simforest::Pair<'a>) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn pair_is_debug<'a>(it: simforest::Pair<'a>) -> impl std::fmt::Debug {
        it
    }
    fn pair_is_clone<'a>(it: simforest::Pair<'a>) -> impl std::clone::Clone {
        it
    }
    fn pair_is_copy<'a>(it: simforest::Pair<'a>) -> impl std::marker::Copy {
        it
    }
    fn pair_is_partial_eq<'a>(it: simforest::Pair<'a>) -> impl std::cmp::PartialEq {
        it
    }
}

mod struct_part {
    fn exists(it: simforest::Part) {}
    fn field_name(it: simforest::Part) -> std::string::String {
        it.name
    }
    fn field_score(it: simforest::Part) -> f64 {
        it.score
    }
    fn field_values(it: simforest::Part) -> [f64; 2] {
        it.values
    }
    fn part_is_send(it: simforest::Part) -> impl std::marker::Send {
        it
    }
    fn part_is_sync(it: simforest::Part) -> impl std::marker::Sync {
        it
    }
    fn part_is_unpin(it: simforest::Part) -> impl std::marker::Unpin {
        it
    }
    fn part_is_unwind_safe(it: simforest::Part) -> impl std::panic::UnwindSafe {
        it
    }
    fn part_is_ref_unwind_safe(it: simforest::Part) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn part_is_debug(it: simforest::Part) -> impl std::fmt::Debug {
        it
    }
    fn part_is_clone(it: simforest::Part) -> impl std::clone::Clone {
        it
    }
    fn part_is_partial_eq(it: simforest::Part) -> impl std::cmp::PartialEq {
        it
    }
    fn part_is_serialize(it: simforest::Part) -> impl serde::Serialize {
        it
    }
}

mod enum_plan {
    fn variant_graph() -> simforest::Plan {
        simforest::Plan::Graph
    }
    fn variant_arrays() -> simforest::Plan {
        simforest::Plan::Arrays
    }
    fn variant_streamed() -> simforest::Plan {
        simforest::Plan::Streamed
    }
    fn plan_is_send(it: simforest::Plan) -> impl std::marker::Send {
        it
    }
    fn plan_is_sync(it: simforest::Plan) -> impl std::marker::Sync {
        it
    }
    fn plan_is_unpin(it: simforest::Plan) -> impl std::marker::Unpin {
        it
    }
    fn plan_is_unwind_safe(it: simforest::Plan) -> impl std::panic::UnwindSafe {
        it
    }
    fn plan_is_ref_unwind_safe(it: simforest::Plan) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn plan_is_debug(it: simforest::Plan) -> impl std::fmt::Debug {
        it
    }
    fn plan_is_clone(it: simforest::Plan) -> impl std::clone::Clone {
        it
    }
    fn plan_is_copy(it: simforest::Plan) -> impl std::marker::Copy {
        it
    }
    fn plan_is_partial_eq(it: simforest::Plan) -> impl std::cmp::PartialEq {
        it
    }
    fn plan_is_eq(it: simforest::Plan) -> impl std::cmp::Eq {
        it
    }
    fn plan_is_partial_ord(it: simforest::Plan) -> impl std::cmp::PartialOrd {
        it
    }
    fn plan_is_ord(it: simforest::Plan) -> impl std::cmp::Ord {
        it
    }
    fn plan_is_display(it: simforest::Plan) -> impl std::fmt::Display {
        it
    }
}

mod enum_probe {
    fn variant_plain() -> simforest::Probe {
        simforest::Probe::Plain
    }
    fn variant_random_query() -> simforest::Probe {
        simforest::Probe::RandomQuery
    }
    fn variant_distance_query() -> simforest::Probe {
        simforest::Probe::DistanceQuery
    }
    fn variant_random_both() -> simforest::Probe {
        simforest::Probe::RandomBoth
    }
    fn variant_distance_both() -> simforest::Probe {
        simforest::Probe::DistanceBoth
    }
    fn variant_radius() -> simforest::Probe {
        simforest::Probe::Radius
    }
    fn probe_is_send(it: simforest::Probe) -> impl std::marker::Send {
        it
    }
    fn probe_is_sync(it: simforest::Probe) -> impl std::marker::Sync {
        it
    }
    fn probe_is_unpin(it: simforest::Probe) -> impl std::marker::Unpin {
        it
    }
    fn probe_is_unwind_safe(it: simforest::Probe) -> impl std::panic::UnwindSafe {
        it
    }
    fn probe_is_ref_unwind_safe(it: simforest::Probe) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn probe_is_debug(it: simforest::Probe) -> impl std::fmt::Debug {
        it
    }
    fn probe_is_clone(it: simforest::Probe) -> impl std::clone::Clone {
        it
    }
    fn probe_is_copy(it: simforest::Probe) -> impl std::marker::Copy {
        it
    }
    fn probe_is_partial_eq(it: simforest::Probe) -> impl std::cmp::PartialEq {
        it
    }
    fn probe_is_eq(it: simforest::Probe) -> impl std::cmp::Eq {
        it
    }
    fn probe_is_serialize(it: simforest::Probe) -> impl serde::Serialize {
        it
    }
    fn probe_is_deserialize<'de>(it: simforest::Probe) -> impl serde::Deserialize<'de> {
        it
    }
    fn probe_is_display(it: simforest::Probe) -> impl std::fmt::Display {
        it
    }
    fn probe_is_from_str(
        it: simforest::Probe,
    ) -> impl std::str::FromStr<Err = std::string::String> {
        it
    }
}

mod trait_progress {
    struct Full;
    impl simforest::Progress for Full {
        fn stage(
            self: &Self,
            _name: &str,
            _total: std::option::Option<u64>,
            _unit: simforest::Unit,
        ) {
            unimplemented!()
        }
        fn advance(self: &Self, _amount: u64) {
            unimplemented!()
        }
        fn note(self: &Self, _text: &str) {
            unimplemented!()
        }
    }
    struct Minimal;
    impl simforest::Progress for Minimal {}
    fn is_dyn_compatible(it: &dyn simforest::Progress) {}
    fn has_supertraits(it: impl simforest::Progress) -> impl std::marker::Send + std::marker::Sync {
        it
    }
    fn is_progress(it: ()) -> impl simforest::Progress {
        it
    }
}

mod struct_quality {
    fn exists(it: simforest::Quality) {}
    fn field_best(it: simforest::Quality) -> simforest::Trial {
        it.best
    }
    fn field_queries(it: simforest::Quality) -> u64 {
        it.queries
    }
    fn field_labels(it: simforest::Quality) -> simforest::Labelling {
        it.labels
    }
    fn field_measures(it: simforest::Quality) -> std::vec::Vec<simforest::Trial> {
        it.measures
    }
    fn field_baselines(it: simforest::Quality) -> std::vec::Vec<simforest::Baseline> {
        it.baselines
    }
    fn field_sweeps(it: simforest::Quality) -> std::vec::Vec<simforest::Sweep> {
        it.sweeps
    }
    fn field_recommended(it: simforest::Quality) -> std::option::Option<simforest::Trial> {
        it.recommended
    }
    fn quality_is_send(it: simforest::Quality) -> impl std::marker::Send {
        it
    }
    fn quality_is_sync(it: simforest::Quality) -> impl std::marker::Sync {
        it
    }
    fn quality_is_unpin(it: simforest::Quality) -> impl std::marker::Unpin {
        it
    }
    fn quality_is_unwind_safe(it: simforest::Quality) -> impl std::panic::UnwindSafe {
        it
    }
    fn quality_is_ref_unwind_safe(it: simforest::Quality) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn quality_is_debug(it: simforest::Quality) -> impl std::fmt::Debug {
        it
    }
    fn quality_is_clone(it: simforest::Quality) -> impl std::clone::Clone {
        it
    }
    fn quality_is_partial_eq(it: simforest::Quality) -> impl std::cmp::PartialEq {
        it
    }
    fn quality_is_serialize(it: simforest::Quality) -> impl serde::Serialize {
        it
    }
}

mod struct_quality_test {
    fn exists(it: simforest::QualityTest) {}
    fn call_new(
        categories: impl std::convert::AsRef<std::path::Path>,
        query: &simforest::Query,
    ) -> simforest::QualityTest {
        simforest::QualityTest::new(categories, query)
    }
    fn call_reading(
        it: simforest::QualityTest,
        reading: simforest::Reading,
    ) -> simforest::QualityTest {
        simforest::QualityTest::reading(it, reading)
    }
    fn call_depth(it: simforest::QualityTest, depth: u32) -> simforest::QualityTest {
        simforest::QualityTest::depth(it, depth)
    }
    fn call_queries(it: simforest::QualityTest, queries: usize) -> simforest::QualityTest {
        simforest::QualityTest::queries(it, queries)
    }
    fn call_sweep(it: simforest::QualityTest, sweep_queries: usize) -> simforest::QualityTest {
        simforest::QualityTest::sweep(it, sweep_queries)
    }
    fn call_progress(
        it: simforest::QualityTest,
        progress: std::sync::Arc<dyn simforest::Progress>,
    ) -> simforest::QualityTest {
        simforest::QualityTest::progress(it, progress)
    }
    fn call_run<'this>(
        it: &'this simforest::QualityTest,
        index: &simforest::Index,
    ) -> simforest::Result<simforest::Quality> {
        simforest::QualityTest::run(it, index)
    }
    fn quality_test_is_send(it: simforest::QualityTest) -> impl std::marker::Send {
        it
    }
    fn quality_test_is_sync(it: simforest::QualityTest) -> impl std::marker::Sync {
        it
    }
    fn quality_test_is_unpin(it: simforest::QualityTest) -> impl std::marker::Unpin {
        it
    }
    fn quality_test_is_clone(it: simforest::QualityTest) -> impl std::clone::Clone {
        it
    }
}

mod struct_query {
    fn exists(it: simforest::Query) {}
    fn call_new() -> simforest::Query {
        simforest::Query::new()
    }
    fn call_measure(it: simforest::Query, measure: simforest::Measure) -> simforest::Query {
        simforest::Query::measure(it, measure)
    }
    fn call_decay(it: simforest::Query, decay: f64) -> simforest::Query {
        simforest::Query::decay(it, decay)
    }
    fn call_length(it: simforest::Query, length: u32) -> simforest::Query {
        simforest::Query::length(it, length)
    }
    fn call_samples(it: simforest::Query, samples: u32) -> simforest::Query {
        simforest::Query::samples(it, samples)
    }
    fn call_refine(it: simforest::Query, refine: bool) -> simforest::Query {
        simforest::Query::refine(it, refine)
    }
    fn call_effort(it: simforest::Query, effort: f64) -> simforest::Query {
        simforest::Query::effort(it, effort)
    }
    fn call_exact(it: simforest::Query, exact: bool) -> simforest::Query {
        simforest::Query::exact(it, exact)
    }
    fn call_threads(it: simforest::Query, threads: usize) -> simforest::Query {
        simforest::Query::threads(it, threads)
    }
    fn call_among(
        it: simforest::Query,
        names: impl std::iter::IntoIterator<Item: std::convert::Into<std::string::String>>,
    ) -> simforest::Query {
        simforest::Query::among(it, names)
    }
    fn call_prefix(
        it: simforest::Query,
        prefix: impl std::convert::Into<std::string::String>,
    ) -> simforest::Query {
        simforest::Query::prefix(it, prefix)
    }
    fn call_top(it: simforest::Query, top: usize) -> simforest::Query {
        simforest::Query::top(it, top)
    }
    fn call_min_score(it: simforest::Query, min_score: f64) -> simforest::Query {
        simforest::Query::min_score(it, min_score)
    }
    fn call_lsh(it: simforest::Query, lsh: bool) -> simforest::Query {
        simforest::Query::lsh(it, lsh)
    }
    fn call_negative(it: simforest::Query, negative: bool) -> simforest::Query {
        simforest::Query::negative(it, negative)
    }
    fn query_is_send(it: simforest::Query) -> impl std::marker::Send {
        it
    }
    fn query_is_sync(it: simforest::Query) -> impl std::marker::Sync {
        it
    }
    fn query_is_unpin(it: simforest::Query) -> impl std::marker::Unpin {
        it
    }
    fn query_is_unwind_safe(it: simforest::Query) -> impl std::panic::UnwindSafe {
        it
    }
    fn query_is_ref_unwind_safe(it: simforest::Query) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn query_is_debug(it: simforest::Query) -> impl std::fmt::Debug {
        it
    }
    fn query_is_clone(it: simforest::Query) -> impl std::clone::Clone {
        it
    }
    fn query_is_partial_eq(it: simforest::Query) -> impl std::cmp::PartialEq {
        it
    }
    fn query_is_default(it: simforest::Query) -> impl std::default::Default {
        it
    }
}

mod struct_ratings {
    fn exists(it: simforest::Ratings) {}
    fn field_pairs(it: simforest::Ratings) -> u64 {
        it.pairs
    }
    fn field_covered(it: simforest::Ratings) -> u64 {
        it.covered
    }
    fn field_spearman(it: simforest::Ratings) -> std::option::Option<f64> {
        it.spearman
    }
    fn ratings_is_send(it: simforest::Ratings) -> impl std::marker::Send {
        it
    }
    fn ratings_is_sync(it: simforest::Ratings) -> impl std::marker::Sync {
        it
    }
    fn ratings_is_unpin(it: simforest::Ratings) -> impl std::marker::Unpin {
        it
    }
    fn ratings_is_unwind_safe(it: simforest::Ratings) -> impl std::panic::UnwindSafe {
        it
    }
    fn ratings_is_ref_unwind_safe(it: simforest::Ratings) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn ratings_is_debug(it: simforest::Ratings) -> impl std::fmt::Debug {
        it
    }
    fn ratings_is_clone(it: simforest::Ratings) -> impl std::clone::Clone {
        it
    }
    fn ratings_is_partial_eq(it: simforest::Ratings) -> impl std::cmp::PartialEq {
        it
    }
    fn ratings_is_serialize(it: simforest::Ratings) -> impl serde::Serialize {
        it
    }
}

mod struct_reading {
    fn exists(it: simforest::Reading) {}
    fn call_new() -> simforest::Reading {
        simforest::Reading::new()
    }
    fn call_format(it: simforest::Reading, format: simforest::Format) -> simforest::Reading {
        simforest::Reading::format(it, format)
    }
    fn call_encoding(it: simforest::Reading, name: &str) -> simforest::Result<simforest::Reading> {
        simforest::Reading::encoding(it, name)
    }
    fn call_separator(
        it: simforest::Reading,
        separator: char,
    ) -> simforest::Result<simforest::Reading> {
        simforest::Reading::separator(it, separator)
    }
    fn call_decimal(it: simforest::Reading, mark: char) -> simforest::Result<simforest::Reading> {
        simforest::Reading::decimal(it, mark)
    }
    fn call_header(it: simforest::Reading, header: bool) -> simforest::Reading {
        simforest::Reading::header(it, header)
    }
    fn call_skip_lines(it: simforest::Reading, skip_lines: u64) -> simforest::Reading {
        simforest::Reading::skip_lines(it, skip_lines)
    }
    fn call_column(
        it: simforest::Reading,
        column: simforest::Column,
        which: impl std::convert::Into<std::string::String>,
    ) -> simforest::Reading {
        simforest::Reading::column(it, column, which)
    }
    fn call_comments(it: simforest::Reading, comments: bool) -> simforest::Reading {
        simforest::Reading::comments(it, comments)
    }
    fn call_labels(it: simforest::Reading, labels: bool) -> simforest::Reading {
        simforest::Reading::labels(it, labels)
    }
    fn call_skip_bad_lines(it: simforest::Reading, skips_bad_lines: bool) -> simforest::Reading {
        simforest::Reading::skip_bad_lines(it, skips_bad_lines)
    }
    fn reading_is_send(it: simforest::Reading) -> impl std::marker::Send {
        it
    }
    fn reading_is_sync(it: simforest::Reading) -> impl std::marker::Sync {
        it
    }
    fn reading_is_unpin(it: simforest::Reading) -> impl std::marker::Unpin {
        it
    }
    fn reading_is_unwind_safe(it: simforest::Reading) -> impl std::panic::UnwindSafe {
        it
    }
    fn reading_is_ref_unwind_safe(it: simforest::Reading) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn reading_is_debug(it: simforest::Reading) -> impl std::fmt::Debug {
        it
    }
    fn reading_is_clone(it: simforest::Reading) -> impl std::clone::Clone {
        it
    }
    fn reading_is_default(it: simforest::Reading) -> impl std::default::Default {
        it
    }
}

mod struct_reads {
    fn exists(it: simforest::Reads) {}
    fn field_accesses(it: simforest::Reads) -> u64 {
        it.accesses
    }
    fn field_bytes(it: simforest::Reads) -> u64 {
        it.bytes
    }
    fn field_examined(it: simforest::Reads) -> u64 {
        it.examined
    }
    fn field_scored(it: simforest::Reads) -> u64 {
        it.scored
    }
    fn reads_is_send(it: simforest::Reads) -> impl std::marker::Send {
        it
    }
    fn reads_is_sync(it: simforest::Reads) -> impl std::marker::Sync {
        it
    }
    fn reads_is_unpin(it: simforest::Reads) -> impl std::marker::Unpin {
        it
    }
    fn reads_is_unwind_safe(it: simforest::Reads) -> impl std::panic::UnwindSafe {
        it
    }
    fn reads_is_ref_unwind_safe(it: simforest::Reads) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn reads_is_debug(it: simforest::Reads) -> impl std::fmt::Debug {
        it
    }
    fn reads_is_clone(it: simforest::Reads) -> impl std::clone::Clone {
        it
    }
    fn reads_is_copy(it: simforest::Reads) -> impl std::marker::Copy {
        it
    }
    fn reads_is_default(it: simforest::Reads) -> impl std::default::Default {
        it
    }
    fn reads_is_partial_eq(it: simforest::Reads) -> impl std::cmp::PartialEq {
        it
    }
    fn reads_is_eq(it: simforest::Reads) -> impl std::cmp::Eq {
        it
    }
}

mod struct_recall {
    fn exists(it: simforest::Recall) {}
    fn field_queries(it: simforest::Recall) -> u64 {
        it.queries
    }
    fn field_threshold(it: simforest::Recall) -> f64 {
        it.threshold
    }
    fn field_pairs(it: simforest::Recall) -> u64 {
        it.pairs
    }
    fn field_methods(it: simforest::Recall) -> std::vec::Vec<simforest::Method> {
        it.methods
    }
    fn recall_is_send(it: simforest::Recall) -> impl std::marker::Send {
        it
    }
    fn recall_is_sync(it: simforest::Recall) -> impl std::marker::Sync {
        it
    }
    fn recall_is_unpin(it: simforest::Recall) -> impl std::marker::Unpin {
        it
    }
    fn recall_is_unwind_safe(it: simforest::Recall) -> impl std::panic::UnwindSafe {
        it
    }
    fn recall_is_ref_unwind_safe(it: simforest::Recall) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn recall_is_debug(it: simforest::Recall) -> impl std::fmt::Debug {
        it
    }
    fn recall_is_clone(it: simforest::Recall) -> impl std::clone::Clone {
        it
    }
    fn recall_is_partial_eq(it: simforest::Recall) -> impl std::cmp::PartialEq {
        it
    }
    fn recall_is_serialize(it: simforest::Recall) -> impl serde::Serialize {
        it
    }
}

mod struct_recall_test {
    fn exists(it: simforest::RecallTest) {}
    fn call_new(query: &simforest::Query) -> simforest::RecallTest {
        simforest::RecallTest::new(query)
    }
    fn call_queries(it: simforest::RecallTest, queries: usize) -> simforest::RecallTest {
        simforest::RecallTest::queries(it, queries)
    }
    fn call_progress(
        it: simforest::RecallTest,
        progress: std::sync::Arc<dyn simforest::Progress>,
    ) -> simforest::RecallTest {
        simforest::RecallTest::progress(it, progress)
    }
    fn call_run<'this>(
        it: &'this simforest::RecallTest,
        index: &simforest::Index,
    ) -> simforest::Result<simforest::Recall> {
        simforest::RecallTest::run(it, index)
    }
    fn recall_test_is_send(it: simforest::RecallTest) -> impl std::marker::Send {
        it
    }
    fn recall_test_is_sync(it: simforest::RecallTest) -> impl std::marker::Sync {
        it
    }
    fn recall_test_is_unpin(it: simforest::RecallTest) -> impl std::marker::Unpin {
        it
    }
    fn recall_test_is_clone(it: simforest::RecallTest) -> impl std::clone::Clone {
        it
    }
}

mod type_alias_result {
    fn stands_for<T>(it: simforest::Result<T>) -> std::result::Result<T, simforest::Error> {
        it
    }
}

mod struct_score {
    fn exists(it: simforest::Score) {}
    fn field_score(it: simforest::Score) -> f64 {
        it.score
    }
    fn field_error(it: simforest::Score) -> f64 {
        it.error
    }
    fn field_basis(it: simforest::Score) -> simforest::Basis {
        it.basis
    }
    fn score_is_send(it: simforest::Score) -> impl std::marker::Send {
        it
    }
    fn score_is_sync(it: simforest::Score) -> impl std::marker::Sync {
        it
    }
    fn score_is_unpin(it: simforest::Score) -> impl std::marker::Unpin {
        it
    }
    fn score_is_unwind_safe(it: simforest::Score) -> impl std::panic::UnwindSafe {
        it
    }
    fn score_is_ref_unwind_safe(it: simforest::Score) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn score_is_debug(it: simforest::Score) -> impl std::fmt::Debug {
        it
    }
    fn score_is_clone(it: simforest::Score) -> impl std::clone::Clone {
        it
    }
    fn score_is_copy(it: simforest::Score) -> impl std::marker::Copy {
        it
    }
    fn score_is_partial_eq(it: simforest::Score) -> impl std::cmp::PartialEq {
        it
    }
}

mod struct_searcher {
    fn exists<'a>(it: simforest::Searcher<'a>) {}
    fn call_batch<'this, J: std::marker::Send, R>(
        it: &'this simforest::Searcher<'_>,
        jobs: impl std::iter::Iterator<Item = simforest::Result<J>> + std::marker::Send,
        ask: impl std::ops::Fn(&mut simforest::Searcher<'_>, J) -> R + std::marker::Sync,
        visit: impl std::ops::FnMut(R) -> std::ops::ControlFlow<()> + std::marker::Send,
    ) -> simforest::Result<()> {
        simforest::Searcher::batch(it, jobs, ask, visit)
    }
    fn call_expand<'this>(
        it: &'this mut simforest::Searcher<'_>,
        search: &str,
    ) -> simforest::Result<std::vec::Vec<simforest::Expansion>> {
        simforest::Searcher::expand(it, search)
    }
    fn call_pair_score<'this, 'a>(it: &'this simforest::Searcher<'a>) -> f64 {
        simforest::Searcher::pair_score(it)
    }
    fn call_pair_basis<'this, 'a>(it: &'this simforest::Searcher<'a>) -> simforest::Basis {
        simforest::Searcher::pair_basis(it)
    }
    fn call_pairs<'this, 'a>(
        it: &'this simforest::Searcher<'a>,
        progress: &dyn simforest::Progress,
        visit: impl std::ops::FnMut(simforest::Pair<'_>) -> std::ops::ControlFlow<()>
        + std::marker::Send,
    ) -> simforest::Result<()> {
        simforest::Searcher::pairs(it, progress, visit)
    }
    fn call_clusters<'this, 'a>(
        it: &'this simforest::Searcher<'a>,
        progress: &dyn simforest::Progress,
        visit: impl std::ops::FnMut(simforest::Pair<'_>) -> std::ops::ControlFlow<()>
        + std::marker::Send,
    ) -> simforest::Result<()> {
        simforest::Searcher::clusters(it, progress, visit)
    }
    fn call_dedup<'this, 'a>(
        it: &'this mut simforest::Searcher<'a>,
        items: &[impl std::convert::AsRef<str>],
    ) -> simforest::Result<std::vec::Vec<std::option::Option<(usize, f64)>>> {
        simforest::Searcher::dedup(it, items)
    }
    fn call_min_score<'this, 'a>(it: &'this simforest::Searcher<'a>) -> f64 {
        simforest::Searcher::min_score(it)
    }
    fn call_related<'this, 'a>(
        it: &'this mut simforest::Searcher<'a>,
        item: &str,
    ) -> simforest::Result<&'this simforest::Hits> {
        simforest::Searcher::related(it, item)
    }
    fn call_related_to<'this, 'a>(
        it: &'this mut simforest::Searcher<'a>,
        vector: &[(std::string::String, f64)],
    ) -> simforest::Result<&'this simforest::Hits> {
        simforest::Searcher::related_to(it, vector)
    }
    fn call_sim<'this, 'a>(
        it: &'this mut simforest::Searcher<'a>,
        a: &str,
        b: &str,
    ) -> simforest::Result<simforest::Score> {
        simforest::Searcher::sim(it, a, b)
    }
    fn call_explain<'this, 'a>(
        it: &'this mut simforest::Searcher<'a>,
        a: &str,
        b: &str,
    ) -> simforest::Result<simforest::Explanation> {
        simforest::Searcher::explain(it, a, b)
    }
    fn call_reads<'this, 'a>(it: &'this simforest::Searcher<'a>) -> simforest::Reads {
        simforest::Searcher::reads(it)
    }
    fn call_truncation<'this, 'a>(it: &'this simforest::Searcher<'a>) -> f64 {
        simforest::Searcher::truncation(it)
    }
    fn searcher_is_send<'a>(it: simforest::Searcher<'a>) -> impl std::marker::Send {
        it
    }
    fn searcher_is_sync<'a>(it: simforest::Searcher<'a>) -> impl std::marker::Sync {
        it
    }
    fn searcher_is_unpin<'a>(it: simforest::Searcher<'a>) -> impl std::marker::Unpin {
        it
    }
    fn searcher_is_clone(it: simforest::Searcher<'_>) -> impl std::clone::Clone {
        it
    }
}

mod struct_series_builder {
    fn exists(it: simforest::SeriesBuilder) {}
    fn call_new(
        files: impl std::iter::IntoIterator<Item: std::convert::AsRef<std::path::Path>>,
    ) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::new(files)
    }
    fn call_unit(
        it: simforest::SeriesBuilder,
        unit: simforest::TimeUnit,
    ) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::unit(it, unit)
    }
    fn call_timezone(
        it: simforest::SeriesBuilder,
        zone: impl std::convert::Into<std::string::String>,
    ) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::timezone(it, zone)
    }
    fn call_time_format(
        it: simforest::SeriesBuilder,
        format: impl std::convert::Into<std::string::String>,
    ) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::time_format(it, format)
    }
    fn call_filter(
        it: simforest::SeriesBuilder,
        column: impl std::convert::Into<std::string::String>,
        value: impl std::convert::Into<std::string::String>,
    ) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::filter(it, column, value)
    }
    fn call_raw(it: simforest::SeriesBuilder, raw: bool) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::raw(it, raw)
    }
    fn call_min_count(it: simforest::SeriesBuilder, count: f64) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::min_count(it, count)
    }
    fn call_min_units(it: simforest::SeriesBuilder, units: u32) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::min_units(it, units)
    }
    fn call_sketch_bits(it: simforest::SeriesBuilder, bits: u32) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::sketch_bits(it, bits)
    }
    fn call_sketch_only(
        it: simforest::SeriesBuilder,
        sketch_only: bool,
    ) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::sketch_only(it, sketch_only)
    }
    fn call_keep_sums(it: simforest::SeriesBuilder, keeps_sums: bool) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::keep_sums(it, keeps_sums)
    }
    fn call_threshold(it: simforest::SeriesBuilder, threshold: f64) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::threshold(it, threshold)
    }
    fn call_recall(it: simforest::SeriesBuilder, recall: f64) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::recall(it, recall)
    }
    fn call_key_bits(it: simforest::SeriesBuilder, bits: u32) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::key_bits(it, bits)
    }
    fn call_tables(it: simforest::SeriesBuilder, tables: u32) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::tables(it, tables)
    }
    fn call_probe(
        it: simforest::SeriesBuilder,
        probe: simforest::Probe,
    ) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::probe(it, probe)
    }
    fn call_flips(it: simforest::SeriesBuilder, flips: u32) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::flips(it, flips)
    }
    fn call_reading(
        it: simforest::SeriesBuilder,
        reading: simforest::Reading,
    ) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::reading(it, reading)
    }
    fn call_memory(it: simforest::SeriesBuilder, bytes: u64) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::memory(it, bytes)
    }
    fn call_threads(it: simforest::SeriesBuilder, threads: usize) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::threads(it, threads)
    }
    fn call_tmp(
        it: simforest::SeriesBuilder,
        folder: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::tmp(it, folder)
    }
    fn call_progress(
        it: simforest::SeriesBuilder,
        progress: std::sync::Arc<dyn simforest::Progress>,
    ) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::progress(it, progress)
    }
    fn call_seed(it: simforest::SeriesBuilder, seed: u64) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::seed(it, seed)
    }
    fn call_force(it: simforest::SeriesBuilder, force: bool) -> simforest::SeriesBuilder {
        simforest::SeriesBuilder::force(it, force)
    }
    fn call_build<'this>(
        it: &'this simforest::SeriesBuilder,
        index: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::Summary> {
        simforest::SeriesBuilder::build(it, index)
    }
    fn call_estimate<'this>(
        it: &'this simforest::SeriesBuilder,
        index: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::Estimate> {
        simforest::SeriesBuilder::estimate(it, index)
    }
    fn series_builder_is_send(it: simforest::SeriesBuilder) -> impl std::marker::Send {
        it
    }
    fn series_builder_is_sync(it: simforest::SeriesBuilder) -> impl std::marker::Sync {
        it
    }
    fn series_builder_is_unpin(it: simforest::SeriesBuilder) -> impl std::marker::Unpin {
        it
    }
    fn series_builder_is_clone(it: simforest::SeriesBuilder) -> impl std::clone::Clone {
        it
    }
}

mod struct_series_info {
    fn exists(it: simforest::SeriesInfo) {}
    fn field_unit(it: simforest::SeriesInfo) -> std::string::String {
        it.unit
    }
    fn field_units(it: simforest::SeriesInfo) -> u64 {
        it.units
    }
    fn field_empty_units(it: simforest::SeriesInfo) -> u64 {
        it.empty_units
    }
    fn field_first_unit(it: simforest::SeriesInfo) -> std::string::String {
        it.first_unit
    }
    fn field_last_unit(it: simforest::SeriesInfo) -> std::string::String {
        it.last_unit
    }
    fn field_timezone(it: simforest::SeriesInfo) -> std::string::String {
        it.timezone
    }
    fn field_raw(it: simforest::SeriesInfo) -> bool {
        it.raw
    }
    fn field_min_count(it: simforest::SeriesInfo) -> f64 {
        it.min_count
    }
    fn field_min_units(it: simforest::SeriesInfo) -> u32 {
        it.min_units
    }
    fn field_sketch_only(it: simforest::SeriesInfo) -> bool {
        it.sketch_only
    }
    fn field_can_extend(it: simforest::SeriesInfo) -> bool {
        it.can_extend
    }
    fn series_info_is_send(it: simforest::SeriesInfo) -> impl std::marker::Send {
        it
    }
    fn series_info_is_sync(it: simforest::SeriesInfo) -> impl std::marker::Sync {
        it
    }
    fn series_info_is_unpin(it: simforest::SeriesInfo) -> impl std::marker::Unpin {
        it
    }
    fn series_info_is_unwind_safe(it: simforest::SeriesInfo) -> impl std::panic::UnwindSafe {
        it
    }
    fn series_info_is_ref_unwind_safe(it: simforest::SeriesInfo) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn series_info_is_debug(it: simforest::SeriesInfo) -> impl std::fmt::Debug {
        it
    }
    fn series_info_is_clone(it: simforest::SeriesInfo) -> impl std::clone::Clone {
        it
    }
    fn series_info_is_partial_eq(it: simforest::SeriesInfo) -> impl std::cmp::PartialEq {
        it
    }
    fn series_info_is_serialize(it: simforest::SeriesInfo) -> impl serde::Serialize {
        it
    }
}

mod struct_sketch_info {
    fn exists(it: simforest::SketchInfo) {}
    fn field_threshold(it: simforest::SketchInfo) -> f64 {
        it.threshold
    }
    fn field_recall(it: simforest::SketchInfo) -> std::option::Option<f64> {
        it.recall
    }
    fn field_sampled_pairs(it: simforest::SketchInfo) -> u64 {
        it.sampled_pairs
    }
    fn field_sketch_bits(it: simforest::SketchInfo) -> u32 {
        it.sketch_bits
    }
    fn field_key_bits(it: simforest::SketchInfo) -> u32 {
        it.key_bits
    }
    fn field_tables(it: simforest::SketchInfo) -> u32 {
        it.tables
    }
    fn field_probe(it: simforest::SketchInfo) -> simforest::Probe {
        it.probe
    }
    fn field_flips(it: simforest::SketchInfo) -> u32 {
        it.flips
    }
    fn field_blank(it: simforest::SketchInfo) -> u64 {
        it.blank
    }
    fn field_left_out(it: simforest::SketchInfo) -> u64 {
        it.left_out
    }
    fn sketch_info_is_send(it: simforest::SketchInfo) -> impl std::marker::Send {
        it
    }
    fn sketch_info_is_sync(it: simforest::SketchInfo) -> impl std::marker::Sync {
        it
    }
    fn sketch_info_is_unpin(it: simforest::SketchInfo) -> impl std::marker::Unpin {
        it
    }
    fn sketch_info_is_unwind_safe(it: simforest::SketchInfo) -> impl std::panic::UnwindSafe {
        it
    }
    fn sketch_info_is_ref_unwind_safe(it: simforest::SketchInfo) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn sketch_info_is_debug(it: simforest::SketchInfo) -> impl std::fmt::Debug {
        it
    }
    fn sketch_info_is_clone(it: simforest::SketchInfo) -> impl std::clone::Clone {
        it
    }
    fn sketch_info_is_partial_eq(it: simforest::SketchInfo) -> impl std::cmp::PartialEq {
        it
    }
    fn sketch_info_is_serialize(it: simforest::SketchInfo) -> impl serde::Serialize {
        it
    }
}

mod struct_summary {
    fn exists(it: simforest::Summary) {}
    fn field_info(it: simforest::Summary) -> simforest::Info {
        it.info
    }
    fn field_detected(it: simforest::Summary) -> std::vec::Vec<std::string::String> {
        it.detected
    }
    fn summary_is_send(it: simforest::Summary) -> impl std::marker::Send {
        it
    }
    fn summary_is_sync(it: simforest::Summary) -> impl std::marker::Sync {
        it
    }
    fn summary_is_unpin(it: simforest::Summary) -> impl std::marker::Unpin {
        it
    }
    fn summary_is_unwind_safe(it: simforest::Summary) -> impl std::panic::UnwindSafe {
        it
    }
    fn summary_is_ref_unwind_safe(it: simforest::Summary) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn summary_is_debug(it: simforest::Summary) -> impl std::fmt::Debug {
        it
    }
    fn summary_is_clone(it: simforest::Summary) -> impl std::clone::Clone {
        it
    }
}

mod struct_sweep {
    fn exists(it: simforest::Sweep) {}
    fn field_measure(it: simforest::Sweep) -> simforest::Measure {
        it.measure
    }
    fn field_queries(it: simforest::Sweep) -> u64 {
        it.queries
    }
    fn field_lengths(it: simforest::Sweep) -> std::vec::Vec<simforest::Trial> {
        it.lengths
    }
    fn field_decays(it: simforest::Sweep) -> std::vec::Vec<simforest::Trial> {
        it.decays
    }
    fn field_samples(it: simforest::Sweep) -> std::vec::Vec<simforest::Trial> {
        it.samples
    }
    fn field_trees(it: simforest::Sweep) -> std::vec::Vec<simforest::TreeSize> {
        it.trees
    }
    fn sweep_is_send(it: simforest::Sweep) -> impl std::marker::Send {
        it
    }
    fn sweep_is_sync(it: simforest::Sweep) -> impl std::marker::Sync {
        it
    }
    fn sweep_is_unpin(it: simforest::Sweep) -> impl std::marker::Unpin {
        it
    }
    fn sweep_is_unwind_safe(it: simforest::Sweep) -> impl std::panic::UnwindSafe {
        it
    }
    fn sweep_is_ref_unwind_safe(it: simforest::Sweep) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn sweep_is_debug(it: simforest::Sweep) -> impl std::fmt::Debug {
        it
    }
    fn sweep_is_clone(it: simforest::Sweep) -> impl std::clone::Clone {
        it
    }
    fn sweep_is_partial_eq(it: simforest::Sweep) -> impl std::cmp::PartialEq {
        it
    }
    fn sweep_is_serialize(it: simforest::Sweep) -> impl serde::Serialize {
        it
    }
}

mod struct_synonyms {
    fn exists(it: simforest::Synonyms) {}
    fn field_detected(it: simforest::Synonyms) -> &'static str {
        it.detected
    }
    fn field_queries(it: simforest::Synonyms) -> u64 {
        it.queries
    }
    fn field_k(it: simforest::Synonyms) -> u64 {
        it.k
    }
    fn field_hit_ratio(it: simforest::Synonyms) -> f64 {
        it.hit_ratio
    }
    fn field_precision(it: simforest::Synonyms) -> f64 {
        it.precision
    }
    fn field_recall(it: simforest::Synonyms) -> f64 {
        it.recall
    }
    fn field_f(it: simforest::Synonyms) -> f64 {
        it.f
    }
    fn field_mean_average_precision(it: simforest::Synonyms) -> f64 {
        it.mean_average_precision
    }
    fn synonyms_is_send(it: simforest::Synonyms) -> impl std::marker::Send {
        it
    }
    fn synonyms_is_sync(it: simforest::Synonyms) -> impl std::marker::Sync {
        it
    }
    fn synonyms_is_unpin(it: simforest::Synonyms) -> impl std::marker::Unpin {
        it
    }
    fn synonyms_is_unwind_safe(it: simforest::Synonyms) -> impl std::panic::UnwindSafe {
        it
    }
    fn synonyms_is_ref_unwind_safe(it: simforest::Synonyms) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn synonyms_is_debug(it: simforest::Synonyms) -> impl std::fmt::Debug {
        it
    }
    fn synonyms_is_clone(it: simforest::Synonyms) -> impl std::clone::Clone {
        it
    }
    fn synonyms_is_partial_eq(it: simforest::Synonyms) -> impl std::cmp::PartialEq {
        it
    }
    fn synonyms_is_serialize(it: simforest::Synonyms) -> impl serde::Serialize {
        it
    }
}

mod struct_text_builder {
    fn exists(it: simforest::TextBuilder) {}
    fn call_new(
        files: impl std::iter::IntoIterator<Item: std::convert::AsRef<std::path::Path>>,
    ) -> simforest::TextBuilder {
        simforest::TextBuilder::new(files)
    }
    fn call_dimensions(it: simforest::TextBuilder, dimensions: u32) -> simforest::TextBuilder {
        simforest::TextBuilder::dimensions(it, dimensions)
    }
    fn call_distortion(
        it: simforest::TextBuilder,
        epsilon: f64,
        confidence: f64,
    ) -> simforest::TextBuilder {
        simforest::TextBuilder::distortion(it, epsilon, confidence)
    }
    fn call_window(it: simforest::TextBuilder, window: u32) -> simforest::TextBuilder {
        simforest::TextBuilder::window(it, window)
    }
    fn call_min_count(it: simforest::TextBuilder, count: u64) -> simforest::TextBuilder {
        simforest::TextBuilder::min_count(it, count)
    }
    fn call_weighting(
        it: simforest::TextBuilder,
        weighting: simforest::Weighting,
    ) -> simforest::TextBuilder {
        simforest::TextBuilder::weighting(it, weighting)
    }
    fn call_distribution(
        it: simforest::TextBuilder,
        distribution: simforest::Distribution,
    ) -> simforest::TextBuilder {
        simforest::TextBuilder::distribution(it, distribution)
    }
    fn call_variant(
        it: simforest::TextBuilder,
        variant: simforest::Variant,
    ) -> simforest::TextBuilder {
        simforest::TextBuilder::variant(it, variant)
    }
    fn call_stop_words(
        it: simforest::TextBuilder,
        words: impl std::iter::IntoIterator<Item: std::convert::AsRef<str>>,
    ) -> simforest::TextBuilder {
        simforest::TextBuilder::stop_words(it, words)
    }
    fn call_stop_top(it: simforest::TextBuilder, count: u32) -> simforest::TextBuilder {
        simforest::TextBuilder::stop_top(it, count)
    }
    fn call_phrases(it: simforest::TextBuilder, phrases: bool) -> simforest::TextBuilder {
        simforest::TextBuilder::phrases(it, phrases)
    }
    fn call_lines(it: simforest::TextBuilder, lines: bool) -> simforest::TextBuilder {
        simforest::TextBuilder::lines(it, lines)
    }
    fn call_keep_counts(it: simforest::TextBuilder, keeps_counts: bool) -> simforest::TextBuilder {
        simforest::TextBuilder::keep_counts(it, keeps_counts)
    }
    fn call_reading(
        it: simforest::TextBuilder,
        reading: simforest::Reading,
    ) -> simforest::TextBuilder {
        simforest::TextBuilder::reading(it, reading)
    }
    fn call_memory(it: simforest::TextBuilder, bytes: u64) -> simforest::TextBuilder {
        simforest::TextBuilder::memory(it, bytes)
    }
    fn call_threads(it: simforest::TextBuilder, threads: usize) -> simforest::TextBuilder {
        simforest::TextBuilder::threads(it, threads)
    }
    fn call_tmp(
        it: simforest::TextBuilder,
        folder: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::TextBuilder {
        simforest::TextBuilder::tmp(it, folder)
    }
    fn call_progress(
        it: simforest::TextBuilder,
        progress: std::sync::Arc<dyn simforest::Progress>,
    ) -> simforest::TextBuilder {
        simforest::TextBuilder::progress(it, progress)
    }
    fn call_seed(it: simforest::TextBuilder, seed: u64) -> simforest::TextBuilder {
        simforest::TextBuilder::seed(it, seed)
    }
    fn call_force(it: simforest::TextBuilder, force: bool) -> simforest::TextBuilder {
        simforest::TextBuilder::force(it, force)
    }
    fn call_build<'this>(
        it: &'this simforest::TextBuilder,
        index: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::Summary> {
        simforest::TextBuilder::build(it, index)
    }
    fn call_estimate<'this>(
        it: &'this simforest::TextBuilder,
        index: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::Estimate> {
        simforest::TextBuilder::estimate(it, index)
    }
    fn text_builder_is_send(it: simforest::TextBuilder) -> impl std::marker::Send {
        it
    }
    fn text_builder_is_sync(it: simforest::TextBuilder) -> impl std::marker::Sync {
        it
    }
    fn text_builder_is_unpin(it: simforest::TextBuilder) -> impl std::marker::Unpin {
        it
    }
    fn text_builder_is_clone(it: simforest::TextBuilder) -> impl std::clone::Clone {
        it
    }
}

mod struct_text_info {
    fn exists(it: simforest::TextInfo) {}
    fn field_words(it: simforest::TextInfo) -> u64 {
        it.words
    }
    fn field_paragraphs(it: simforest::TextInfo) -> u64 {
        it.paragraphs
    }
    fn field_dimensions(it: simforest::TextInfo) -> u32 {
        it.dimensions
    }
    fn field_window(it: simforest::TextInfo) -> u32 {
        it.window
    }
    fn field_weighting(it: simforest::TextInfo) -> simforest::Weighting {
        it.weighting
    }
    fn field_distribution(it: simforest::TextInfo) -> simforest::Distribution {
        it.distribution
    }
    fn field_variant(it: simforest::TextInfo) -> simforest::Variant {
        it.variant
    }
    fn field_min_count(it: simforest::TextInfo) -> u64 {
        it.min_count
    }
    fn field_stop_words(it: simforest::TextInfo) -> u64 {
        it.stop_words
    }
    fn field_can_extend(it: simforest::TextInfo) -> bool {
        it.can_extend
    }
    fn text_info_is_send(it: simforest::TextInfo) -> impl std::marker::Send {
        it
    }
    fn text_info_is_sync(it: simforest::TextInfo) -> impl std::marker::Sync {
        it
    }
    fn text_info_is_unpin(it: simforest::TextInfo) -> impl std::marker::Unpin {
        it
    }
    fn text_info_is_unwind_safe(it: simforest::TextInfo) -> impl std::panic::UnwindSafe {
        it
    }
    fn text_info_is_ref_unwind_safe(it: simforest::TextInfo) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn text_info_is_debug(it: simforest::TextInfo) -> impl std::fmt::Debug {
        it
    }
    fn text_info_is_clone(it: simforest::TextInfo) -> impl std::clone::Clone {
        it
    }
    fn text_info_is_partial_eq(it: simforest::TextInfo) -> impl std::cmp::PartialEq {
        it
    }
    fn text_info_is_serialize(it: simforest::TextInfo) -> impl serde::Serialize {
        it
    }
}

mod struct_time_unit {
    fn exists(it: simforest::TimeUnit) {}
    fn time_unit_is_send(it: simforest::TimeUnit) -> impl std::marker::Send {
        it
    }
    fn time_unit_is_sync(it: simforest::TimeUnit) -> impl std::marker::Sync {
        it
    }
    fn time_unit_is_unpin(it: simforest::TimeUnit) -> impl std::marker::Unpin {
        it
    }
    fn time_unit_is_unwind_safe(it: simforest::TimeUnit) -> impl std::panic::UnwindSafe {
        it
    }
    fn time_unit_is_ref_unwind_safe(it: simforest::TimeUnit) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn time_unit_is_debug(it: simforest::TimeUnit) -> impl std::fmt::Debug {
        it
    }
    fn time_unit_is_clone(it: simforest::TimeUnit) -> impl std::clone::Clone {
        it
    }
    fn time_unit_is_copy(it: simforest::TimeUnit) -> impl std::marker::Copy {
        it
    }
    fn time_unit_is_partial_eq(it: simforest::TimeUnit) -> impl std::cmp::PartialEq {
        it
    }
    fn time_unit_is_eq(it: simforest::TimeUnit) -> impl std::cmp::Eq {
        it
    }
    fn time_unit_is_serialize(it: simforest::TimeUnit) -> impl serde::Serialize {
        it
    }
    fn time_unit_is_deserialize<'de>(it: simforest::TimeUnit) -> impl serde::Deserialize<'de> {
        it
    }
    fn time_unit_is_from_str(
        it: simforest::TimeUnit,
    ) -> impl std::str::FromStr<Err = std::string::String> {
        it
    }
    fn time_unit_is_display(it: simforest::TimeUnit) -> impl std::fmt::Display {
        it
    }
    fn string_is_from_time_unit(
        it: std::string::String,
    ) -> impl std::convert::From<simforest::TimeUnit> {
        it
    }
    fn time_unit_is_try_from_string(
        it: simforest::TimeUnit,
    ) -> impl std::convert::TryFrom<std::string::String, Error = std::string::String> {
        it
    }
}

mod struct_tree_size {
    fn exists(it: simforest::TreeSize) {}
    fn field_length(it: simforest::TreeSize) -> u32 {
        it.length
    }
    fn field_mean(it: simforest::TreeSize) -> f64 {
        it.mean
    }
    fn field_largest(it: simforest::TreeSize) -> u64 {
        it.largest
    }
    fn tree_size_is_send(it: simforest::TreeSize) -> impl std::marker::Send {
        it
    }
    fn tree_size_is_sync(it: simforest::TreeSize) -> impl std::marker::Sync {
        it
    }
    fn tree_size_is_unpin(it: simforest::TreeSize) -> impl std::marker::Unpin {
        it
    }
    fn tree_size_is_unwind_safe(it: simforest::TreeSize) -> impl std::panic::UnwindSafe {
        it
    }
    fn tree_size_is_ref_unwind_safe(it: simforest::TreeSize) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn tree_size_is_debug(it: simforest::TreeSize) -> impl std::fmt::Debug {
        it
    }
    fn tree_size_is_clone(it: simforest::TreeSize) -> impl std::clone::Clone {
        it
    }
    fn tree_size_is_copy(it: simforest::TreeSize) -> impl std::marker::Copy {
        it
    }
    fn tree_size_is_partial_eq(it: simforest::TreeSize) -> impl std::cmp::PartialEq {
        it
    }
    fn tree_size_is_serialize(it: simforest::TreeSize) -> impl serde::Serialize {
        it
    }
}

mod struct_trial {
    fn exists(it: simforest::Trial) {}
    fn field_measure(it: simforest::Trial) -> simforest::Measure {
        it.measure
    }
    fn field_decay(it: simforest::Trial) -> f64 {
        it.decay
    }
    fn field_length(it: simforest::Trial) -> u32 {
        it.length
    }
    fn field_samples(it: simforest::Trial) -> u32 {
        it.samples
    }
    fn field_agreement(it: simforest::Trial) -> simforest::Agreement {
        it.agreement
    }
    fn trial_is_send(it: simforest::Trial) -> impl std::marker::Send {
        it
    }
    fn trial_is_sync(it: simforest::Trial) -> impl std::marker::Sync {
        it
    }
    fn trial_is_unpin(it: simforest::Trial) -> impl std::marker::Unpin {
        it
    }
    fn trial_is_unwind_safe(it: simforest::Trial) -> impl std::panic::UnwindSafe {
        it
    }
    fn trial_is_ref_unwind_safe(it: simforest::Trial) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn trial_is_debug(it: simforest::Trial) -> impl std::fmt::Debug {
        it
    }
    fn trial_is_clone(it: simforest::Trial) -> impl std::clone::Clone {
        it
    }
    fn trial_is_copy(it: simforest::Trial) -> impl std::marker::Copy {
        it
    }
    fn trial_is_partial_eq(it: simforest::Trial) -> impl std::cmp::PartialEq {
        it
    }
    fn trial_is_serialize(it: simforest::Trial) -> impl serde::Serialize {
        it
    }
}

mod enum_unit {
    fn variant_bytes() -> simforest::Unit {
        simforest::Unit::Bytes
    }
    fn variant_count(field_0: &'static str) -> simforest::Unit {
        simforest::Unit::Count(field_0)
    }
    fn unit_is_send(it: simforest::Unit) -> impl std::marker::Send {
        it
    }
    fn unit_is_sync(it: simforest::Unit) -> impl std::marker::Sync {
        it
    }
    fn unit_is_unpin(it: simforest::Unit) -> impl std::marker::Unpin {
        it
    }
    fn unit_is_unwind_safe(it: simforest::Unit) -> impl std::panic::UnwindSafe {
        it
    }
    fn unit_is_ref_unwind_safe(it: simforest::Unit) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn unit_is_debug(it: simforest::Unit) -> impl std::fmt::Debug {
        it
    }
    fn unit_is_clone(it: simforest::Unit) -> impl std::clone::Clone {
        it
    }
    fn unit_is_copy(it: simforest::Unit) -> impl std::marker::Copy {
        it
    }
    fn unit_is_partial_eq(it: simforest::Unit) -> impl std::cmp::PartialEq {
        it
    }
    fn unit_is_eq(it: simforest::Unit) -> impl std::cmp::Eq {
        it
    }
}

mod enum_variant {
    fn variant_plain() -> simforest::Variant {
        simforest::Variant::Plain
    }
    fn variant_directional() -> simforest::Variant {
        simforest::Variant::Directional
    }
    fn variant_permuted() -> simforest::Variant {
        simforest::Variant::Permuted
    }
    fn variant_reflective() -> simforest::Variant {
        simforest::Variant::Reflective
    }
    fn variant_is_send(it: simforest::Variant) -> impl std::marker::Send {
        it
    }
    fn variant_is_sync(it: simforest::Variant) -> impl std::marker::Sync {
        it
    }
    fn variant_is_unpin(it: simforest::Variant) -> impl std::marker::Unpin {
        it
    }
    fn variant_is_unwind_safe(it: simforest::Variant) -> impl std::panic::UnwindSafe {
        it
    }
    fn variant_is_ref_unwind_safe(it: simforest::Variant) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn variant_is_debug(it: simforest::Variant) -> impl std::fmt::Debug {
        it
    }
    fn variant_is_clone(it: simforest::Variant) -> impl std::clone::Clone {
        it
    }
    fn variant_is_copy(it: simforest::Variant) -> impl std::marker::Copy {
        it
    }
    fn variant_is_partial_eq(it: simforest::Variant) -> impl std::cmp::PartialEq {
        it
    }
    fn variant_is_eq(it: simforest::Variant) -> impl std::cmp::Eq {
        it
    }
    fn variant_is_serialize(it: simforest::Variant) -> impl serde::Serialize {
        it
    }
    fn variant_is_deserialize<'de>(it: simforest::Variant) -> impl serde::Deserialize<'de> {
        it
    }
    fn variant_is_display(it: simforest::Variant) -> impl std::fmt::Display {
        it
    }
    fn variant_is_from_str(
        it: simforest::Variant,
    ) -> impl std::str::FromStr<Err = std::string::String> {
        it
    }
}

mod struct_vectors_builder {
    fn exists(it: simforest::VectorsBuilder) {}
    fn call_new(
        files: impl std::iter::IntoIterator<Item: std::convert::AsRef<std::path::Path>>,
    ) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::new(files)
    }
    fn call_tf_idf(it: simforest::VectorsBuilder, tf_idf: bool) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::tf_idf(it, tf_idf)
    }
    fn call_min_features(it: simforest::VectorsBuilder, count: u32) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::min_features(it, count)
    }
    fn call_threshold(it: simforest::VectorsBuilder, threshold: f64) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::threshold(it, threshold)
    }
    fn call_recall(it: simforest::VectorsBuilder, recall: f64) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::recall(it, recall)
    }
    fn call_key_bits(it: simforest::VectorsBuilder, bits: u32) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::key_bits(it, bits)
    }
    fn call_tables(it: simforest::VectorsBuilder, tables: u32) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::tables(it, tables)
    }
    fn call_probe(
        it: simforest::VectorsBuilder,
        probe: simforest::Probe,
    ) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::probe(it, probe)
    }
    fn call_flips(it: simforest::VectorsBuilder, flips: u32) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::flips(it, flips)
    }
    fn call_reading(
        it: simforest::VectorsBuilder,
        reading: simforest::Reading,
    ) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::reading(it, reading)
    }
    fn call_memory(it: simforest::VectorsBuilder, bytes: u64) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::memory(it, bytes)
    }
    fn call_threads(it: simforest::VectorsBuilder, threads: usize) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::threads(it, threads)
    }
    fn call_tmp(
        it: simforest::VectorsBuilder,
        folder: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::tmp(it, folder)
    }
    fn call_progress(
        it: simforest::VectorsBuilder,
        progress: std::sync::Arc<dyn simforest::Progress>,
    ) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::progress(it, progress)
    }
    fn call_seed(it: simforest::VectorsBuilder, seed: u64) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::seed(it, seed)
    }
    fn call_force(it: simforest::VectorsBuilder, force: bool) -> simforest::VectorsBuilder {
        simforest::VectorsBuilder::force(it, force)
    }
    fn call_build<'this>(
        it: &'this simforest::VectorsBuilder,
        index: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::Summary> {
        simforest::VectorsBuilder::build(it, index)
    }
    fn call_estimate<'this>(
        it: &'this simforest::VectorsBuilder,
        index: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::Estimate> {
        simforest::VectorsBuilder::estimate(it, index)
    }
    fn vectors_builder_is_send(it: simforest::VectorsBuilder) -> impl std::marker::Send {
        it
    }
    fn vectors_builder_is_sync(it: simforest::VectorsBuilder) -> impl std::marker::Sync {
        it
    }
    fn vectors_builder_is_unpin(it: simforest::VectorsBuilder) -> impl std::marker::Unpin {
        it
    }
    fn vectors_builder_is_clone(it: simforest::VectorsBuilder) -> impl std::clone::Clone {
        it
    }
}

mod struct_vectors_info {
    fn exists(it: simforest::VectorsInfo) {}
    fn field_features(it: simforest::VectorsInfo) -> u64 {
        it.features
    }
    fn field_cells(it: simforest::VectorsInfo) -> u64 {
        it.cells
    }
    fn field_tf_idf(it: simforest::VectorsInfo) -> bool {
        it.tf_idf
    }
    fn field_min_features(it: simforest::VectorsInfo) -> u32 {
        it.min_features
    }
    fn vectors_info_is_send(it: simforest::VectorsInfo) -> impl std::marker::Send {
        it
    }
    fn vectors_info_is_sync(it: simforest::VectorsInfo) -> impl std::marker::Sync {
        it
    }
    fn vectors_info_is_unpin(it: simforest::VectorsInfo) -> impl std::marker::Unpin {
        it
    }
    fn vectors_info_is_unwind_safe(it: simforest::VectorsInfo) -> impl std::panic::UnwindSafe {
        it
    }
    fn vectors_info_is_ref_unwind_safe(
        it: simforest::VectorsInfo,
    ) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn vectors_info_is_debug(it: simforest::VectorsInfo) -> impl std::fmt::Debug {
        it
    }
    fn vectors_info_is_clone(it: simforest::VectorsInfo) -> impl std::clone::Clone {
        it
    }
    fn vectors_info_is_partial_eq(it: simforest::VectorsInfo) -> impl std::cmp::PartialEq {
        it
    }
    fn vectors_info_is_serialize(it: simforest::VectorsInfo) -> impl serde::Serialize {
        it
    }
}

mod enum_weighting {
    fn variant_ppmi() -> simforest::Weighting {
        simforest::Weighting::Ppmi
    }
    fn variant_count() -> simforest::Weighting {
        simforest::Weighting::Count
    }
    fn weighting_is_send(it: simforest::Weighting) -> impl std::marker::Send {
        it
    }
    fn weighting_is_sync(it: simforest::Weighting) -> impl std::marker::Sync {
        it
    }
    fn weighting_is_unpin(it: simforest::Weighting) -> impl std::marker::Unpin {
        it
    }
    fn weighting_is_unwind_safe(it: simforest::Weighting) -> impl std::panic::UnwindSafe {
        it
    }
    fn weighting_is_ref_unwind_safe(it: simforest::Weighting) -> impl std::panic::RefUnwindSafe {
        it
    }
    fn weighting_is_debug(it: simforest::Weighting) -> impl std::fmt::Debug {
        it
    }
    fn weighting_is_clone(it: simforest::Weighting) -> impl std::clone::Clone {
        it
    }
    fn weighting_is_copy(it: simforest::Weighting) -> impl std::marker::Copy {
        it
    }
    fn weighting_is_partial_eq(it: simforest::Weighting) -> impl std::cmp::PartialEq {
        it
    }
    fn weighting_is_eq(it: simforest::Weighting) -> impl std::cmp::Eq {
        it
    }
    fn weighting_is_serialize(it: simforest::Weighting) -> impl serde::Serialize {
        it
    }
    fn weighting_is_deserialize<'de>(it: simforest::Weighting) -> impl serde::Deserialize<'de> {
        it
    }
    fn weighting_is_display(it: simforest::Weighting) -> impl std::fmt::Display {
        it
    }
    fn weighting_is_from_str(
        it: simforest::Weighting,
    ) -> impl std::str::FromStr<Err = std::string::String> {
        it
    }
}

mod struct_word_test {
    fn exists(it: simforest::WordTest) {}
    fn call_new(query: &simforest::Query) -> simforest::WordTest {
        simforest::WordTest::new(query)
    }
    fn call_reading(it: simforest::WordTest, reading: simforest::Reading) -> simforest::WordTest {
        simforest::WordTest::reading(it, reading)
    }
    fn call_progress(
        it: simforest::WordTest,
        progress: std::sync::Arc<dyn simforest::Progress>,
    ) -> simforest::WordTest {
        simforest::WordTest::progress(it, progress)
    }
    fn call_distortion<'this>(
        it: &'this simforest::WordTest,
        index: &simforest::Index,
    ) -> simforest::Result<simforest::Distortion> {
        simforest::WordTest::distortion(it, index)
    }
    fn call_synonyms<'this>(
        it: &'this simforest::WordTest,
        index: &simforest::Index,
        file: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::Synonyms> {
        simforest::WordTest::synonyms(it, index, file)
    }
    fn call_ratings<'this>(
        it: &'this simforest::WordTest,
        index: &simforest::Index,
        file: impl std::convert::AsRef<std::path::Path>,
    ) -> simforest::Result<simforest::Ratings> {
        simforest::WordTest::ratings(it, index, file)
    }
    fn word_test_is_send(it: simforest::WordTest) -> impl std::marker::Send {
        it
    }
    fn word_test_is_sync(it: simforest::WordTest) -> impl std::marker::Sync {
        it
    }
    fn word_test_is_unpin(it: simforest::WordTest) -> impl std::marker::Unpin {
        it
    }
    fn word_test_is_clone(it: simforest::WordTest) -> impl std::clone::Clone {
        it
    }
}

mod function_dimensions_for {
    fn call_dimensions_for(terms: u64, epsilon: f64, confidence: f64) -> simforest::Result<u32> {
        simforest::dimensions_for(terms, epsilon, confidence)
    }
}

mod function_read_names {
    fn call_read_names<'a>(
        path: &std::path::Path,
        reading: &simforest::Reading,
        progress: &'a dyn simforest::Progress,
    ) -> simforest::Result<
        impl std::iter::Iterator<Item = simforest::Result<std::string::String>>
        + std::marker::Send
        + use<'a>,
    > {
        simforest::read_names(path, reading, progress)
    }
}

mod function_read_pairs {
    fn call_read_pairs<'a>(
        path: &std::path::Path,
        reading: &simforest::Reading,
        progress: &'a dyn simforest::Progress,
    ) -> simforest::Result<
        impl std::iter::Iterator<Item = simforest::Result<[std::string::String; 2]>>
        + std::marker::Send
        + use<'a>,
    > {
        simforest::read_pairs(path, reading, progress)
    }
}

mod function_read_vector {
    fn call_read_vector(
        path: &std::path::Path,
        reading: &simforest::Reading,
        progress: &dyn simforest::Progress,
    ) -> simforest::Result<std::vec::Vec<(std::string::String, f64)>> {
        simforest::read_vector(path, reading, progress)
    }
}

mod function_samples_for {
    fn call_samples_for(error: f64, confidence: f64, decay: f64) -> simforest::Result<u32> {
        simforest::samples_for(error, confidence, decay)
    }
}
