//! Reads running text as paragraphs of folded words.

use std::path::{Path, PathBuf};

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

use crate::base::error::{IoContext, Result};
use crate::base::progress::{Progress, Unit};
use crate::input::container::blocks::{Blocks, Cut};
use crate::input::container::lines::Lines;
use crate::input::notes::Notes;
use crate::input::{LineError, Source, excerpt};

/// A longer run of letters is a hash or an encoded picture.
const MAX_WORD_BYTES: usize = 200;

pub trait WordSink {
    fn word(&mut self, word: &str) -> Result<()>;

    /// May come several times in a row.
    fn end_paragraph(&mut self) -> Result<()>;
}

/// Compatibility forms and letter case are folded, accents are not.
pub fn fold(text: &str) -> String {
    let folded = text.nfkc().default_case_fold().nfkc().filter(|&c| c != '\u{AD}');
    folded.map(|c| if c == '’' { '\'' } else { c }).collect()
}

/// Passes the folded words of a text, by Unicode's rules, to `visit`.
#[inline]
pub fn each_word<E>(
    text: &str,
    room: &mut String,
    mut visit: impl FnMut(&str) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    for piece in text.split_ascii_whitespace() {
        let bare = piece.trim_matches(|c: char| c.is_ascii_punctuation() && c != '_');
        if !bare.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            fold(piece).unicode_words().try_for_each(&mut visit)?;
        } else if !bare.is_empty() {
            bare.clone_into(room);
            room.make_ascii_lowercase();
            visit(room)?;
        }
    }
    Ok(())
}

/// The paths, with each folder replaced by the files below it in the order of their names. Hidden
/// files, links to folders and indexes are passed over.
pub fn files_below(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    fn add(folder: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
        let entries = folder.read_dir().and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
        let mut entries = entries.while_to("read", folder)?;
        entries.sort_by_key(std::fs::DirEntry::file_name);
        for entry in
            entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
        {
            let path = entry.path();
            if path.is_file() {
                files.push(path);
            } else if entry.file_type().is_ok_and(|kind| kind.is_dir())
                && !crate::store::folder::Destination::is_taken(&path)
            {
                add(&path, files)?;
            }
        }
        Ok(())
    }
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() { add(path, &mut files)? } else { files.push(path.clone()) }
    }
    Ok(files)
}

/// A paragraph ends at an empty line and at the end of a file, or `by_lines` with each line.
pub fn read_prose(
    sources: &[Source],
    by_lines: bool,
    sink: &mut impl WordSink,
    progress: &dyn Progress,
) -> Result<()> {
    progress.stage("reading text", Source::total_bytes(sources)?, Unit::Bytes);
    let (notes, mut room, mut counts) = (Notes::new(progress), String::new(), [0u64; 2]);
    for source in sources {
        let mut blocks = Blocks::open(
            &Source::new(source.path(), &(*source.reading).clone().comments(false)),
            &notes,
        )?;
        if blocks.head().contains(&0) {
            return Err(source.refuse("it is not plain text", "convert it, or leave it out"));
        }
        blocks.cut = Cut::Words;
        Lines::new(blocks).each(|line| {
            let text = str::from_utf8(line.text).map_err(|error| {
                let cause = format!(
                    "{} is not in the file's encoding",
                    excerpt(&line.text[error.valid_up_to()..])
                );
                LineError::new(
                    cause,
                    "name the right one with --encoding, or pass --skip-bad-lines",
                )
            })?;
            each_word(text, &mut room, |word| {
                counts[usize::from(word.len() > MAX_WORD_BYTES)] += 1;
                if word.len() > MAX_WORD_BYTES { Ok(()) } else { sink.word(word) }
            })?;
            if line.ends && (by_lines || line.starts && text.trim().is_empty()) {
                sink.end_paragraph()?;
            }
            Ok(())
        })?;
        sink.end_paragraph()?;
    }
    if counts[1] > 0 {
        progress.note(&format!(
            "words of over {MAX_WORD_BYTES} bytes, which are left out: {}",
            counts[1]
        ));
    }
    if counts[0] > 0 {
        Ok(())
    } else {
        Err(Source::refuse_all(sources, "there are no words", "give plain text"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn words(text: &str) -> Vec<String> {
        let mut words = Vec::new();
        let add = |word: &str| {
            words.push(word.into());
            Ok::<(), ()>(())
        };
        each_word(text, &mut String::new(), add).map(|()| words).unwrap()
    }

    #[test]
    fn words_of_any_script_are_folded() {
        let text = "¿OPCIO\u{301}N? Straße, ΟΔΌΣ «Москва» don’t ﬁn 3.14 e-mail";
        assert_eq!(
            words(text),
            ["opción", "strasse", "οδόσ", "москва", "don't", "fin", "3.14", "e", "mail"]
        );
    }

    proptest! {
        #![proptest_config(crate::seeded(2000))]
        #[test]
        fn the_way_for_ascii_agrees_with_unicodes_rules(text in "[aB1_.,:'\"(é -]{0,12}") {
            let folded = fold(&text);
            prop_assert_eq!(words(&text), folded.unicode_words().collect::<Vec<_>>());
        }
    }
}
