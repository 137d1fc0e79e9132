#![no_main]

use simforest::{VectorsBuilder, read_vector};
use simforest_fuzz::{file, reading};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (cells, reading) = (file("cells", bytes), reading(bytes));
    let _ = read_vector(&cells, &reading, &());
    let _ =
        VectorsBuilder::new([&cells]).reading(reading).memory(64 << 20).threads(1).estimate(&cells);
});
