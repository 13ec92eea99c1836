//! A treaty in force, and what its terms come to.

use cedent_contract::{Edition, TreatyInForce};
use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::facts::{Segment, Stretch};
use crate::loss::{Claimed, Layer, Loss};
use crate::rows::Level;
use crate::terms::{Basis, Expenses, Form, Hours, Kind, PremiumBasis, Rule, TreatyTerms};

/// What a life policy pays from its savings. A treaty that shares the premium shares these, but they are no loss.
const SAVINGS_BENEFITS: [&str; 3] = ["maturity", "annuity", "surrender"];
/// The reserve that goes to another insurer with a life policy. Other business may have a peril of this name.
const TRANSFER: &str = "portfolio_transfer";

/// One version of a treaty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Treaty {
    pub terms: TreatyTerms,
    /// Counts from 1.
    pub version: u32,
    /// The number of the command that published this version.
    pub command: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub commuted: Option<NaiveDate>,
}

impl std::ops::Deref for Treaty {
    type Target = TreatyTerms;

    fn deref(&self) -> &TreatyTerms {
        &self.terms
    }
}

impl Treaty {
    pub(crate) fn for_settlement(&self, rules: Edition) -> TreatyInForce {
        TreatyInForce {
            treaty: self.treaty.clone(),
            version: self.version,
            proportional: self.kind.is_proportional(),
            currency: self.currency,
            from: self.from,
            to: self.to,
            panel: self.panel.clone(),
            accounts: self.accounts.clone(),
            exchange_rates: if rules.is_first() {
                Default::default()
            } else {
                self.exchange_rates.clone()
            },
        }
    }

    /// Changes whenever what stands under the treaty has to be worked out again.
    pub(crate) fn revision(&self) -> u32 {
        self.version + u32::from(self.commuted.is_some())
    }
}

impl TreatyTerms {
    /// Where the treaty comes in the programme, from 1. A stop loss comes after all other kinds.
    pub(crate) fn rank(&self) -> u64 {
        (u64::from(self.kind == Kind::StopLoss) << u32::BITS) + u64::from(self.priority) + 1
    }

    pub(crate) fn placed(&self) -> Rate {
        self.panel.iter().map(|member| member.share).sum()
    }

    pub(crate) fn in_period(&self, date: NaiveDate) -> bool {
        self.from <= date && date <= self.to
    }

    /// Whether the segment is of a life policy, which stays with the proportional treaties in force at its start.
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

    /// Whether a loss on `date`, which falls to `segment`, is within the treaty's period. Its occurrence `began` on the
    /// day of the first loss.
    pub(crate) fn answers_for(&self, segment: &Segment, date: NaiveDate, began: NaiveDate) -> bool {
        if self.holds_to_its_end(segment) {
            return self.attaches(segment);
        }
        self.in_period(match self.basis {
            Basis::RisksAttaching => segment.year_start,
            Basis::LossesOccurring => date,
            Basis::OccurrencesBeginning => began,
        })
    }

    /// The first entry of the hours clause that fits a peril. A plain treaty joins no claims.
    pub(crate) fn hours_for(&self, peril: Option<&str>, rules: Edition) -> Option<&Hours> {
        let fits = |entry: &&Hours| match (&entry.peril, peril) {
            (None, _) => true,
            (Some(own), Some(peril)) => rules.same_name(own, peril),
            (Some(_), None) => false,
        };
        if self.is_plain() {
            None
        } else {
            self.hours_clause.iter().find(fits)
        }
    }

    /// Whether the segment's premium or any of its days concerns the treaty.
    pub(crate) fn touches(&self, segment: &Segment) -> bool {
        let goes_by_days = self.basis != Basis::RisksAttaching && !self.holds_to_its_end(segment);
        self.attaches(segment)
            || (goes_by_days && segment.from <= self.to && self.from <= segment.to)
    }

    pub(crate) fn touches_policy(&self, policy: Stretch) -> bool {
        policy.segments.iter().any(|segment| self.touches(segment))
    }

