//! Fuzzes the readers of series, with several formats of time and several zones.

#![no_main]

use simforest::SeriesBuilder;
use simforest_fuzz::{MEMORY_BYTES, reading_for, write_file};

/// The empty format means detection, which gets the largest share of the inputs.
const TIME_FORMATS: [&str; 8] = ["", "", "", "dmy", "epoch", "excel", "steps", "%d.%m.%y %H"];

/// These are the default zone, one with summer time, and a fixed offset.
const TIMEZONES: [&str; 3] = ["UTC", "Europe/Rome", "-05:00"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The input's length chooses the settings. Its lowest bit is taken by `reading_for`.
    let time_format = TIME_FORMATS[bytes.len() / 2 % TIME_FORMATS.len()];
    let timezone = TIMEZONES[bytes.len() % TIMEZONES.len()];

    let rows = write_file("rows", bytes);
    let builder = SeriesBuilder::new([&rows])
        .reading(reading_for(bytes))
        .time_format(time_format)
        .timezone(timezone)
        .memory(MEMORY_BYTES)
        .threads(1);

    // Only a build cuts the times into units.
    if builder.estimate(&rows).is_ok() {
        let index = rows.with_file_name("built");
        let _ = builder.sketch_only(true).key_bits(4).force(true).build(index);
    }
});
