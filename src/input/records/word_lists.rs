//! Reads what people have said about words: thesauri, and ratings of pairs.

use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::{Kind, kind_of};
use crate::input::table::columns::Titles;
use crate::input::table::grid::Opened;
use crate::input::values::numbers::Numbers;
use crate::input::{LineError, Source, check_name, excerpt};

/// Passes each row's two words and its score to `visit`. The words are the first two columns that
/// are not numbers, and the score is the first number after them, or else the last before.
pub fn each_rating(
    source: &Source,
    progress: &dyn Progress,
    mut visit: impl FnMut([String; 2], f64) -> Result<()>,
) -> Result<()> {
    let mut grid =
        Opened::new(source, progress)?.grid(&|titles: &Titles| titles.find("word1").is_some())?;
    let is_number = |column: &usize| grid.is_mostly(*column, Numbers::looks_like_one);
    let mut words = (0..grid.width()).filter(|column| !is_number(column));
    let columns = words.next().zip(words.next()).and_then(|(one, other)| {
        Some([one, other, (other..grid.width()).chain((0..other).rev()).find(is_number)?])
    });
    let columns = columns.ok_or_else(|| {
        source.refuse("it has no ratings", "give two words and a score on each line")
    })?;
    let numbers = grid.numbers(&source.reading, &columns[2..]);
    grid.each(&columns, |field| {
        Ok(visit(
            [check_name(field(0))?.to_string(), check_name(field(1))?.to_string()],
            numbers.parse(field(2))?,
        )?)
    })
}

#[derive(Clone, Copy)]
enum Thesaurus {
    /// LibreOffice's: an encoding, and then `word|n` above n lines of `(pos)|synonym|...`.
    MyThes,
    /// A `data.*` file: a set of synonyms on each line.
    WordNet,
    /// Solr's `a, b, c` and `a => b, c`, or a word and its synonyms between tabs.
    Lists,
}

/// The words of a synset, from a line such as `00001740 03 n 01 entity 0 ...`.
fn synset(line: &str) -> Option<Vec<&str>> {
    let mut words = line.split(' ');
    words.next().filter(|offset| offset.len() == 8)?.parse::<u32>().ok()?;
    let count = usize::from_str_radix(words.nth(2)?, 16).ok()?;
    Some(words.step_by(2).take(count).map(|word| word.split('(').next().unwrap_or(word)).collect())
}

/// Passes some words, and synonyms of each of them, to `visit`. Returns the name of the format.
pub fn each_synonym(
    source: &Source,
    progress: &dyn Progress,
    mut visit: impl FnMut(&[&str], &[&str]) -> Result<()>,
) -> Result<&'static str> {
    let blocks = Blocks::open(source, progress)?;
    let head: Vec<_> = blocks
        .head_lines()
        .take(40)
        .map(|line| String::from_utf8_lossy(line.1).into_owned())
        .collect();
    let (format, name) = match &head[..] {
        [_, word, meaning, ..]
            if word.split_once('|').is_some_and(|it| it.1.trim().parse::<u32>().is_ok())
                && meaning.contains('|') =>
        {
            (Thesaurus::MyThes, "MyThes")
        }
        _ if head.iter().any(|line| synset(line).is_some()) => (Thesaurus::WordNet, "WordNet"),
        _ => (Thesaurus::Lists, "lists of synonyms"),
    };
    let (mut word, mut meanings) = (String::new(), 0u32);
    Lines::new(blocks).each(|line| {
        let wrong = |what: &str| {
            LineError::new(
                format!("{} {what}", excerpt(line.text)),
                "correct it, or pass --encoding or --skip-bad-lines",
            )
        };
        let text = str::from_utf8(line.text).map_err(|_| wrong("is not in the file's encoding"))?;
        match format {
            Thesaurus::MyThes if meanings > 0 => {
                meanings -= 1;
                // A remark such as `(generic term)` or `(antonym)` marks another relation.
                let is_synonym = |entry: &&str| {
                    !entry.ends_with("term)") && !entry.to_lowercase().contains("(ant")
                };
                let entries = text.split('|').skip(1).filter(is_synonym);
                visit(
                    &[&word],
                    &entries
                        .map(|entry| entry.split('(').next().unwrap_or(entry))
                        .collect::<Vec<_>>(),
                )?;
            }
            _ if kind_of(line.text, true) != Kind::Data && !text.contains('|') => {}
            Thesaurus::MyThes if line.number == 1 => {}
            Thesaurus::MyThes => {
                let head = text
                    .rsplit_once('|')
                    .and_then(|(word, count)| Some((word.into(), count.trim().parse().ok()?)));
                (word, meanings) =
                    head.ok_or_else(|| wrong("is not a word and a number of meanings"))?;
            }
            Thesaurus::WordNet if text.starts_with(' ') => {}
            Thesaurus::WordNet => synset(text)
                .map(|words| visit(&words, &words))
                .ok_or_else(|| wrong("is not a synset"))??,
            Thesaurus::Lists => {
                let text = text.replace("\\,", "\0").replace(['\\', '"'], "");
                let (heads, synonyms) =
                    text.split_once("=>").or(text.split_once('\t')).unwrap_or((&text, &text));
                let [heads, synonyms] = [heads, synonyms].map(|list| {
                    list.split([',', ';', '\t']).map(|it| it.replace('\0', ",")).collect::<Vec<_>>()
                });
                let [heads, synonyms] = [&heads, &synonyms]
                    .map(|list| list.iter().map(String::as_str).collect::<Vec<_>>());
                visit(&heads, &synonyms)?;
            }
        }
        Ok(())
    })?;
    Ok(name)
}
