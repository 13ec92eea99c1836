//! What is doubtful about a payment that is booked all the same.

use cedent_money::{Amount, Currency};
use cedent_service::Step;
use chrono::NaiveDate;

/// The warnings for a payment on `date` that is `excess` above what is owed. Edition 1 gave none.
pub(crate) fn payment_warnings(
    step: &Step,
    date: NaiveDate,
    currency: Currency,
    excess: Amount,
) -> Vec<String> {
    let mut warnings = Vec::new();
    if step.edition().is_first() {
        return warnings;
    }
    if date > step.latest_today() {
        warnings.push(format!(
            "the payment is dated {date}, which is in the future; today is {}, and it counts as \
             paid from now",
            step.today()
        ));
    }
    if excess.is_positive() {
        warnings.push(format!(
            "the payment is {} {currency} more than is owed; that stands as a credit",
            currency.exact(excess).grouped()
        ));
    }
    warnings
}
