//! What a sender may have offered without an underwriter.

use cedent_contract::{Role, Sender};
use cedent_money::Rate;
use cedent_pricing::offer::Proposal;
use cedent_pricing::rating::MORTALITY_MULTIPLE;
use cedent_pricing::{Price, Product};
use chrono::NaiveDate;

/// Every reason for which the quote must be referred. Only a channel has any.
pub fn referral_reasons(
    sender: &Sender,
    product: &Product,
    proposal: &Proposal,
    price: &Price,
    today: NaiveDate,
) -> Vec<String> {
    if sender.role != Role::Channel {
        return Vec::new();
    }
    let name = &sender.sender;
    let not_granted = proposal
        .factors
        .keys()
        .filter(|factor| !sender.factors.contains(factor));
    let mut reasons: Vec<String> = not_granted
        .map(|factor| format!("the factor `{factor}` is not granted to `{name}`"))
        .collect();
    // A higher multiple makes an annuity cheaper, so no direction is safe to leave to a channel.
    let has_multiple = product
        .mortality_multiple(&proposal.terms)
        .is_ok_and(|multiple| multiple != Rate::ONE);
    if has_multiple
        && !sender
            .factors
            .iter()
            .any(|granted| granted == MORTALITY_MULTIPLE)
    {
        reasons.push(format!("`{MORTALITY_MULTIPLE}` is not granted to `{name}`"));
    }

    let greatest_sum = price
        .years
        .iter()
        .map(|year| year.sum_insured)
        .max()
        .unwrap_or(price.sum_insured);
    if let Some(most) = sender.max_sum_insured.filter(|most| greatest_sum > *most) {
        reasons.push(format!(
            "the sum insured {greatest_sum} is above the {most} that `{name}` may quote"
        ));
    }
    if let Some(most) = product
        .refer_above(price.currency)
        .filter(|most| greatest_sum > *most)
    {
        reasons.push(format!(
            "the sum insured {greatest_sum} is above the product's limit of {most}"
        ));
    }
    if proposal.terms.from < today {
        reasons.push(format!(
            "the start {} is back-dated; today is {today}",
            proposal.terms.from
        ));
    }
    reasons
}
