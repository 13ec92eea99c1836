//! A claim as it is kept, and what it comes to.

mod assess;
mod benefit;
mod cover;
mod days_off;
mod edition_1;
mod loss;
mod other_claims;
mod personal;
mod set_off;
mod timeline;

use std::fmt;

pub use benefit::{BenefitPaid, pay_benefit, restate_benefits};
use cedent_contract::{ClaimFacts, ClaimId, Code, Fault, PolicyId, same_name};
use cedent_money::{Amount, Currency};
use cedent_pricing::indemnity::AssessmentStep;
use cedent_service::{Error, Result, State, Step, Table};
use chrono::{NaiveDate, NaiveTime};
pub use cover::{uncovered_claims, uncovered_warnings};
use days_off::Spell;
pub use loss::Loss;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use timeline::Timeline;
pub use timeline::{ClaimAmounts, Dated, DayMovement};

use crate::dates;
use crate::history::History;
use crate::policy::POLICIES;

pub const CLAIMS: Table<ClaimId, Claim> = Table::new(7);
pub const CLAIMS_OF_POLICY: Table<(PolicyId, ClaimId), ()> = Table::new(8);

#[derive(Clone, Serialize, Deserialize)]
pub struct Claim {
    /// As the later services last heard of it, but for the dates, which `timeline` has.
    pub facts: ClaimFacts,
    pub source: ClaimSource,
    pub status: ClaimStatus,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cover: Option<String>,
    /// The loss as last assessed, for a claim reported here.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss: Option<Loss>,
    /// What it should cost in all, before salvage.
    pub indemnity: Amount,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub working: Vec<AssessmentStep>,
    /// The part of the facts' salvage that came from those at fault.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub subrogation: Amount,
    #[serde(default, skip_serializing_if = "History::is_empty")]
    pub commands: History,
    #[serde(default, skip_serializing_if = "Timeline::is_empty")]
    pub timeline: Timeline,
    /// The days off work that a daily benefit pays for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub paid_days: Vec<Spell>,
    /// The part of what is paid that went to clear arrears of premium.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub set_off: Amount,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ClaimSource {
    Reported,
    Imported,
    /// Imported, and since handled here.
    TakenOver,
    /// A maturity, annuity payout or surrender value, which the book pays by itself.
    Benefit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ClaimStatus {
    Open,
    Closed,
    Declined,
}

impl fmt::Display for ClaimStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// How a claim stands, for 100% of the risk. Amounts are to date.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct ClaimSummary {
    pub claim: ClaimId,
    pub policy: PolicyId,
    pub status: ClaimStatus,
    pub loss_date: NaiveDate,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cover: Option<String>,
    pub currency: Currency,
    /// What the policy's terms give for the loss; for an imported claim, paid and outstanding as stated.
    pub indemnity: Amount,
    /// Indemnity paid, before salvage and subrogation.
    pub paid: Amount,
    pub outstanding: Amount,
    pub salvage: Amount,
    pub subrogation: Amount,
    /// Handling expenses paid.
    pub expenses: Amount,
}

/// What is known of a loss when its claim is opened.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Notice {
    pub claim: ClaimId,
    pub policy: PolicyId,
    pub loss_date: NaiveDate,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_time: Option<NaiveTime>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peril: Option<String>,
}

impl Notice {
    /// This notice with the names that it shares with a stored one spelt as they are there.
    pub fn spelt_as(mut self, stored: &Self) -> Self {
        for (ours, theirs) in [
            (&mut self.occurrence, &stored.occurrence),
            (&mut self.peril, &stored.peril),
        ] {
            if let (Some(ours), Some(theirs)) = (ours, theirs)
                && same_name(ours, theirs)
            {
                ours.clone_from(theirs);
            }
        }
        self
    }
}

impl Claim {
    /// An open claim with no amounts yet.
    pub fn new(
        source: ClaimSource,
        Notice {
            claim,
            policy,
            loss_date,
            loss_time,
            occurrence,
            peril,
        }: Notice,
    ) -> Self {
        let [paid, outstanding, salvage, expenses, indemnity, subrogation] = [Amount::ZERO; 6];
        Self {
            facts: ClaimFacts {
                claim,
                policy,
                loss_date,
                loss_time,
                occurrence,
                peril,
                paid,
                outstanding,
                salvage,
                expenses,
                since: None,
                earlier: Vec::new(),
                booked: None,
                coinsured: None,
            },
            source,
            status: ClaimStatus::Open,
            cover: None,
            loss: None,
            indemnity,
            working: Vec::new(),
            subrogation,
            commands: History::default(),
            timeline: Timeline::default(),
            paid_days: Vec::new(),
            set_off: Amount::ZERO,
        }
    }

    pub fn load(state: &State, id: &ClaimId) -> Result<Self> {
        Ok(state
            .get(&CLAIMS, id)?
            .ok_or_else(|| Fault::not_found("claim", id))?)
    }

    /// The claim for a command to change, if the book has it.
    pub fn find(step: &Step, id: &ClaimId) -> Result<Option<Self>> {
        step.get(&CLAIMS, id)?
            .map(|claim| claim.ready_to_change(step))
            .transpose()
    }

    /// Starts the timeline of a stored claim that has none, with the amounts that edition 1 booked.
    fn ready_to_change(mut self, step: &Step) -> Result<Self> {
        if self.timeline.is_empty() && !step.edition().is_first() {
            self.timeline.bring_to(Dated::Never, self.amounts())?;
        }
        Ok(self)
    }

