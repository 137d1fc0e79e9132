//! Guards the few arrays of a build that grow with the vocabulary and cannot spill to disk.

use crate::base::bytes::Bytes;
use crate::base::error::{Error, Result};
use crate::indexing::context::BuildContext;

/// Arrays of this size pass under any budget, so that a tiny budget can still index a small text.
/// The size is a rule of thumb.
const ALWAYS_ALLOWED_BYTES: u64 = 8 << 20;

/// Refuses arrays of so many bytes if they would take over half of the budget, unless they are
/// small. `things` tells the user what there are too many of.
pub fn check_memory(context: &BuildContext, bytes: u64, things: &str) -> Result<()> {
    let allowed = (context.budget.memory as u64 / 2).max(ALWAYS_ALLOWED_BYTES);
    if bytes <= allowed {
        return Ok(());
    }

    // The arrays may take half of the budget, so it must be twice their size.
    let needed = Bytes(2 * bytes);
    let advice = "allow that, or use less text or a higher --min-count";
    Err(Error::setting("memory", format!("so many {things} need {needed}; {advice}")))
}
