//! Tells the data in an archive from what lies beside it, by the names of the members.

use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::Source;

/// The members that a message names.
const MAX_NAMED_MEMBERS: usize = 8;

/// How the names of descriptions start, in lower case. KONECT's `meta.` and `ent.` files say more about
/// the graph and its nodes.
const DESCRIPTION_STARTS: [&str; 10] = [
    "readme",
    "license",
    "licence",
    "copying",
    "citation",
    "notice",
    "changelog",
    "meta.",
    "ent.",
    ".",
];

/// How the names of descriptions end.
const DESCRIPTION_ENDS: [&str; 8] =
    [".md", ".rst", ".html", ".htm", ".pdf", ".bib", ".png", ".jpg"];

/// Returns the index of the member to read, and tells the user what is left out.
pub fn choose(source: &Source, names: &[&str], progress: &dyn Progress) -> Result<usize> {
    let all = 0..names.len();
    let mut chosen: Vec<usize> = match source.reading.member.as_deref() {
        Some(wanted) if names.contains(&wanted) => all.filter(|&at| names[at] == wanted).collect(),
        Some(wanted) => all.filter(|&at| is_called(names[at], wanted)).collect(),
        None => all.filter(|&at| !is_description(names[at], names)).collect(),
    };
    if source.reading.member.is_none() && chosen.iter().any(|&at| is_called_edges(names[at])) {
        chosen.retain(|&at| is_called_edges(names[at]));
    }

    let [member] = chosen[..] else {
        let cause = match &source.reading.member {
            _ if names.is_empty() => "the archive is empty".into(),
            Some(wanted) => format!("{wanted:?} is not just one of its members: {}", listed(names)),
            None => format!("it is not clear which of its members has the data: {}", listed(names)),
        };
        return Err(source.refuse(cause, "name one with --member, or unpack it and name the files"));
    };
    if names.len() > 1 {
        let others = [&names[..member], &names[member + 1..]].concat();
        let name = names[member];
        progress.note(&format!("{source}: {name:?} was read, and not {}", listed(&others)));
    }
    Ok(member)
}

/// Writes the first few names for a message.
pub fn listed(names: &[&str]) -> String {
    let mut shown: Vec<_> =
        names.iter().take(MAX_NAMED_MEMBERS).map(|name| format!("{name:?}")).collect();
    if names.len() > MAX_NAMED_MEMBERS {
        shown.push(format!("and {} more", names.len() - MAX_NAMED_MEMBERS));
    }
    shown.join(", ")
}

/// Returns a member's name without its folders.
fn base_name(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

/// Tells whether the user may mean a member by its name without folders, or by that of a numpy array.
fn is_called(name: &str, wanted: &str) -> bool {
    base_name(name) == wanted || name.strip_suffix(".npy") == Some(wanted)
}

/// Tells whether a member only describes the data. `football.txt` does so beside `football.gml`.
fn is_description(name: &str, all_names: &[&str]) -> bool {
    let base = base_name(name).to_lowercase();
    let describes_graph = name.strip_suffix(".txt").is_some_and(|stem| {
        let is_graph =
            |extension| [".gml", ".graphml", ".gexf", ".net", ".paj", ".mtx"].contains(&extension);
        all_names.iter().any(|other| other.strip_prefix(stem).is_some_and(is_graph))
    });
    describes_graph
        || name.starts_with("__MACOSX/")
        || DESCRIPTION_STARTS.iter().any(|start| base.starts_with(start))
        || DESCRIPTION_ENDS.iter().any(|end| base.ends_with(end))
}

/// Tells whether a name says that it has a graph's edges, as KONECT's `out.` files and PyTorch's arrays do.
pub fn is_called_edges(name: &str) -> bool {
    let base = base_name(name).to_lowercase();
    let mut words = base.split(|letter: char| !letter.is_alphabetic());
    base.starts_with("out.")
        || base.starts_with("edge_index.")
        || words.any(|word| matches!(word, "edges" | "edgelist" | "arcs"))
}
