//! A named occurrence seen whole: what it cost, and what each treaty pays of it.

use std::collections::{BTreeMap, BTreeSet};

use cedent_contract::{Amounts, Fault, Month, Page, Query, Role, TreatyId, fold_name};
use cedent_money::{Amount, Currency, Decimal};
use cedent_service::{Error, Result, State, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::as_at::AsAt;
use crate::calculation::pool_result::eroded_before;
use crate::explanation::account_terms::corridor_and_cap_warning;
use crate::explanation::pool::occurrence_lines;
use crate::explanation::valuation::valuation_terms;
use crate::explanation::words;
use crate::facts::{days, time_of};
use crate::loss::{Layer, Loss};
use crate::service::Splitter;
use crate::tables::booked::Booked;
use crate::tables::claim::CLAIMS;
use crate::tables::keys::{Group, PoolKey, PoolLevel};
use crate::tables::occurrence::{NamedOccurrence, OCCURRENCE_CLAIMS, OCCURRENCES};
use crate::tables::policy::POLICIES;
use crate::tables::pool::{MEMBERS, POOLS};
use crate::tables::storm::sums_of;
use crate::tables::task::refuse_while_rebooking;
use crate::tables::treaty::stored_totals;
use crate::treaty_version::Treaty;

/// A page ends once it has so many claims, so that commands do not wait long behind it.
const CLAIMS_IN_A_PAGE: u32 = 10_000;

/// One named occurrence, from gross to net.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OccurrenceQuery {
    /// Its name, in any spelling.
    pub occurrence: String,
}

impl Query for OccurrenceQuery {
    const NAME: &'static str = "occurrence";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = OccurrenceReport;
}

/// The named occurrences in the order of their names, each from gross to net. A page of large ones
/// may be short.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OccurrencesQuery {
    /// The `next` of the last page; left out for the first.
    pub after: Option<String>,
    /// The most items in the page.
    pub limit: Option<usize>,
}

impl Query for OccurrencesQuery {
    const NAME: &'static str = "occurrences";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<OccurrenceReport>;
}

/// What an occurrence has cost so far, and who bears it.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct OccurrenceReport {
    /// As it was first spelt.
    pub occurrence: String,
    /// The earliest loss date of its claims.
    pub first_loss: NaiveDate,
    /// The latest loss date of its claims.
    pub last_loss: NaiveDate,
    /// How many claims name it.
    pub claims: u32,
    /// The different risks of those claims: a policy's `risk`, or else the policy.
    pub risks: usize,
    /// One for each currency of its claims.
    pub losses: Vec<OccurrenceLosses>,
    /// In the order that they apply.
    pub treaties: Vec<OccurrenceTreaty>,
    /// What the figures leave out.
    pub notes: Vec<String>,
    /// The perils that its claims name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub perils: Vec<String>,
}

/// An occurrence's claims in one currency.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct OccurrenceLosses {
    /// That of the claims' policies.
    pub currency: Currency,
    /// Our share and the co-insurers' together.
    pub gross: Amounts,
    /// What co-insurers bear.
    pub coinsured: Amounts,
    /// What each treaty's panel pays of our share.
    pub ceded: BTreeMap<TreatyId, Amounts>,
    /// Before stop losses and reinstatement premium.
    pub net: Amounts,
}

/// How one treaty sees an occurrence. Amounts are in the treaty's currency.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct OccurrenceTreaty {
    /// A treaty that pays of the occurrence, or holds it against its terms.
    pub treaty: TreatyId,
    /// Its place in the programme; lower applies first.
    pub priority: u32,
    /// The treaty's currency.
    pub currency: Currency,
    /// The treaty's terms in a sentence.
    pub terms: String,
    /// The arithmetic of its event and aggregate terms, one line of text for each step.
    pub working: Vec<String>,
    /// What the panel is owed for reinstating the occurrence's paid recoveries.
    pub reinstatement_premium: Amount,
    /// What it will be owed besides, if the reserves are paid as they stand.
    pub reinstatement_premium_to_come: Amount,
    /// What all the treaty's losses leave of its aggregate limit, for 100% of the panel.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub aggregate_left: Option<Loss>,
}

pub(super) fn one(
    splitter: &Splitter,
    view: &View,
    query: OccurrenceQuery,
) -> Result<OccurrenceReport> {
    refuse_while_rebooking(view)?;
    let occurrence = view.get(&OCCURRENCES, &fold_name(&query.occurrence))?;
    report(
        splitter,
        view,
        occurrence.ok_or_else(|| Fault::not_found("occurrence", &query.occurrence))?,
    )
}

