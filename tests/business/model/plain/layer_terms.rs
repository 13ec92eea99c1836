//! A layer's subject premium as worded, loss rating, rated aggregates and the index clause.

use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::NaiveDate;
use serde::Deserialize;

use super::policies::Segment;
use super::treaty::{Rule, Treaty};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SubjectWeight {
    when: Rule,
    weight: Rate,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LossRated {
    loading: Rate,
    minimum_rate: Rate,
    maximum_rate: Rate,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct IndexClause {
    base: Rate,
    franchise: Rate,
    index: Vec<IndexValue>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct IndexValue {
    from: NaiveDate,
    value: Rate,
}

impl Treaty {
    pub fn settles_in_own_currency(&self, currency: Currency) -> bool {
        self.exchange.is_some() && currency != self.currency
    }

    /// What a payment on this day is multiplied by.
    pub fn deflator(&self, day: NaiveDate) -> Decimal {
        let Some(clause) = &self.index_clause else {
            return Decimal::ONE;
        };
        let base = clause.base.value();
        let latest = clause.index.iter().rfind(|entry| entry.from <= day);
        match latest.map(|entry| entry.value.value()) {
            Some(index) if index > base * (Decimal::ONE + clause.franchise.value()) => base / index,
            _ => Decimal::ONE,
        }
    }

    /// What counts of a `premium` of which earlier treaties leave so much `seen`.
    pub fn weighted(&self, segment: &Segment, premium: Decimal, seen: Decimal) -> Decimal {
        let mut entries = self.subject_weights.iter();
        let Some(entry) = entries.find(|entry| entry.when.matches(segment, None)) else {
            return seen;
        };
        let weighted = premium * entry.weight.value();
        let ceded = premium - seen;
        if ceded.abs() > weighted.abs() {
            Decimal::ZERO
        } else {
            weighted - ceded
        }
    }

    /// What an obligatory layer costs, for 100% of the panel.
    pub fn price_with_losses(&self, subject_premium: Decimal, incurred: Decimal) -> Decimal {
        let Some(terms) = &self.loss_rated else {
            return self.price(subject_premium);
        };
        let subject_premium = subject_premium.max(Decimal::ZERO);
        let least = subject_premium * terms.minimum_rate.value();
        let most = subject_premium * terms.maximum_rate.value();
        let price = (incurred * terms.loading.value()).clamp(least, most);
        price.max(self.minimum_premium.value())
    }

    /// The premium that ratios go by at the end of a month. Random books adjust on the last day.
    pub fn premium_for_ratios(&self, subject_premium: Decimal, day: NaiveDate) -> Decimal {
        match self.estimated_premium {
            Some(estimate) if day < self.to => estimate.value(),
            _ => subject_premium.max(Decimal::ZERO),
        }
    }

    /// The aggregate deductible, with its rate of this premium.
    pub fn deductible_on(&self, premium: Decimal) -> Option<Amount> {
        let Some(rate) = self.aggregate_deductible_rate.or(self.attachment_ratio) else {
            return self.aggregate_deductible;
        };
        let least = self.aggregate_deductible.unwrap_or_default();
        Some(Amount::new(premium * rate.value()).max(least))
    }

    /// The aggregate limit, given what a rate or ratio comes to.
    pub fn limit_between(&self, rated: Option<Decimal>) -> Option<Amount> {
        let Some(rated) = rated else {
            return self.aggregate_limit;
        };
        let limit = Amount::new(rated).max(self.minimum_aggregate_limit.unwrap_or_default());
        Some(limit.min(self.aggregate_limit.unwrap_or(limit)))
    }
}
