//! Chooses two columns of names and one of numbers, by their titles and by what they hold.

use super::columns::{chosen, usual_titles};
use super::grid::Grid;
use crate::base::error::Result;
use crate::input::values::numbers::Numbers;
use crate::input::{Column, Source};

/// The places of two columns, and of a third that holds a number if there is one. What the user
/// and the titles leave open goes by position, if no other column could be meant.
pub fn places(
    wanted: [Column; 2],
    amount: Column,
    grid: &Grid,
    source: &Source,
    remedy: &'static str,
) -> Result<([usize; 2], Option<usize>)> {
    let (titles, width, roles) = (grid.titles(), grid.width(), [wanted[0], wanted[1], amount]);
    let mut found = [None; 3];
    for (place, role) in found.iter_mut().zip(roles) {
        *place = chosen(role, titles, width, source)?;
    }
    for (at, role) in roles.into_iter().enumerate() {
        // An `id` beside other names numbers the rows.
        let words = usual_titles(role).split(' ').filter(|&word| word != "id" || width <= 3);
        let usual = words
            .filter_map(|word| titles?.find(word))
            .find(|place| !found.contains(&Some(*place)));
        found[at] = found[at].or(usual);
    }
    let is_titled = |place: &usize| titles.is_none_or(|titles| titles.is_titled(*place));
    let mut free: Vec<usize> =
        (0..width).filter(|place| !found.contains(&Some(*place))).filter(is_titled).collect();
    let missing = found[..2].iter().filter(|place| place.is_none()).count();
    if let Some(titles) = titles.filter(|_| free.len() > missing) {
        free.retain(|place| titles.of_names().contains(place));
    }
    if found[2].is_none() && free.len() == missing + 1 && width <= 4 {
        // An amount with a unit is taken too, and then refused, so that it is not dropped in silence.
        let is_amount =
            |text: &str| Numbers::looks_like_one(text.trim_matches(['$', '€', '£', '¥', '%', ' ']));
        let last = match titles {
            Some(titles) => free.iter().rposition(|&place| {
                titles.may_hold_amounts(place) && grid.is_mostly(place, is_amount)
            }),
            None => Some(missing),
        };
        found[2] = last
            .filter(|_| titles.is_none() || width == 3 || missing > 0)
            .map(|at| free.remove(at));
    }
    let is_clear = free.len() == missing;
    match [0, 1].map(|at| found[at].or_else(|| is_clear.then(|| free.remove(0)))) {
        [Some(one), Some(other)] if one != other => Ok(([one, other], found[2])),
        _ => {
            let [one, other] = wanted.map(Column::flag);
            let all = titles.map_or(format!("its {width} columns"), |it| {
                format!("the columns {}", it.written().join(", "))
            });
            Err(source.refuse(
                format!("it is not clear which of {all} are the {one} and the {other}"),
                remedy,
            ))
        }
    }
}
