//! What a treaty covers: `from`, `to`, `basis`, `scope`, `exclusions`, `perils`, and its place in
//! the programme.

use cedent_money::{Amount, Rate};
use chrono::NaiveDate;

use super::definition::{Basis, Form, Kind, TreatyTerms};
use super::rule::Rule;
use crate::facts::{Segment, Stretch};

/// What a life policy pays from its savings. A treaty that shares the premium shares these, but
/// they are no loss.
const SAVINGS_BENEFITS: [&str; 3] = ["maturity", "annuity", "surrender"];

/// The reserve that goes to another insurer with a life policy. Other business may have a peril of
/// this name.
const TRANSFER: &str = "portfolio_transfer";

/// How a treaty's scope takes in a policy.
pub(crate) struct InScope {
    /// The share that the matching rule states, in place of the treaty's own.
    pub stated_share: Option<Rate>,
}

impl TreatyTerms {
    /// Where the treaty comes in the programme, from 1. A stop loss comes after all other kinds.
    pub(crate) fn rank(&self) -> u64 {
        (u64::from(self.kind == Kind::StopLoss) << u32::BITS) + u64::from(self.priority) + 1
    }

    /// Both `from` and `to` count.
    pub(crate) fn in_period(&self, date: NaiveDate) -> bool {
        self.from <= date && date <= self.to
    }

    /// Whether the segment is of a life policy, which stays with the proportional treaties in force
    /// at its start.
    pub(crate) fn holds_to_its_end(&self, segment: &Segment) -> bool {
        self.kind.is_proportional() && segment.life.is_some()
    }

    /// Whether the segment counts as written in the treaty's period.
    pub(crate) fn attaches(&self, segment: &Segment) -> bool {
        match segment.life {
            Some(life) if self.kind.is_proportional() => self.in_period(life.issued),
            _ => self.in_period(segment.year_start),
        }
    }

    /// Whether a loss on `date`, which falls to `segment`, is within the treaty's period. Its
    /// occurrence `began` on the day of the first loss.
    pub(crate) fn covers_loss_on(
        &self,
        segment: &Segment,
        date: NaiveDate,
        began: NaiveDate,
    ) -> bool {
        if self.holds_to_its_end(segment) {
            return self.attaches(segment);
        }
        self.in_period(match self.basis {
            Basis::RisksAttaching => segment.year_start,
            Basis::LossesOccurring => date,
            Basis::OccurrencesBeginning => began,
        })
    }

    /// Whether the segment's premium or any of its days concerns the treaty.
    pub(crate) fn touches(&self, segment: &Segment) -> bool {
        let goes_by_days = self.basis != Basis::RisksAttaching && !self.holds_to_its_end(segment);
        self.attaches(segment)
            || (goes_by_days && segment.from <= self.to && self.from <= segment.to)
    }

    /// Whether any segment of this stretch of a policy concerns the treaty.
    pub(crate) fn touches_policy(&self, policy: Stretch) -> bool {
        policy.segments.iter().any(|segment| self.touches(segment))
    }

    /// `None` if the policy is out of `scope` or excluded. The first rule that matches holds.
    pub(crate) fn admits(&self, policy: Stretch) -> Option<InScope> {
        if self.excludes(policy, None) {
            return None;
        }
        if self.scope.is_empty() {
            return Some(InScope { stated_share: None });
        }
        let rule = self.scope.iter().find(|rule| rule.matches(policy, None))?;
        // A share that cannot be read is refused when the treaty is published.
        Some(InScope {
            stated_share: rule.share().and_then(|share| share.ok()),
        })
    }

    /// Whether one of the `exclusions` matches the policy or, given its peril, one of its claims.
    pub(crate) fn excludes(&self, policy: Stretch, peril: Option<&str>) -> bool {
        self.exclusions
            .iter()
            .any(|rule| rule.matches(policy, peril))
    }

    /// Whether `perils` and `exclusions` let a claim through. One that names no peril is covered.
    pub(crate) fn covers_peril(&self, stretch: Stretch, peril: Option<&str>) -> bool {
        let Some(peril) = peril else { return true };
        let is_this_peril = |name: &str| stretch.edition.same_name(name, peril);
        let is_life = stretch.policy.is_life();
        let is_savings =
            SAVINGS_BENEFITS.into_iter().any(is_this_peril) || (is_life && is_this_peril(TRANSFER));
        // A risk premium pays for no part of the savings.
        if is_savings && is_life && self.is_on_risk_premium() {
            return false;
        }
        // Whoever has a share of the savings in the premium pays them out, whatever perils the
        // treaty lists.
        let shares_savings = is_savings && is_life && self.kind.is_proportional();
        let is_covered = if self.perils.is_empty() {
            self.kind.is_proportional() || !is_savings
        } else {
            shares_savings || self.perils.iter().any(|name| is_this_peril(name))
        };
        is_covered && !self.excludes(stretch, Some(peril))
    }

    /// The only policies that the scope can match, if every rule names one.
    pub(crate) fn named_policies(&self) -> Option<Vec<&str>> {
        let named = self
            .scope
            .iter()
            .map(|rule: &Rule| rule.get("policy"))
            .collect::<Option<Vec<_>>>();
        named.filter(|named| !named.is_empty())
    }

    /// Whether it is arranged risk by risk, and so is no part of the programme's automatic
    /// capacity.
    pub(crate) fn is_by_risk(&self) -> bool {
        self.form != Form::Obligatory
            || (!self.scope.is_empty()
                && self.scope.iter().all(|rule| rule.get("policy").is_some()))
    }

    /// The first of the `retentions` that matches the policy, or else the `retention`.
    pub(crate) fn retention_for(&self, policy: Stretch) -> Option<Amount> {
        let class = self
            .retentions
            .iter()
            .find(|class| class.when.matches(policy, None));
        class.map(|class| class.retention).or(self.retention)
    }

    /// False if every risk up to this size is sure to be ceded in the same share.
    pub(crate) fn size_matters(&self, size: Amount) -> bool {
        let retentions = self
            .retentions
            .iter()
            .map(|class| class.retention)
            .chain(self.retention);
        retentions
            .chain(self.max_cession)
            .any(|threshold| size > threshold)
    }
}
