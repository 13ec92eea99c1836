//! The terms that a loss meets: the risk, event and aggregate layers, the hours clause and
//! reinstatements.

use cedent_contract::Edition;
use cedent_money::{Amount, Decimal, Rate};
use chrono::NaiveDate;

use super::definition::{Basis, Hours, Kind, TreatyTerms};
use crate::facts::days;
use crate::loss::Layer;
use crate::tables::keys::PoolLevel;

impl TreatyTerms {
    /// `risk_limit` xs `risk_attachment`, for each risk in each occurrence; none without risk
    /// terms.
    pub(crate) fn risk_layer(&self) -> Option<Layer> {
        Layer::of_terms(self.risk_attachment, self.risk_limit, self.risk_franchise)
    }

    /// `event_limit` xs `event_attachment`, for each occurrence; none without event terms.
    pub(crate) fn event_layer(&self) -> Option<Layer> {
        Layer::of_terms(
            self.event_attachment,
            self.event_limit,
            self.event_franchise,
        )
    }

    /// `aggregate_limit` xs `aggregate_deductible`, for the period; none without aggregate terms.
    ///
    /// With `reinstatements`, the limit is the reinstated layer × (their number + 1). Either amount
    /// may be a rate of the subject premium.
    pub(crate) fn aggregate_layer(&self, subject_premium: Amount) -> Option<Layer> {
        let at = |rate| self.at_ratio(rate, subject_premium);
        let deductible = self.aggregate_deductible_rate.map(at);
        let reinstated = self.reinstatements.as_ref().zip(self.reinstated_layer());
        let limit = reinstated
            .map(|(rates, layer)| Amount::new(layer.value() * Decimal::from(rates.len() + 1)));
        Layer::of_terms(
            deductible.max(self.aggregate_deductible),
            limit.or(self.bounded_limit(self.aggregate_limit_rate.map(at))),
            None,
        )
    }

    /// Whether the treaty adds up its recoveries for the period: for its aggregate terms, or for a
    /// premium that follows them.
    pub(crate) fn adds_up_period(&self) -> bool {
        self.aggregate_layer(Amount::ZERO).is_some() || self.loss_rated.is_some()
    }

    fn at_ratio(&self, ratio: Rate, subject_premium: Amount) -> Amount {
        self.currency
            .share_of(subject_premium.max(Amount::ZERO), ratio)
    }

    /// A limit that follows from a ratio, between `minimum_aggregate_limit` and `aggregate_limit`.
    fn bounded_limit(&self, rated: Option<Amount>) -> Option<Amount> {
        let rated = rated.max(self.minimum_aggregate_limit);
        rated.into_iter().chain(self.aggregate_limit).min()
    }

    /// The layer of a stop loss: from `attachment_ratio` to `exhaustion_ratio` × the subject
    /// premium. It attaches at `aggregate_deductible` at least, and pays `aggregate_limit` at most.
    pub(crate) fn stop_loss_layer(&self, subject_premium: Amount) -> Layer {
        let at = |ratio| self.at_ratio(ratio, subject_premium);
        let attachment = self
            .attachment_ratio
            .map(at)
            .max(self.aggregate_deductible)
            .unwrap_or_default();
        let limit = self
            .exhaustion_ratio
            .map(|ratio| (at(ratio) - attachment).max(Amount::ZERO));
        Layer {
            attachment,
            limit: self.bounded_limit(limit),
            franchise: Amount::ZERO,
        }
    }

    /// The days of the period from a loss on, which is what `reinstatements_pro_rata_time` charges
    /// for.
    pub(crate) fn days_left_after(&self, loss_date: NaiveDate) -> i64 {
        days(loss_date, self.to).clamp(0, days(self.from, self.to))
    }

    /// The premium for an amount `restored`: premium × restored / the reinstated layer.
    pub(crate) fn reinstatement_premium(&self, premium: Amount, restored: Amount) -> Amount {
        // Without a layer nothing is restored, and a share of a zero whole is zero.
        let layer = self.reinstated_layer().unwrap_or(Amount::ZERO);
        self.currency
            .pro_rata(premium, restored.value(), layer.value())
    }

    /// The limit that a reinstatement restores.
    pub(crate) fn reinstated_layer(&self) -> Option<Amount> {
        if self.kind == Kind::EventXl {
            self.event_limit.or(self.risk_limit)
        } else {
            self.risk_limit.or(self.event_limit)
        }
    }

    /// The reinstatements that the first `recovered` of the aggregate calls on:
    ///
    /// Σ amount that each reinstatement restores × its rate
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
    pub(crate) fn hours_for(&self, peril: Option<&str>, edition: Edition) -> Option<&Hours> {
        let fits = |entry: &&Hours| match (&entry.peril, peril) {
            (None, _) => true,
            (Some(own), Some(peril)) => edition.same_name(own, peril),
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

    /// Whether it simply takes its share of each claim: it has no risk, event or aggregate terms
    /// and no warranty.
    pub(crate) fn is_plain(&self) -> bool {
        self.risk_layer().is_none() && !self.looks_at_occurrences()
    }

    /// Whether what a claim recovers can depend on the other risks of its occurrence.
    pub(crate) fn looks_at_occurrences(&self) -> bool {
        self.event_layer().is_some() || self.adds_up_period() || self.minimum_risks.is_some()
    }

    /// Whether it recovers claim by claim, rather than for its period.
    pub(crate) fn is_by_claim(&self) -> bool {
        self.kind != Kind::StopLoss
    }

    /// The pool whose total is held against the notification level, where it is not each claim.
    pub(crate) fn notifies_by(&self) -> Option<PoolLevel> {
        match self.kind {
            Kind::RiskXl => self.risk_layer().map(|_| PoolLevel::Risk),
            Kind::EventXl => self.event_layer().map(|_| PoolLevel::Occurrence),
            _ => None,
        }
    }
}
