//! Reads a web server's log in the common or the combined format. Each line is one request, and its
//! item is the path that was asked for:
//!
//! ```text
//! host - user [15/Mar/2024:10:00:00 +0100] "GET /path?query HTTP/1.1" 200 512
//! ```

use memchr::memmem;

use super::{EventSink, FileReader, FileSummary};
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::LineKind;
use crate::input::records::{first_data_lines, kind_of_line};
use crate::input::{Format, LineError, check_name, excerpt};

/// The number of first lines from which the format is told. It is a rule of thumb.
const SAMPLE_LINES: usize = 20;

/// What comes just before the time.
const BEFORE_TIME: &[u8] = b" [";

/// What lies between the time and the request.
const AFTER_TIME: &[u8] = b"] \"";

/// The parts of a line that are used.
struct Request<'a> {
    time: &'a [u8],
    /// The path without its query. It is `-` for a request that is not HTTP, which every public
    /// server gets.
    path: &'a [u8],
}

impl<'a> Request<'a> {
    /// Finds the time and the path in a line. Returns None if it is not a line of such a log.
    fn parse(line: &'a [u8]) -> Option<Self> {
        let from_time = &line[memmem::find(line, BEFORE_TIME)? + BEFORE_TIME.len()..];
        let (time, rest) = from_time.split_at(memmem::find(from_time, AFTER_TIME)?);
        let request = rest[AFTER_TIME.len()..].split(|&byte| byte == b'"').next()?;

        let url = request.split(|&byte| byte == b' ').nth(1).unwrap_or_default();
        let path = url.split(|&byte| byte == b'?').next().unwrap_or_default();
        Some(Self { time, path: if path.is_empty() { b"-" } else { path } })
    }
}

/// Tells whether most of a file's first lines are requests.
pub fn is_access_log(blocks: &Blocks) -> bool {
    let lines: Vec<&[u8]> = first_data_lines(blocks).take(SAMPLE_LINES).collect();
    let requests = lines.iter().filter(|line| Request::parse(line).is_some()).count();
    2 * requests > lines.len()
}

impl<S: EventSink> FileReader<'_, S> {
    /// Passes each request to the sink, with a count of 1.
    pub(super) fn read_access_log(&mut self, blocks: Blocks) -> Result<FileSummary> {
        if !self.options.filters.is_empty() {
            let cause = "an access log has no columns for --where";
            return Err(self.source.refuse(cause, "filter it with grep, and pipe it in"));
        }
        self.note("items are the paths that were asked for, without what follows a `?`");

        Lines::new(blocks).each(|line| {
            if kind_of_line(line.text) != LineKind::Data {
                return Ok(());
            }
            let Some(request) = Request::parse(line.text) else {
                let cause = format!("{} has no time and request", excerpt(line.text));
                return Err(LineError::new(cause, "pass --skip-bad-lines").into());
            };

            let item = check_name(request.path)?;
            let time = self.clock.read(request.time)?;
            self.sink.event(item, time, 1.0)?;
            self.rows.taken += 1;
            Ok(())
        })?;
        Ok(FileSummary { description: Format::AccessLog.to_string(), lacks_counts: true })
    }
}
