//! What the splitter keeps of a policy and a claim. All amounts are our share.

use cedent_contract::{
    Attributes, ClaimFacts, ClaimPayment, Description, Earning, Edition, LifeSegment, Month,
    Monthly, Party, PolicyFacts, PolicyId, nearest_period,
};
use cedent_money::{Amount, Currency};
use chrono::{DateTime, NaiveDate, NaiveTime};

use crate::compact_row::compact_row;
use crate::loss::ClaimFigures;

compact_row! {
    /// One state of a policy.
    struct Policy {
        id: PolicyId,
        /// Its line of business.
        line: String,
        product: Option<String>,
        currency: Currency,
        risk: Option<String>,
        attributes: Attributes,
        inward_from: Option<Party>,
        /// Never empty: a policy cancelled from its start keeps one day with no sum and no premium.
        segments: Vec<Segment>,
    }
    added {
        /// What described its earlier segments, where an endorsement has changed that.
        described_before: Vec<Description>,
        /// The accounting date since which this state has stood.
        since: Option<NaiveDate>,
        /// The first day of each term after the first.
        renewed_on: Vec<NaiveDate>,
    }
}

compact_row! {
    /// Days of one policy year with one sum insured.
    struct Segment {
        /// The first day of its policy year.
        year_start: NaiveDate,
        from: NaiveDate,
        to: NaiveDate,
        /// For a life policy, the sum at risk.
        sum_insured: Amount,
        /// For its days.
        premium: Amount,
    }
    added {
        earning: Earning,
        life: Option<LifeSegment>,
    }
}

compact_row! {
    /// A claim, with its amounts at each month's end.
    struct Claim {
        policy: PolicyId,
        loss_date: NaiveDate,
        loss_time: Option<NaiveTime>,
        occurrence: Option<String>,
        peril: Option<String>,
        /// None before it was first booked.
        figures: Monthly<Option<ClaimFigures>>,
    }
    added {
        /// The day of its last movement in each month.
        days: Vec<NaiveDate>,
        /// What co-insurers bear of it today, if it names an occurrence.
        coinsured: Option<ClaimFigures>,
        /// What was paid on each day. These amounts alone are for 100% of the risk.
        payments: Vec<ClaimPayment>,
    }
}

impl From<PolicyFacts> for Policy {
    fn from(facts: PolicyFacts) -> Self {
        let PolicyFacts {
            policy: id,
            line,
            product,
            currency,
            from,
            risk,
            attributes,
            inward_from,
            segments,
            described_before,
            since,
            renewed_on,
            ..
        } = facts;
        let segments = segments.into_iter().map(|segment| {
            let cedent_contract::Segment {
                year_start,
                from,
                to,
                sum_insured,
                premium,
                earning,
                life,
                ..
            } = segment;
            Segment {
                year_start,
                from,
                to,
                sum_insured,
                premium,
                earning,
                life,
            }
        });
        let mut segments: Vec<_> = segments.collect();
        if segments.is_empty() {
            segments.push(Segment {
                year_start: from,
                from,
                to: from,
                sum_insured: Amount::ZERO,
                premium: Amount::ZERO,
                earning: Earning::EVEN,
                life: None,
            });
        }
        Self {
            id,
            line,
            product,
            currency,
            risk,
            attributes,
            inward_from,
            segments,
            described_before,
            since,
            renewed_on,
        }
    }
}

impl Policy {
    /// False for a life policy that is still as edition 1 booked it, which is ceded like any other.
    pub fn is_life(&self) -> bool {
        self.segments[0].life.is_some()
    }

    /// The segment that a loss on `date` falls in, or the nearest.
    pub fn segment_on(&self, date: NaiveDate) -> &Segment {
        nearest_period(&self.segments, date, |segment| (segment.from, segment.to))
            .unwrap_or(&self.segments[0])
    }

    pub fn years(&self) -> impl Iterator<Item = &[Segment]> {
        self.segments.chunk_by(|a, b| a.year_start == b.year_start)
    }

    /// The term under this number that a day falls in, counted from 0.
    pub fn term_on(&self, date: NaiveDate) -> usize {
        self.renewed_on
            .partition_point(|first_day| *first_day <= date)
    }

    /// The first and last day of each policy year.
    pub fn year_spans(&self) -> impl Iterator<Item = (NaiveDate, NaiveDate)> {
        self.years()
            .filter_map(|year| year.last())
            .map(|last| (last.year_start, last.to))
    }

    /// The policy in stretches over which treaties see the same facts, in date order.
    pub fn stretches(&self, edition: Edition) -> impl Iterator<Item = Stretch<'_>> {
        let description_of = |segment: &Segment| {
            self.described_before
                .iter()
                .position(|earlier| segment.from <= earlier.until)
        };
        let runs = self
            .segments
            .chunk_by(move |one, next| description_of(one) == description_of(next));
        runs.map(move |segments| {
            let earlier = description_of(&segments[0]).map(|index| &self.described_before[index]);
            Stretch {
                policy: self,
                segments,
                edition,
                earlier,
            }
        })
    }

    /// The stretch that a loss on `date` falls in, or the nearest.
    pub fn stretch_on(&self, date: NaiveDate, edition: Edition) -> Stretch<'_> {
        let segment = self.segment_on(date);
        let whole = Stretch {
            policy: self,
            segments: &self.segments,
            edition,
            earlier: None,
        };
        self.stretches(edition)
            .find(|stretch| stretch.holds(segment))
            .unwrap_or(whole)
    }
}

