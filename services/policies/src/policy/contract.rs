//! A policy with its terms worked out for every day.

use std::fmt;

use cedent_contract::{
    Attributes, Code, Earning, Fault, Faults, Party, PolicyFacts, PolicyId, Segment,
};
use cedent_money::{Amount, Currency};
use cedent_pricing::Product;
use cedent_pricing::messages::refusal;
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::premium::Piece;
use super::{CancellationReason, Kept, Origin, Period, Policy, Stretch};
use crate::Policies;

#[derive(Clone)]
pub struct Contract<'a> {
    pub policy: Policy,
    pub currency: Currency,
    /// The period agreed, whether or not cover ended early.
    pub from: NaiveDate,
    pub to: NaiveDate,
    /// In date order; the first holds the terms as bound or imported.
    pub(super) stretches: Vec<Stretch<'a>>,
    /// The policy's further terms, worked out. All else here is of the term in hand.
    pub(super) other_terms: Vec<Contract<'a>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum PolicyStatus {
    /// Cover has not begun.
    Pending,
    InForce,
    Expired,
    Matured,
    Cancelled,
    Surrendered,
    /// A claim on the insured life ended it.
    Terminated,
    /// It was handed to another insurer.
    Transferred,
}

impl fmt::Display for PolicyStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// How cover ended before its time.
#[derive(Clone, Copy)]
pub struct Ending {
    pub status: PolicyStatus,
    pub last_day: NaiveDate,
    /// The day on which the premium is squared up.
    pub settled_on: NaiveDate,
    pub keeps: Kept,
}

impl Policies {
    pub(crate) fn contract(&self, step: &Step, id: &PolicyId) -> Result<Contract<'_>> {
        self.work_out(Policy::load(step, id, step.sender())?)
    }

    /// A policy with the term of a date in hand.
    pub(crate) fn contract_on(
        &self,
        step: &Step,
        id: &PolicyId,
        date: NaiveDate,
    ) -> Result<Contract<'_>> {
        self.work_out(Policy::load(step, id, step.sender())?.turn_to_date(date))
    }

    pub(crate) fn work_out(&self, policy: Policy) -> Result<Contract<'_>> {
        let first = match &policy.origin {
            Origin::Imported(import) => Stretch::imported(import)?,
            Origin::Bound(super::Binding { proposal, .. }) => {
                let product = self
                    .catalogue
                    .version(&proposal.terms.product, proposal.version)
                    .map_err(refusal)?;
                Stretch::proposed(product, proposal, &policy.prices)?
            }
        };
        let other_terms = policy
            .other_terms
            .iter()
            .map(|term| self.work_out(term.clone()))
            .collect::<Result<_>>()?;
        Ok(Contract {
            other_terms,
            ..Contract::new(policy, first)?
        })
    }
}

impl<'a> Contract<'a> {
    /// One term, from the terms that it was bound or imported on.
    pub(super) fn new(policy: Policy, first: Stretch<'a>) -> Result<Self, Faults> {
        let Period { from, to } = policy.agreed_period();
        let currency = policy.currency();
        let numbered = (1..).zip(&policy.endorsements);
        let mut changes: Vec<_> = numbered
            .filter_map(|(number, it)| Some((it.effective?, number, it)))
            .collect();
        changes.sort_by_key(|&(effective, number, _)| (effective, number));
        let mut stretches = vec![first];
        for (effective, number, change) in changes {
            let stretch = stretches[stretches.len() - 1].endorsed(
                effective,
                change,
                currency,
                &policy.prices,
            );
            let is_newest = number == policy.endorsements.len();
            stretches.push(stretch.map_err(|faults| {
                if is_newest {
                    faults
                } else {
                    clash(number, effective, faults)
                }
            })?);
        }
        Ok(Self {
            policy,
            currency,
            from,
            to,
            stretches,
            other_terms: Vec::new(),
        })
    }
}

fn clash(number: usize, effective: NaiveDate, faults: Faults) -> Faults {
    let message =
        format_args!("endorsement {number}, from {effective}, would no longer hold: {faults}");
    Fault::new(Code::Conflict, "effective", message).into()
}

impl<'a> Contract<'a> {
    pub fn id(&self) -> &PolicyId {
        self.policy.id()
    }

