//! What a sales channel may sell without an underwriter.

use cedent_contract::{Grant, Role, Sender};
use cedent_money::{Amount, Rate};
use chrono::NaiveDate;

use crate::indemnity::{Deductible, DeductibleKind};
use crate::offer::Proposal;
use crate::rating::{GROUP_RATE, MORTALITY_MULTIPLE};
use crate::{Price, Product, Terms};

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
        .filter(|factor| !is_granted(sender, factor));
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
    reasons.extend(grants_lacking(sender, product, proposal, price));
    reasons.extend(product.referral_reasons(&proposal.terms));
    reasons
}

/// Whether a sender may state a factor. One that it may state for a policy, it may for any item.
pub fn is_granted(sender: &Sender, factor: &str) -> bool {
    let factor = crate::item::own_name(factor);
    sender.factors.iter().any(|granted| granted == factor)
}

/// A reason for each part of a proposal that needs a grant which the channel lacks.
fn grants_lacking(
    channel: &Sender,
    product: &Product,
    proposal: &Proposal,
    price: &Price,
) -> Vec<String> {
    let mut reasons = Vec::new();
    if proposal.coinsurance.is_some() {
        reasons.extend(channel.lacks(Grant::Coinsurance, "co-insurance"));
    }
    let mut rules = price.covers.iter().map(|cover| cover.rule.as_deref());
    if rules.any(|rule| rule == Some(GROUP_RATE)) {
        reasons.extend(channel.lacks(Grant::GroupRate, "the group rate"));
    }
    if price.load < product.filed_loads[0].share {
        reasons.extend(channel.lacks(Grant::LowerLoad, "a load below the product's first"));
    }
    if !proposal.terms.states_claim_terms() {
        return reasons;
    }
    for (index, priced) in price.covers.iter().enumerate() {
        let cover = &priced.cover;
        // Terms that were priced have passed both of these.
        let Ok((filed, _)) = product.known_cover(cover) else {
            continue;
        };
        let Ok(claim_terms) = product.claim_terms(&proposal.terms, cover) else {
            continue;
        };
        let mut sums = price
            .years
            .iter()
            .map(|year| year.covers[index].sum_insured);
        let greatest_sum = sums.clone().max().unwrap_or(priced.sum_insured);
        if let Some(value) = claim_terms.insured_value
            && greatest_sum > value
        {
            let what = format_args!(
                "the sum of {greatest_sum} for `{cover}`, above the insured value of {value},"
            );
            reasons.extend(channel.lacks(Grant::SumAboveValue, what));
        }
        let stated = claim_terms.deductible;
        if sums.any(|sum| is_lower_deductible(stated, filed.claims.deductible, sum)) {
            let what = format_args!("a deductible below the product's for `{cover}`");
            reasons.extend(channel.lacks(Grant::LowerDeductible, what));
        }
    }
    reasons
}

/// Whether the terms `new` choose a sales structure of the product whose load is below that which
/// `old` chose.
pub fn asks_for_lower_load(product: &Product, new: &Terms, old: &Terms) -> bool {
    let load = |terms| {
        let structure = product.sales_structure(terms).ok()?;
        product.filed_loads[structure].share
    };
    load(new).zip(load(old)).is_some_and(|(new, old)| new < old)
}

/// Whether the deductible `new` would take less than `old` off some loss within a sum insured.
pub fn is_lower_deductible(
    new: Option<Deductible>,
    old: Option<Deductible>,
    sum_insured: Amount,
) -> bool {
    // A share of the indemnity is at its greatest on a loss of the whole sum.
    let greatest = |deductible: Deductible| {
        let share = deductible
            .share_of_sum_insured
            .or(deductible.share_of_indemnity)
            .unwrap_or(Rate::ZERO);
        deductible
            .amount
            .map_or(sum_insured.value() * share.value(), Amount::value)
    };
    let Some(old) = old.filter(|old| !greatest(*old).is_zero()) else {
        return false;
    };
    let Some(new) = new else {
        return true;
    };
    let becomes_conditional =
        new.kind == DeductibleKind::Conditional && old.kind == DeductibleKind::Unconditional;
    becomes_conditional || greatest(new) < greatest(old)
}
