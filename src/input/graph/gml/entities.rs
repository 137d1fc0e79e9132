//! Undoes the entities, such as `&amp;` and `&uuml;`, that GML writes in place of characters.

/// The longest entity that is recognised, with its `&` and `;`. `&#x10FFFF;` has 10 bytes.
const MAX_ENTITY_BYTES: usize = 12;

/// The names of the characters of ISO 8859-1, in order from U+00A0 on.
const LATIN_1_NAMES: &str = "\
    nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg \
    plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest \
    Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute \
    Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc \
    Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute \
    ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide \
    oslash ugrave uacute ucirc uuml yacute thorn yuml";

/// Returns `value` with its entities undone. An ampersand that starts no known entity stays.
pub fn unescape(value: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(value.len());
    let mut rest = value;
    while let Some(ampersand) = memchr::memchr(b'&', rest) {
        plain.extend_from_slice(&rest[..ampersand]);
        rest = &rest[ampersand..];

        if let Some(entity) = leading_entity(rest)
            && let Some(character) = resolve(entity)
        {
            plain.extend_from_slice(character.as_bytes());
            rest = &rest[entity.len()..];
        } else {
            plain.push(b'&');
            rest = &rest[1..];
        }
    }
    plain.extend_from_slice(rest);
    plain
}

/// Returns the start of `text` from its `&` to a `;`, if that is short enough to be an entity.
fn leading_entity(text: &[u8]) -> Option<&str> {
    let semicolon = text.iter().take(MAX_ENTITY_BYTES).position(|&byte| byte == b';')?;
    str::from_utf8(&text[..=semicolon]).ok()
}

/// Returns the character that `entity` stands for in XML or in ISO 8859-1.
fn resolve(entity: &str) -> Option<String> {
    if let Ok(character) = quick_xml::escape::unescape(entity) {
        return Some(character.into_owned());
    }
    let name = entity.strip_prefix('&')?.strip_suffix(';')?;
    let mut characters = LATIN_1_NAMES.split(' ').zip('\u{A0}'..);
    let (_, character) = characters.find(|&(known, _)| known == name)?;
    Some(character.into())
}

#[cfg(test)]
mod tests {
    #[test]
    fn entities_become_characters_and_a_lone_ampersand_stays() {
        let written = b"AT&T &amp; M&uuml;ller &#269;&#x10D; &nbsp;&times;&yuml; &what; &; &";
        let read = String::from_utf8(super::unescape(written)).unwrap();
        assert_eq!(read, "AT&T & Müller čč \u{A0}×ÿ &what; &; &");
    }
}
