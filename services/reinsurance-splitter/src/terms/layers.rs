//! The terms that a loss meets: the risk, event and aggregate layers, the hours clause and reinstatements.

use cedent_contract::Edition;
use cedent_money::{Amount, Decimal, Rate};

use super::definition::{Basis, Hours, Kind, TreatyTerms};
use crate::loss::Layer;
use crate::tables::keys::Level;

impl TreatyTerms {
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

    /// The limit that a reinstatement restores.
    pub(crate) fn reinstated_layer(&self) -> Option<Amount> {
        if self.kind == Kind::EventXl {
            self.event_limit.or(self.risk_limit)
        } else {
            self.risk_limit.or(self.event_limit)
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

    /// Whether it matters to a claim which loss of its occurrence came first.
    pub(crate) fn looks_at_first_losses(&self) -> bool {
        self.basis == Basis::OccurrencesBeginning
            || self.hours_clause.iter().any(|entry| entry.peril.is_some())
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
}
