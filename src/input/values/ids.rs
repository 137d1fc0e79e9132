//! Gives ids their usual text, where a program has stored or written them in another way.

/// Writes a decimal that is stored as a whole number of its last places. Zeros after the point are dropped, so a
/// whole number is the same name whatever its type.
pub fn spell_decimal(unscaled: i128, places: u8) -> String {
    let places = usize::from(places);
    let digits = format!("{:0width$}", unscaled.unsigned_abs(), width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let sign = if unscaled < 0 { "-" } else { "" };
    match fraction.trim_end_matches('0') {
        "" => format!("{sign}{whole}"),
        fraction => format!("{sign}{whole}.{fraction}"),
    }
}

/// Writes a UUID in lower case, with its hyphens.
pub fn spell_uuid(bytes: [u8; 16]) -> String {
    let hex = format!("{:032x}", u128::from_be_bytes(bytes));
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}

/// Reads a whole number as R writes a round one, such as `1e+05` or `1.2e+07`.
pub fn whole_number_with_exponent(text: &[u8]) -> Option<u64> {
    let [ref mantissa @ .., b'e', b'+', tens @ b'0'..=b'1', ones @ b'0'..=b'9'] = *text else {
        return None;
    };
    let ([first @ b'1'..=b'9'], fraction) =
        (mantissa.get(..1)?, mantissa.get(2..).unwrap_or_default())
    else {
        return None;
    };
    if mantissa.get(1).is_some_and(|&mark| mark != b'.') {
        return None;
    }
    let digits: u64 = str::from_utf8(&[&[*first], fraction].concat()).ok()?.parse().ok()?;
    let exponent = u32::from(10 * (tens - b'0') + (ones - b'0'));
    digits.checked_mul(10u64.checked_pow(exponent.checked_sub(fraction.len() as u32)?)?)
}

/// Tells whether a name is like `1.23457E+11`, which is how a spreadsheet shows and exports a long number.
pub fn is_rounded_by_spreadsheet(name: &str) -> bool {
    matches!(name.as_bytes(), [b'1'..=b'9', b'.' | b',', .., b'E', b'+', b'1' | b'2', b'0'..=b'9'])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_keep_every_digit() {
        assert_eq!(spell_decimal(10i128.pow(37) + 1, 0), format!("1{}1", "0".repeat(36)));
        assert_eq!(spell_decimal(-5, 2), "-0.05");
        assert_eq!(spell_decimal(1200, 2), "12");
    }
}
