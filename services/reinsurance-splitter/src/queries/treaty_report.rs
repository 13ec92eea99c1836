//! Each treaty's terms, and how much of it is used.

use cedent_contract::{Amounts, Month, Page, Party, Query, Role, TreatyId};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_service::{Result, State, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::as_at::AsAt;
use crate::booking::movements::treaty_part;
use crate::calculation::stop_loss::stop_loss_of;
use crate::explanation::account_terms;
use crate::explanation::panel::treaty_lines;
use crate::explanation::treaty::treaty_working;
use crate::explanation::words;
use crate::loss::{Layer, Loss};
use crate::programme::Programme;
use crate::service::Splitter;
use crate::tables::treaty::{HeldInCurrency, stored_totals};
use crate::treaty_version::Treaty;

/// A treaty's latest terms, and how much of it is used.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TreatyQuery {
    /// The name that it was published under.
    pub treaty: TreatyId,
    /// Works the aggregate and the treaty's cost out on what is booked up to the end of this date's
    /// month.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub as_at: Option<NaiveDate>,
}

impl Query for TreatyQuery {
    const NAME: &'static str = "treaty";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = TreatyReport;
}

/// The treaties in the order of their names, each with its terms and how much of it is used.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TreatiesQuery {
    /// The `next` of the last page; left out for the first.
    pub after: Option<TreatyId>,
    /// The most items in the page.
    pub limit: Option<usize>,
    /// Works the aggregate and the treaty's cost out on what is booked up to the end of this date's
    /// month.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub as_at: Option<NaiveDate>,
}

impl Query for TreatiesQuery {
    const NAME: &'static str = "treaties";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<TreatyReport, TreatyId>;
}

/// A treaty's terms, what its reinsurers hold, and how much of it is used.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct TreatyReport {
    /// Its latest version.
    #[serde(flatten)]
    pub treaty: Treaty,
    /// The terms in a sentence.
    pub summary: String,
    /// What each reinsurer holds, in each currency of the business.
    pub held: Vec<Held>,
    /// For a treaty with aggregate terms, reinstatements or loss ratios.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub aggregate: Option<Aggregate>,
    /// The arithmetic of what the treaty holds as a whole: its premium, reinstatements, or a stop
    /// loss recovery.
    pub working: Vec<String>,
}

/// All that is booked to one reinsurer under a treaty, in one currency.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Held {
    /// A member of the panel, now or under an earlier version.
    pub reinsurer: Party,
    /// That of the business, which need not be the treaty's.
    pub currency: Currency,
    /// Since the treaty began.
    pub amounts: Amounts,
    /// Under a sliding scale: what covers for common account have taken off the premium.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub common_account_cost: Amount,
}

/// In the treaty's currency, for 100% of the panel.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Aggregate {
    /// What we keep of the period's losses; 0 if there is none.
    pub deductible: Amount,
    /// The most recovered in the period; absent if unlimited.
    pub limit: Option<Amount>,
    /// The losses that have met the aggregate terms.
    pub losses: Loss,
    /// What they recover.
    pub used: Loss,
    /// Of the limit.
    pub left: Option<Loss>,
    /// After paid losses, in whole layers: 1.5 is one and a half.
    pub reinstatements_left: Option<Rate>,
}

pub(super) fn one(splitter: &Splitter, view: &View, query: TreatyQuery) -> Result<TreatyReport> {
    report(
        &month_end(view, query.as_at),
        &splitter.programme,
        splitter.programme.find(&query.treaty)?,
    )
}

pub(super) fn all(
    splitter: &Splitter,
    view: &View,
    query: TreatiesQuery,
) -> Result<Page<TreatyReport, TreatyId>> {
    let as_at = month_end(view, query.as_at);
    let later = splitter.programme.all().filter(|treaty| {
        query
            .after
            .as_ref()
            .is_none_or(|after| treaty.treaty > *after)
    });
    view.page(
        later.map(|treaty| {
            Ok((
                treaty.treaty.clone(),
                report(&as_at, &splitter.programme, treaty)?,
            ))
        }),
        query.limit,
    )
}

fn month_end<'a>(view: &'a View, date: Option<NaiveDate>) -> AsAt<'a> {
    AsAt::new(view, view.edition(), date.map_or(Month::END, Month::of))
}

fn report(as_at: &AsAt, programme: &Programme, treaty: &Treaty) -> Result<TreatyReport> {
    let totals = stored_totals(as_at.state, &treaty.treaty)?;
    let aggregate = match stop_loss_of(as_at, programme, treaty)? {
        Some(stop_loss) => Some(aggregate(treaty, stop_loss.layer, stop_loss.loss)),
        None => totals
            .aggregate_layer(as_at, treaty)
            .map(|layer| aggregate(treaty, layer, *as_at.read(&totals.eroding))),
    };
    let held = totals
        .held
        .into_iter()
        .filter(|held| !held.part.amounts.is_zero());
    let held = held.map(|HeldInCurrency { currency, part }| Held {
        reinsurer: part.party,
        currency,
        amounts: part.amounts,
        common_account_cost: Amount::ZERO,
    });
    let mut held: Vec<_> = held.collect();
    if !treaty.accounts.sliding_scale.is_empty() && !as_at.edition.is_first() {
        add_common_account_costs(as_at.state, programme, treaty, &mut held)?;
    }
    held.sort_by(|a, b| (a.currency, &a.reinsurer).cmp(&(b.currency, &b.reinsurer)));
    let mut working = treaty_working(as_at, programme, treaty)?;
    // A history of edition 1 is restored with the answers that it gave.
    if !as_at.edition.is_first() {
        working.extend(account_terms::sentence(&treaty.accounts));
    }
    working.extend(treaty_lines(programme, treaty));
    Ok(TreatyReport {
        treaty: treaty.clone(),
        summary: words::terms(treaty),
        held,
        aggregate,
        working,
    })
}

fn add_common_account_costs(
    state: &State,
    programme: &Programme,
    treaty: &Treaty,
    held: &mut [Held],
) -> Result<()> {
    for cover in programme.all().filter(|cover| cover.common_account) {
        let booked = stored_totals(state, &cover.treaty)?.booked;
        let currency = cover.currency;
        let borne = treaty_part(state, programme, &treaty.treaty, currency, booked.latest())?;
        for part in borne.reinsurers {
            let is_own =
                |held: &&mut Held| held.currency == currency && held.reinsurer == part.party;
            if let Some(held) = held.iter_mut().find(is_own) {
                held.common_account_cost -= part.amounts.premium;
            }
        }
    }
    Ok(())
}

fn aggregate(treaty: &Treaty, layer: Layer, losses: Loss) -> Aggregate {
    let exact = |amount| treaty.currency.exact(amount);
    let used = layer.apply(losses);
    let reinstatements_left = treaty
        .reinstatements
        .as_ref()
        .zip(treaty.reinstated_layer())
        .map(|(rates, layer)| {
            let called = used
                .paid
                .value()
                .checked_div(layer.value())
                .unwrap_or_default();
            Rate::new(
                (Decimal::from(rates.len()) - called)
                    .max(Decimal::ZERO)
                    .round_dp(4)
                    .normalize(),
            )
        });
    let left = layer
        .limit
        .map(|limit| used.map(|used| exact(limit - used)));
    let deductible = exact(layer.attachment);
    let limit = layer.limit.map(exact);
    Aggregate {
        deductible,
        limit,
        losses: losses.map(exact),
        used: used.map(exact),
        left,
        reinstatements_left,
    }
}
