//! Learns the verbs and flags of the command as a user would: from `--help`, and by trying them.

use crate::common::{Ran, run};

/// A verb, such as `index graph`. The command itself is the verb with no words.
pub struct Verb {
    words: String,
    help: String,
}

/// A flag as the help describes it.
pub struct Flag {
    /// The short and the long name, and the aliases that the help shows.
    pub names: Vec<String>,
    pub takes_value: bool,
    /// All that the help says about it, on one line.
    pub description: String,
}

impl Verb {
    /// Gives `None` if the command has no such verb.
    pub fn named(words: &str) -> Option<Self> {
        let ran = run(format!("{words} --help").trim(), &[]);
        (ran.code == 0).then(|| Self { words: words.into(), help: ran.out })
    }

    pub fn words(&self) -> &str {
        &self.words
    }

    /// This verb and all that are listed below it.
    pub fn with_descendants(self) -> Vec<Self> {
        let listing = self.help.lines().skip_while(|line| *line != "Commands:").skip(1);
        let children: Vec<Self> = listing
            .take_while(|line| !line.is_empty())
            .filter(|line| indentation(line) == 2)
            .filter_map(|line| line.split_whitespace().next())
            .filter(|name| *name != "help")
            .map(|name| Self::named(format!("{} {name}", self.words).trim()).unwrap())
            .collect();
        let mut verbs = vec![self];
        verbs.extend(children.into_iter().flat_map(Self::with_descendants));
        verbs
    }

    /// Whether these arguments parse. The parser reads from left to right and stops at the first
    /// fault, so it reaches a final `--help` only if they do. The verb itself never runs.
    pub fn accepts(&self, arguments: &str) -> bool {
        self.try_out(&format!("{arguments} --help")).code == 0
    }

    pub fn try_out(&self, arguments: &str) -> Ran {
        run(format!("{} {arguments}", self.words).trim(), &[])
    }

    pub fn flags(&self) -> Vec<Flag> {
        let mut paragraphs: Vec<String> = Vec::new();
        for line in self.help.lines() {
            // A flag's name is indented by two or six spaces, and its description by more.
            if indentation(line) <= 6 && !line.trim().is_empty() {
                paragraphs.push(line.trim().into());
            } else if let Some(paragraph) = paragraphs.last_mut() {
                *paragraph += &format!("  {}", line.trim());
            }
        }
        paragraphs.iter().filter(|text| text.starts_with('-')).map(|text| Flag::of(text)).collect()
    }

    /// The default that the help gives for a flag, which may have become a hidden alias.
    pub fn default_of(&self, name: &str) -> Option<String> {
        let flags = self.flags();
        let find = |name: &str| flags.iter().find(|flag| flag.names.iter().any(|it| it == name));
        let flag = find(name).or_else(|| {
            // The complaint about a missing value calls the flag by its present name.
            let complaint = self.try_out(name).err;
            find(between(&complaint, "required for '", " ")?)
        });
        flag?.default().map(String::from)
    }
}

impl Flag {
    /// Reads a paragraph such as `-o, --output <INDEX>  The index folder to write`.
    fn of(paragraph: &str) -> Self {
        let (heading, rest) = paragraph.split_once("  ").unwrap_or((paragraph, ""));
        let description = rest.split_whitespace().collect::<Vec<_>>().join(" ");
        let aliases = between(&description, "[alias", "]").unwrap_or("");
        let words = heading.split([' ', ',']).chain(aliases.split([' ', ',']));
        let names = words.filter(|word| word.starts_with('-')).map(String::from).collect();
        Self { names, takes_value: heading.contains('<'), description }
    }

    pub fn default(&self) -> Option<&str> {
        between(&self.description, "[default: ", "]")
    }
}

pub fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    let (_, rest) = text.split_once(start)?;
    let (inner, _) = rest.split_once(end)?;
    Some(inner)
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}
