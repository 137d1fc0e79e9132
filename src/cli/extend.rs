//! `simforest extend`

use std::path::PathBuf;

use simforest::{Bytes, Extender};

use super::ask::set;
use super::index::Means;
use super::terminal::{Bars, say};
use super::{Outcome, words};

#[derive(clap::Args)]
pub struct Args {
    /// An index with stored links
    index: PathBuf,
    /// The number of samples that it is to have in all
    #[arg(long, value_name = "N")]
    samples: u32,
    #[command(flatten)]
    means: Means,
}

pub fn run(args: &Args) -> Outcome {
    let Means { memory, threads, ref tmp, verbose } = args.means;
    let info = {
        let extender = Extender::new(args.samples).progress(Bars::new(verbose));
        let extender = set(extender, memory.map(|Bytes(bytes)| bytes), Extender::memory);
        set(set(extender, threads, Extender::threads), tmp.as_ref(), Extender::tmp)
            .extend(&args.index)?
    };
    say(&format!("{}: {}", args.index.display(), words::in_brief(&info)));
    Ok(())
}
