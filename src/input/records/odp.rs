//! Reads `content.rdf.u8`, the dump of the Open Directory Project.
//!
//! ```text
//! <Topic r:id="Top/Arts">
//!   <link r:resource="http://a.example/"/>
//! </Topic>
//! <ExternalPage about="http://a.example/">
//!   <topic>Top/Arts</topic>
//! </ExternalPage>
//! ```
//!
//! A topic lists its links. Most of them then come again as pages, but some never do, so both are
//! read and the repeats are dropped.
//!
//! The dump is not valid XML, so no XML parser gets through it. This reader cuts it into *pieces*
//! at every `<`, which puts it back in step after any damage.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::{BufRead, BufReader, Read};

use xxhash_rust::xxh3::xxh3_64;

use super::category::Category;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::blocks::{Blocks, count_lines};
use crate::input::{MAX_NAME_BYTES, Name, Source, check_name, excerpt};

/// The longest piece that is looked at whole. It is ample for a tag with the longest name.
const MAX_PIECE_BYTES: u64 = 2 * MAX_NAME_BYTES as u64;

/// The links of one topic that are remembered, so that their pages do not count twice.
/// The limit keeps a damaged dump from filling the memory.
const MAX_LINKS: usize = 1 << 20;

/// The size of a read, which as a rule of thumb makes system calls rare.
const READ_BYTES: usize = 256 << 10;

/// Takes a page's URL and its topic.
type Visit<'a> = &'a mut dyn FnMut(Name, Category) -> Result<()>;

/// Returns whether a file that starts with `head` is such a dump.
pub fn is_dump(head: &[u8]) -> bool {
    let has = |tag: &[u8]| memchr::memmem::find(head, tag).is_some();
    head.trim_ascii_start().starts_with(b"<")
        && (has(b"<RDF") || has(b"<Topic") || has(b"<ExternalPage"))
}

/// Passes each page and its topic to `visit`, and returns the number of bad records.
/// Those are always skipped, since the real dump has some.
pub fn read(blocks: Blocks, visit: Visit) -> Result<u64> {
    let source = blocks.source.clone();
    let progress = blocks.progress;
    let (first_line, text) = blocks.into_stream();
    let mut text = BufReader::with_capacity(READ_BYTES, text);

    let mut parser = DumpParser { line: first_line, ..DumpParser::default() };
    let mut piece = Vec::new();
    loop {
        piece.clear();
        let outcome = text.by_ref().take(MAX_PIECE_BYTES).read_until(b'<', &mut piece);
        if outcome.map_err(|error| source.read_error(error))? == 0 {
            return parser.finish(&source, progress);
        }
        parser.parse_piece(piece.strip_suffix(b"<").unwrap_or(&piece), visit)?;
        parser.line += count_lines(&piece);
    }
}

/// The state of reading a dump.
#[derive(Default)]
struct DumpParser {
    /// The line on which the current piece starts.
    line: u64,
    in_comment: bool,
    /// Whether `</RDF>` has been seen.
    is_closed: bool,
    /// The path of the topic that began last.
    topic: String,
    /// The hashes of that topic's links.
    link_hashes: HashSet<u64>,
    open_page: Option<Page>,
    /// The number of pages that were passed on.
    page_count: u64,
    bad_count: u64,
    first_bad: Option<BadRecord>,
}

/// An `ExternalPage` element.
struct Page {
    url: Option<String>,
    /// Early dumps leave this out, and mean the topic above.
    topic: Option<String>,
    line: u64,
}

/// A link or a page that was skipped.
struct BadRecord {
    line: u64,
    cause: String,
}

impl DumpParser {
    /// Handles one piece, which is a tag without its `<` and the text that follows it.
    fn parse_piece(&mut self, piece: &[u8], visit: Visit) -> Result<()> {
        if self.in_comment || piece.starts_with(b"!--") {
            self.in_comment = memchr::memmem::find(piece, b"-->").is_none();
            return Ok(());
        }

        let name_end = piece.iter().position(|byte| b" \t\r\n>".contains(byte));
        let (tag_name, rest) = piece.split_at(name_end.unwrap_or(piece.len()));
        match tag_name {
            b"Topic" => self.start_topic(rest),
            b"link" | b"link1" => self.add_link(rest, visit)?,
            b"ExternalPage" => self.start_page(rest, visit)?,
            b"topic" => self.set_page_topic(rest),
            b"/ExternalPage" => self.end_page(visit)?,
            b"/RDF" => self.is_closed = true,
            _ => {}
        }
        Ok(())
    }

    /// Handles `<Topic>`, whose links and pages follow.
    fn start_topic(&mut self, attributes: &[u8]) {
        self.skip_unclosed_page();
        self.topic = first_attribute(attributes).unwrap_or_default().into();
        // Clearing the set would take time for its capacity, at every topic after a large one.
        self.link_hashes = HashSet::new();
    }

