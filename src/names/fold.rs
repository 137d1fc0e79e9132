//! Folds a name, so that the ways in which people type it come out the same.
//!
//! Folding decodes percent escapes, drops accents, lowers the case and turns underscores into
//! spaces. `Z%C3%BCrich_Airport` and `ZÜRICH airport` both become `zurich airport`.
//!
//! It also notes where the *words* are. A word is a run of letters or of digits, and a capital may
//! start a new one: `BurntSushi/ripgrep2` has the words `burnt`, `sushi`, `ripgrep` and `2`.

use std::ops::RangeInclusive;

use unicode_normalization::char::{decompose_compatible, is_combining_mark};

/// The accents of Latin, Greek and Cyrillic letters. The marks of other scripts are often vowels,
/// so they stay.
const ACCENTS: RangeInclusive<char> = '\u{300}'..='\u{36F}';

/// What a character was before it was folded.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Capital,
    /// Any other letter, also of a script without capitals.
    Small,
    Digit,
    /// A space, a punctuation mark or a symbol.
    Separator,
}

/// A folded name or text. One value is reused for many names, to save allocations.
#[derive(Default)]
pub struct Folded {
    chars: Vec<char>,
    /// The class of each of `chars`.
    classes: Vec<Class>,
    /// The name with its escapes decoded. It is only used within [`Folded::set`].
    unescaped: Vec<u8>,
}

/// Says whether folding does more with a byte than to replace it by one ASCII character.
pub fn needs_decoding(byte: u8) -> bool {
    byte == b'%' || !byte.is_ascii()
}

impl Folded {
    /// Replaces the contents by the folded form of `name`.
    pub fn set(&mut self, name: &[u8]) {
        self.chars.clear();
        self.classes.clear();
        if !name.iter().any(|&byte| needs_decoding(byte)) {
            self.chars.extend(name.iter().map(|&byte| fold_ascii(byte)));
            self.classes.extend(name.iter().map(|&byte| ASCII_CLASSES[usize::from(byte)]));
            return;
        }

        let mut unescaped = std::mem::take(&mut self.unescaped);
        unescape(name, &mut unescaped);
        for chunk in unescaped.utf8_chunks() {
            // Escapes that are not UTF-8 are taken for Latin-1, as in `Z%FCrich`.
            let latin_1 = chunk.invalid().iter().map(|&byte| char::from(byte));
            for character in chunk.valid().chars().chain(latin_1) {
                decompose_compatible(character, |part| self.push(part));
            }
        }
        self.unescaped = unescaped;
    }

    /// Appends the folded form of a character that cannot be decomposed any further.
    fn push(&mut self, character: char) {
        if character.is_ascii() {
            self.chars.push(fold_ascii(character as u8));
            self.classes.push(ASCII_CLASSES[character as usize]);
            return;
        }
        if ACCENTS.contains(&character) {
            return;
        }

        for lower in character.to_lowercase() {
            match usual_substitute(lower) {
                Some(letters) => self.chars.extend(letters.chars()),
                None => self.chars.push(lower),
            }
        }
        self.classes.resize(self.chars.len(), class_of(character));
    }

    /// Returns the folded characters.
    pub fn chars(&self) -> &[char] {
        &self.chars
    }

    /// Says whether the character at `position` is a letter or a digit.
    pub fn is_in_word(&self, position: usize) -> bool {
        self.classes[position] != Class::Separator
    }

    /// Says whether no word runs on from the character before `position` to the one at it.
    /// That is so at both ends of the name, too.
    #[inline]
    pub fn is_boundary(&self, position: usize) -> bool {
        if position == 0 || position >= self.classes.len() {
            return true;
        }
        match (self.classes[position - 1], self.classes[position]) {
            (Class::Capital | Class::Small, Class::Small) | (Class::Digit, Class::Digit) => false,
            // The last of several capitals starts a word, as in `HTMLParser`.
            (Class::Capital, Class::Capital) => {
                self.classes.get(position + 1) == Some(&Class::Small)
            }
            _ => true,
        }
    }
}

/// The class of each ASCII character. Looking it up takes no branch.
const ASCII_CLASSES: [Class; 128] = {
    let mut classes = [Class::Separator; 128];
    let mut byte = 0u8;
    while byte.is_ascii() {
        classes[byte as usize] = match byte {
            b'A'..=b'Z' => Class::Capital,
            b'a'..=b'z' => Class::Small,
            b'0'..=b'9' => Class::Digit,
            _ => Class::Separator,
        };
        byte += 1;
    }
    classes
};

/// Returns the class of any character.
fn class_of(character: char) -> Class {
    if character.is_uppercase() {
        Class::Capital
    } else if character.is_alphabetic() || is_combining_mark(character) {
        Class::Small
    } else if character.is_numeric() {
        Class::Digit
    } else {
        Class::Separator
    }
}

/// Folds an ASCII character.
#[inline]
pub fn fold_ascii(byte: u8) -> char {
    char::from(if byte == b'_' { b' ' } else { byte.to_ascii_lowercase() })
}

/// Returns what people type for a small letter that Unicode does not split into a base and an
/// accent.
fn usual_substitute(letter: char) -> Option<&'static str> {
    Some(match letter {
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'þ' => "th",
        'ø' => "o",
        'ł' => "l",
        'đ' | 'ð' => "d",
        'ı' => "i",
        'ς' => "σ",
        _ => return None,
    })
}

/// Replaces the contents of `out` by `name` with its percent escapes decoded. A `%` that two
/// hexadecimal digits do not follow stays as it is.
fn unescape(name: &[u8], out: &mut Vec<u8>) {
    out.clear();
    let mut rest = name;
    while let Some(&byte) = rest.split_off_first() {
        if byte == b'%'
            && let [high, low, after @ ..] = rest
            && let Some(high) = char::from(*high).to_digit(16)
            && let Some(low) = char::from(*low).to_digit(16)
        {
            out.push((high * 16 + low) as u8);
            rest = after;
        } else {
            out.push(byte);
        }
    }
}
