//! A policy with its conditions worked out for every day.

use cedent_contract::{Code, Fault, Faults, Party, PolicyId};
use cedent_money::Currency;
use cedent_pricing::Product;
use cedent_service::Result;
use chrono::NaiveDate;

use super::conditions::Conditions;
use crate::policy::{CancellationReason, Endorsement, Kept, Origin, Period, Policy, PolicyStatus};

/// A stored policy with the conditions that hold on each day of its selected term. All amounts are
/// for 100% of the risk.
#[derive(Clone)]
pub(crate) struct Contract<'a> {
    pub policy: Policy,
    pub currency: Currency,
    /// The period agreed, whether or not cover ended early.
    pub from: NaiveDate,
    pub to: NaiveDate,
    /// In date order, and never empty: the first are those bound or imported.
    pub(super) conditions: Vec<Conditions<'a>>,
    /// The conditions at the prices to store, starting with those bound. It is empty unless a new
    /// end date or a total loss makes `conditions` differ from them.
    pub(super) sold: Vec<Conditions<'a>>,
    /// The policy's further terms, worked out. All else here is of the selected term.
    pub other_terms: Vec<Contract<'a>>,
}

/// How cover ended before its time.
#[derive(Clone, Copy)]
pub(crate) struct Ending {
    pub status: PolicyStatus,
    pub last_day: NaiveDate,
    /// The day on which the last premium or the refund falls due.
    pub settled_on: NaiveDate,
    pub keeps: Kept,
}

impl<'a> Contract<'a> {
    /// One term, from the conditions that it was bound or imported on. Endorsements apply in the
    /// order of their effective dates, so a back-dated one changes what later ones build on.
    pub(crate) fn new(policy: Policy, first: Conditions<'a>) -> Result<Self, Faults> {
        let Period { from, to } = policy.agreed_period();
        let currency = policy.currency();
        let mut changes = Vec::new();
        for (number, endorsement) in (1..).zip(&policy.endorsements) {
            if let Some(effective) = endorsement.effective {
                changes.push(DatedEndorsement {
                    effective,
                    number,
                    endorsement,
                });
            }
        }
        changes.sort_by_key(|change| (change.effective, change.number));
        let (as_bound, first) = match first.for_new_period(&policy)? {
            Some(repriced) => (Some(first), repriced),
            None => (None, first),
        };
        let mut conditions = vec![first];
        for change in changes {
            let before = &conditions[conditions.len() - 1];
            let is_newest = change.number == policy.endorsements.len();
            match before.endorsed(
                change.effective,
                change.endorsement,
                currency,
                &policy.prices,
            ) {
                Ok(after) => conditions.push(after),
                Err(faults) if is_newest => return Err(faults),
                Err(faults) => return Err(change.no_longer_holds(faults)),
            }
        }
        let sold = match as_bound {
            Some(as_bound) => [as_bound].into_iter().chain(conditions.clone()).collect(),
            None => Vec::new(),
        };
        let mut contract = Self {
            policy,
            currency,
            from,
            to,
            conditions,
            sold,
            other_terms: Vec::new(),
        };
        contract.end_lost_covers();
        Ok(contract)
    }

    /// Each set of conditions at the price that it was sold at. The first are those bound or
    /// imported.
    pub(crate) fn conditions_as_sold(&self) -> &[Conditions<'a>] {
        if self.sold.is_empty() {
            &self.conditions
        } else {
            &self.sold
        }
    }

    pub(crate) fn id(&self) -> &PolicyId {
        self.policy.id()
    }

    /// The conditions as bound or imported, before any endorsement but that of a new end date.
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

    /// Whether any cover builds a life reserve.
    pub(crate) fn builds_reserve(&self) -> bool {
        self.life_covers().next().is_some()
    }

    pub(crate) fn is_life(&self) -> bool {
        self.product().is_some_and(Product::is_life)
    }

    /// The conditions on a date, or on the nearest day of the period.
    pub(crate) fn conditions_on(&self, date: NaiveDate) -> &Conditions<'a> {
        let date = date.min(self.to).max(self.from);
        self.conditions
            .iter()
            .rfind(|conditions| conditions.from <= date)
            .unwrap_or(self.original())
    }

    /// How cover ended early, if it did. A death goes before a cancellation, since it can be
    /// claimed only for a day that the cancellation left covered.
    pub(crate) fn ending(&self) -> Option<Ending> {
        let deaths = self.policy.deaths();
        if let Some(last_day) = deaths.map(|claim| claim.loss_date).min() {
            return Some(Ending {
                status: PolicyStatus::Terminated,
                last_day,
                settled_on: last_day,
                keeps: Kept::Due,
            });
        }
        let cancellation = self.policy.cancellation?;
        let status = if cancellation.reason == CancellationReason::Transferred {
            PolicyStatus::Transferred
        } else if cancellation.surrender_value.is_some() {
            PolicyStatus::Surrendered
        } else {
            PolicyStatus::Cancelled
        };
        let last_day = cancellation.last_day;
        let settled_on = if last_day < self.from {
            cancellation.on
        } else {
            cancellation.on.max(last_day)
        };
        Some(Ending {
            status,
            last_day,
            settled_on,
            keeps: cancellation.keeps,
        })
    }

    /// The last day of cover, which for a deferred annuity is that of its payout years.
    pub(crate) fn last_day(&self) -> NaiveDate {
        if let Some(ending) = self.ending() {
            return ending.last_day;
        }
        self.life_covers()
            .map(|(_, cover)| cover.last_day())
            .fold(self.to, NaiveDate::max)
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

    /// Refuses a change, such as `endorsed`, on a policy that has ended early.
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

    /// Whom we deal with on a date in place of the policyholder: the lead that we follow, or the
    /// ceding insurer.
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
        if let Some(import) = self.policy.import() {
            return &import.line;
        }
        let product = self.product().expect("a bound policy has a product");
        &product.current_definition().line
    }

    pub(crate) fn product_name(&self) -> Option<String> {
        match &self.policy.origin {
            Origin::Imported(import) => import.product.clone(),
            Origin::Bound(binding) => Some(binding.proposal.terms.product.clone()),
        }
    }
}

/// An endorsement that changes the conditions from a date on.
struct DatedEndorsement<'a> {
    effective: NaiveDate,
    /// Counted from 1, in the order made.
    number: usize,
    endorsement: &'a Endorsement,
}

impl DatedEndorsement<'_> {
    /// The refusal of a newer endorsement, which would make this one invalid.
    fn no_longer_holds(&self, faults: Faults) -> Faults {
        let number = self.number;
        let effective = self.effective;
        let message =
            format_args!("endorsement {number}, from {effective}, would no longer hold: {faults}");
        Fault::new(Code::Conflict, "effective", message).into()
    }
}
