//! Spells a path so that it can be pasted into a shell as one argument.

use std::path::Path;

/// Beside letters and digits, these characters mean nothing to a shell.
const PLAIN_PUNCTUATION: &str = "_-./,:+@";

/// Returns a word that a shell reads as this path, and that no command takes for a flag.
pub fn path(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let looks_like_flag = bytes.starts_with(b"-") && bytes != b"-";
    let prefix = if looks_like_flag { "./" } else { "" };

    let is_plain =
        |letter: char| letter.is_ascii_alphanumeric() || PLAIN_PUNCTUATION.contains(letter);
    match path.to_str() {
        Some(text) if !text.is_empty() && text.chars().all(is_plain) => format!("{prefix}{text}"),
        // Nothing is special between single quotes, so a quote itself has to stand outside them.
        Some(text) if !text.contains(char::is_control) => {
            format!("{prefix}'{}'", text.replace('\'', r"'\''"))
        }
        // What cannot be printed needs the escapes of `$'...'`, which bash and zsh know.
        _ => format!("{prefix}$'{}'", bytes.escape_ascii()),
    }
}
