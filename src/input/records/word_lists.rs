//! Reads what people have said about words: ratings of pairs, and thesauri.

use super::kind_of_line;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::{Line, Lines};
use crate::input::dialect::LineKind;
use crate::input::table::{Opened, Outline, TableHints, Titles};
use crate::input::values::numbers::Numbers;
use crate::input::{LineError, Parsed, Source, check_name, excerpt};

/// The number of first lines from which a thesaurus's format is told. It must reach past the
/// licence at the top of WordNet's files.
const SAMPLE_LINES: usize = 40;

/// The number of digits with which each of WordNet's synsets starts.
const SYNSET_OFFSET_DIGITS: usize = 8;

/// What stands for an escaped comma while a list is split at its real ones.
const ESCAPED_COMMA: &str = "\0";

/// The columns of a table of ratings.
#[derive(Clone, Copy)]
struct RatingColumns {
    first_word: usize,
    second_word: usize,
    score: usize,
}

impl RatingColumns {
    /// Takes the first two columns that are not numbers as the words. The score is the first column
    /// of numbers after them, or else the last one before.
    fn find(outline: &Outline) -> Option<Self> {
        let holds_numbers = |column: &usize| outline.holds_mostly(*column, Numbers::looks_like_one);
        let mut word_columns = (0..outline.width).filter(|column| !holds_numbers(column));
        let first_word = word_columns.next()?;
        let second_word = word_columns.next()?;

        let after = second_word..outline.width;
        let before = (0..second_word).rev();
        let score = after.chain(before).find(holds_numbers)?;
        Some(Self { first_word, second_word, score })
    }
}

/// Passes the two words and the score in each row of a table to `visit`.
pub fn each_rating(
    source: &Source,
    progress: &dyn Progress,
    mut visit: impl FnMut([String; 2], f64) -> Result<()>,
) -> Result<()> {
    let is_header = |titles: &Titles| titles.find(&["word1"]).is_some();
    let opened = Opened::new(source, progress)?.unless_json()?;
    let mut table = opened.into_table(TableHints::new(&is_header))?;

    let no_ratings =
        || source.refuse("it has no ratings", "give two words and a score on each line");
    let columns =
        table.outline.choose(|outline| RatingColumns::find(outline).ok_or_else(no_ratings))?;
    let numbers = table.outline.numbers(&source.reading, &[columns.score]);

    table.each_complete(&[columns.first_word, columns.second_word, columns.score], |row| {
        let first = check_name(row.get(columns.first_word))?.to_string();
        let second = check_name(row.get(columns.second_word))?.to_string();
        let score = numbers.parse(row.get(columns.score))?;
        Ok(visit([first, second], score)?)
    })
}

/// The format of a thesaurus.
#[derive(Clone, Copy)]
enum Thesaurus {
    /// LibreOffice's: an encoding, and then `word|n` above n lines of `(pos)|synonym|...`.
    MyThes,
    /// One of WordNet's `data.*` files, with a set of synonyms on each line.
    WordNet,
    /// Solr's `a, b, c` and `a => b, c`, or a word and its synonyms between tabs.
    Lists,
}

impl Thesaurus {
    /// Tells the format from the first lines.
    fn detect(blocks: &Blocks) -> Self {
        let first_lines = blocks.head_lines().take(SAMPLE_LINES);
        let lines: Vec<_> = first_lines.map(|line| String::from_utf8_lossy(line.text)).collect();

        if let [_encoding, entry, meaning, ..] = &lines[..]
            && let Some((_word, count)) = entry.split_once('|')
            && count.trim().parse::<u32>().is_ok()
            && meaning.contains('|')
        {
            Self::MyThes
        } else if lines.iter().any(|line| synset(line).is_some()) {
            Self::WordNet
        } else {
            Self::Lists
        }
    }

    /// Returns the format's name for a message.
    fn name(self) -> &'static str {
        match self {
            Self::MyThes => "MyThes",
            Self::WordNet => "WordNet",
            Self::Lists => "lists of synonyms",
        }
    }
}

/// Passes some words, and synonyms of each of them, to `visit`. Returns the name of the format.
pub fn each_synonym(
    source: &Source,
    progress: &dyn Progress,
    visit: impl FnMut(&[&str], &[&str]) -> Result<()>,
) -> Result<&'static str> {
    let mut reader = SynonymReader { visit, headword: String::new(), meanings_left: 0 };
    match Opened::recognised(source, progress)? {
        Opened::Text(blocks) => {
            let format = Thesaurus::detect(&blocks);
            Lines::new(*blocks).each(|line| reader.read_line(line, format))?;
            Ok(format.name())
        }
        opened => {
            reader.read_table(opened)?;
            Ok(Thesaurus::Lists.name())
        }
    }
}

/// Goes through one thesaurus.
struct SynonymReader<V> {
    visit: V,
    /// In MyThes, the word whose meanings are being read.
    headword: String,
    /// In MyThes, the number of lines that still belong to that word.
    meanings_left: u32,
}

