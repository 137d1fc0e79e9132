//! The titles of a table's columns, and what people usually mean by them.
//!
//! Titles are compared in a bare form, without letter case, punctuation or type. `Source`,
//! `from_id` and `:START_ID(Page)` become `source`, `fromid` and `startid`.

use crate::input::{Column, Reading};

/// What may follow a known word in a title, as in `source_id`. The bare word is tried first.
const ENDINGS: &[&str] =
    &["", "id", "url", "name", "node", "nodeid", "vertex", "page", "host", "path"];

/// The bare titles that pandas gives to its column of row names.
const ROW_NAME_TITLES: &[&str] = &["", "unnamed0", "indexlevel0"];

/// The bare titles of columns that never hold the names of nodes or items.
#[rustfmt::skip]
const NEVER_NAMES: &[&str] = &[
    "id", "index", "unnamed0", "key", "row", "weight", "value", "count", "score", "type", "kind",
    "label", "relation", "time", "timestamp", "date", "year", "directed",
];

/// The bare titles of columns whose numbers are never weights or counts.
#[rustfmt::skip]
const NEVER_AMOUNTS: &[&str] = &[
    "status", "code", "user", "customer", "session", "store", "zip", "port", "rank", "position",
    "year", "month", "day", "hour", "minute", "time",
];

/// Returns the usual bare titles of a column with this role, likeliest first.
#[rustfmt::skip]
pub fn usual_titles(role: Column) -> &'static [&'static str] {
    match role {
        Column::Source => &[
            "source", "src", "from", "start", "tail", "grapharsrcindex", "outv", "node1", "id1",
            "prev", "origin", "citing", "follower", "sender", "referrer", "referer", "parent",
            "subject",
        ],
        // Screaming Frog has both a Destination and a Target, which is the HTML attribute.
        Column::Target => &[
            "destination", "target", "dst", "dest", "to", "end", "head", "graphardstindex", "inv",
            "node2", "id2", "curr", "tgt", "cited", "followee", "followed", "receiver",
            "recipient", "child", "object",
        ],
        Column::Item => &[
            "item", "query", "url", "page", "article", "node", "vertex", "document", "doc",
            "paper", "product", "movie", "name", "id",
        ],
        Column::Feature => &[
            "feature", "term", "word", "token", "tag", "attribute", "clickurl", "url", "column",
            "dimension", "tags", "genre", "user", "customer",
        ],
        Column::Weight => &[
            "weight", "count", "value", "clicks", "score", "rating", "plays", "tfidf", "tf",
            "frequency", "freq",
        ],
        Column::Time => &[
            "time", "timestamp", "datetime", "date", "day", "week", "month", "hour", "querytime",
            "ts", "period", "year",
        ],
        Column::Count => &[
            "count", "views", "pageviews", "hits", "clicks", "searches", "requests", "volume",
            "value", "weight", "frequency", "freq", "popularityscore", "score",
        ],
        Column::Text => &["text"],
        // A label comes late, since Gephi's is the node's name.
        Column::Category => &[
            "category", "categories", "topic", "class", "modularityclass", "subject", "department",
            "community", "cluster", "group", "label", "path",
        ],
    }
}

/// A table's header: one title for each column.
#[derive(Debug, Clone)]
pub struct Titles {
    /// The titles as the file has them.
    written: Vec<String>,
    /// The same titles in the form in which they are compared.
    bare: Vec<String>,
}

impl Titles {
    /// Takes the titles as the file has them, in the order of the columns.
    pub fn new(written: &[String]) -> Self {
        let bare = written.iter().map(|title| bare_title(title)).collect();
        Self { written: written.into(), bare }
    }

    /// Returns the number of columns.
    pub fn len(&self) -> usize {
        self.written.len()
    }

    /// Returns the titles as the file has them.
    pub fn written(&self) -> &[String] {
        &self.written
    }

    /// Returns a column's title in quotes, for a message.
    pub fn show(&self, column: usize) -> String {
        format!("{:?}", self.written.get(column).map_or("", String::as_str))
    }

    /// Finds the column titled by the earliest of these bare words, alone or as in `source_id`.
    pub fn find(&self, words: &[&str]) -> Option<usize> {
        for word in words {
            for &ending in ENDINGS {
                let matches = |title: &String| title.strip_prefix(word) == Some(ending);
                if let Some(column) = self.bare.iter().position(matches) {
                    return Some(column);
                }
            }
        }
        None
    }

