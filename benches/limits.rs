//! Measures what this machine allows one thread: `cargo bench --bench limits`.
//!
//! It writes a file of 1 GiB below `target/`.

use std::hint::black_box;
use std::io::Write;
use std::time::Instant;

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::Rng;

/// The 64-bit words in one MiB.
const WORDS_PER_MIB: u32 = 1 << 17;

/// The size of the array that is read and written, which is far more than a cache holds.
const ARRAY_MIB: u32 = 1024;

/// The spans within which reads are scattered, from one that a cache can hold to the whole array.
const SPANS_MIB: [u32; 3] = [2, 16, ARRAY_MIB];

/// How many random reads are timed together.
const RANDOM_READS: usize = 1 << 23;

/// How often each test of memory runs. The best round counts, since noise only slows it.
const ROUNDS: usize = 3;

fn main() -> std::io::Result<()> {
    let words: Vec<u64> = (0..u64::from(ARRAY_MIB * WORDS_PER_MIB)).collect();

    println!("memory, in order: {:.1} GB/s", scanned_bytes_per_second(&words) / 1e9);

    let mut rng = Pcg64Mcg::new(1);
    for span_mib in SPANS_MIB {
        let rate = random_reads_per_second(&words, span_mib, &mut rng);
        println!("independent random reads within {span_mib} MiB: {:.0} M/s", rate / 1e6);
    }

    println!("disk, written and synced: {:.0} MB/s", written_bytes_per_second(&words)? / 1e6);
    Ok(())
}

/// Times a sum of all the words, in order.
fn scanned_bytes_per_second(words: &[u64]) -> f64 {
    best_rate(size_of_val(words), || {
        black_box(black_box(words).iter().sum::<u64>());
    })
}

/// Times reads within the first `span_mib` of the words. Their positions are drawn beforehand, so
/// that no read waits for another.
fn random_reads_per_second(words: &[u64], span_mib: u32, rng: &mut Pcg64Mcg) -> f64 {
    let span_words = span_mib * WORDS_PER_MIB;
    let positions: Vec<u32> = (0..RANDOM_READS).map(|_| rng.next_u32() % span_words).collect();
    best_rate(positions.len(), || {
        black_box(positions.iter().map(|&position| words[position as usize]).sum::<u64>());
    })
}

/// Times one write of the words to a temporary file, until they are on the disk.
fn written_bytes_per_second(words: &[u64]) -> std::io::Result<f64> {
    let mut file = tempfile::tempfile_in(env!("CARGO_TARGET_TMPDIR"))?;
    let start = Instant::now();
    file.write_all(bytemuck::cast_slice(words))?;
    file.sync_all()?;
    Ok(size_of_val(words) as f64 / start.elapsed().as_secs_f64())
}

/// Runs `work` several times, and returns `amount` over the seconds of its fastest run.
fn best_rate(amount: usize, mut work: impl FnMut()) -> f64 {
    let mut best = 0.0;
    for _ in 0..ROUNDS {
        let start = Instant::now();
        work();
        best = f64::max(best, amount as f64 / start.elapsed().as_secs_f64());
    }
    best
}
