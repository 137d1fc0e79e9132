#![no_main]

use simforest::SeriesBuilder;
use simforest_fuzz::{file, reading};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let rows = file("rows", bytes);
    let format = ["", "", "", "dmy", "epoch", "excel", "steps", "%d.%m.%y %H"][bytes.len() / 2 % 8];
    let builder = SeriesBuilder::new([&rows]).reading(reading(bytes)).time_format(format);
    let builder = builder
        .timezone(["UTC", "Europe/Rome", "-05:00"][bytes.len() % 3])
        .memory(64 << 20)
        .threads(1);
    // Only a build cuts the times into units.
    if builder.estimate(&rows).is_ok() {
        let _ =
            builder.sketch_only(true).key_bits(4).force(true).build(rows.with_file_name("built"));
    }
});
