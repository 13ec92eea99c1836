//! The bound on an amount that movements add up to.

use cedent_contract::{Code, Fault};
use cedent_money::Amount;
use cedent_service::Result;

/// Refuses a total, of either sign, that is larger than any one amount may be.
pub(crate) fn check_total(field: &str, total: Amount) -> Result<(), Fault> {
    if total.abs() <= Amount::LIMIT {
        return Ok(());
    }
    let message = format_args!(
        "would come to {total}; at most {} is allowed",
        Amount::LIMIT
    );
    Err(Fault::new(Code::OutOfRange, field, message))
}
