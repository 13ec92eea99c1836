//! The losses behind a statement, claim by claim.

use cedent_contract::{Amounts, ClaimId, Packed, Page, Party, PolicyId, Query, Role};
use cedent_desk::{Result, Step, View};
use cedent_money::Amount;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::booking::Booking;
use crate::calendar::has_losses;
use crate::slot::slot;
use crate::statement::Filed;
use crate::tables::CLAIM_PERIODS;
use crate::{Period, Settlement, Statement, StatementId};

/// A page's worth, well inside a NATS message.
const CLAIMS_IN_A_PAGE: usize = 800;

/// What one period booked on a claim. It repeats the claim's facts, so that a later change leaves it as it was sent.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct ClaimPeriod {
    policy: Option<PolicyId>,
    loss: NaiveDate,
    command: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    late_from: Option<Period>,
    /// Each party's amounts, and how much of what it has paid was called for at once.
    parts: Vec<(Party, (Packed, Amount))>,
}

impl ClaimPeriod {
    fn amounts_of(&self, wanted: &Party) -> Option<Amounts> {
        self.parts.iter().find(|(party, _)| party == wanted).map(|(_, (amounts, _))| amounts.0)
    }

    /// Marks as called, and gives, what the parties owe once that has reached the limit.
    fn call(&mut self, limit: Amount) -> Vec<(Party, Amount)> {
        if self.parts.iter().map(|(_, (amounts, called))| amounts.0.paid - *called).sum::<Amount>() < limit {
            return Vec::new();
        }
        let owing = self.parts.iter_mut().filter(|(_, (amounts, called))| amounts.0.paid > *called);
        let call = |(party, (Packed(amounts), called)): &mut (Party, (Packed, Amount))| {
            (party.clone(), amounts.paid - std::mem::replace(called, amounts.paid))
        };
        owing.map(call).collect()
    }
}

/// Adds a booking to its claim, and gives the cash calls that this brings.
pub(crate) fn list(step: &mut Step, booking: &Booking, limit: Option<Amount>) -> Result<Vec<(Party, Amount)>> {
    let movement = booking.movement;
    let key = (booking.section.clone(), movement.claim.clone());
    let mut periods = step.get(&CLAIM_PERIODS, &key)?.unwrap_or_default();
    let (_, period) = slot(&mut periods, &booking.period.to);
    (period.policy, period.loss, period.command) = (movement.policy.clone(), movement.from, step.command());
    period.late_from = period.late_from.or(booking.late_from);
    for part in booking.parts.iter().filter(|part| has_losses(&part.amounts)) {
        let (_, (Packed(amounts), _)) = slot(&mut period.parts, &part.party);
        *amounts += part.amounts;
    }
    let calls = limit.map(|limit| period.call(limit)).unwrap_or_default();
    step.put(&CLAIM_PERIODS, &key, periods);
    Ok(calls)
}

/// A statement's claims bordereau: the claims that moved in its period, and those still open at its end. A page may be
/// empty and still have a `next`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ClaimsBordereauQuery {
    pub statement: StatementId,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<ClaimId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "ClaimsBordereauLine")]
pub struct ClaimLine {
    /// Absent for a recovery under the treaty as a whole.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_date: Option<NaiveDate>,
    /// The closed period that it belongs to, if it came late.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub late_from: Option<Period>,
    /// In this period, before salvage.
    pub paid: Amount,
    /// In this period.
    pub salvage: Amount,
    /// In earlier periods, after salvage.
    pub paid_before: Amount,
    pub reserve: Amount,
    /// All that was paid, less salvage, plus the reserve.
    pub incurred: Amount,
    /// Handling expenses in this period.
    pub expenses: Amount,
    /// The number of the last command that changed it.
    pub command: u64,
}

impl Query for ClaimsBordereauQuery {
    const NAME: &'static str = "claims-bordereau";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<ClaimLine, ClaimId>;
}

pub(crate) fn page(_: &Settlement, view: &View, query: ClaimsBordereauQuery) -> Result<Page<ClaimLine, ClaimId>> {
    let statement = Filed::with_bordereaux(view, query.statement)?.statement;
    let after = query.after.map(|claim| (statement.section.clone(), Some(claim)));
    let rows = view.scan(&CLAIM_PERIODS, &statement.section, after.as_ref());
    let lines = rows.map(|row| row.map(|((_, claim), periods)| (claim.clone(), shown(&statement, claim, &periods))));
    let page = view.page(lines, Some(CLAIMS_IN_A_PAGE))?;
    Ok(Page { items: page.items.into_iter().flatten().collect(), next: page.next.flatten() })
}

fn shown(statement: &Statement, claim: Option<ClaimId>, periods: &[(NaiveDate, ClaimPeriod)]) -> Option<ClaimLine> {
    let (party, end, currency) = (&statement.counterparty, statement.period.to, statement.section.currency);
    let so_far = || periods.iter().filter(|(to, _)| *to <= end);
    let (latest_end, latest) = so_far().max_by_key(|(to, _)| *to)?;
    let total: Amounts = so_far().filter_map(|(_, period)| period.amounts_of(party)).sum();
    let moved = latest.amounts_of(party).filter(|_| *latest_end == end);
    let now = moved.unwrap_or_default();
    (has_losses(&now) || !total.outstanding.is_zero()).then(|| ClaimLine {
        policy: latest.policy.clone(),
        loss_date: claim.as_ref().map(|_| latest.loss),
        claim,
        late_from: moved.and(latest.late_from),
        paid: currency.exact(now.paid + now.salvage),
        salvage: currency.exact(now.salvage),
        paid_before: currency.exact(total.paid - now.paid),
        reserve: currency.exact(total.outstanding),
        incurred: currency.exact(total.paid + total.outstanding),
        expenses: currency.exact(now.expenses),
        command: latest.command,
    })
}
