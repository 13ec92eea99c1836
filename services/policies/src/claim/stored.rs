//! A claim's stored row, and the amounts that follow from it.

use std::fmt;

use cedent_contract::{ClaimFacts, ClaimId, Code, Fault, PolicyId};
use cedent_money::{Amount, Currency};
use cedent_pricing::indemnity::AssessmentStep;
use cedent_pricing::item::item_of;
use cedent_service::{Error, Result, State, Step, Table};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::days_off::Spell;
use super::loss::Loss;
use super::notice::Notice;
use super::timeline::{ClaimAmounts, ClaimTimeline, Dated};
use crate::dates;
use crate::history::History;
use crate::lists;
use crate::policy::{POLICIES, id_of_item};

/// Every claim, and every benefit that is booked as one.
pub(crate) const CLAIMS: Table<ClaimId, Claim> = Table::new(7);
/// Each policy's claims.
pub(crate) const CLAIMS_OF_POLICY: Table<(PolicyId, ClaimId), ()> = Table::new(8);

/// A claim, for 100% of the risk. `facts.paid` is net of salvage and subrogation, and
/// [`Self::paid`] is before them.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Claim {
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
    #[serde(default, skip_serializing_if = "ClaimTimeline::is_empty")]
    pub timeline: ClaimTimeline,
    /// The days off work that a daily benefit pays for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub paid_days: Vec<Spell>,
    /// The part of what is paid that went to clear arrears of premium.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub set_off: Amount,
    /// The item that an import named. Read it by [`Self::item`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub item: Option<String>,
}

/// How a claim came into the book: `reported` and assessed here, or `imported` with its amounts
/// as stated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum ClaimSource {
    Reported,
    Imported,
    /// Imported, and since handled here.
    TakenOver,
    /// A maturity, annuity payout or surrender value, which the book pays by itself.
    Benefit,
}

/// Only an `open` claim holds a reserve. A `closed` one is settled at what was paid, and a
/// `declined` one was turned down.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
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

/// A claim's status and amounts to date, for 100% of the risk.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct ClaimSummary {
    /// The claim's number.
    pub claim: ClaimId,
    /// The policy that it is made under.
    pub policy: PolicyId,
    /// Whether it is still open.
    pub status: ClaimStatus,
    /// The day of the loss, or on which a benefit fell due.
    pub loss_date: NaiveDate,
    /// None under an imported policy, and for a benefit or an imported claim that is not assessed
    /// here.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cover: Option<String>,
    /// The policy's.
    pub currency: Currency,
    /// What the policy's terms give for the loss; for an imported claim, paid and outstanding as
    /// stated.
    pub indemnity: Amount,
    /// Indemnity paid, before salvage and subrogation.
    pub paid: Amount,
    /// The reserve: indemnity less paid while it is open, and else zero.
    pub outstanding: Amount,
    /// Received from the sale of what is left. An imported claim's includes its subrogation.
    pub salvage: Amount,
    /// Received from those at fault.
    pub subrogation: Amount,
    /// Handling expenses paid.
    pub expenses: Amount,
    /// The item of an imported claim. That of a claim with a `cover` is in the cover's name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub item: Option<String>,
}

impl Claim {
    /// An open claim with no amounts yet.
    pub(crate) fn new(
        source: ClaimSource,
        Notice {
            claim,
            policy,
            loss_date,
            loss_time,
            occurrence,
            peril,
            item,
        }: Notice,
    ) -> Self {
        Self {
            facts: ClaimFacts {
                claim,
                policy,
                loss_date,
                loss_time,
                occurrence,
                peril,
                paid: Amount::ZERO,
                outstanding: Amount::ZERO,
                salvage: Amount::ZERO,
                expenses: Amount::ZERO,
                since: None,
                earlier: Vec::new(),
                booked: None,
                coinsured: None,
                payments: Vec::new(),
            },
            source,
            status: ClaimStatus::Open,
            cover: None,
            loss: None,
            indemnity: Amount::ZERO,
            working: Vec::new(),
            subrogation: Amount::ZERO,
            commands: History::default(),
            timeline: ClaimTimeline::default(),
            paid_days: Vec::new(),
            set_off: Amount::ZERO,
            item,
        }
    }

    pub(crate) fn load(state: &State, id: &ClaimId) -> Result<Self> {
        Ok(state
            .get(&CLAIMS, id)?
            .ok_or_else(|| Fault::not_found("claim", id))?)
    }

    /// The claim for a command to change, if the book has it.
    pub(crate) fn find(step: &Step, id: &ClaimId) -> Result<Option<Self>> {
        step.get(&CLAIMS, id)?
            .map(|claim| claim.ready_to_change(step))
            .transpose()
    }

    /// Starts the timeline of a stored claim that has none, with the amounts that edition 1 booked.
    pub(crate) fn ready_to_change(mut self, step: &Step) -> Result<Self> {
        if self.timeline.is_empty() && !step.edition().is_first() {
            self.timeline.bring_to(Dated::Never, self.amounts())?;
        }
        Ok(self)
    }