    pub(crate) fn on_earned_premium(&self) -> bool {
        self.premium_basis == PremiumBasis::Earned
    }

    /// Whether the treaty has only the premium of the segment's days in its period.
    pub(crate) fn takes_premium_by_days(&self, segment: &Segment) -> bool {
        self.on_earned_premium() && !self.holds_to_its_end(segment)
    }

    /// `None` if the policy is out of scope or excluded, and else the share that its scope rule states, if any.
    pub(crate) fn admits(&self, policy: Stretch) -> Option<Option<Rate>> {
        if self
            .exclusions
            .iter()
            .any(|rule| rule.matches(policy, None))
        {
            return None;
        }
        if self.scope.is_empty() {
            return Some(None);
        }
        let rule = self.scope.iter().find(|rule| rule.matches(policy, None))?;
        Some(rule.share().and_then(Result::ok))
    }

    pub(crate) fn covers_peril(&self, policy: Stretch, peril: Option<&str>) -> bool {
        let Some(peril) = peril else { return true };
        let is_it = |name: &str| policy.rules.same_name(name, peril);
        let is_savings =
            SAVINGS_BENEFITS.into_iter().any(is_it) || (policy.policy.is_life() && is_it(TRANSFER));
        if is_savings && self.is_on_risk_premium() && policy.policy.is_life() {
            return false;
        }
        let insured_event = self.kind.is_proportional() || !is_savings;
        // Whoever has a share of the savings in the premium pays them out, whatever perils the treaty lists.
        let shares_savings = is_savings && self.kind.is_proportional() && policy.policy.is_life();
        (shares_savings
            || (self.perils.is_empty() && insured_event)
            || self.perils.iter().any(|name| is_it(name)))
            && !self
                .exclusions
                .iter()
                .any(|rule| rule.matches(policy, Some(peril)))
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

    /// Whether it is arranged risk by risk, and so is no part of the programme's standing capacity.
    pub(crate) fn is_by_risk(&self) -> bool {
        self.form != Form::Obligatory
            || (!self.scope.is_empty() && self.scope.iter().all(|it| it.get("policy").is_some()))
    }

    pub(crate) fn exchange_rate(&self, currency: Currency) -> Option<Rate> {
        if currency == self.currency {
            Some(Rate::ONE)
        } else {
            self.exchange_rates.get(&currency).copied()
        }
    }

    /// An amount of another currency in the treaty's.
    pub(crate) fn convert(&self, amount: Amount, exchange_rate: Rate) -> Amount {
        if exchange_rate == Rate::ONE && amount.value().scale() <= self.currency.minor_digits() {
            return amount;
        }
        self.currency.share_of(amount, exchange_rate)
    }

    /// Whether it matters to a claim which loss of its occurrence came first.
    pub(crate) fn looks_at_first_losses(&self) -> bool {
        self.basis == Basis::OccurrencesBeginning
            || self.hours_clause.iter().any(|entry| entry.peril.is_some())
    }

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

    pub(crate) fn risk_layer(&self) -> Option<Layer> {
        Layer::of_terms(self.risk_attachment, self.risk_limit, self.risk_franchise)
    }

    pub(crate) fn event_layer(&self) -> Option<Layer> {
        Layer::of_terms(
            self.event_attachment,
            self.event_limit,
            self.event_franchise,
        )
    }

    /// The limit that a reinstatement restores.
    pub(crate) fn reinstated_layer(&self) -> Option<Amount> {
        if self.kind == Kind::EventXl {
            self.event_limit.or(self.risk_limit)
        } else {
            self.risk_limit.or(self.event_limit)
        }
    }

    pub(crate) fn aggregate_layer(&self) -> Option<Layer> {
        let reinstated = self.reinstatements.as_ref().zip(self.reinstated_layer());
        let limit = reinstated
            .map(|(rates, layer)| Amount::new(layer.value() * Decimal::from(rates.len() + 1)));
        Layer::of_terms(
            self.aggregate_deductible,
            limit.or(self.aggregate_limit),
            None,
        )
    }

    /// The layer of a stop loss with this subject premium.
    pub(crate) fn stop_loss_layer(&self, subject_premium: Amount) -> Layer {
        let at = |ratio: Rate| {
            self.currency
                .share_of(subject_premium.max(Amount::ZERO), ratio)
        };
        let attachment = self
            .attachment_ratio
            .map(at)
            .or(self.aggregate_deductible)
            .unwrap_or_default();
        let limit = self
            .exhaustion_ratio
            .map(|ratio| (at(ratio) - attachment).max(Amount::ZERO));
        Layer {
            attachment,
            limit: limit.or(self.aggregate_limit),
            franchise: Amount::ZERO,
        }
    }

    /// Whether it takes its share of each claim and no more is to be said.
    pub(crate) fn is_plain(&self) -> bool {
        self.risk_layer().is_none() && !self.looks_at_occurrences()
    }

    /// Whether what a claim recovers can depend on the other risks of its occurrence.
    pub(crate) fn looks_at_occurrences(&self) -> bool {
        self.event_layer().is_some()
            || self.aggregate_layer().is_some()
            || self.minimum_risks.is_some()
    }

    /// Whether it recovers claim by claim, rather than for its period.
    pub(crate) fn is_by_claim(&self) -> bool {
        self.kind != Kind::StopLoss
    }

    /// The pool whose total is held against the notification level, where it is not each claim.
    pub(crate) fn notifies_by(&self) -> Option<Level> {
        match self.kind {
            Kind::RiskXl => self.risk_layer().map(|_| Level::Risk),
            Kind::EventXl => self.event_layer().map(|_| Level::Occurrence),
            _ => None,
        }
    }

    /// The premium of a non-proportional treaty, for 100% of the panel.
    pub(crate) fn price(&self, subject_premium: Amount) -> Amount {
        let rated = self
            .premium_rate
            .map(|rate| self.currency.share_of(subject_premium, rate));
        self.premium
            .or(rated)
            .unwrap_or_default()
            .max(self.minimum_premium.unwrap_or_default())
    }

    /// What the treaty counts as the loss.
    pub(crate) fn loss_of(&self, claimed: Claimed) -> Loss {
        let expenses = if self.expenses == Expenses::Included {
            claimed.expenses
        } else {
            Amount::ZERO
        };
        Loss {
            paid: claimed.paid + expenses,
            incurred: claimed.incurred + expenses,
        }
    }

    /// Tells indemnity from expenses in what is recovered of `subject`, or adds the expenses that go with it.
    pub(crate) fn with_expenses(
        &self,
        recovered: Loss,
        subject: Claimed,
        currency: Currency,
    ) -> Claimed {
        let Loss { paid, incurred } = recovered;
        let part = |part: Amount, whole: Amount| match part.abs() <= whole.abs() {
            true => currency.pro_rata(subject.expenses, part.value(), whole.value()),
            false => subject.expenses,
        };
        let (expenses, within) = match self.expenses {
            _ if subject.expenses.is_zero() => (Amount::ZERO, false),
            Expenses::Excluded => (Amount::ZERO, false),
            Expenses::ProRata => (part(incurred, subject.incurred), false),
            Expenses::Included => (part(paid, subject.paid + subject.expenses), true),
        };
        let taken = if within { expenses } else { Amount::ZERO };
        Claimed {
            paid: paid - taken,
            incurred: incurred - taken,
            expenses,
            salvage: Amount::ZERO,
        }
    }

    /// The reinstatements that the first `recovered` of the aggregate calls on: the amounts restored times their rates.
    pub(crate) fn restored(&self, recovered: Amount) -> Decimal {
        let (Some(rates), Some(layer)) = (&self.reinstatements, self.reinstated_layer()) else {
            return Decimal::ZERO;
        };
        let mut left = recovered;
        let restore = |rate: &Rate| {
            let restored = left.min(layer);
            left -= restored;
            restored.value() * rate.value()
        };
        rates.iter().map(restore).sum()
    }
}