    /// Handles `<link>`: passes its URL on under the current topic, and remembers it.
    fn add_link(&mut self, attributes: &[u8], visit: Visit) -> Result<()> {
        let url = first_attribute(attributes);
        if let Some(url) = &url
            && self.link_hashes.len() < MAX_LINKS
        {
            self.link_hashes.insert(xxh3_64(url.as_bytes()));
        }

        // The topic is moved out for the call, which saves a copy for each link.
        let topic = std::mem::take(&mut self.topic);
        self.emit(url.as_deref(), &topic, self.line, visit)?;
        self.topic = topic;
        Ok(())
    }

    /// Handles `<ExternalPage>`, which may also close itself.
    fn start_page(&mut self, attributes: &[u8], visit: Visit) -> Result<()> {
        self.skip_unclosed_page();
        let url = first_attribute(attributes).map(Cow::into_owned);
        self.open_page = Some(Page { url, topic: None, line: self.line });
        if attributes.trim_ascii_end().ends_with(b"/>") {
            self.end_page(visit)?;
        }
        Ok(())
    }

    /// Handles `<topic>` inside a page. `rest` is what follows the tag's name.
    fn set_page_topic(&mut self, rest: &[u8]) {
        if let Some(text) = rest.strip_prefix(b">")
            && let Some(page) = &mut self.open_page
        {
            page.topic = Some(unescape(text).unwrap_or_default().into());
        }
    }

    /// Passes the open page on, unless it only repeats a link of the current topic.
    fn end_page(&mut self, visit: Visit) -> Result<()> {
        let Some(Page { url, topic, line }) = self.open_page.take() else { return Ok(()) };
        let topic = topic.unwrap_or_else(|| self.topic.clone());
        if let Some(url) = &url
            && topic == self.topic
            && self.link_hashes.contains(&xxh3_64(url.as_bytes()))
        {
            return Ok(());
        }
        self.emit(url.as_deref(), &topic, line, visit)
    }

    /// Counts the open page as a bad record, if there is one.
    fn skip_unclosed_page(&mut self) {
        if let Some(page) = self.open_page.take() {
            self.skip(page.line, "a page is not closed".into());
        }
    }

    /// Passes a URL and its topic to `visit`, or counts a bad record if either is unusable.
    fn emit(&mut self, url: Option<&str>, topic: &str, line: u64, visit: Visit) -> Result<()> {
        let Some(url) = url.map(str::as_bytes) else {
            self.skip(line, "a URL is missing, or is not UTF-8".into());
            return Ok(());
        };
        let category = Category { path: topic, separator: '/' };
        match check_name(url) {
            Err(error) => self.skip(line, error.cause),
            Ok(_) if category.levels().next().is_none() => {
                self.skip(line, format!("{} has no readable topic", excerpt(url)));
            }
            Ok(name) => {
                self.page_count += 1;
                visit(name, category)?;
            }
        }
        Ok(())
    }

    /// Counts a bad record, and remembers it if it is the first.
    fn skip(&mut self, line: u64, cause: String) {
        self.bad_count += 1;
        self.first_bad.get_or_insert(BadRecord { line, cause });
    }

    /// Reports what was wrong with the dump, and returns the number of bad records.
    fn finish(mut self, source: &Source, progress: &dyn Progress) -> Result<u64> {
        self.skip_unclosed_page();
        let bad_count = self.bad_count;
        if let Some(BadRecord { line, cause }) = &self.first_bad {
            progress.note(&format!(
                "{source}: bad records that were skipped: {bad_count}; line {line}: {cause}"
            ));
        }
        if self.page_count == 0 {
            let remedy = "use content.rdf.u8, not structure.rdf.u8";
            return Err(source.refuse("it lists no pages", remedy));
        }
        if !self.is_closed {
            progress.note(&format!("{source}: it ends before </RDF>, so it may be cut off"));
        }
        Ok(bad_count)
    }
}

/// Returns the value of a tag's first attribute. The dump gives each of these tags just one.
fn first_attribute(attributes: &[u8]) -> Option<Cow<'_, str>> {
    let open = memchr::memchr2(b'"', b'\'', attributes)?;
    let quote = attributes[open];
    let inside = &attributes[open + 1..];
    let close = memchr::memchr(quote, inside)?;
    unescape(&inside[..close])
}

/// Returns `bytes` trimmed and with their entities undone, or `None` if they are not UTF-8.
/// Text with a bare `&`, which the dump has in URLs, is taken as it stands.
fn unescape(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let text = str::from_utf8(bytes).ok()?.trim();
    Some(quick_xml::escape::unescape(text).unwrap_or(text.into()))
}