    /// The claim for an action, such as `paid`, that needs one of these states. An imported claim
    /// is handled here from then on.
    pub(crate) fn load_to_handle(
        step: &Step,
        id: &ClaimId,
        allowed: &[ClaimStatus],
        verb: &str,
    ) -> Result<Self> {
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

    /// Refuses a row for a claim that is not just imported. `so` says what follows.
    pub(crate) fn refuse_if_handled_here(&self, so: &str) -> Result<(), Fault> {
        if self.source == ClaimSource::Imported {
            return Ok(());
        }
        Err(Fault::new(
            Code::Conflict,
            "claim",
            format_args!("claim `{}` is handled here, so {so}", self.id()),
        ))
    }

    pub(crate) fn of_policy<'a>(
        state: &'a State,
        policy: &PolicyId,
    ) -> impl Iterator<Item = Result<Self>> + use<'a> {
        state.scan(&CLAIMS_OF_POLICY, policy, None).map(|row| {
            let ((_, claim), ()) = row?;
            state
                .get(&CLAIMS, &claim)?
                .ok_or_else(|| Error::broken("a policy lists a claim that does not exist"))
        })
    }

    pub(crate) fn id(&self) -> &ClaimId {
        &self.facts.claim
    }

    /// The item that had the loss, if it has a name.
    pub(crate) fn item(&self) -> Option<&str> {
        match &self.cover {
            Some(cover) => item_of(cover),
            None => self.item.as_deref(),
        }
    }

    pub(crate) fn currency(&self, state: &State) -> Result<Currency> {
        let policy = state.get(&POLICIES, &self.facts.policy)?;
        policy
            .map(|policy| policy.currency())
            .ok_or_else(|| Error::broken("a claim's policy does not exist"))
    }

    /// Indemnity paid, before salvage and subrogation.
    pub(crate) fn paid(&self) -> Amount {
        self.facts.paid + self.facts.salvage
    }

    pub(crate) fn outstanding(&self) -> Amount {
        if self.status == ClaimStatus::Open {
            self.indemnity - self.paid()
        } else {
            Amount::ZERO
        }
    }

    /// What it takes of the sum insured.
    pub(crate) fn incurred(&self) -> Amount {
        if self.status == ClaimStatus::Declined {
            Amount::ZERO
        } else {
            self.paid() + self.outstanding()
        }
    }

    pub(crate) fn summary(&self, currency: Currency) -> ClaimSummary {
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
            item: self.item.clone(),
        }
    }

    /// What is known of the loss.
    pub(crate) fn notice(&self) -> Notice {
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
            item: self.item.clone(),
        }
    }

    /// Replaces what is known of the loss, by a row of this date.
    pub(crate) fn correct_notice(&mut self, notice: Notice, date: Dated) {
        let before = self.notice();
        if before == notice {
            return;
        }
        if let Dated::On(date) = date {
            self.timeline.keep_notice(before, date);
        }
        self.facts.claim = notice.claim;
        self.facts.policy = notice.policy;
        self.facts.loss_date = notice.loss_date;
        self.facts.loss_time = notice.loss_time;
        self.facts.occurrence = notice.occurrence;
        self.facts.peril = notice.peril;
        self.item = notice.item;
    }

    /// The amounts to date.
    pub(crate) fn amounts(&self) -> ClaimAmounts {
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

    /// Takes the amounts to date of a claim that is adjusted elsewhere. It is open while it has a
    /// reserve.
    pub(crate) fn state_amounts(&mut self, amounts: ClaimAmounts) {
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
    pub(crate) fn not_before_last(&self, date: NaiveDate) -> NaiveDate {
        dates::or_later(date, self.timeline.last_booked())
    }

    /// The accounting date of an action taken here: its `booked`, or else today.
    pub(crate) fn accounting_date(
        &self,
        step: &Step,
        booked: Option<NaiveDate>,
    ) -> Result<NaiveDate> {
        dates::check_claim_booked(step, booked, self.facts.loss_date)?;
        Ok(booked.unwrap_or_else(|| self.not_before_last(step.today())))
    }

    pub(crate) fn index_under_policy(&self, state: &mut State) {
        state.put(
            &CLAIMS_OF_POLICY,
            &(self.facts.policy.clone(), self.id().clone()),
            (),
        );
    }

    /// The internal event for the later services, which know an item as a policy of its own.
    pub(crate) fn dated_facts(&self, booked: Dated) -> ClaimFacts {
        let mut facts = self.timeline.dated_facts(&self.facts, booked);
        if let Some(item) = self.item() {
            facts.policy = id_of_item(&facts.policy, Some(item));
        }
        facts
    }

    /// Books on `date` the difference from what was booked, tells the later services, and stores
    /// the claim.
    pub(crate) fn restate(self, step: &mut Step, date: Dated) -> Result<()> {
        let currency = self.currency(step)?;
        self.restate_in(step, currency, date)
    }

    /// The same where the policy's currency is at hand, or the policy is not stored yet.
    pub(crate) fn restate_in(
        mut self,
        step: &mut Step,
        currency: Currency,
        date: Dated,
    ) -> Result<()> {
        self.facts.outstanding = self.outstanding();
        // A benefit follows from a tick, whose entries are too many to search for its history.
        if self.source != ClaimSource::Benefit {
            self.commands.add(step.command());
        }
        if step.edition().is_first() {
            step.pass(&self.facts)?;
        } else {
            self.timeline.bring_to(date, self.amounts())?;
            step.pass(&self.dated_facts(date))?;
            lists::list_claim(step, &self, currency)?;
        }
        step.put(&CLAIMS, &self.id().clone(), self);
        Ok(())
    }
}
