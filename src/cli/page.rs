//! Writes a web page that needs no other file, and saves pages and drawings with care.

use std::fmt::Write;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use quick_xml::escape::escape;

use super::chart::Figure;
use super::{Failure, Outcome};

/// How a page begins.
const DOCTYPE: &str = "<!doctype html>";

/// How a drawing begins.
const SVG_START: &[u8] = b"<svg ";

/// The style sheet, which is part of every page.
const STYLE: &str = "\
body{font:16px/1.5 system-ui,sans-serif;max-width:62rem;margin:2rem auto;padding:0 1rem;color:#1d232a;background:#fff}\
h1{font-size:1.6rem;overflow-wrap:anywhere}h2{font-size:1.15rem;margin-top:2.2rem}p{max-width:48rem}\
div{overflow-x:auto}table{border-collapse:collapse;font-variant-numeric:tabular-nums}\
td,th{padding:.3rem 1.1rem .3rem 0;text-align:left;border-bottom:1px solid #dde1e6;vertical-align:top}\
pre{background:#eef4f9;padding:.8rem 1rem;border-left:4px solid #0072b2;white-space:pre-wrap}\
svg{width:100%;min-width:40rem;height:auto}";

/// A page that is written from top to bottom. All text that it is given is escaped, so a name
/// cannot become markup.
pub struct Page {
    html: String,
}

impl Page {
    /// Starts a page whose title is also its main heading.
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        let html = format!(
            "{DOCTYPE}\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{title}</title>\n<style>{STYLE}</style>\n<h1>{title}</h1>\n"
        );
        Self { html }
    }

    /// Appends the heading of a section.
    pub fn heading(&mut self, text: &str) {
        self.block("h2", text);
    }

    /// Appends a paragraph.
    pub fn paragraph(&mut self, text: &str) {
        self.block("p", text);
    }

    /// Appends a box of text that the reader may want to copy.
    pub fn code(&mut self, text: &str) {
        self.block("pre", text);
    }

    /// Appends a table, with a row of titles on top unless there are none.
    pub fn table(&mut self, titles: &[&str], rows: &[Vec<String>]) {
        self.html += "<div><table>\n";
        if !titles.is_empty() {
            self.table_row("th", titles);
        }
        for row in rows {
            self.table_row("td", row);
        }
        self.html += "</table></div>\n";
    }

    /// Draws a figure into the page.
    pub fn figure(&mut self, figure: &Figure) -> io::Result<()> {
        let _ = writeln!(self.html, "<div>\n{}</div>", figure.svg()?);
        Ok(())
    }

    /// Writes the page to a file.
    pub fn save(self, path: &Path) -> Outcome {
        save(path, &self.html)
    }

    /// Appends an element with some text, on a line of its own.
    fn block(&mut self, tag: &'static str, text: &str) {
        let _ = writeln!(self.html, "<{tag}>{}</{tag}>", escape(text));
    }

    /// Appends a row whose cells are elements with this tag.
    fn table_row(&mut self, tag: &'static str, cells: &[impl AsRef<str>]) {
        self.html += "<tr>";
        for cell in cells {
            let _ = write!(self.html, "<{tag}>{}</{tag}>", escape(cell.as_ref()));
        }
        self.html += "</tr>\n";
    }
}

/// Refuses to write over anything but a page or a drawing, since that could be an input or part of
/// an index. `flag` is the flag that gave the path.
pub fn check_replaceable(path: &Path, flag: &str) -> Outcome {
    let start = first_bytes(path, DOCTYPE.len());
    let is_page = start.eq_ignore_ascii_case(DOCTYPE.as_bytes());
    if start.is_empty() || is_page || start.starts_with(SVG_START) {
        return Ok(());
    }
    Err(Failure::report(&format!(
        "{} exists and is not a web page or a drawing; choose another path for {flag}",
        path.display()
    )))
}

/// Reads up to `count` bytes from the start of a regular file. Anything else, or a file that cannot
/// be read, gives no bytes.
fn first_bytes(path: &Path, count: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    if path.is_file()
        && let Ok(file) = File::open(path)
    {
        let _ = file.take(count as u64).read_to_end(&mut bytes);
    }
    bytes
}

/// Writes a page or a drawing to a file, and reports a failure with its path.
pub fn save(path: &Path, text: &str) -> Outcome {
    std::fs::write(path, text)
        .map_err(|error| Failure::report(&format!("cannot write {}: {error}", path.display())))
}
