//! Reads a table with one cell in each row: an item, a feature and perhaps a weight.

use super::CellSink;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::records::totals::has_total_label;
use crate::input::table::columns::{ColumnTriple, Roles, choose_triple, settle_spare_amounts};
use crate::input::table::{Outline, Row, Table};
use crate::input::{Column, Source, check_name};

/// The two columns that every table of cells has.
pub const CELL_ROLES: Roles = Roles {
    first: Column::Item,
    second: Column::Feature,
    remedy: "name them with --item, --feature and --weight; or pass --input-format wide for a vector in each row, \
             or --text for a text",
};

/// Chooses the columns by their titles and types, and failing that by what they hold.
pub fn choose_columns(outline: &Outline, source: &Source) -> Result<ColumnTriple> {
    outline.choose(|outline| choose_triple(CELL_ROLES, Column::Weight, outline, source))
}

/// Passes the cells in these columns to the sink.
pub fn read(
    table: &mut Table,
    columns: ColumnTriple,
    source: &Source,
    progress: &dyn Progress,
    sink: &mut impl CellSink,
) -> Result<()> {
    let outline = &table.outline;
    refuse_texts(columns, outline, source)?;
    let columns = settle_spare_amounts(columns, CELL_ROLES, Column::Weight, outline, source)?;
    if !ColumnTriple::go_without_saying(outline) {
        progress.note(&format!("{source}: {}", columns_note(columns, outline)));
    }
    let numbers = outline.numbers(&source.reading, columns.amount.as_slice());
    let item_column = columns.pair.first;
    let feature_column = columns.pair.second;
    // Between blanks no field can be empty, and a row of one field is more likely broken than featureless.
    let can_lack_features = !outline.is_split_at_blanks();

    let mut totals = 0u64;
    let mut featureless = 0u64;
    let is_left_out = |row: Row| {
        let lacks_item = row.get(item_column).is_empty();
        let lacks_feature =
            row.get(feature_column).is_empty() && row.len() > 1 && can_lack_features;
        let is_total = (lacks_item || lacks_feature) && has_total_label(row);
        let is_featureless = lacks_feature && !lacks_item && !is_total;
        totals += u64::from(is_total);
        featureless += u64::from(is_featureless);
        is_total || is_featureless
    };
    table.each_complete_except(&columns.all(), is_left_out, |row| {
        let weight = match columns.amount {
            Some(column) => numbers.parse(row.get(column))?,
            None => 1.0,
        };
        let item = check_name(row.get(item_column))?;
        let feature = check_name(row.get(feature_column))?;
        Ok(sink.cell(item, feature, weight)?)
    })?;

    if totals > 0 {
        progress.note(&format!("{source}: rows with a total, which are left out: {totals}"));
    }
    if featureless > 0 {
        let title = table.outline.show(feature_column);
        progress.note(&format!(
            "{source}: rows with nothing in {title}, which are left out: {featureless}"
        ));
    }
    Ok(())
}

/// Refuses a table such as `id,name`, in which every row has an id and a text of its own. As cells, no two of its
/// items would have anything in common.
fn refuse_texts(columns: ColumnTriple, outline: &Outline, source: &Source) -> Result<()> {
    let is_meant =
        [Column::Feature, Column::Weight].iter().any(|&role| source.reading.chosen(role).is_some())
            || outline.titles.as_ref().is_some_and(|titles| CELL_ROLES.suit(titles, source));
    let pair = [columns.pair.first, columns.pair.second];
    if is_meant
        || columns.amount.is_some()
        || !pair.iter().all(|&column| outline.is_mostly_unique(column))
    {
        return Ok(());
    }
    match pair.into_iter().find(|&column| outline.holds_mostly(column, |text| text.contains(' '))) {
        Some(column) => {
            let cause = format!("{} seems to have a text in each row", outline.show(column));
            Err(source.refuse(
                cause,
                "name it with --text to compare the texts, or pass --item and --feature",
            ))
        }
        None => Ok(()),
    }
}

/// Says which columns were chosen.
fn columns_note(columns: ColumnTriple, outline: &Outline) -> String {
    let item = outline.show(columns.pair.first);
    let feature = outline.show(columns.pair.second);
    let weight = columns.show_amount(Column::Weight, outline);
    format!("{item} was taken as --item, {feature} as --feature, and {weight}")
}
