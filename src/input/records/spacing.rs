//! Tells whether Chinese, Japanese or Thai has been written with spaces between its words.
//!
//! Unicode's rules know no words of these scripts, and cut them into characters. In text that a segmenter has
//! spaced, what lies between two spaces is a word. Such *pieces* are short, where those of ordinary text are whole
//! sentences.

/// Text is spaced if its pieces in these scripts have fewer syllables than this on average. A word has about
/// two, and a line of verse five or more.
const MAX_MEAN_SYLLABLES: f64 = 4.5;

/// Even in spaced text, a run of more syllables than this is no word.
pub const MAX_WORD_SYLLABLES: f64 = 16.0;

/// Estimates the syllables of a text that are in scripts without spaces.
pub fn count_syllables(text: &str) -> f64 {
    let of_letter = |letter| match letter {
        // These are Han ideographs.
        '\u{3400}'..='\u{9FFF}' | '\u{F900}'..='\u{FAFF}' | '\u{20000}'..='\u{3FFFF}' => 1.0,
        // A Japanese word takes more kana than ideographs.
        '\u{3041}'..='\u{30FF}' => 0.5,
        // These are Thai, Lao, Burmese and Khmer, which spell a syllable with about three letters.
        '\u{E01}'..='\u{EFF}' | '\u{1000}'..='\u{109F}' | '\u{1780}'..='\u{17FF}' => 0.35,
        _ => 0.0,
    };
    text.chars().map(of_letter).sum()
}

/// The pieces of some text that are in those scripts.
#[derive(Default)]
pub struct SpacingSurvey {
    pieces: f64,
    syllables: f64,
}

impl SpacingSurvey {
    /// Surveys some texts.
    pub fn of<'a>(texts: impl Iterator<Item = &'a str>) -> Self {
        let mut survey = Self::default();
        for piece in texts.filter(|text| !text.is_ascii()).flat_map(str::split_whitespace) {
            let syllables = count_syllables(piece);
            survey.pieces += f64::from(syllables > 0.0);
            survey.syllables += syllables;
        }
        survey
    }

    /// Says whether the pieces are short enough to be words, which they are if there are none.
    pub fn is_spaced(&self) -> bool {
        self.syllables <= MAX_MEAN_SYLLABLES * self.pieces
    }
}
