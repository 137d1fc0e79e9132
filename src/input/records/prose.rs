//! Reads running text as paragraphs of folded words.
//!
//! Folding gives all spellings of a word one form: `Straße` and `STRASSE` both become `strasse`.

use std::fs::DirEntry;
use std::path::{Path, PathBuf};

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

use super::json_text::JsonLayout;
use super::spacing::{MAX_WORD_SYLLABLES, SpacingSurvey, count_syllables};
use crate::base::error::{IoContext, Result};
use crate::base::progress::{Progress, Unit};
use crate::input::container::blocks::{Blocks, Cut};
use crate::input::container::lines::Lines;
use crate::input::notes::Notes;
use crate::input::{LineError, Source, excerpt};
use crate::store::folder::Destination;

/// The longest word. As a rule of thumb, a longer run of letters is a hash or an encoded picture.
pub(super) const MAX_WORD_BYTES: usize = 200;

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

/// What a word is in Chinese, Japanese, Thai and the like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Words {
    /// It is what lies between spaces and punctuation.
    Spaced,
    /// It is one character, as by Unicode's rules.
    Characters,
}

/// Cuts `text` into words by Unicode's rules, and passes them to `visit` folded.
/// `buffer` is scratch space, which saves an allocation for each plain ASCII word.
#[inline]
pub fn each_word<E>(
    text: &str,
    words: Words,
    buffer: &mut String,
    mut visit: impl FnMut(&str) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    for piece in text.split_ascii_whitespace() {
        // Most pieces are one ASCII word with punctuation around it, and need no Unicode tables.
        let word = piece.trim_matches(is_outer_punctuation);
        let is_plain = word.bytes().all(|byte| byte.is_ascii_alphanumeric());
        if !is_plain {
            let folded = fold(piece);
            if words == Words::Spaced && count_syllables(&folded) > 0.0 {
                each_spaced_word(&folded, &mut visit)?;
            } else {
                folded.unicode_words().try_for_each(&mut visit)?;
            }
        } else if !word.is_empty() {
            word.clone_into(buffer);
            buffer.make_ascii_lowercase();
            visit(buffer)?;
        }
    }
    Ok(())
}

/// Passes on each run of Unicode's words that touch each other as one word, unless it is too long to be one.
fn each_spaced_word<E>(
    folded: &str,
    visit: &mut impl FnMut(&str) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    let mut parts = folded.unicode_word_indices().peekable();
    while let Some((start, first)) = parts.next() {
        let mut end = start + first.len();
        while let Some((_, part)) = parts.next_if(|&(next_start, _)| next_start == end) {
            end += part.len();
        }
        match &folded[start..end] {
            run if count_syllables(run) > MAX_WORD_SYLLABLES => {
                run.unicode_words().try_for_each(&mut *visit)?
            }
            word => visit(word)?,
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

/// How running text is cut up.
#[derive(Clone, Copy)]
pub struct ProseOptions {
    pub paragraph_end: ParagraphEnd,
    /// If this is `None`, the start of each file decides.
    pub words: Option<Words>,
}

/// Passes the words of `sources` to `sink`. It is an error if there are none.
pub fn read_prose(
    sources: &[Source],
    options: ProseOptions,
    sink: &mut impl WordSink,
    progress: &dyn Progress,
) -> Result<()> {
    progress.stage("reading text", Source::total_bytes(sources)?, Unit::Bytes);
    let notes = Notes::new(progress);
    let mut reader = ProseReader {
        options,
        sink,
        buffer: String::new(),
        words: None,
        has_words: false,
        overlong_words: 0,
    };
    let mut unspaced_files = 0u64;
    for source in sources {
        reader.read(open_text(source, &notes)?)?;
        unspaced_files +=
            u64::from(options.words.is_none() && reader.words == Some(Words::Characters));
    }

    if unspaced_files > 0 {
        progress.note(&format!(
            "files whose Chinese, Japanese or Thai seems to have no spaces between its words, and is cut into \
             characters: {unspaced_files}; space it with a segmenter, or pass --spaced if it is spaced"
        ));
    }
    if reader.overlong_words > 0 {
        let count = reader.overlong_words;
        progress
            .note(&format!("words of over {MAX_WORD_BYTES} bytes, which are left out: {count}"));
    }
    if !reader.has_words {
        return Err(Source::refuse_all(sources, "there are no words", "give plain text"));
    }
    Ok(())
}

/// Cuts one file after another into words.
struct ProseReader<'a, S> {
    options: ProseOptions,
    sink: &'a mut S,
    buffer: String,
    /// What a word is in the current file, once some text in a script without spaces has shown that.
    words: Option<Words>,
    has_words: bool,
    overlong_words: u64,
}

impl<S: WordSink> ProseReader<'_, S> {
    /// Reads a file of plain text or of JSON.
    fn read(&mut self, mut blocks: Blocks) -> Result<()> {
        self.words = self.options.words;
        if let Some(layout) = JsonLayout::detect(&blocks) {
            blocks
                .note("it is JSON, and each string in its records was taken as a text of its own");
            return layout.each_text(blocks, &mut |text| {
                self.decide_words(text);
                for line in text.lines() {
                    self.add_line(line, true, true)?;
                }
                self.sink.end_paragraph()
            });
        }

        self.decide_words(&String::from_utf8_lossy(blocks.head()));
        blocks.cut = Cut::Words;
        Lines::new(blocks).each(|line| {
            let text = as_utf8(line.text)?;
            self.decide_words(text);
            Ok(self.add_line(text, line.starts, line.ends)?)
        })?;
        self.sink.end_paragraph()
    }

    /// Decides what a word is in this file, if that is open and the text can tell.
    #[inline]
    fn decide_words(&mut self, text: &str) {
        if self.words.is_none() && !text.is_ascii() && count_syllables(text) > 0.0 {
            let is_spaced = SpacingSurvey::of(text.lines()).is_spaced();
            self.words = Some(if is_spaced { Words::Spaced } else { Words::Characters });
        }
    }

    /// Passes on the words of a line, or of a piece of one, which may be its start and its end.
    fn add_line(&mut self, text: &str, is_start: bool, is_end: bool) -> Result<()> {
        each_word(text, self.words.unwrap_or(Words::Spaced), &mut self.buffer, |word| {
            if word.len() > MAX_WORD_BYTES {
                self.overlong_words += 1;
                return Ok(());
            }
            self.has_words = true;
            self.sink.word(word)
        })?;

        let is_empty_line = is_start && is_end && text.trim().is_empty();
        if is_empty_line || (self.options.paragraph_end == ParagraphEnd::EveryLine && is_end) {
            self.sink.end_paragraph()?;
        }
        Ok(())
    }
}

/// Opens `source` as plain text, which has no comments.
fn open_text<'a>(source: &Source, progress: &'a dyn Progress) -> Result<Blocks<'a>> {
    let reading = (*source.reading).clone().comments(false);
    let blocks = Blocks::open(&Source::new(source.path(), &reading), progress)?;
    if blocks.head().contains(&0) {
        return Err(source.refuse("it is not plain text", "convert it, or leave it out"));
    }
    Ok(blocks)
}

/// Returns `line` as a string, or an error that shows where it stops being UTF-8.
pub(super) fn as_utf8(line: &[u8]) -> std::result::Result<&str, LineError> {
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
        let Ok(()) = each_word::<Infallible>(text, Words::Spaced, &mut String::new(), |word| {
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
