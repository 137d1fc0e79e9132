//! Tells what the columns of a table hold, from their titles or from the user.

use crate::base::error::Result;
use crate::input::{Column, Reading, Source};

/// The usual titles of a column, without case or punctuation, likeliest first.
pub fn usual_titles(column: Column) -> &'static str {
    match column {
        Column::Source => {
            "source src from start tail grapharsrcindex outv node1 id1 prev origin citing \
             follower sender referrer referer parent subject"
        }
        // Screaming Frog has both a Destination and a Target, which is the HTML attribute.
        Column::Target => {
            "destination target dst dest to end head graphardstindex inv node2 id2 curr tgt cited \
             followee followed receiver recipient child object"
        }
        Column::Item => {
            "item query url page article node vertex document doc paper product movie name id"
        }
        Column::Feature => {
            "feature term word token tag attribute clickurl url column dimension tags genre user customer"
        }
        Column::Weight => "weight count value clicks score rating plays tfidf tf frequency freq",
        Column::Time => "time timestamp datetime date day week month hour querytime ts period year",
        Column::Count => {
            "count views pageviews hits clicks searches requests volume value weight \
             frequency freq popularityscore score"
        }
        Column::Category => {
            // A label comes late, since Gephi's is the node's name.
            "category categories topic class modularityclass subject department community cluster \
             group label path"
        }
    }
}

/// Titles that belong together, so that a third column called `source` does not part them.
const PARTNERS: [[&str; 2]; 4] =
    [["source", "destination target"], ["src", "dst dest"], ["from", "to"], ["start", "end"]];

/// Titles of columns that never hold a node.
const OF_NO_NODE: &str = "id index unnamed0 key row weight value count score type kind label \
                          relation time timestamp date year directed";

/// A table's header.
#[derive(Debug, Clone)]
pub struct Titles {
    written: Vec<String>,
    /// `Source`, `from_id` and `:START_ID(Page)` become `source`, `fromid` and `startid`.
    bare: Vec<String>,
}

impl Titles {
    pub fn new(written: &[String]) -> Self {
        let bare = |title: &String| {
            let title = title.split('(').next().unwrap_or_default().to_lowercase();
            // Neo4j puts a name before a role, and Gremlin a type after a name.
            let role = title.split(':').find(|part| ["start_id", "end_id"].contains(part));
            let name = title.split(':').find(|part| !part.is_empty());
            role.or(name)
                .unwrap_or_default()
                .replace([' ', '_', '-', '~', '.', '"', '#', '\u{A0}'], "")
        };
        Self { written: written.into(), bare: written.iter().map(bare).collect() }
    }

    pub fn len(&self) -> usize {
        self.written.len()
    }

    /// For a message.
    pub fn show(&self, column: usize) -> String {
        format!("{:?}", self.written.get(column).map_or("", String::as_str))
    }

    /// The column titled by the earliest of these words, alone or as in `source_id`.
    pub fn find(&self, words: &str) -> Option<usize> {
        let endings = ["", "id", "url", "name", "node", "nodeid", "vertex", "page", "host", "path"];
        words.split(' ').find_map(|word| {
            endings.iter().find_map(|ending| {
                self.bare.iter().position(|title| title.strip_prefix(word) == Some(ending))
            })
        })
    }

    pub fn written(&self) -> &[String] {
        &self.written
    }

    /// pandas leaves the column of its row names without a title, or makes one up.
    pub fn is_titled(&self, column: usize) -> bool {
        !["", "unnamed0", "indexlevel0"].contains(&self.bare[column].as_str())
    }

    /// Whether a column's numbers, if it has any, could be weights or counts.
    pub fn may_hold_amounts(&self, column: usize) -> bool {
        let others = "status code user customer session store zip port rank position year month day hour minute time";
        !self.bare[column].ends_with("id")
            && !others.split(' ').any(|word| word == self.bare[column])
    }

    pub fn named(&self, title: &str) -> Option<usize> {
        let folded = title.to_lowercase();
        let exact = self.written.iter().position(|own| own == title);
        exact.or_else(|| {
            self.written.iter().position(|own| own.trim_matches('"').to_lowercase() == folded)
        })
    }

    /// The one that the user named, or else the one with a usual title.
    pub fn column(&self, column: Column, reading: &Reading) -> Option<usize> {
        let chosen = reading.chosen(column).filter(|title| title.parse::<usize>().is_err());
        chosen.and_then(|title| self.named(title)).or_else(|| self.find(usual_titles(column)))
    }