pub(super) fn all(
    splitter: &Splitter,
    view: &View,
    query: OccurrencesQuery,
) -> Result<Page<OccurrenceReport>> {
    refuse_while_rebooking(view)?;
    let after = query.after.as_deref().map(fold_name);
    let Page {
        items: occurrences,
        mut next,
    } = view.page(view.scan(&OCCURRENCES, &(), after.as_ref()), query.limit)?;
    let mut items: Vec<OccurrenceReport> = Vec::new();
    for occurrence in occurrences {
        if items.iter().map(|report| report.claims).sum::<u32>() >= CLAIMS_IN_A_PAGE {
            next = items.last().map(|report| fold_name(&report.occurrence));
            break;
        }
        items.push(report(splitter, view, occurrence)?);
    }
    Ok(Page { items, next })
}

/// What an occurrence's claims add up to.
#[derive(Default)]
struct Tally {
    losses: BTreeMap<Currency, OccurrenceLosses>,
    risks: BTreeSet<String>,
    /// The pools in which treaties hold it, or its windows, against their event and aggregate
    /// terms.
    pools: Vec<PoolKey>,
    loss_dates: BTreeSet<NaiveDate>,
    stop_losses: BTreeSet<TreatyId>,
    perils: BTreeSet<String>,
    claims_without_gross: u32,
}

impl Tally {
    fn in_currency(&mut self, currency: Currency) -> &mut OccurrenceLosses {
        let none = Amounts::default();
        let new = OccurrenceLosses {
            currency,
            gross: none,
            coinsured: none,
            ceded: BTreeMap::new(),
            net: none,
        };
        self.losses.entry(currency).or_insert(new)
    }

    fn add_bookings(&mut self, bookings: &[Booked]) {
        for booked in bookings {
            let losses = self.in_currency(booked.currency);
            *losses.ceded.entry(booked.treaty.clone()).or_default() += booked.amounts;
            losses.net += -booked.amounts;
        }
    }

    fn add_pool(&mut self, pool: &PoolKey) {
        if pool.level() == PoolLevel::Occurrence && !self.pools.contains(pool) {
            self.pools.push(pool.clone());
        }
    }

    fn of(view: &View, occurrence: &NamedOccurrence) -> Result<Self> {
        let lost = || Error::broken(format_args!("a claim of `{}` is lost", occurrence.name));
        let mut tally = Self::default();
        for row in view.scan(&OCCURRENCE_CLAIMS, &fold_name(&occurrence.name), None) {
            let ((_, moment, claim), _) = row?;
            let row = view.get(&CLAIMS, &claim)?.ok_or_else(lost)?;
            let policy = view
                .get(&POLICIES, &row.claim.policy)?
                .ok_or_else(lost)?
                .policy;
            let risk = policy
                .stretch_on(row.claim.loss_date, view.edition())
                .risk();
            tally
                .risks
                .insert(risk.unwrap_or(policy.id.as_str()).to_owned());
            tally.loss_dates.insert(time_of(moment).date());
            tally
                .perils
                .extend(row.claim.peril.as_ref().map(ToString::to_string));
            tally.claims_without_gross += u32::from(row.claim.coinsured.is_none());
            let ours = Amounts::from(row.claim.figures.latest().unwrap_or_default());
            let coinsured = Amounts::from(row.claim.coinsured.unwrap_or_default());
            let losses = tally.in_currency(policy.currency);
            losses.gross += ours + coinsured;
            losses.coinsured += coinsured;
            losses.net += ours;
            tally.add_bookings(row.booked.latest());
            tally.stop_losses.extend(
                row.net
                    .latest()
                    .iter()
                    .flat_map(|net| net.stop_losses.iter().cloned()),
            );
            for membership in &row.memberships {
                tally.add_pool(&membership.pool);
            }
        }
        let sums = sums_of(view, &occurrence.name)?;
        tally.add_bookings(&sums.booked);
        tally.stop_losses.extend(sums.stop_losses);
        for pool in &sums.pools {
            tally.add_pool(pool);
        }
        for pool in tally.pools.clone() {
            // What edition 1 booked in one sum.
            tally.add_bookings(view.get(&POOLS, &pool)?.unwrap_or_default().booked.latest());
        }
        Ok(tally)
    }
}

