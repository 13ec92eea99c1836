//! How a risk is shared with other insurers.

use std::collections::BTreeSet;

use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ClaimId, Code, Faults, InternalEvent, Party, PolicyId, limits};

/// Who else carries the risk. Our share is the rest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Coinsurance {
    /// Whether we lead or follow.
    pub role: CoinsuranceRole,
    /// The other insurers.
    pub others: Vec<Coinsurer>,
    /// When we follow, which of the others leads; by default the first with the largest share.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lead: Option<Party>,
    /// What each follower pays the lead, as a share of its own premium.
    #[serde(default, skip_serializing_if = "Rate::is_zero")]
    pub leader_fee: Rate,
    /// Whether the rest answer for the claims of a co-insurer that fails.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub joint_liability: bool,
    /// The whole that the others' amounts are parts of; by default the sum insured when they are
    /// stated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub total: Option<Amount>,
}

/// Whether we lead or follow in a co-insurance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum CoinsuranceRole {
    /// We collect the premium and pay the claims for all.
    Lead,
    Follow,
}

/// Another insurer, with either its `share` or its `amount`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Coinsurer {
    /// The insurer's name.
    pub insurer: Party,
    /// Its share of the risk.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share: Option<Rate>,
    /// The part of the sum insured that it carries.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub amount: Option<Amount>,
}

impl Coinsurer {
    /// Zero for one with neither a share nor an amount, which `check` refuses.
    fn weight(&self) -> Decimal {
        self.share
            .map(Rate::value)
            .or(self.amount.map(Amount::value))
            .unwrap_or_default()
    }
}

impl Coinsurance {
    /// Checks the field `coinsurance`.
    pub fn check(&self, faults: &mut Faults) {
        faults.at_most("coinsurance.others", self.others.len(), limits::PANEL);
        faults.share("coinsurance.leader_fee", self.leader_fee);
        self.check_others(faults);
        match (self.role, &self.lead) {
            (CoinsuranceRole::Lead, Some(lead)) => faults.add(
                Code::Invalid,
                "coinsurance.lead",
                format_args!("`{lead}` cannot lead when our role is lead"),
            ),
            (CoinsuranceRole::Follow, Some(lead))
                if self.others.iter().all(|other| other.insurer != *lead) =>
            {
                faults.add(
                    Code::Invalid,
                    "coinsurance.lead",
                    format_args!("`{lead}` must be one of `others`"),
                )
            }
            (CoinsuranceRole::Follow, None) if self.others.is_empty() => faults.add(
                Code::Invalid,
                "coinsurance.others",
                "is empty; it must name the lead that we follow",
            ),
            _ => {}
        }
        match self.total {
            Some(total) if self.by_amounts() => faults.amount("coinsurance.total", total),
            Some(_) => faults.add(
                Code::Invalid,
                "coinsurance.total",
                "applies to amounts, not to shares",
            ),
            None => {}
        }
    }

    fn check_others(&self, faults: &mut Faults) {
        let mut named = BTreeSet::new();
        for (i, other) in self.others.iter().enumerate() {
            let field = format_args!("coinsurance.others[{i}]");
            if !named.insert(&other.insurer) {
                let message = format_args!("`{}` is named twice", other.insurer);
                faults.add(Code::Invalid, format_args!("{field}.insurer"), message);
            }
            match (other.share, other.amount, self.by_amounts()) {
                (Some(share), None, false) => faults.share(format_args!("{field}.share"), share),
                (None, Some(amount), true) => faults.amount(format_args!("{field}.amount"), amount),
                (None, None, _) => faults.add(
                    Code::MissingField,
                    format_args!("{field}.share"),
                    "`share` or `amount` is required",
                ),
                _ => faults.add(
                    Code::Invalid,
                    field,
                    "give every co-insurer a `share`, or every one an `amount`",
                ),
            }
        }
        if !self.by_amounts() && self.others_weight() > Decimal::ONE {
            let message = format_args!(
                "the shares add up to {}; at most 1 is allowed",
                self.others_weight()
            );
            faults.add(Code::OutOfRange, "coinsurance.others", message);
        }
    }

    /// Ties amounts to the sum insured that they are parts of, so that the proportions last when it
    /// changes.
    pub fn of_sum_insured(mut self, sum_insured: Amount) -> Result<Self, Faults> {
        let mut faults = Faults::default();
        if self.by_amounts() {
            let theirs = self.others_weight();
            let total = *self.total.get_or_insert(sum_insured);
            if theirs > total.value() || !total.is_positive() {
                let message = format_args!(
                    "the amounts add up to {theirs}; they must be parts of {total}, above zero"
                );
                faults.add(Code::OutOfRange, "coinsurance.others", message);
            }
        }
        faults.into_result().map(|()| self)
    }

    /// Each insurer's weight in a split: ours first, under no name, then the others' in their
    /// order.
    pub fn weights(&self) -> Vec<(Option<&Party>, Decimal)> {
        let ours = self.total.map_or(Decimal::ONE, Amount::value) - self.others_weight();
        let others = self
            .others
            .iter()
            .map(|other| (Some(&other.insurer), other.weight()));
        std::iter::once((None, ours)).chain(others).collect()
    }

    /// The co-insurer that we follow; none when we lead.
    pub fn followed(&self) -> Option<&Party> {
        if self.role == CoinsuranceRole::Lead {
            return None;
        }
        let largest = || {
            self.others
                .iter()
                .rev()
                .max_by_key(|other| other.weight())
                .map(|other| &other.insurer)
        };
        self.lead.as_ref().or_else(largest)
    }

    fn by_amounts(&self) -> bool {
        self.others
            .first()
            .is_some_and(|other| other.amount.is_some())
    }

    fn others_weight(&self) -> Decimal {
        self.others
            .iter()
            .map(Coinsurer::weight)
            .fold(Decimal::ZERO, Decimal::saturating_add)
    }
}

/// A change in what a failed co-insurer owes for claims that the rest have paid in its place. From
/// the allocator to `settlement`. When we lead it is the debt to all, which we collect; when we
/// follow, only that to us.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Recourse {
    /// The co-insurer that has failed.
    pub insurer: Party,
    /// The policy's id.
    pub policy: PolicyId,
    /// The claim's id.
    pub claim: ClaimId,
    /// The currency of the amounts.
    pub currency: Currency,
    /// The year in which the policy year starts.
    pub underwriting_year: i32,
    /// The change in its debt.
    pub amount: Amount,
    /// The accounting date. It is absent under edition 1 of the rules, where `settlement` works one
    /// out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
}

impl InternalEvent for Recourse {
    const KIND: &'static str = "recourse";
}

impl crate::Event for Recourse {
    const TYPE: &'static str = "coinsurance.recourse";
}
