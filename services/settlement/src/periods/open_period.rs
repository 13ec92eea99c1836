//! The running totals of periods that are not closed yet.

use std::collections::BTreeMap;

use cedent_contract::{Amounts, Packed, Party, Query, Role};
use cedent_money::Amount;
use cedent_service::{Result, State, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::ledger::postings::owed_for;
use crate::tables::{COUNTERPARTY_ACCOUNTS, OPEN_PERIODS};
use crate::{Period, Section, Settlement, counterparties::spellings as parties};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct OpenPeriod {
    pub from: NaiveDate,
    /// Premium lines name a party by its place in this list.
    pub parties: Vec<(Party, Accrual)>,
    pub premium_lines: u32,
}

/// What has gathered for one counterparty's next statement.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Accrual {
    pub amounts: Packed,
    /// The part of `amounts` that premium lines show by policy.
    pub listed: Packed,
    /// Whether a bordereau has anything to show, even if it adds up to nothing.
    pub itemised: bool,
    /// The part of `amounts` that belongs to closed periods.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub late: Vec<(Period, Packed)>,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub leader_fee: Amount,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub commutation: Amount,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub recourse: Amount,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub cash_calls: Amount,
}

pub(crate) fn change<T>(
    state: &mut State,
    section: &Section,
    period: Period,
    edit: impl FnOnce(&mut OpenPeriod) -> T,
) -> Result<T> {
    let new = || OpenPeriod {
        from: period.from,
        parties: Vec::new(),
        premium_lines: 0,
    };
    state.update(&OPEN_PERIODS, &(period.to, section.clone()), new, edit)
}

/// Has the close look at a period, whether or not anything moves in it.
pub(crate) fn ensure(state: &mut State, section: &Section, period: Period) -> Result<()> {
    change(state, section, period, |_| ())
}

/// What is booked with each counterparty but on no statement yet.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UnbilledQuery {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counterparty: Option<Party>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Unbilled {
    pub counterparty: Party,
    #[serde(flatten)]
    pub section: Section,
    /// Under a deposit premium: what the treaty costs so far, less the instalments billed.
    pub premium: Amount,
    pub commission: Amount,
    pub paid: Amount,
    /// The change since the last statement.
    pub outstanding: Amount,
    pub reinstatement_premium: Amount,
    /// Due to the counterparty if positive, before brokerage, deposits and adjustments of commission.
    pub balance: Amount,
}

impl Query for UnbilledQuery {
    const NAME: &'static str = "unbilled";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Vec<Unbilled>;
}

pub(crate) fn unbilled(_: &Settlement, view: &View, query: UnbilledQuery) -> Result<Vec<Unbilled>> {
    let wanted = query
        .counterparty
        .map(|party| parties::account_of(view, party))
        .transpose()?;
    let mut totals: BTreeMap<_, (Amounts, Amount)> = BTreeMap::new();
    for row in view.scan(&OPEN_PERIODS, &(), None) {
        let ((_, section), open) = row?;
        for (party, accrual) in open.parties {
            let (amounts, other) = totals.entry((party, section.clone())).or_default();
            *amounts += accrual.amounts.0
                + Amounts {
                    paid: accrual.commutation,
                    ..Amounts::default()
                };
            *other += accrual.cash_calls - accrual.leader_fee - accrual.recourse;
        }
    }
    for row in view.scan(&COUNTERPARTY_ACCOUNTS, &(), None) {
        let ((section, party), counterparty_account) = row?;
        totals.entry((party, section)).or_default().0.premium +=
            counterparty_account.premium_unbilled();
    }
    totals.retain(|(party, _), (amounts, other)| {
        wanted.as_ref().is_none_or(|wanted| wanted == party)
            && !(amounts.is_zero() && other.is_zero())
    });
    let rows = totals
        .into_iter()
        .map(|((counterparty, section), (amounts, other))| {
            let amounts = amounts.map(|amount| section.currency.exact(amount));
            let balance = section.signed(section.currency.exact(owed_for(amounts) + other));
            let Amounts {
                premium,
                commission,
                paid,
                outstanding,
                reinstatement_premium,
                ..
            } = amounts;
            Unbilled {
                counterparty,
                section,
                premium,
                commission,
                paid,
                outstanding,
                reinstatement_premium,
                balance,
            }
        });
    Ok(rows.collect())
}
