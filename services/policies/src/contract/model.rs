//! A policy with its terms worked out for every day.

use cedent_contract::{Code, Fault, Faults, Party, PolicyId};
use cedent_money::Currency;
use cedent_pricing::Product;
use cedent_service::Result;
use chrono::NaiveDate;

use super::conditions::Conditions;
use crate::policy::{CancellationReason, Kept, Origin, Period, Policy, PolicyStatus};

#[derive(Clone)]
pub(crate) struct Contract<'a> {
    pub policy: Policy,
    pub currency: Currency,
    /// The period agreed, whether or not cover ended early.
    pub from: NaiveDate,
    pub to: NaiveDate,
    /// In date order; the first holds the terms as bound or imported.
    pub(super) conditions: Vec<Conditions<'a>>,
    /// The policy's further terms, worked out. All else here is of the selected term.
    pub other_terms: Vec<Contract<'a>>,
}

/// How cover ended before its time.
#[derive(Clone, Copy)]
pub(crate) struct Ending {
    pub status: PolicyStatus,
    pub last_day: NaiveDate,
    /// The day on which the premium is squared up.
    pub settled_on: NaiveDate,
    pub keeps: Kept,
}

impl<'a> Contract<'a> {
    /// One term, from the terms that it was bound or imported on.
    pub(crate) fn new(policy: Policy, first: Conditions<'a>) -> Result<Self, Faults> {
        let Period { from, to } = policy.agreed_period();
        let currency = policy.currency();
        let numbered = (1..).zip(&policy.endorsements);
        let mut changes: Vec<_> = numbered
            .filter_map(|(number, it)| Some((it.effective?, number, it)))
            .collect();
        changes.sort_by_key(|&(effective, number, _)| (effective, number));
        let mut conditions = vec![first];
        for (effective, number, change) in changes {
            let endorsed = conditions[conditions.len() - 1].endorsed(
                effective,
                change,
                currency,
                &policy.prices,
            );
            let is_newest = number == policy.endorsements.len();
            conditions.push(endorsed.map_err(|faults| {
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
            conditions,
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
    pub(crate) fn id(&self) -> &PolicyId {
        self.policy.id()
    }

    pub(crate) fn original(&self) -> &Conditions<'a> {
        &self.conditions[0]
    }

    /// Every term, in date order.
    pub(crate) fn terms(&self) -> Vec<&Self> {
        let mut terms: Vec<&Self> = self.other_terms.iter().chain([self]).collect();
        terms.sort_by_key(|term| (term.from, term.policy.term_key()));
        terms
    }

    /// Whether a loss on a date belongs to the selected term.
    pub(crate) fn is_term_of(&self, date: NaiveDate) -> bool {
        self.policy.term_on(date).term_key() == self.policy.term_key()
    }

    /// The name of every attribute that this term has on any day.
    pub(crate) fn attribute_names(&self) -> impl Iterator<Item = &String> {
        self.conditions
            .iter()
            .flat_map(|conditions| conditions.attributes().keys())
    }

    /// None for an imported policy.
    pub(crate) fn product(&self) -> Option<&'a Product> {
        self.original().quoted().map(|quoted| quoted.product)
    }

    pub(crate) fn is_life(&self) -> bool {
        self.product().is_some_and(Product::is_life)
    }

    /// The terms on a date, or on the nearest day of the period.
    pub(crate) fn conditions_on(&self, date: NaiveDate) -> &Conditions<'a> {
        let date = date.min(self.to).max(self.from);
        self.conditions
            .iter()
            .rfind(|conditions| conditions.from <= date)
            .unwrap_or(self.original())
    }

    /// A death goes before a cancellation, since it can be claimed only for a day that the cancellation left covered.
    pub(crate) fn ending(&self) -> Option<Ending> {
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
    pub(crate) fn last_day(&self) -> NaiveDate {
        let in_full = || {
            self.life_covers()
                .map(|(_, cover)| cover.last_day())
                .fold(self.to, NaiveDate::max)
        };
        self.ending().map_or_else(in_full, |ending| ending.last_day)
    }

    /// The last day that premium is paid for.
    pub(crate) fn last_premium_day(&self) -> NaiveDate {
        self.ending()
            .map_or(self.to, |ending| ending.last_day.min(self.to))
    }

    pub(crate) fn status(&self, date: NaiveDate) -> PolicyStatus {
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
    pub(crate) fn refuse_if_ended(&self, verb: &str) -> Result<(), Fault> {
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
    pub(crate) fn lead_on(&self, date: NaiveDate) -> Option<&Party> {
        let followed = self
            .conditions_on(date)
            .coinsurance
            .as_ref()
            .and_then(|coinsurance| coinsurance.followed());
        followed.or(self
            .policy
            .import()
            .and_then(|import| import.inward_from.as_ref()))
    }

    pub(crate) fn line_of_business(&self) -> &str {
        let filed = self
            .product()
            .map(|product| &*product.current_definition().line);
        filed
            .or(self.policy.import().map(|import| import.line.as_str()))
            .unwrap_or_default()
    }

    pub(crate) fn product_name(&self) -> Option<String> {
        match &self.policy.origin {
            Origin::Imported(import) => import.product.clone(),
            Origin::Bound(binding) => Some(binding.proposal.terms.product.clone()),
        }
    }
}
