//! Splits a column's title into words, and knows what some of those say about the ends of an arc.

use crate::input::table::split_into_words;

/// Words for the end that an arc leaves, and for the one that it enters.
#[rustfmt::skip]
const SOURCE_WORDS: &[&str] = &[
    "source", "src", "from", "start", "origin", "orig", "sender", "citing", "parent", "follower", "caller",
    "departure", "pickup", "payer", "exporter",
];
#[rustfmt::skip]
const TARGET_WORDS: &[&str] = &[
    "target", "tgt", "trg", "dst", "destination", "dest", "to", "end", "receiver", "recipient", "cited", "child",
    "followee", "followed", "callee", "arrival", "dropoff", "payee", "importer",
];

/// Words that only say how a thing is identified.
const ID_WORDS: &[&str] = &[
    "id", "ids", "idx", "index", "name", "names", "no", "nr", "num", "number", "code", "key",
    "uuid", "url", "title", "symbol",
];

/// Words for the kind of an arc.
const RELATION_WORDS: &[&str] =
    &["relation", "relationship", "rel", "predicate", "interaction", "property"];

/// Words for what is said about an arc or its ends, and is no node itself.
#[rustfmt::skip]
const ATTRIBUTE_WORDS: &[&str] = &[
    "weight", "value", "count", "score", "rating", "rank", "amount", "balance", "price", "cost", "quantity",
    "distance", "length", "duration", "confidence", "probability", "type", "kind", "label", "class", "status",
    "time", "timestamp", "datetime", "date", "year", "month", "day", "hour", "at", "lat", "latitude", "lon",
    "lng", "long", "longitude", "x", "y", "port", "bytes", "packets", "delay", "age", "gender", "sign",
];

/// Nouns by their kind. Two nouns of one kind may stand for the same things, as `employee` and `manager` do.
#[rustfmt::skip]
const KINDS: [&[&str]; 7] = [
    &[
        "user", "uid", "username", "customer", "cust", "client", "author", "actor", "actress", "member", "person",
        "people", "reviewer", "student", "patient", "player", "employee", "manager", "friend", "buyer", "seller",
        "visitor", "shopper", "listener", "viewer", "reader", "developer", "contributor", "director", "inventor",
        "voter", "editor", "account", "follower", "character", "hero",
    ],
    &["session", "order", "basket", "cart", "invoice", "transaction", "playlist", "query"],
    &[
        "item", "iid", "product", "sku", "asin", "isbn", "stock", "movie", "film", "anime", "book", "song", "track",
        "album", "artist", "paper", "publication", "article", "document", "doc", "page", "video", "game", "app",
        "post", "news", "recipe", "repo", "repository", "patent", "business", "restaurant", "hotel", "venue",
        "comic", "joke", "job",
    ],
    &[
        "group", "company", "organization", "organisation", "institution", "club", "team", "course", "project",
        "event", "board", "committee", "subreddit", "forum",
    ],
    &["tag", "hashtag", "keyword", "genre", "category", "topic", "skill", "ingredient"],
    &["gene", "protein", "drug", "compound", "chemical"],
    &["disease", "symptom", "phenotype", "pathway"],
];

/// The first kinds are those that act: they choose, write or hold things of the others.
const ACTING_KINDS: usize = 2;

/// One end of an arc.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Source,
    Target,
}

impl End {
    /// Returns the words for this end.
    fn words(self) -> &'static [&'static str] {
        match self {
            Self::Source => SOURCE_WORDS,
            Self::Target => TARGET_WORDS,
        }
    }
}

/// A noun of a known kind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Noun {
    word: &'static str,
    pub kind: usize,
}

impl Noun {
    /// Looks a word up, also as a plural.
    fn of(word: &str) -> Option<Self> {
        KINDS.iter().enumerate().find_map(|(kind, nouns)| {
            let is_it = |noun: &&&str| matches!(word.strip_prefix(**noun), Some("" | "s"));
            nouns.iter().find(is_it).map(|&word| Self { word, kind })
        })
    }

    /// Tells whether things of its kind act on others.
    pub fn acts(self) -> bool {
        self.kind < ACTING_KINDS
    }
}

/// The words of a title, in lower case: `toStationID` has `to`, `station` and `id`.
pub struct Words(Vec<String>);

impl Words {
    /// Splits a title at its marks, its capitals and its digits.
    pub fn of(title: &str) -> Self {
        let words = split_into_words(without_type(title));
        Self(words.iter().flat_map(|word| split_id(word)).map(String::from).collect())
    }

