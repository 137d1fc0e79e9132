//! Measures what this machine allows one thread: `cargo bench --bench limits`.
//!
//! It writes a file of 1 GiB below `target/`.

use std::hint::black_box;
use std::io::Write;
use std::time::Instant;

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::Rng;

/// The best of three.
fn per_second(amount: usize, mut work: impl FnMut()) -> f64 {
    let rate = |_| {
        let start = Instant::now();
        work();
        amount as f64 / start.elapsed().as_secs_f64()
    };
    (0..3).map(rate).fold(0.0, f64::max)
}

fn main() -> std::io::Result<()> {
    let words: Vec<u64> = (0..1 << 27).collect();
    let sum = || _ = black_box(black_box(&words).iter().sum::<u64>());
    println!("memory, in order: {:.1} GB/s", per_second(8 * words.len(), sum) / 1e9);

    let mut dice = Pcg64Mcg::new(1);
    for megabytes in [2, 16, 1024] {
        let places: Vec<u32> = (0..1 << 23).map(|_| dice.next_u32() % (megabytes << 17)).collect();
        let read = || _ = black_box(places.iter().map(|&place| words[place as usize]).sum::<u64>());
        println!(
            "independent random reads within {megabytes} MiB: {:.0} M/s",
            per_second(places.len(), read) / 1e6
        );
    }

    let (mut file, start) = (tempfile::tempfile_in(env!("CARGO_TARGET_TMPDIR"))?, Instant::now());
    file.write_all(bytemuck::cast_slice(&words))?;
    file.sync_all()?;
    println!(
        "disk, written and synced: {:.0} MB/s",
        8e-6 * words.len() as f64 / start.elapsed().as_secs_f64()
    );
    Ok(())
}
