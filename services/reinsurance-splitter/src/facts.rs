//! What the splitter keeps of a policy and a claim. All amounts are our share.

use cedent_contract::{Attributes, ClaimFacts, Party, PolicyFacts, PolicyId};
use cedent_money::{Amount, Currency};
use chrono::{NaiveDate, NaiveTime};

use crate::loss::Claimed;
use crate::row::row;

row! {
    struct Policy {
        id: PolicyId,
        line: String,
        product: Option<String>,
        currency: Currency,
        risk: Option<String>,
        attributes: Attributes,
        inward_from: Option<Party>,
        /// Never empty: a policy cancelled from its start keeps one day with no sum and no premium.
        segments: Vec<Segment>,
    }
}

row! {
    #[derive(Copy)]
    struct Segment {
        year_start: NaiveDate,
        from: NaiveDate,
        to: NaiveDate,
        sum_insured: Amount,
        premium: Amount,
    }
}

row! {
    struct Claim {
        policy: PolicyId,
        loss_date: NaiveDate,
        loss_time: Option<NaiveTime>,
        occurrence: Option<String>,
        peril: Option<String>,
        figures: Claimed,
    }
}

impl From<PolicyFacts> for Policy {
    fn from(facts: PolicyFacts) -> Self {
        let PolicyFacts { policy, line, product, currency, from, risk, attributes, inward_from, segments, .. } = facts;
        let segments = segments.into_iter().map(|segment| {
            let cedent_contract::Segment { year_start, from, to, sum_insured, premium, .. } = segment;
            Segment { year_start, from, to, sum_insured, premium }
        });
        let mut segments: Vec<_> = segments.collect();
        if segments.is_empty() {
            segments.push(Segment {
                year_start: from,
                from,
                to: from,
                sum_insured: Amount::ZERO,
                premium: Amount::ZERO,
            });
        }
        Self { id: policy, line, product, currency, risk, attributes, inward_from, segments }
    }
}

impl Policy {
    /// The value that a rule or a risk key sees under `key`.
    pub fn fact(&self, key: &str) -> Option<&str> {
        let attribute = || self.attributes.get(key).map(String::as_str);
        match key {
            "line" => Some(&self.line),
            "policy" => Some(self.id.as_str()),
            "product" => self.product.as_deref().or_else(attribute),
            "risk" => self.risk.as_deref().or_else(attribute),
            "inward_from" => self.inward_from.as_ref().map(Party::as_str).or_else(attribute),
            "currency" => attribute().or(Some(self.currency.code())),
            "business" => attribute().or(Some(if self.inward_from.is_some() { "inward" } else { "direct" })),
            _ => attribute(),
        }
    }

    /// The segment that a loss on `date` falls in, or the nearest.
    pub fn segment_on(&self, date: NaiveDate) -> &Segment {
        self.segments.iter().rfind(|segment| segment.from <= date).unwrap_or(&self.segments[0])
    }

    pub fn years(&self) -> impl Iterator<Item = &[Segment]> {
        self.segments.chunk_by(|a, b| a.year_start == b.year_start)
    }

    /// The first and last day of each policy year.
    pub fn year_spans(&self) -> impl Iterator<Item = (NaiveDate, NaiveDate)> {
        self.years().filter_map(|year| year.last()).map(|last| (last.year_start, last.to))
    }

    pub fn span(&self) -> (NaiveDate, NaiveDate) {
        (self.segments[0].from, self.segment_on(NaiveDate::MAX).to)
    }
}

impl From<ClaimFacts> for Claim {
    fn from(facts: ClaimFacts) -> Self {
        let ClaimFacts { policy, loss_date, loss_time, occurrence, peril, paid, salvage, expenses, .. } = facts;
        let figures = Claimed { paid, incurred: paid + facts.outstanding, expenses, salvage };
        Self { policy, loss_date, loss_time, occurrence, peril, figures }
    }
}

impl Claim {
    /// The time of the loss in seconds. Without a time of day it is midnight.
    pub fn moment(&self) -> i64 {
        self.loss_date.and_time(self.loss_time.unwrap_or_default()).and_utc().timestamp()
    }
}

/// The days from `from` to `to`, both counted.
pub(crate) fn days(from: NaiveDate, to: NaiveDate) -> i64 {
    (to - from).num_days() + 1
}