fn report(
    splitter: &Splitter,
    view: &View,
    occurrence: NamedOccurrence,
) -> Result<OccurrenceReport> {
    let tally = Tally::of(view, &occurrence)?;
    let paying = tally.losses.values().flat_map(|losses| losses.ceded.keys());
    let ids: BTreeSet<&TreatyId> = paying
        .chain(tally.pools.iter().map(|pool| &pool.treaty))
        .collect();
    let mut treaties = ids
        .into_iter()
        .map(|id| splitter.programme.get(id))
        .collect::<Result<Vec<_>>>()?;
    treaties.sort_by_key(|treaty| treaty.rank());
    let warning = corridor_and_cap_warning(treaties.iter().copied());
    let as_at = AsAt::new(view, view.edition(), Month::END);
    let treaties = treaties
        .into_iter()
        .map(|treaty| under_treaty(&as_at, treaty, &tally.pools))
        .collect::<Result<_>>()?;

    let stop_loss_note =
        |id| format!("The net loss counts towards {id}, whose recovery is held for its period.");
    let mut notes: Vec<String> = tally.stop_losses.iter().map(stop_loss_note).collect();
    notes.extend(warning);
    if tally.claims_without_gross > 0 {
        notes.push(format!(
            "Gross leaves out any co-insurers' parts of {} from edition 1 of the rules; `cedent rework` adds them.",
            words::count(tally.claims_without_gross, "claim")
        ));
    }
    let no_claims = || {
        Error::broken(format_args!(
            "the occurrence `{}` has no claims",
            occurrence.name
        ))
    };
    Ok(OccurrenceReport {
        first_loss: *tally.loss_dates.first().ok_or_else(no_claims)?,
        last_loss: *tally.loss_dates.last().ok_or_else(no_claims)?,
        occurrence: occurrence.name,
        claims: occurrence.claims,
        risks: tally.risks.len(),
        losses: tally.losses.into_values().collect(),
        treaties,
        notes,
        perils: tally.perils.into_iter().collect(),
    })
}

fn under_treaty(as_at: &AsAt, treaty: &Treaty, pools: &[PoolKey]) -> Result<OccurrenceTreaty> {
    let state = as_at.state;
    let currency = treaty.currency;
    let totals = stored_totals(state, &treaty.treaty)?;
    let aggregate = totals.aggregate_layer(as_at, treaty);
    let mut working = Vec::new();
    let mut restored = Loss::default();
    for key in pools.iter().filter(|pool| pool.treaty == treaty.treaty) {
        working.extend(occurrence_lines(state, treaty, key)?);
        restored = restored + restored_for(state, treaty, aggregate, key)?;
    }
    let premium = currency.share_of(totals.cost(as_at, treaty).premium, treaty.placed());
    let reinstating = restored.map(|restored| treaty.reinstatement_premium(premium, restored));
    let left = |layer: Layer| {
        let limit = layer.limit?;
        Some(
            layer
                .apply(*totals.eroding.latest())
                .map(|used| currency.exact(limit - used)),
        )
    };
    working.extend(valuation_terms(treaty));
    if let Some(date) = treaty.commuted {
        working.push(format!(
            "Commuted on {date}: it keeps what was paid by then, and takes no more."
        ));
    }
    Ok(OccurrenceTreaty {
        treaty: treaty.treaty.clone(),
        priority: treaty.priority,
        currency,
        terms: words::terms(treaty),
        working,
        reinstatement_premium: reinstating.paid,
        reinstatement_premium_to_come: reinstating.incurred - reinstating.paid,
        aggregate_left: aggregate.and_then(left),
    })
}

/// The amounts that an occurrence's recovery restores, times their rates and any fraction of time.
fn restored_for(
    state: &State,
    treaty: &Treaty,
    aggregate: Option<Layer>,
    key: &PoolKey,
) -> Result<Loss> {
    let pool = state.get(&POOLS, key)?.unwrap_or_default();
    let (Some(layer), Some(member_key)) = (aggregate, pool.member_in_aggregate(state, key)?) else {
        return Ok(Loss::default());
    };
    let before = eroded_before(state, &member_key)?;
    let after = before
        + *state
            .get(&MEMBERS, &member_key)?
            .unwrap_or_default()
            .brought()
            .latest();
    let mut time_left = Decimal::ONE;
    if let Group::Day(date) = member_key.pool.group
        && treaty.reinstatements_pro_rata_time
    {
        let period = days(treaty.from, treaty.to);
        time_left = Decimal::from(treaty.days_left_after(date)) / Decimal::from(period);
    }
    let restored_by = |losses: Amount| treaty.restored(layer.take(losses));
    Ok(after.zip(before, |after, before| {
        Amount::new((restored_by(after) - restored_by(before)) * time_left)
    }))
}