    pub fn original(&self) -> &Stretch<'a> {
        &self.stretches[0]
    }

    /// None for an imported policy.
    pub fn product(&self) -> Option<&'a Product> {
        self.original().quoted().map(|quoted| quoted.product)
    }

    pub fn is_life(&self) -> bool {
        self.product().is_some_and(Product::is_life)
    }

    /// The terms on a date, or on the nearest day of the period.
    pub fn on(&self, date: NaiveDate) -> &Stretch<'a> {
        let date = date.min(self.to).max(self.from);
        self.stretches
            .iter()
            .rfind(|stretch| stretch.from <= date)
            .unwrap_or(self.original())
    }

    /// A death goes before a cancellation, since it can be claimed only for a day that the cancellation left covered.
    pub fn ending(&self) -> Option<Ending> {
        let deaths = self
            .policy
            .final_claims
            .iter()
            .filter(|claim| claim.ends_policy);
        if let Some(last_day) = deaths.map(|claim| claim.loss_date).min() {
            return Some(Ending {
                status: PolicyStatus::Terminated,
                last_day,
                settled_on: last_day,
                keeps: Kept::Due,
            });
        }
        self.policy.cancellation.map(|it| Ending {
            status: match (it.reason, it.surrender_value) {
                (CancellationReason::Transferred, _) => PolicyStatus::Transferred,
                (_, Some(_)) => PolicyStatus::Surrendered,
                (_, None) => PolicyStatus::Cancelled,
            },
            last_day: it.last_day,
            settled_on: if it.last_day < self.from {
                it.on
            } else {
                it.on.max(it.last_day)
            },
            keeps: it.keeps,
        })
    }

    /// The last day of cover, which for a deferred annuity is that of its payout years.
    pub fn last_day(&self) -> NaiveDate {
        let in_full = || {
            self.life_covers()
                .map(|(_, cover)| cover.last_day())
                .fold(self.to, NaiveDate::max)
        };
        self.ending().map_or_else(in_full, |ending| ending.last_day)
    }

    /// The last day that premium is paid for.
    pub fn last_premium_day(&self) -> NaiveDate {
        self.ending()
            .map_or(self.to, |ending| ending.last_day.min(self.to))
    }

    pub fn status(&self, date: NaiveDate) -> PolicyStatus {
        let last_day = self.last_day();
        match self.ending() {
            Some(ending) if date > last_day || last_day < self.from => ending.status,
            _ if date < self.first_day() => PolicyStatus::Pending,
            _ if date <= last_day => PolicyStatus::InForce,
            _ if self
                .life_covers()
                .any(|(_, cover)| cover.maturity().is_some()) =>
            {
                PolicyStatus::Matured
            }
            _ => PolicyStatus::Expired,
        }
    }

    /// Refuses a step, such as `endorsed`, on a policy that has ended early.
    pub fn refuse_if_ended(&self, verb: &str) -> Result<(), Fault> {
        let Some(Ending {
            status, last_day, ..
        }) = self.ending()
        else {
            return Ok(());
        };
        let since = if last_day < self.from {
            "from its start".to_owned()
        } else {
            format!("with cover to {last_day}")
        };
        let message = format_args!(
            "policy `{}` is {status} {since}, so it cannot be {verb}",
            self.id()
        );
        Err(Fault::new(Code::WrongState, "policy", message))
    }

    /// Whom we deal with on a date in place of the policyholder: the lead that we follow, or the ceding insurer.
    pub fn lead_on(&self, date: NaiveDate) -> Option<&Party> {
        let followed = self
            .on(date)
            .coinsurance
            .as_ref()
            .and_then(|coinsurance| coinsurance.followed());
        followed.or(self
            .policy
            .import()
            .and_then(|import| import.inward_from.as_ref()))
    }

    pub fn line(&self) -> &str {
        let filed = self
            .product()
            .map(|product| &*product.current_definition().line);
        filed
            .or(self.policy.import().map(|import| import.line.as_str()))
            .unwrap_or_default()
    }

    pub fn product_name(&self) -> Option<String> {
        match &self.policy.origin {
            Origin::Imported(import) => import.product.clone(),
            Origin::Bound(binding) => Some(binding.proposal.terms.product.clone()),
        }
    }

    /// The term in hand on a date, with no accounting dates and only its last attributes. [`Self::note`] has them all.
    pub fn facts(&self, date: NaiveDate) -> PolicyFacts {
        let last_day = self.last_premium_day();
        PolicyFacts {
            policy: self.id().clone(),
            line: self.line().to_owned(),
            product: self.product_name(),
            currency: self.currency,
            from: self.first_day(),
            to: self.first_day().max(if last_day < self.from {
                self.to
            } else {
                last_day
            }),
            risk: match &self.policy.origin {
                Origin::Imported(import) => import.risk.clone(),
                Origin::Bound(binding) => binding.proposal.risk.clone(),
            },
            attributes: Attributes(self.on(last_day).attributes().clone()),
            channel: self.policy.channel().cloned(),
            inward_from: self
                .policy
                .import()
                .and_then(|import| import.inward_from.clone()),
            segments: self.segments_for_treaties(date),
            described_before: Vec::new(),
            renewed_on: Vec::new(),
            since: None,
            earlier: Vec::new(),
            booked: None,
        }
    }

    /// The cover booked by a date: the first policy year, and each later one that has begun.
    pub fn segments(&self, date: NaiveDate) -> Vec<Segment> {
        self.booked(date)
            .iter()
            .map(|piece| self.segment(piece))
            .collect()
    }

    pub(super) fn segment(&self, piece: &Piece) -> Segment {
        Segment {
            year_start: piece.year_start,
            from: piece.from,
            to: piece.to,
            sum_insured: self.sum_at_risk(piece.from),
            premium: piece.premium,
            commission: self.commission_on(piece.from, piece.premium),
            coinsurance: self.on(piece.from).coinsurance.clone(),
            earning: Earning::EVEN,
            life: None,
        }
    }

    fn commission_on(&self, from: NaiveDate, premium: Amount) -> Amount {
        match (
            self.policy.import(),
            self.product().filter(|_| self.policy.channel().is_some()),
        ) {
            // Movements can leave commission where there is no premium to spread it by.
            (Some(import), _) if import.premium.is_zero() && from == self.from => {
                self.currency.exact(import.commission)
            }
            (Some(import), _) => self.currency.pro_rata(
                premium,
                import.commission.value(),
                self.currency.exact(import.premium).value(),
            ),
            (None, Some(product)) => self
                .currency
                .share_of(premium, product.current_definition().commission),
            (None, None) => self.currency.zero(),
        }
    }
}
