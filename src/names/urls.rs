//! Reduces the spellings of a URL that count as one page to one canonical form.
//!
//! `HTTP://WWW.Example.com:80/Docs/` and `example.com/Docs` both become `example.com/Docs`.

/// The order of the labels in a host's name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LabelOrder {
    /// As in `www.example.com`.
    Usual,
    /// As in `com.example.www`, which is how Common Crawl names hosts.
    Reversed,
}

/// A URL without what commonly varies: the scheme, the letter case of the host, `www.`, a usual
/// port and a trailing slash. One value is reused for many URLs, to save allocations.
#[derive(Default)]
pub struct CanonicalUrl {
    /// The host, and then the path.
    bytes: Vec<u8>,
    host_len: usize,
}

impl CanonicalUrl {
    /// Sets this to the canonical form of `name`, and returns whether there is one.
    ///
    /// There is none if the name starts with neither a scheme nor something like a host. With
    /// [`LabelOrder::Reversed`], the name must be a host and nothing else.
    pub fn set(&mut self, name: &[u8], order: LabelOrder) -> bool {
        let after_scheme = strip_scheme(name);
        let rest = after_scheme.unwrap_or(name);
        let host_end = memchr::memchr3(b'/', b'?', b'#', rest).unwrap_or(rest.len());
        let (host, path) = rest.split_at(host_end);
        let host = without_usual_port(host);

        if after_scheme.is_none() && !looks_like_host(host) {
            return false;
        }
        if order == LabelOrder::Reversed && host.len() < name.len() {
            return false;
        }

        self.set_host(host, order);
        self.bytes.extend_from_slice(path.strip_suffix(b"/").unwrap_or(path));
        true
    }

    /// Sets this to the canonical form of `host`, with no path.
    fn set_host(&mut self, host: &[u8], order: LabelOrder) {
        self.bytes.clear();
        match order {
            LabelOrder::Usual => self.bytes.extend_from_slice(host),
            LabelOrder::Reversed => {
                for label in host.rsplit(|&byte| byte == b'.') {
                    self.bytes.extend_from_slice(label);
                    self.bytes.push(b'.');
                }
            }
        }

        self.bytes.pop_if(|byte| *byte == b'.');
        self.bytes.make_ascii_lowercase();
        if self.bytes.starts_with(b"www.") {
            self.bytes.drain(.."www.".len());
        }
        self.host_len = self.bytes.len();
    }

    /// Returns the whole canonical form.
    pub fn page(&self) -> &[u8] {
        &self.bytes
    }

    /// Returns the host if this is a page inside one, and `None` if it is a bare host.
    pub fn enclosing_host(&self) -> Option<&[u8]> {
        let has_path = self.host_len < self.bytes.len();
        has_path.then(|| &self.bytes[..self.host_len])
    }
}

/// Returns what follows a scheme such as `https://`, if `name` starts with one.
fn strip_scheme(name: &[u8]) -> Option<&[u8]> {
    let end = memchr::memmem::find(name, b"://")?;
    let is_scheme = name[..end].iter().all(u8::is_ascii_alphabetic);
    is_scheme.then(|| &name[end + "://".len()..])
}

/// Drops the default port of HTTP or HTTPS from the end of `host`.
fn without_usual_port(host: &[u8]) -> &[u8] {
    host.strip_suffix(b":80").or(host.strip_suffix(b":443")).unwrap_or(host)
}

/// Returns whether `text` has a dot, a letter, and nothing that a host and a port cannot have.
fn looks_like_host(text: &[u8]) -> bool {
    text.contains(&b'.')
        && text.iter().all(|byte| byte.is_ascii_alphanumeric() || b".-:".contains(byte))
        && text.iter().any(u8::is_ascii_alphabetic)
}
