//! What each treaty has made or lost for its reinsurers.

use std::collections::BTreeMap;

use cedent_contract::{Amounts, Party, Query, Role, TreatyId};
use cedent_money::{Amount, Currency, Rate};
use cedent_service::{Result, State, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::counterparties::section::Section;
use crate::cut_over::tables::HISTORY_BY_DAY;
use crate::ledger::life_reserves::ceded_at;
use crate::position::totals;
use crate::position::totals_row::TotalsKey;
use crate::results::unearned;
use crate::service::Settlement;
use crate::statements::item::Item;
use crate::tables::STATEMENTS;
use crate::year_end::date::report_date;

/// The technical result to date of each treaty, by underwriting year and currency.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TechnicalResultQuery {
    /// The last day of a month; that of the book's month unless given.
    pub as_at: Option<NaiveDate>,
}

impl Query for TechnicalResultQuery {
    const NAME: &'static str = "technical-result";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = TechnicalResult;
}

/// The results of all treaties.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct TechnicalResult {
    /// The day at whose end the figures stand.
    pub as_at: NaiveDate,
    /// By treaty, year and currency.
    pub treaties: Vec<TreatyResult>,
}

/// One treaty's result since its start, for the placed share.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct TreatyResult {
    /// The treaty's id.
    pub treaty: TreatyId,
    /// The year in which it starts.
    pub underwriting_year: i32,
    /// The currency of the amounts.
    pub currency: Currency,
    /// The premium written.
    pub premium: Amount,
    /// The part of it that is for later days.
    pub unearned: Amount,
    /// Premium for restoring cover, with what is accrued on reserves. It is earned at once.
    pub reinstatement_premium: Amount,
    /// Premium, less unearned, plus reinstatement premium.
    pub earned: Amount,
    /// The commission on the written premium.
    pub commission: Amount,
    /// What statements have added to it, such as a sliding scale and profit commission.
    pub commission_adjustments: Amount,
    /// Losses paid, less salvage, with the price of a commutation.
    pub paid: Amount,
    /// Claim handling expenses, with those accrued on reserves.
    pub expenses: Amount,
    /// Reserves for open claims.
    pub outstanding: Amount,
    /// Life reserves and bonuses, as the last close by then posted them.
    pub life_reserves: Amount,
    /// Earned, less all the figures after it. A gain of the reinsurers is positive, and our cost.
    pub result: Amount,
    /// Paid, expenses and outstanding as a share of earned, if that is above zero.
    pub loss_ratio: Option<Rate>,
}

#[derive(Default)]
struct Figures {
    booked: Amounts,
    unearned: Amount,
    commission_adjustments: Amount,
    life_reserves: Amount,
    /// The reserves that we keep of each reinsurer's under a loss corridor or cap.
    retained: BTreeMap<Party, Amount>,
}

pub(crate) fn technical_result(
    service: &Settlement,
    view: &View,
    query: TechnicalResultQuery,
) -> Result<TechnicalResult> {
    let as_at = report_date(view, query.as_at)?;
    let mut figures: BTreeMap<TotalsKey, Figures> = BTreeMap::new();
    for (key, held) in totals::totals_as_at(view, &(), as_at)? {
        figures.entry(key).or_default().booked = held.parts.iter().map(|(_, part)| part.0).sum();
    }
    for part in unearned::all_at(view, &(), as_at)? {
        figures.entry(key_of(&part.section)).or_default().unearned += part.amount;
    }
    for reserve in ceded_at(view, as_at)? {
        let Some(treaty) = service.treaties.get(&reserve.treaty) else {
            continue;
        };
        let key = TotalsKey {
            treaty: Some(reserve.treaty),
            year: treaty.section().underwriting_year,
            currency: reserve.currency,
        };
        figures.entry(key).or_default().life_reserves += reserve.amount;
    }
    add_history(view, as_at, &mut figures)?;
    add_billed(view, as_at, &mut figures)?;
    let treaties = figures
        .into_iter()
        .filter_map(|(key, figures)| result(key, figures));
    Ok(TechnicalResult {
        as_at,
        treaties: treaties.collect(),
    })
}

