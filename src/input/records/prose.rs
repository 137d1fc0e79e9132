//! Reads running text as paragraphs of folded words.
//!
//! Folding gives all spellings of a word one form: `Straße` and `STRASSE` both become `strasse`.

use std::fs::DirEntry;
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
use crate::store::folder::Destination;

/// The longest word. As a rule of thumb, a longer run of letters is a hash or an encoded picture.
const MAX_WORD_BYTES: usize = 200;

/// An invisible mark of where a word may be broken.
const SOFT_HYPHEN: char = '\u{AD}';

/// Takes the words of a text in order.
pub trait WordSink {
    /// Takes the next word, which is folded.
    fn word(&mut self, word: &str) -> Result<()>;

    /// Ends the current paragraph. This may come several times in a row.
    fn end_paragraph(&mut self) -> Result<()>;
}

/// Folds compatibility forms and letter case, but not accents. It also drops soft hyphens, and
/// straightens apostrophes.
pub fn fold(text: &str) -> String {
    // Folding the case can undo the normal form, so that is made a second time.
    text.nfkc()
        .default_case_fold()
        .nfkc()
        .filter(|&character| character != SOFT_HYPHEN)
        .map(|character| if character == '’' { '\'' } else { character })
        .collect()
}

/// Cuts `text` into words by Unicode's rules, and passes them to `visit` folded.
/// `buffer` is scratch space, which saves an allocation for each plain ASCII word.
#[inline]
pub fn each_word<E>(
    text: &str,
    buffer: &mut String,
    mut visit: impl FnMut(&str) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    for piece in text.split_ascii_whitespace() {
        // Most pieces are one ASCII word with punctuation around it, and need no Unicode tables.
        let word = piece.trim_matches(is_outer_punctuation);
        let is_plain = word.bytes().all(|byte| byte.is_ascii_alphanumeric());
        if !is_plain {
            fold(piece).unicode_words().try_for_each(&mut visit)?;
        } else if !word.is_empty() {
            word.clone_into(buffer);
            buffer.make_ascii_lowercase();
            visit(buffer)?;
        }
    }
    Ok(())
}

/// Returns whether `character` is ASCII that is never the start or the end of a word.
#[inline]
fn is_outer_punctuation(character: char) -> bool {
    character.is_ascii_punctuation() && character != '_'
}

/// Returns the paths, with each folder replaced by the files below it in the order of their names.
/// Hidden files, links to folders, and indexes are passed over.
pub fn files_below(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() {
            add_files_below(path, &mut files)?;
        } else {
            files.push(path.clone());
        }
    }
    Ok(files)
}

/// Does the work of [`files_below`] for one folder, and appends the result to `files`.
fn add_files_below(folder: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    let mut entries = Vec::new();
    for entry in folder.read_dir().while_to("read", folder)? {
        entries.push(entry.while_to("read", folder)?);
    }
    entries.sort_by_key(DirEntry::file_name);

    for entry in entries {
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        if is_hidden {
            continue;
        }
        // `is_file` follows links, and `file_type` does not.
        let path = entry.path();
        if path.is_file() {
            files.push(path);
        } else if entry.file_type().is_ok_and(|kind| kind.is_dir())
            && !Destination::holds_index(&path)
        {
            add_files_below(&path, files)?;
        }
    }
    Ok(())
}

/// Where a paragraph ends, other than at the end of a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ParagraphEnd {
    EmptyLine,
    EveryLine,
}

/// Passes the words of `sources` to `sink`. It is an error if there are none.
pub fn read_prose(
    sources: &[Source],
    paragraph_end: ParagraphEnd,
    sink: &mut impl WordSink,
    progress: &dyn Progress,
) -> Result<()> {
    progress.stage("reading text", Source::total_bytes(sources)?, Unit::Bytes);
    let notes = Notes::new(progress);
    let mut buffer = String::new();
    let mut has_words = false;
    let mut overlong_words = 0u64;

    for source in sources {
        open_lines(source, &notes)?.each(|line| {
            let text = as_utf8(line.text)?;
            each_word(text, &mut buffer, |word| {
                if word.len() > MAX_WORD_BYTES {
                    overlong_words += 1;
                    return Ok(());
                }
                has_words = true;
                sink.word(word)
            })?;

            let is_empty_line = line.starts && line.ends && text.trim().is_empty();
            if is_empty_line || (paragraph_end == ParagraphEnd::EveryLine && line.ends) {
                sink.end_paragraph()?;
            }
            Ok(())
        })?;
        sink.end_paragraph()?;
    }

    if overlong_words > 0 {
        progress.note(&format!(
            "words of over {MAX_WORD_BYTES} bytes, which are left out: {overlong_words}"
        ));
    }
    if !has_words {
        return Err(Source::refuse_all(sources, "there are no words", "give plain text"));
    }
    Ok(())
}

/// Opens `source` as plain text, which has no comments, and lines of any length.
fn open_lines<'a>(source: &Source, progress: &'a dyn Progress) -> Result<Lines<'a>> {
    let reading = (*source.reading).clone().comments(false);
    let mut blocks = Blocks::open(&Source::new(source.path(), &reading), progress)?;
    if blocks.head().contains(&0) {
        return Err(source.refuse("it is not plain text", "convert it, or leave it out"));
    }
    blocks.cut = Cut::Words;
    Ok(Lines::new(blocks))
}

/// Returns `line` as a string, or an error that shows where it stops being UTF-8.
fn as_utf8(line: &[u8]) -> std::result::Result<&str, LineError> {
    str::from_utf8(line).map_err(|error| {
        let invalid = excerpt(&line[error.valid_up_to()..]);
        LineError::new(
            format!("{invalid} is not in the file's encoding"),
            "name the right one with --encoding, or pass --skip-bad-lines",
        )
    })
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use proptest::prelude::*;

    use super::*;

    /// Collects what [`each_word`] gives.
    fn words(text: &str) -> Vec<String> {
        let mut words = Vec::new();
        let Ok(()) = each_word::<Infallible>(text, &mut String::new(), |word| {
            words.push(word.into());
            Ok(())
        });
        words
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
        fn the_fast_path_for_ascii_agrees_with_unicodes_rules(text in "[aB1_.,:'\"(é -]{0,12}") {
            let folded = fold(&text);
            prop_assert_eq!(words(&text), folded.unicode_words().collect::<Vec<_>>());
        }
    }
}