    /// Yields the words that do more than say how a thing is identified.
    fn telling(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        self.0.iter().map(String::as_str).filter(|word| !ID_WORDS.contains(word))
    }

    /// Tells whether the title is just this word, perhaps with one such as `id`.
    pub fn is(&self, word: &str) -> bool {
        self.telling().filter(|&other| other != "entity").eq([word])
    }

    /// Tells whether it is that of a column of relations.
    pub fn is_relation(&self) -> bool {
        self.telling().any(|word| RELATION_WORDS.contains(&word))
    }

    /// Tells whether it is that of something said about an arc or its ends, such as `start_time`.
    pub fn is_attribute(&self) -> bool {
        let is_telling = |word: &&str| !is_end_word(word) && position_of(word).is_none();
        let last = self.telling().rfind(is_telling);
        self.is_relation() || last.is_some_and(|word| ATTRIBUTE_WORDS.contains(&word))
    }

    /// Tells whether it ends in `id`.
    pub fn ends_in_id(&self) -> bool {
        self.0.len() > 1 && self.0.last().is_some_and(|word| word == "id")
    }

    /// Tells whether it has a word for this end.
    pub fn has_word_for(&self, end: End) -> bool {
        self.telling().any(|word| end.words().contains(&word))
    }

    /// Tells whether it starts with a word for this end, and has at most three others.
    pub fn starts_with_word_for(&self, end: End) -> bool {
        self.0.len() <= 4 && self.0.first().is_some_and(|word| end.words().contains(&word.as_str()))
    }

    /// Returns what is left beside a word for this end, which may be written together with it, as in `srcip`.
    pub fn subject_of(&self, end: End) -> Option<String> {
        if self.has_word_for(end) {
            return Some(self.telling().filter(|word| !end.words().contains(word)).collect());
        }
        let joined: String = self.telling().collect();
        end.words().iter().find_map(|word| joined.strip_prefix(word)).map(String::from)
    }

    /// Returns what is left beside a mark of the first or the second of two, as in `gene1` and `protein_b`, and
    /// that mark's position from 0.
    pub fn numbered(&self) -> Option<(String, usize)> {
        let words: Vec<&str> = self.0.iter().map(String::as_str).collect();
        let mark = words.iter().rposition(|word| position_of(word).is_some())?;
        Some(([&words[..mark], &words[mark + 1..]].concat().concat(), position_of(words[mark])?))
    }

    /// Returns the thing that the column holds, if its last telling word is a known noun.
    pub fn noun(&self) -> Option<Noun> {
        Noun::of(self.telling().rfind(|word| !is_end_word(word) || Noun::of(word).is_some())?)
    }

    /// Tells whether every word is one that titles are made of, and one is a noun.
    pub fn is_plain_title(&self) -> bool {
        self.noun().is_some()
            && self.telling().all(|word| is_end_word(word) || Noun::of(word).is_some())
    }
}

/// Tells whether a word stands for either end of an arc.
fn is_end_word(word: &str) -> bool {
    SOURCE_WORDS.contains(&word) || TARGET_WORDS.contains(&word)
}

/// Returns the position from 0 that a word such as `1` or `b` gives to one of several like columns.
fn position_of(word: &str) -> Option<usize> {
    [["1", "a", "first"], ["2", "b", "second"], ["3", "c", "third"]]
        .iter()
        .position(|marks| marks.contains(&word))
}

/// Splits a known word from an `id` or a `name` that is written together with it, as in `userid`.
fn split_id(word: &str) -> Vec<&str> {
    for ending in ["id", "name"] {
        if let Some(start) = word.strip_suffix(ending)
            && (Noun::of(start).is_some() || is_end_word(start))
        {
            return vec![start, ending];
        }
    }
    vec![word]
}

/// Returns a title without a type or a remark after it, as in `user_id:token` and `user (hashed)`.
pub fn without_type(title: &str) -> &str {
    title.split([':', '(']).find(|part| !part.is_empty()).unwrap_or_default().trim()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn titles_are_split_at_marks_capitals_and_digits() {
        for (title, words) in [
            ("toStationID", "to station id"),
            ("DEST_COUNTRY_NAME", "dest country name"),
            ("gene1", "gene 1"),
            ("userid:token", "user id"),
            ("URLSource", "url source"),
        ] {
            assert_eq!(Words::of(title).0.join(" "), words);
        }
    }
}