/// The segments of a policy over which its line of business, risk and attributes stay the same.
#[derive(Clone, Copy)]
pub(crate) struct Stretch<'a> {
    pub policy: &'a Policy,
    pub segments: &'a [Segment],
    /// Decides how names are matched.
    pub edition: Edition,
    /// None for the last stretch, which the policy's own fields describe.
    earlier: Option<&'a Description>,
}

impl<'a> Stretch<'a> {
    /// The keys of rules that are not attributes.
    pub const OWN_KEYS: [&'static str; 7] = [
        "line",
        "policy",
        "product",
        "risk",
        "inward_from",
        "currency",
        "business",
    ];
    /// The keys whose values are ids, and so match exactly.
    pub const ID_KEYS: [&'static str; 3] = ["policy", "product", "risk"];

    pub fn holds(&self, segment: &Segment) -> bool {
        self.segments.iter().any(|own| own.from == segment.from)
    }

    /// The same segments, with the line of business, risk and attributes that the policy started
    /// with.
    pub fn as_issued(self) -> Self {
        Self {
            earlier: self.policy.described_before.first(),
            ..self
        }
    }

    pub fn risk(&self) -> Option<&'a str> {
        self.earlier
            .map_or(&self.policy.risk, |earlier| &earlier.risk)
            .as_deref()
    }

    /// The value that a rule or a risk key sees under `key`.
    pub fn fact(&self, key: &str) -> Option<&'a str> {
        let policy = self.policy;
        let inward_from = self
            .earlier
            .map_or(&policy.inward_from, |earlier| &earlier.inward_from);
        let attribute = || self.attribute(key);
        match key {
            "line" => Some(self.earlier.map_or(&policy.line, |earlier| &earlier.line)),
            "policy" => Some(policy.id.as_str()),
            "product" => self
                .earlier
                .map_or(&policy.product, |earlier| &earlier.product)
                .as_deref()
                .or_else(attribute),
            "risk" => self.risk().or_else(attribute),
            "inward_from" => inward_from.as_ref().map(Party::as_str).or_else(attribute),
            "currency" => attribute().or(Some(policy.currency.code())),
            "business" => attribute().or(Some(if inward_from.is_some() {
                "inward"
            } else {
                "direct"
            })),
            _ => attribute(),
        }
    }

    fn attribute(&self, name: &str) -> Option<&'a str> {
        let attributes = self
            .earlier
            .map_or(&self.policy.attributes, |earlier| &earlier.attributes);
        let spelt_otherwise = || {
            attributes
                .iter()
                .find(|(own, _)| self.edition.same_name(own, name))
                .map(|(_, value)| value)
        };
        attributes
            .get(name)
            .or_else(spelt_otherwise)
            .map(String::as_str)
    }
}

impl From<ClaimFacts> for Claim {
    fn from(facts: ClaimFacts) -> Self {
        let figures = facts
            .by_month()
            .map(|amounts| amounts.map(ClaimFigures::from));
        let days = facts.states().filter_map(|state| state.since).collect();
        let coinsured = facts.coinsured.map(ClaimFigures::from);
        let ClaimFacts {
            policy,
            loss_date,
            loss_time,
            occurrence,
            peril,
            payments,
            ..
        } = facts;
        Self {
            policy,
            loss_date,
            loss_time,
            occurrence,
            peril,
            figures,
            days,
            coinsured,
            payments,
        }
    }
}

impl Claim {
    /// The time of the loss. Without a time of day it is midnight.
    pub fn moment(&self) -> Moment {
        self.loss_date
            .and_time(self.loss_time.unwrap_or_default())
            .and_utc()
            .timestamp()
    }

    /// The last day on which any of it is valued: the end of time while it has a reserve.
    pub fn last_day_valued(&self) -> NaiveDate {
        if self
            .figures
            .latest()
            .is_some_and(|figures| figures.paid != figures.incurred)
        {
            return NaiveDate::MAX;
        }
        let payments = self.payments.iter().filter_map(|payment| payment.booked);
        payments
            .chain(self.days.iter().copied())
            .fold(self.loss_date, Ord::max)
    }

    /// Whether the two differ in nothing but their amounts.
    pub fn is_same_loss(&self, other: &Self) -> bool {
        self.policy == other.policy
            && self.moment() == other.moment()
            && self.occurrence == other.occurrence
            && self.peril == other.peril
    }
}

/// A time of loss, in seconds since 1970.
pub(crate) type Moment = i64;

/// The date and time of a moment. Every moment is made from a date and time, so it has one.
pub(crate) fn time_of(moment: Moment) -> chrono::NaiveDateTime {
    DateTime::from_timestamp(moment, 0)
        .expect("a moment is the time of a loss")
        .naive_utc()
}

/// The days from `from` to `to`, both counted.
pub(crate) fn days(from: NaiveDate, to: NaiveDate) -> i64 {
    (to - from).num_days() + 1
}

/// No loss counts in a window before its own month.
pub(crate) fn loss_month(moment: Moment) -> Month {
    Month::of(time_of(moment).date())
}