/// Adds the items that only statements work out.
fn add_billed(
    state: &State,
    as_at: NaiveDate,
    figures: &mut BTreeMap<TotalsKey, Figures>,
) -> Result<()> {
    for row in state.scan(&STATEMENTS, &(), None) {
        let statement = row?.1.statement;
        if !statement.is_for_period() || statement.period.to > as_at {
            continue;
        }
        let figures = figures.entry(key_of(&statement.section)).or_default();
        // Statements come in the order of their periods, so each account's last one stands.
        figures
            .retained
            .insert(statement.counterparty, statement.outstanding_retained);
        for line in statement.lines {
            figures.add_line(line.item, line.amount);
        }
    }
    Ok(())
}

/// Adds what another system billed before the cut-over, which is on no statement here.
fn add_history(
    state: &State,
    as_at: NaiveDate,
    figures: &mut BTreeMap<TotalsKey, Figures>,
) -> Result<()> {
    let mut latest = BTreeMap::new();
    for row in state.scan(&HISTORY_BY_DAY, &(), None) {
        let ((section, party, day), account) = row?;
        if day <= as_at {
            latest.insert((key_of(&section), party), account);
        }
    }
    for ((key, party), account) in latest {
        let figures = figures.entry(key).or_default();
        figures.retained.insert(party, account.outstanding_retained);
        for (item, amount) in account.billed {
            figures.add_line(item, amount);
        }
    }
    Ok(())
}

impl Figures {
    /// Counts a statement's line, if it is one that no movement has booked.
    fn add_line(&mut self, item: Item, amount: Amount) {
        match item {
            Item::SlidingCommission | Item::ProfitCommission | Item::NoClaimsBonus => {
                self.commission_adjustments -= amount;
            }
            Item::LossCorridor | Item::LossRatioCap => self.booked.paid -= amount,
            _ => {}
        }
    }
}

fn key_of(section: &Section) -> TotalsKey {
    TotalsKey {
        treaty: section.treaty.clone(),
        year: section.underwriting_year,
        currency: section.currency,
    }
}

/// None for business that is under no treaty, or has all been taken back.
///
/// ```text
/// earned = premium − unearned + reinstatement premium
/// result = earned − commission − its adjustments − paid − expenses − outstanding − life reserves
/// ```
fn result(key: TotalsKey, figures: Figures) -> Option<TreatyResult> {
    let mut booked = figures.booked;
    booked.outstanding -= figures.retained.into_values().sum();
    if booked.is_zero() && figures.commission_adjustments.is_zero() {
        return None;
    }
    let exact = |amount| key.currency.exact(amount);
    let reinstatement_premium = booked.reinstatement_premium + booked.accrued_reinstatement_premium;
    let expenses = booked.expenses + booked.accrued_expenses;
    let earned = booked.premium - figures.unearned + reinstatement_premium;
    let incurred = booked.paid + expenses + booked.outstanding;
    let commission = booked.commission + figures.commission_adjustments;
    let loss_ratio = || Rate::new((incurred.value() / earned.value()).round_dp(4));
    Some(TreatyResult {
        treaty: key.treaty.clone()?,
        underwriting_year: key.year,
        currency: key.currency,
        premium: exact(booked.premium),
        unearned: exact(figures.unearned),
        reinstatement_premium: exact(reinstatement_premium),
        earned: exact(earned),
        commission: exact(booked.commission),
        commission_adjustments: exact(figures.commission_adjustments),
        paid: exact(booked.paid),
        expenses: exact(expenses),
        outstanding: exact(booked.outstanding),
        life_reserves: exact(figures.life_reserves),
        result: exact(earned - commission - incurred - figures.life_reserves),
        loss_ratio: earned.is_positive().then(loss_ratio),
    })
}
