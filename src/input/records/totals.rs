//! Recognises the rows and columns of a report that only add up the others.

use crate::input::table::Row;

/// What spreadsheets and reports call a total, in lower case. No item has one of the first few names, so
/// these need no other proof.
#[rustfmt::skip]
const SURE_LABELS: &[&str] = &[
    "grand total", "gesamtergebnis", "total général", "total general", "totale complessivo", "total geral",
    "общий итог", "総計", "总计",
];
#[rustfmt::skip]
const LABELS: &[&str] = &[
    "total", "totals", "subtotal", "sum", "all", "overall", "gesamt", "summe", "insgesamt", "totale", "totaal",
    "итого", "合計", "合计",
];

/// No label is longer than this, with room for spaces.
const MAX_LABEL_BYTES: usize = 32;

/// A sum of rounded values may differ from their total by this share.
const SUM_TOLERANCE: f64 = 0.005;

/// Tells whether a field is one of these labels.
fn is_among(labels: &[&str], field: &[u8]) -> bool {
    field.len() <= MAX_LABEL_BYTES
        && str::from_utf8(field).is_ok_and(|text| {
            let text = text.trim().trim_end_matches(':');
            labels.iter().any(|label| text.chars().flat_map(char::to_lowercase).eq(label.chars()))
        })
}

/// Tells whether a field can only be the label of a total.
pub fn is_surely_total(field: &[u8]) -> bool {
    is_among(SURE_LABELS, field)
}

/// Tells whether a field could be that.
pub fn may_be_total(field: &[u8]) -> bool {
    is_surely_total(field) || is_among(LABELS, field)
}

/// Tells whether some field of a row could be that.
pub fn has_total_label(row: Row) -> bool {
    (0..row.len()).any(|column| may_be_total(row.get(column)))
}

/// Tells whether a value is the sum of others.
pub fn is_sum(value: f64, sum: f64) -> bool {
    (value - sum).abs() <= SUM_TOLERANCE * value.abs()
}