    /// The claim for a step, such as `paid`, that needs one of these states. An imported claim is handled here from
    /// then on.
    pub fn take_up(step: &Step, id: &ClaimId, allowed: &[ClaimStatus], verb: &str) -> Result<Self> {
        let claim = Self::load(step, id)?.ready_to_change(step)?;
        let what = match claim.source {
            ClaimSource::Benefit => "a benefit that follows from its policy".to_owned(),
            _ if !allowed.contains(&claim.status) => claim.status.to_string(),
            ClaimSource::Imported => {
                return Ok(Self {
                    source: ClaimSource::TakenOver,
                    ..claim
                });
            }
            _ => return Ok(claim),
        };
        let message = format_args!("claim `{id}` is {what}, so it cannot be {verb}");
        Err(Fault::new(Code::WrongState, "claim", message).into())
    }

    pub fn of_policy<'a>(
        state: &'a State,
        policy: &PolicyId,
    ) -> impl Iterator<Item = Result<Self>> + use<'a> {
        state.scan(&CLAIMS_OF_POLICY, policy, None).map(|row| {
            state
                .get(&CLAIMS, &row?.0.1)?
                .ok_or_else(|| Error::broken("a policy lists a claim that does not exist"))
        })
    }

    pub fn id(&self) -> &ClaimId {
        &self.facts.claim
    }

    pub fn currency(&self, state: &State) -> Result<Currency> {
        let policy = state.get(&POLICIES, &self.facts.policy)?;
        policy
            .map(|policy| policy.currency())
            .ok_or_else(|| Error::broken("a claim's policy does not exist"))
    }

    /// Indemnity paid, before salvage and subrogation.
    pub fn paid(&self) -> Amount {
        self.facts.paid + self.facts.salvage
    }

    pub fn outstanding(&self) -> Amount {
        if self.status == ClaimStatus::Open {
            self.indemnity - self.paid()
        } else {
            Amount::ZERO
        }
    }

    /// What it takes of the sum insured.
    pub fn incurred(&self) -> Amount {
        if self.status == ClaimStatus::Declined {
            Amount::ZERO
        } else {
            self.paid() + self.outstanding()
        }
    }

    pub fn summary(&self, currency: Currency) -> ClaimSummary {
        ClaimSummary {
            claim: self.id().clone(),
            policy: self.facts.policy.clone(),
            status: self.status,
            loss_date: self.facts.loss_date,
            cover: self.cover.clone(),
            currency,
            indemnity: currency.exact(self.indemnity),
            paid: currency.exact(self.paid()),
            outstanding: currency.exact(self.outstanding()),
            salvage: currency.exact(self.facts.salvage - self.subrogation),
            subrogation: currency.exact(self.subrogation),
            expenses: currency.exact(self.facts.expenses),
        }
    }

    /// What is known of the loss.
    pub fn notice(&self) -> Notice {
        let ClaimFacts {
            claim,
            policy,
            loss_date,
            loss_time,
            occurrence,
            peril,
            ..
        } = self.facts.clone();
        Notice {
            claim,
            policy,
            loss_date,
            loss_time,
            occurrence,
            peril,
        }
    }

    /// Replaces what is known of the loss, by a row of this date.
    pub fn correct_notice(&mut self, notice: Notice, date: Dated) {
        let before = self.notice();
        if before == notice {
            return;
        }
        if let Dated::On(date) = date {
            self.timeline.keep_notice(before, date);
        }
        let Notice {
            claim,
            policy,
            loss_date,
            loss_time,
            occurrence,
            peril,
        } = notice;
        self.facts = ClaimFacts {
            claim,
            policy,
            loss_date,
            loss_time,
            occurrence,
            peril,
            ..self.facts.clone()
        };
    }

    /// The amounts to date.
    pub fn amounts(&self) -> ClaimAmounts {
        let ClaimFacts {
            salvage, expenses, ..
        } = self.facts;
        ClaimAmounts {
            paid: self.paid(),
            outstanding: self.outstanding(),
            salvage,
            expenses,
        }
    }

    /// Takes the amounts to date of a claim that is adjusted elsewhere. It is open while it has a reserve.
    pub fn state_amounts(&mut self, amounts: ClaimAmounts) {
        self.facts.paid = amounts.paid - amounts.salvage;
        self.facts.outstanding = amounts.outstanding;
        self.facts.salvage = amounts.salvage;
        self.facts.expenses = amounts.expenses;
        self.indemnity = amounts.paid + amounts.outstanding;
        self.status = if amounts.outstanding.is_zero() {
            ClaimStatus::Closed
        } else {
            ClaimStatus::Open
        };
    }

    /// A date, or the claim's last `booked` if that is later.
    pub fn not_before_last(&self, date: NaiveDate) -> NaiveDate {
        dates::or_later(date, self.timeline.last_booked())
    }

    /// The accounting date of a step taken here: its `booked`, or else today.
    pub fn step_date(&self, step: &Step, booked: Option<NaiveDate>) -> Result<NaiveDate> {
        dates::check_claim_booked(step, booked, self.facts.loss_date)?;
        Ok(booked.unwrap_or_else(|| self.not_before_last(step.today())))
    }

    pub fn file_under_policy(&self, state: &mut State) {
        state.put(
            &CLAIMS_OF_POLICY,
            &(self.facts.policy.clone(), self.id().clone()),
            (),
        );
    }

    /// Books on `date` the difference from what stood, tells the later services, and keeps the claim.
    pub fn restate(mut self, step: &mut Step, date: Dated) -> Result<()> {
        self.facts.outstanding = self.outstanding();
        // A benefit follows from a tick, whose entries are too many to search for its history.
        if self.source != ClaimSource::Benefit {
            self.commands.add(step.command());
        }
        if step.edition().is_first() {
            step.pass(&self.facts)?;
        } else {
            self.timeline.bring_to(date, self.amounts())?;
            step.pass(&self.timeline.dated_facts(&self.facts, date))?;
        }
        step.put(&CLAIMS, &self.id().clone(), self);
        Ok(())
    }
}