    /// Finds the column with exactly this title, or else with this title in another letter case.
    pub fn named(&self, title: &str) -> Option<usize> {
        if let Some(column) = self.written.iter().position(|written| written == title) {
            return Some(column);
        }
        let lower = title.to_lowercase();
        self.written.iter().position(|written| written.trim_matches('"').to_lowercase() == lower)
    }

    /// Finds the column that the user chose for a role by its title, and not by its number.
    fn named_by_user(&self, role: Column, reading: &Reading) -> Option<usize> {
        let choice = reading.chosen(role)?;
        let is_number = choice.parse::<usize>().is_ok();
        if is_number { None } else { self.named(choice) }
    }

    /// Finds the column whose title the user gave for a role, or else the one with a usual title.
    pub fn column(&self, role: Column, reading: &Reading) -> Option<usize> {
        self.named_by_user(role, reading).or_else(|| self.find(usual_titles(role)))
    }

    /// Tells whether these titles suit a table with these roles: one of them is a title that the
    /// user gave, or each role has a column of its own.
    pub fn has_all(&self, roles: &[Column], reading: &Reading) -> bool {
        if roles.iter().any(|&role| self.named_by_user(role, reading).is_some()) {
            return true;
        }

        let mut taken = Vec::new();
        for &role in roles {
            match self.column(role, reading) {
                Some(column) if !taken.contains(&column) => taken.push(column),
                _ => return false,
            }
        }
        true
    }

    /// Tells whether a column has a real title. pandas gives its row names none, or makes one up.
    pub fn is_titled(&self, column: usize) -> bool {
        !ROW_NAME_TITLES.contains(&self.bare[column].as_str())
    }

    /// Tells whether a column's title allows it to hold the names of nodes or items.
    pub fn may_hold_names(&self, column: usize) -> bool {
        self.is_titled(column) && !NEVER_NAMES.contains(&self.bare[column].as_str())
    }

    /// Tells whether a column's numbers, if it has any, could be weights or counts.
    pub fn may_hold_amounts(&self, column: usize) -> bool {
        !self.holds_ids(column) && !NEVER_AMOUNTS.contains(&self.bare[column].as_str())
    }

    /// Tells whether a column's title ends in `id`.
    pub fn holds_ids(&self, column: usize) -> bool {
        self.bare.get(column).is_some_and(|title| title.ends_with("id"))
    }

    /// Tells whether the last word of a column's title is `id`, as in `userId` and not in `Madrid`.
    pub fn ends_with_id(&self, column: usize) -> bool {
        split_into_words(&self.written[column]).last().is_some_and(|word| word == "id")
    }

    /// Finds the column whose whole title is `id`.
    pub fn id_column(&self) -> Option<usize> {
        self.bare.iter().position(|title| title == "id")
    }
}

/// Returns a column's title for a message, or its number from 1 in a table without titles.
pub fn show_column(titles: Option<&Titles>, column: usize) -> String {
    match titles {
        Some(titles) => titles.show(column),
        None => format!("column {}", column + 1),
    }
}

/// Returns a title in lower case, without punctuation, a type or a remark in brackets.
fn bare_title(title: &str) -> String {
    let title = title.split('(').next().unwrap_or_default().to_lowercase();

    // Neo4j puts a name before a role, and Gremlin puts a type after a name.
    let role = title.split(':').find(|part| ["start_id", "end_id"].contains(part));
    let name = title.split(':').find(|part| !part.is_empty());

    role.or(name).unwrap_or_default().replace([' ', '_', '-', '~', '.', '"', '#', '\u{A0}'], "")
}

/// Splits a title at its marks, its capitals and its digits, into words in lower case.
pub fn split_into_words(title: &str) -> Vec<String> {
    let letters: Vec<char> = title.chars().collect();
    let mut words = vec![String::new()];
    for (at, &letter) in letters.iter().enumerate() {
        let before = letters[at.saturating_sub(1)];
        let is_before_small = letters.get(at + 1).is_some_and(|next| next.is_lowercase());
        let is_initial = letter.is_uppercase() && (before.is_lowercase() || is_before_small);
        if is_initial || !before.is_alphanumeric() || letter.is_numeric() != before.is_numeric() {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| letter.is_alphanumeric()) {
            word.extend(letter.to_lowercase());
        }
    }
    words.retain(|word| !word.is_empty());
    words
}