impl<V: FnMut(&[&str], &[&str]) -> Result<()>> SynonymReader<V> {
    /// Reads one line of a thesaurus in text.
    fn read_line(&mut self, line: Line, format: Thesaurus) -> Parsed {
        let text = decode(line.text)?;
        if self.meanings_left > 0 {
            self.meanings_left -= 1;
            return self.read_meaning(text);
        }
        let is_comment = kind_of_line(line.text) != LineKind::Data && !text.contains('|');
        if is_comment {
            return Ok(());
        }

        match format {
            // The first line names the encoding.
            Thesaurus::MyThes if line.number == 1 => Ok(()),
            Thesaurus::MyThes => self.read_headword(text),
            // The lines of the licence are indented.
            Thesaurus::WordNet if text.starts_with(' ') => Ok(()),
            Thesaurus::WordNet => {
                let words = synset(text).ok_or_else(|| bad_line(line.text, "is not a synset"))?;
                Ok((self.visit)(&words, &words)?)
            }
            Thesaurus::Lists => self.read_list(text),
        }
    }

    /// Reads MyThes's `word|n`, which says that n lines of meanings follow.
    fn read_headword(&mut self, text: &str) -> Parsed {
        if let Some((word, count)) = text.rsplit_once('|')
            && let Ok(count) = count.trim().parse()
        {
            self.headword = word.into();
            self.meanings_left = count;
            return Ok(());
        }
        Err(bad_line(text.as_bytes(), "is not a word and a number of meanings").into())
    }

    /// Reads MyThes's `(noun)|synonym|synonym`.
    fn read_meaning(&mut self, text: &str) -> Parsed {
        // A remark such as `(generic term)` or `(antonym)` marks another relation.
        let is_synonym =
            |entry: &&str| !entry.ends_with("term)") && !entry.to_lowercase().contains("(ant");
        let synonyms: Vec<&str> =
            text.split('|').skip(1).filter(is_synonym).map(without_remark).collect();
        Ok((self.visit)(&[&self.headword], &synonyms)?)
    }

    /// Reads `a => b, c`, or the same with a tab for the arrow. Without either, each word is a
    /// synonym of all the others.
    fn read_list(&mut self, text: &str) -> Parsed {
        let text = text.replace("\\,", ESCAPED_COMMA).replace(['\\', '"'], "");
        let sides = text.split_once("=>").or(text.split_once('\t'));
        let (headwords, synonyms) = sides.unwrap_or((&text, &text));

        let headwords = split_list(headwords);
        let synonyms = split_list(synonyms);
        let headwords: Vec<&str> = headwords.iter().map(String::as_str).collect();
        let synonyms: Vec<&str> = synonyms.iter().map(String::as_str).collect();
        Ok((self.visit)(&headwords, &synonyms)?)
    }

    /// Reads a table of a word and its synonyms. Each row is read as if it had tabs.
    fn read_table(&mut self, opened: Opened) -> Result<()> {
        let mut table = opened.into_table(TableHints::new(&|_| false))?;
        let columns: Vec<usize> = (0..table.outline.width).collect();
        table.each(&columns, |row| {
            let fields: Vec<&[u8]> = (0..row.len()).map(|column| row.get(column)).collect();
            self.read_list(decode(&fields.join(&b'\t'))?)
        })
    }
}

/// Returns a line as text.
fn decode(line: &[u8]) -> std::result::Result<&str, LineError> {
    str::from_utf8(line).map_err(|_| bad_line(line, "is not in the file's encoding"))
}

/// Describes a line of a thesaurus that cannot be used.
fn bad_line(line: &[u8], problem: &str) -> LineError {
    let cause = format!("{} {problem}", excerpt(line));
    LineError::new(cause, "correct it, or pass --encoding or --skip-bad-lines")
}

/// Splits a list at commas, semicolons and tabs, and gives its words their escaped commas back.
fn split_list(list: &str) -> Vec<String> {
    list.split([',', ';', '\t']).map(|word| word.replace(ESCAPED_COMMA, ",")).collect()
}

/// Returns a word without the remark in brackets that may follow it.
fn without_remark(entry: &str) -> &str {
    entry.split('(').next().unwrap_or(entry)
}

/// Returns the words of a synset, from a line such as `00001740 03 n 02 cat 0 feline 0 ...`. That
/// has an offset, two codes, the number of words in hexadecimal, and each word with a code.
fn synset(line: &str) -> Option<Vec<&str>> {
    let mut fields = line.split(' ');
    let offset = fields.next()?;
    if offset.len() != SYNSET_OFFSET_DIGITS || offset.parse::<u32>().is_err() {
        return None;
    }
    let word_count = usize::from_str_radix(fields.nth(2)?, 16).ok()?;
    Some(fields.step_by(2).take(word_count).map(without_remark).collect())
}
