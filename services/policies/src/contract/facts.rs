//! What the later services are told of one term of a policy, and of each of its segments.

use cedent_contract::{Attributes, Earning, LifeSegment, PolicyFacts, Segment, Sex};
use cedent_money::Amount;
use cedent_pricing::{calendar, life};
use chrono::NaiveDate;

use super::model::Contract;
use super::premium::PricedSegment;
use crate::policy::PolicyStatus;

impl Contract<'_> {
    /// The selected term on a date, with no accounting dates and only its last attributes.
    /// [`Self::dated_facts`] has them all.
    pub(crate) fn facts(&self, date: NaiveDate) -> PolicyFacts {
        let last_day = self.last_premium_day();
        // A policy that is cancelled from its start still reports the period agreed.
        let to = if last_day < self.from {
            self.to
        } else {
            last_day
        };
        PolicyFacts {
            policy: self.id().clone(),
            line: self.line_of_business().to_owned(),
            product: self.product_name(),
            currency: self.currency,
            from: self.first_day(),
            to: self.first_day().max(to),
            risk: self.policy.risk().map(str::to_owned),
            attributes: Attributes(self.conditions_on(last_day).attributes().clone()),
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
    pub(crate) fn segments(&self, date: NaiveDate) -> Vec<Segment> {
        self.booked_segments(date)
            .iter()
            .map(|segment| self.segment_facts(segment))
            .collect()
    }

    pub(super) fn segment_facts(&self, segment: &PricedSegment) -> Segment {
        Segment {
            year_start: segment.year_start,
            from: segment.from,
            to: segment.to,
            sum_insured: self.sum_at_risk(segment.from),
            premium: segment.premium,
            commission: self.commission_on(segment.from, segment.premium),
            coinsurance: self.conditions_on(segment.from).coinsurance.clone(),
            earning: Earning::EVEN,
            life: None,
        }
    }

    /// The commission on the premium of the segment that starts on `from`. An import's stated
    /// commission is spread by premium; a product's rate applies only if a channel sold the policy.
    fn commission_on(&self, from: NaiveDate, premium: Amount) -> Amount {
        let currency = self.currency;
        if let Some(import) = self.policy.import() {
            // Movements can leave commission where there is no premium to spread it by.
            if import.premium.is_zero() && from == self.from {
                return currency.exact(import.commission);
            }
            let whole_premium = currency.exact(import.premium);
            return currency.pro_rata(premium, import.commission.value(), whole_premium.value());
        }
        match self.product() {
            Some(product) if self.policy.channel().is_some() => {
                currency.share_of(premium, product.current_definition().commission)
            }
            _ => currency.zero(),
        }
    }

    /// The cover booked by a date, with how it is earned and, for a life policy, what its treaties
    /// need.
    pub(super) fn segments_for_treaties(&self, date: NaiveDate) -> Vec<Segment> {
        if self.policy.edition.is_first() {
            return self.segments(date);
        }
        let segments = self.booked_segments(date);
        let Some(issued) = segments.first().map(|segment| segment.year_start) else {
            return Vec::new();
        };
        let segments = segments
            .iter()
            .zip(self.earnings(&segments))
            .map(|(segment, earning)| {
                let life = if self.is_life() {
                    Some(self.life_segment(segment, issued))
                } else {
                    None
                };
                Segment {
                    earning,
                    life,
                    ..self.segment_facts(segment)
                }
            });
        segments.collect()
    }

    fn life_segment(&self, segment: &PricedSegment, issued: NaiveDate) -> LifeSegment {
        let conditions = self.conditions_on(segment.from);
        let year = &conditions.years()[segment.year];
        let years_run = segment.year as u32;
        let insured = conditions.quoted().and_then(|quoted| quoted.price.insured);
        let ends_in_claim = self.ending().is_some_and(|ending| {
            ending.status == PolicyStatus::Terminated && ending.last_day == segment.to
        });
        // A year in which the insured dies is charged in full.
        let charged_to = if ends_in_claim {
            year.to.max(segment.to)
        } else {
            segment.to
        };
        let whole_year_ends = calendar::last_day(conditions.years()[0].from, 12 * (years_run + 1));
        LifeSegment {
            issued,
            sum_insured: self.sum_on_the_life(year),
            age: insured.map(|insured| insured.age + years_run),
            sex: insured
                .and_then(|insured| insured.sex)
                .map(|sex| match sex {
                    life::Sex::Male => Sex::Male,
                    life::Sex::Female => Sex::Female,
                }),
            days_charged: calendar::days(segment.from, charged_to),
            days_in_year: calendar::days(year.from, whole_year_ends),
        }
    }
}
