//! How a quoted risk would be shared and ceded.

use std::collections::BTreeSet;

use cedent_contract::{
    Attributes, Code, Earning, Fault, LifeSegment, PolicyFacts, Preview, PreviewShares, Query,
    QuoteId, Role, Segment, Sex,
};
use cedent_money::Rate;
use cedent_pricing::item::{full_name, item_of};
use cedent_pricing::offer::Proposal;
use cedent_pricing::rating::{Insured, PolicyYear};
use cedent_pricing::{Price, calendar, life};
use cedent_service::{Error, Result, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Underwriting;
use crate::quote::{Quote, Response};

/// Stands for the policy's id, which is not chosen until the quote is bound.
const UNBOUND: &str = "(this quote)";

/// Tells how a quote's first policy year would be shared and ceded today, and what would stay net.
/// Nothing is booked.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PreviewQuote {
    /// Any quote that is not declined.
    pub quote: QuoteId,
    /// Needed if the quote has several items, since each is a risk of its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub item: Option<String>,
}

impl Query for PreviewQuote {
    const NAME: &'static str = "quote-preview";
    const ROLES: &'static [Role] = &[Role::Underwriter, Role::Reinsurance];
    type Answer = Preview;
}

pub fn preview(
    service: &Underwriting,
    view: &View,
    PreviewQuote { quote: id, item }: PreviewQuote,
) -> Result<PreviewShares> {
    let quote = Quote::load(view, &id, view.sender())?;
    if let Response::Declined(_) = quote.response {
        let message = format_args!("quote `{id}` is declined, so there is nothing to share");
        return Err(Fault::new(Code::WrongState, "quote", message).into());
    }
    let product = service.product_of(&quote.proposal)?;
    let mut price = service.price(&quote.proposal)?;
    let Proposal {
        mut terms,
        coinsurance,
        mut risk,
        channel,
        ..
    } = quote.proposal;
    if let Some(item) = item_meant(&price, item.as_deref())? {
        let year = &mut price.years[0];
        year.covers
            .retain(|cover| item_of(&cover.cover) == Some(item.as_str()));
        year.sum_insured = product.sum_of_covers(year.covers.iter());
        year.premium = year.covers.iter().map(|cover| cover.premium).sum();
        terms.attributes = product.attributes_of_item(&terms, Some(&item));
        risk = risk.map(|shared| full_name(Some(&shared), &item));
    }
    let commission = if channel.is_some() {
        product.current_definition().commission
    } else {
        Rate::ZERO
    };
    let first_year = price.years.first().map(|year| Segment {
        year_start: year.from,
        from: year.from,
        to: year.to,
        sum_insured: year.sum_insured,
        premium: year.premium,
        commission: terms.currency.share_of(year.premium, commission),
        coinsurance,
        earning: Earning::EVEN,
        life: product
            .is_life()
            .then(|| first_life_year(year, price.insured)),
    });
    Ok(PreviewShares(PolicyFacts {
        described_before: Vec::new(),
        renewed_on: Vec::new(),
        since: None,
        earlier: Vec::new(),
        booked: None,
        policy: UNBOUND.parse().map_err(Error::Broken)?,
        line: price.line.to_string(),
        product: Some(terms.product),
        currency: terms.currency,
        from: terms.from,
        to: terms.to,
        risk,
        attributes: Attributes(terms.attributes),
        channel,
        inward_from: None,
        segments: first_year.into_iter().collect(),
    }))
}

/// The item that is named, or else the only one; none for a quote that has no items.
fn item_meant(price: &Price, named: Option<&str>) -> Result<Option<String>, Fault> {
    let items: BTreeSet<Option<&str>> = price
        .covers
        .iter()
        .map(|cover| item_of(&cover.cover))
        .collect();
    let meant = match items.first() {
        Some(&only) if named.is_none() && items.len() == 1 => only,
        _ if named.is_some() && items.contains(&named) => named,
        _ => {
            let names: Vec<&str> = items.iter().flatten().copied().collect();
            let message = match &names[..] {
                [] => "the quote has no items; leave this out".to_owned(),
                _ => format!(
                    "each item is a risk of its own; name one of {}",
                    names.join(", ")
                ),
            };
            return Err(Fault::new(Code::Invalid, "item", message));
        }
    };
    Ok(meant.map(str::to_owned))
}

fn first_life_year(year: &PolicyYear, insured: Option<Insured>) -> LifeSegment {
    LifeSegment {
        issued: year.from,
        sum_insured: year.sum_insured,
        age: insured.map(|insured| insured.age),
        sex: insured
            .and_then(|insured| insured.sex)
            .map(|sex| match sex {
                life::Sex::Male => Sex::Male,
                life::Sex::Female => Sex::Female,
            }),
        days_charged: calendar::days(year.from, year.to),
        days_in_year: calendar::days(year.from, calendar::last_day(year.from, 12)),
    }
}