    /// Whether there is a column of its own for each of these.
    pub fn has_all(&self, columns: &[Column], reading: &Reading) -> bool {
        let is_named = |column: &Column| {
            reading
                .chosen(*column)
                .is_some_and(|it| self.named(it).is_some() && it.parse::<usize>().is_err())
        };
        let found: Vec<_> = columns.iter().map(|&column| self.column(column, reading)).collect();
        columns.iter().any(is_named)
            || (0..found.len()).all(|at| found[at].is_some() && !found[..at].contains(&found[at]))
    }

    fn partners(&self) -> Option<[Option<usize>; 2]> {
        let mut pairs = PARTNERS.iter().map(|pair| pair.map(|words| self.find(words)));
        pairs.find(|pair| pair.iter().all(Option::is_some))
    }

    /// Whether just one of these refers to a third column, as in `id,name,manager_id`.
    fn mixes_ids(&self, columns: [usize; 2]) -> bool {
        let [one, other] = columns.map(|at| self.bare.get(at).is_some_and(|it| it.ends_with("id")));
        let ids = self.bare.iter().position(|title| title == "id");
        one != other && ids.is_some_and(|at| !columns.contains(&at))
    }

    /// The columns that may hold names.
    pub fn of_names(&self) -> Vec<usize> {
        let may = |at: &usize| {
            self.is_titled(*at) && !OF_NO_NODE.split(' ').any(|word| word == self.bare[*at])
        };
        (0..self.len()).filter(may).collect()
    }
}

/// The column that the user chose, in a table of this many fields.
pub fn chosen(
    column: Column,
    titles: Option<&Titles>,
    fields: usize,
    source: &Source,
) -> Result<Option<usize>> {
    let Some(which) = source.reading.chosen(column) else { return Ok(None) };
    let numbered = which.parse::<usize>().ok().filter(|number| (1..=fields).contains(number));
    let found = numbered.map(|number| number - 1).or_else(|| titles?.named(which));
    let missing = || {
        let has = match titles {
            Some(titles) => format!("its columns are {}", titles.written.join(", ")),
            None => format!("it has {fields} columns, and no header with that title"),
        };
        let cause = format!("--{} {which} is not one of its columns: {has}", column.flag());
        source.refuse(cause, "give a title, or a number from 1")
    };
    found.map(Some).ok_or_else(missing)
}

/// The places of two columns that hold names. Without titles, they are the first that are free.
pub fn two_columns(
    wanted: [Column; 2],
    titles: Option<&Titles>,
    fields: usize,
    source: &Source,
    remedy: &'static str,
) -> Result<[usize; 2]> {
    let mut found =
        [chosen(wanted[0], titles, fields, source)?, chosen(wanted[1], titles, fields, source)?];
    let is_chosen = found.iter().any(Option::is_some);
    if !is_chosen && wanted[0] == Column::Source {
        found = titles.and_then(Titles::partners).unwrap_or(found);
    } else if titles.is_none() && wanted[0] == Column::Item && found[1].is_some_and(|at| at > 0) {
        found[0].get_or_insert(0);
    }
    for side in 0..2 {
        let usual = titles.and_then(|titles| titles.find(usual_titles(wanted[side])));
        found[side] = found[side].or(usual.filter(|_| usual != found[1 - side]));
    }
    let mut free = match titles {
        Some(titles) if fields > 2 => titles.of_names(),
        _ => vec![0, 1],
    };
    free.retain(|column| !found.contains(&Some(*column)));
    let missing = found.iter().filter(|column| column.is_none()).count();
    let is_clear =
        missing == 0 || free.len() == missing && (titles.is_some() || !is_chosen || fields <= 2);
    let columns = found.map(|column| column.or_else(|| is_clear.then(|| free.remove(0))));
    let is_doubtful = |pair| missing > 0 && titles.is_some_and(|titles| titles.mixes_ids(pair));
    match columns {
        [Some(one), Some(other)] if one != other && !is_doubtful([one, other]) => Ok([one, other]),
        _ => {
            let [one, other] = wanted.map(Column::flag);
            let all = titles.map_or(format!("its {fields} columns"), |titles| {
                format!("the columns {}", titles.written.join(", "))
            });
            Err(source.refuse(
                format!("it is not clear which of {all} are the {one} and the {other}"),
                remedy,
            ))
        }
    }
}
