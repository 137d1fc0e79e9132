//! What the title of a column of numbers says about them.

use super::titles::split_into_words;

/// Words for numbers that add up, so that no row means none.
#[rustfmt::skip]
const COUNT_WORDS: &[&str] = &[
    "count", "cnt", "n", "total", "sum", "view", "pageview", "hit", "click", "search", "searche", "request", "volume",
    "frequency", "freq", "sessions", "users", "visit", "visitors", "impression", "units", "quantity", "qty", "sale",
    "sold", "revenue", "amount", "spend", "orders", "purchases", "transactions", "download", "install", "play",
    "stream", "like", "share", "mention", "tweet", "posts", "vote", "events", "conversion", "cases", "death",
    "call", "trip", "ride", "passenger", "traffic",
];

/// Words for numbers that are read off, so that no row means no reading.
#[rustfmt::skip]
const MEASUREMENT_WORDS: &[&str] = &[
    "price", "close", "open", "high", "low", "bid", "ask", "quote", "nav", "return", "yield", "rate", "ratio",
    "percent", "pct", "level", "reading", "measurement", "temperature", "temp", "humidity", "pressure", "speed",
    "voltage", "power", "kwh", "concentration", "depth", "height", "balance", "population", "gdp", "mean", "average",
    "avg",
];

/// Words for numbers that describe a row, and are neither.
#[rustfmt::skip]
const DETAIL_WORDS: &[&str] = &[
    "id", "index", "no", "nr", "number", "code", "status", "type", "rank", "position", "port", "zip", "version",
    "age", "lat", "latitude", "lon", "lng", "longitude", "latency", "duration", "ms", "bytes", "size", "length",
    "timestamp", "date", "time", "year", "quarter", "month", "week", "weekday", "day", "hour", "minute",
];

/// What a column of numbers holds, by its title.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    /// Its numbers add up, as sales do.
    Count,
    /// They are prices or readings.
    Measurement,
    /// They are ids, times or the like.
    Detail,
    /// The title does not say.
    Unknown,
}

impl Quantity {
    /// Goes by the last known word of a title, so `Url Clicks` is a count and `order_id` a detail.
    pub fn of(title: &str) -> Self {
        let words = split_into_words(title);
        words
            .iter()
            .rev()
            .map(|word| Self::of_word(word))
            .find(|&known| known != Self::Unknown)
            .unwrap_or(Self::Unknown)
    }

    /// Looks a word up, also as a plural.
    fn of_word(word: &str) -> Self {
        let singular = word.strip_suffix('s').unwrap_or(word);
        let is_among = |words: &[&str]| words.contains(&word) || words.contains(&singular);
        if is_among(COUNT_WORDS) {
            Self::Count
        } else if is_among(MEASUREMENT_WORDS) {
            Self::Measurement
        } else if DETAIL_WORDS.contains(&word) {
            Self::Detail
        } else {
            Self::Unknown
        }
    }
}
