//! Reading quotes and the referral queue.

use std::collections::BTreeSet;

use cedent_contract::{Page, Query, QuoteId, Role};
use cedent_pricing::cover_description::CoverDescription;
use cedent_pricing::messages::refusal;
use cedent_pricing::offer::{QuoteDetail, QuotePage, QuoteSummary, QuoteWithBreakdown};
use cedent_pricing::rating::Breakdown;
use cedent_service::{Result, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Underwriting;
use crate::letter_case::spellings_of;
use crate::quote::{QUOTES, QUOTES_OF_CHANNEL, Quote, REFERRALS};

/// Gives a quote with its working. A channel reads only its own.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GetQuote {
    /// The id that its request gave it.
    pub quote: QuoteId,
}

impl Query for GetQuote {
    const NAME: &'static str = "quote";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = QuoteWithBreakdown;
}

/// Describes a quote's covers in its first policy year, with their deductibles. A channel reads
/// only its own.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GetQuoteCovers {
    /// Any quote that has a price.
    pub quote: QuoteId,
}

impl Query for GetQuoteCovers {
    const NAME: &'static str = "quote-covers";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = Vec<CoverDescription>;
}

/// Lists quotes by id. A channel gets only its own.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ListQuotes {
    /// What the id starts with.
    pub prefix: String,
    /// Matches `prefix` whatever its letter case.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub any_case: bool,
    /// The id after which the page starts.
    pub after: Option<String>,
    /// The most quotes on a page.
    pub limit: Option<usize>,
}

impl Query for ListQuotes {
    const NAME: &'static str = "quotes";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = Page<QuoteSummary, QuoteId>;
}

/// Lists the quotes that wait for an underwriter, oldest first.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ListReferrals {
    /// The number of the command after which the page starts, as the page before gave it.
    pub after: Option<u64>,
    /// The most quotes on a page.
    pub limit: Option<usize>,
}

impl Query for ListReferrals {
    const NAME: &'static str = "referrals";
    const ROLES: &'static [Role] = &[Role::Underwriter];
    type Answer = Page<QuoteSummary, u64>;
}

pub fn quote(
    service: &Underwriting,
    view: &View,
    GetQuote { quote: id }: GetQuote,
) -> Result<QuoteWithBreakdown> {
    let quote = Quote::load(view, &id, view.sender())?;
    let mut history = view.events_of(quote.command, id.as_str())?;
    if let Some(decision) = &quote.decision {
        history.extend(view.events_of(decision.command, id.as_str())?);
    }
    let detail = QuoteDetail {
        summary: quote.summary(id, view.today()),
        price: match quote.figures {
            Some(_) => Some(service.price(&quote.proposal)?),
            None => None,
        },
        stated_by: quote.stated_by(),
        proposal: quote.proposal,
        history,
    };
    let breakdown = match &detail.price {
        Some(price) => service.breakdown(&detail.proposal, price)?,
        None => Breakdown::default(),
    };
    Ok(QuoteWithBreakdown::new(detail, breakdown))
}

pub fn covers(
    service: &Underwriting,
    view: &View,
    GetQuoteCovers { quote: id }: GetQuoteCovers,
) -> Result<Vec<CoverDescription>> {
    let proposal = Quote::load(view, &id, view.sender())?.proposal;
    let price = service.price(&proposal)?;
    let product = service.product_of(&proposal)?;
    let covers = product.describe_covers(&proposal.terms, &price.years[0]);
    Ok(covers.map_err(refusal)?)
}

pub fn quotes(
    _: &Underwriting,
    view: &View,
    ListQuotes {
        prefix,
        any_case,
        after,
        limit,
    }: ListQuotes,
) -> Result<QuotePage> {
    let sender = view.sender();
    let after = after.as_deref();
    let row = |(id, quote): (QuoteId, Quote)| (id.clone(), quote.summary(id, view.today()));
    let prefixes = if any_case {
        spellings_of(view, &prefix)?
    } else {
        BTreeSet::from([prefix])
    };
    let prefixes = prefixes.iter();
    let page = if sender.role == Role::Channel {
        let own = prefixes.flat_map(|prefix| {
            view.search_under(&QUOTES_OF_CHANNEL, &sender.sender, prefix, after)
        });
        let rows = own.map(|id| {
            let id = id?;
            let quote = Quote::load(view, &id, sender)?;
            Ok(row((id, quote)))
        });
        view.page(rows, limit)
    } else {
        view.page(
            prefixes
                .flat_map(|prefix| view.search(&QUOTES, prefix, after))
                .map(|found| found.map(row)),
            limit,
        )
    };
    page.map(QuotePage)
}

pub fn referrals(
    _: &Underwriting,
    view: &View,
    query: ListReferrals,
) -> Result<Page<QuoteSummary, u64>> {
    let rows = view.scan(&REFERRALS, &(), query.after.as_ref()).map(|row| {
        let (command, id) = row?;
        Ok((
            command,
            Quote::load(view, &id, view.sender())?.summary(id, view.today()),
        ))
    });
    view.page(rows, query.limit)
}
