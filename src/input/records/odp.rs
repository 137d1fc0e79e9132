//! Reads `content.rdf.u8`, the dump of the Open Directory Project.
//!
//! The dump is not valid XML, so no XML parser gets through it. This cuts it at every `<`, which
//! puts the reader back in step after any damage. A topic lists its links, and most of them then
//! come again as pages; some never do.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::{BufRead, BufReader, Read};

use xxhash_rust::xxh3::xxh3_64;

use super::category::Category;
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::{MAX_NAME_BYTES, Name, check_name, excerpt};

/// The most of a tag and the text after it that is looked at.
const MAX_PIECE_BYTES: u64 = 2 * MAX_NAME_BYTES as u64;

/// The links of one topic that are remembered, so that their pages do not count twice.
const MAX_LINKS: usize = 1 << 20;

type Visit<'a> = &'a mut dyn FnMut(Name, Category) -> Result<()>;

pub fn is_dump(head: &[u8]) -> bool {
    let has = |tag: &[u8]| memchr::memmem::find(head, tag).is_some();
    head.trim_ascii_start().starts_with(b"<")
        && (has(b"<RDF") || has(b"<Topic") || has(b"<ExternalPage"))
}

/// Passes each page and its topic to `visit`. Returns the number of bad records.
pub fn read(blocks: Blocks, visit: Visit) -> Result<u64> {
    let (source, progress) = (blocks.source.clone(), blocks.progress);
    let (line, text) = blocks.into_stream();
    let mut text = BufReader::with_capacity(256 << 10, text);
    let (mut dump, mut piece) = (Dump { line, ..Dump::default() }, Vec::new());
    loop {
        piece.clear();
        match text.by_ref().take(MAX_PIECE_BYTES).read_until(b'<', &mut piece) {
            Ok(0) => break,
            Ok(_) => dump.take(piece.strip_suffix(b"<").unwrap_or(&piece), visit)?,
            Err(error) => return Err(source.read_error(error)),
        }
        dump.line += memchr::memchr_iter(b'\n', &piece).count() as u64;
    }
    dump.drop_open_page();
    if let Some((line, cause)) = &dump.first_bad {
        let bad = dump.bad;
        progress
            .note(&format!("{source}: bad records that were skipped: {bad}; line {line}: {cause}"));
    }
    if dump.pages == 0 {
        return Err(source.refuse("it lists no pages", "use content.rdf.u8, not structure.rdf.u8"));
    }
    if !dump.is_closed {
        progress.note(&format!("{source}: it ends before </RDF>, so it may be cut off"));
    }
    Ok(dump.bad)
}

#[derive(Default)]
struct Dump {
    line: u64,
    in_comment: bool,
    is_closed: bool,
    /// The last one that began, and the hashes of its links.
    topic: String,
    links: HashSet<u64>,
    page: Option<Page>,
    pages: u64,
    bad: u64,
    first_bad: Option<(u64, String)>,
}

struct Page {
    url: Option<String>,
    /// Early dumps leave it to the topic above.
    topic: Option<String>,
    line: u64,
}

impl Dump {
    /// A tag without its `<`, and the text that follows it.
    fn take(&mut self, piece: &[u8], visit: Visit) -> Result<()> {
        if self.in_comment || piece.starts_with(b"!--") {
            self.in_comment = memchr::memmem::find(piece, b"-->").is_none();
            return Ok(());
        }
        let end = piece.iter().position(|byte| b" \t\r\n>".contains(byte)).unwrap_or(piece.len());
        match piece.split_at(end) {
            (b"Topic", rest) => {
                self.drop_open_page();
                self.topic = first_value(rest).unwrap_or_default().into();
                self.links = HashSet::new();
            }
            (b"link" | b"link1", rest) => {
                let (url, topic) = (first_value(rest), std::mem::take(&mut self.topic));
                if let Some(url) = url.as_ref().filter(|_| self.links.len() < MAX_LINKS) {
                    self.links.insert(xxh3_64(url.as_bytes()));
                }
                self.pass(url.as_deref(), &topic, self.line, visit)?;
                self.topic = topic;
            }
            (b"ExternalPage", rest) => {
                self.drop_open_page();
                self.page = Some(Page {
                    url: first_value(rest).map(Cow::into),
                    topic: None,
                    line: self.line,
                });
                if rest.trim_ascii_end().ends_with(b"/>") {
                    self.end_page(visit)?;
                }
            }
            (b"topic", [b'>', text @ ..]) => {
                if let Some(page) = &mut self.page {
                    page.topic = Some(unescaped(text).unwrap_or_default().into());
                }
            }
            (b"/ExternalPage", _) => self.end_page(visit)?,
            (b"/RDF", _) => self.is_closed = true,
            _ => {}
        }
        Ok(())
    }

    fn end_page(&mut self, visit: Visit) -> Result<()> {
        let Some(Page { url, topic, line }) = self.page.take() else { return Ok(()) };
        let topic = topic.unwrap_or_else(|| self.topic.clone());
        let is_linked =
            url.as_ref().is_some_and(|url| self.links.contains(&xxh3_64(url.as_bytes())));
        if is_linked && topic == self.topic {
            Ok(())
        } else {
            self.pass(url.as_deref(), &topic, line, visit)
        }
    }

    fn drop_open_page(&mut self) {
        if let Some(page) = self.page.take() {
            self.skip(page.line, "a page is not closed".into());
        }
    }

    fn pass(&mut self, url: Option<&str>, path: &str, line: u64, visit: Visit) -> Result<()> {
        let category = Category { path, separator: '/' };
        match url.map(|url| (url.as_bytes(), check_name(url.as_bytes()))) {
            None => self.skip(line, "a URL is missing, or is not UTF-8".into()),
            Some((_, Err(fault))) => self.skip(line, fault.cause),
            Some((url, _)) if category.levels().next().is_none() => {
                self.skip(line, format!("{} has no readable topic", excerpt(url)));
            }
            Some((_, Ok(name))) => {
                self.pages += 1;
                visit(name, category)?;
            }
        }
        Ok(())
    }

    fn skip(&mut self, line: u64, cause: String) {
        self.bad += 1;
        self.first_bad.get_or_insert((line, cause));
    }
}

/// That of a tag's first attribute: the dump gives each of these tags just one.
fn first_value(attributes: &[u8]) -> Option<Cow<'_, str>> {
    let open = memchr::memchr2(b'"', b'\'', attributes)?;
    let value = &attributes[open + 1..];
    unescaped(&value[..memchr::memchr(attributes[open], value)?])
}

/// Text with a bare `&`, which the dump has in URLs, is taken as it stands.
fn unescaped(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let text = str::from_utf8(bytes).ok()?.trim();
    Some(quick_xml::escape::unescape(text).unwrap_or(text.into()))
}
