//! Policies as they stood on any accounting date.

use std::collections::BTreeMap;

use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::NaiveDate;
use serde::Deserialize;

use super::entries::Holder;
use super::{days, pro_rata, read};
use crate::model::Command;
use crate::model::figures::Name;

/// The date of what was stated without one.
const ALWAYS: NaiveDate = NaiveDate::MIN;

/// Days of one term over which nothing changes. Amounts are for 100% of the risk.
#[derive(Clone)]
pub struct Segment {
    pub policy: String,
    pub currency: Currency,
    pub line: Name,
    pub risk: Option<String>,
    pub attributes: BTreeMap<Name, Name>,
    pub term_start: NaiveDate,
    pub from: NaiveDate,
    pub to: NaiveDate,
    /// Whether its sum insured is the one that the term adds to the position.
    pub ends_term: bool,
    pub sum_insured: Decimal,
    pub premium: Decimal,
    pub commission: Decimal,
    coinsurance: Option<Coinsurance>,
}

/// A holder's part of the business as it is written.
pub struct Participation {
    pub holder: Holder,
    pub share: Decimal,
}

impl Segment {
    pub fn our_share(&self) -> Decimal {
        let others = self
            .coinsurance
            .iter()
            .flat_map(|coinsurance| &coinsurance.others);
        Decimal::ONE - others.map(|other| other.share.value()).sum::<Decimal>()
    }

    pub fn participations(&self) -> Vec<Participation> {
        let mut all = vec![Participation {
            holder: Holder::Gross,
            share: Decimal::ONE,
        }];
        let Some(coinsurance) = &self.coinsurance else {
            return all;
        };
        let follows_us = coinsurance.role == "lead";
        for other in &coinsurance.others {
            let holder = Holder::Coinsurer {
                name: other.insurer.clone(),
                follows_us,
            };
            all.push(Participation {
                holder,
                share: other.share.value(),
            });
        }
        if !follows_us {
            let largest = coinsurance
                .others
                .iter()
                .min_by_key(|other| -other.share.value())
                .unwrap();
            let holder = Holder::Ourselves {
                lead: largest.insurer.clone(),
            };
            all.push(Participation {
                holder,
                share: self.our_share(),
            });
        }
        all
    }
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Coinsurance {
    role: String,
    others: Vec<Coinsurer>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Coinsurer {
    insurer: Name,
    share: Rate,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Import {
    policy: String,
    line: Name,
    currency: Currency,
    from: NaiveDate,
    to: NaiveDate,
    sum_insured: Amount,
    premium: Amount,
    #[serde(default)]
    commission: Amount,
    risk: Option<String>,
    #[serde(default)]
    attributes: BTreeMap<Name, Name>,
    coinsurance: Option<Coinsurance>,
    booked: Option<NaiveDate>,
    #[serde(default)]
    renewal: bool,
}

/// One that leaves the period as it is.
#[derive(Deserialize)]
struct Endorsement {
    policy: String,
    effective: NaiveDate,
    booked: Option<NaiveDate>,
    sum_insured: Option<Amount>,
    premium: Option<Amount>,
    #[serde(default)]
    attributes: BTreeMap<Name, Name>,
    coinsurance: Option<Coinsurance>,
}

/// For a reason that refunds pro rata.
#[derive(Deserialize)]
struct Cancellation {
    policy: String,
    last_day: NaiveDate,
    booked: NaiveDate,
}

#[derive(Deserialize)]
struct PremiumMovement {
    policy: String,
    booked: NaiveDate,
    from: Option<NaiveDate>,
    #[serde(default)]
    premium: Amount,
    #[serde(default)]
    commission: Amount,
}

struct PremiumChange {
    date: NaiveDate,
    premium: Decimal,
    commission: Decimal,
}

/// One period of cover under a policy's number.
#[derive(Default)]
struct Term {
    listings: Vec<Import>,
    changes: Vec<PremiumChange>,
    /// In the order of their effective dates.
    endorsements: Vec<Endorsement>,
    cancellation: Option<Cancellation>,
}

#[derive(Default)]
pub struct Policies(BTreeMap<String, Vec<Term>>);

impl Policies {
    pub fn take(&mut self, command: &Command) {
        match command.kind {
            "policy.import" => self.import(read(command)),
            "policy.endorse" => {
                let endorsement: Endorsement = read(command);
                let term = self.term_on(&endorsement.policy, endorsement.effective);
                term.endorsements.push(endorsement);
                term.endorsements
                    .sort_by_key(|endorsement| endorsement.effective);
            }
            "policy.cancel" => {
                let cancellation: Cancellation = read(command);
                let term = self.term_on(&cancellation.policy, cancellation.last_day);
                term.cancellation = Some(cancellation);
            }
            "premium.movement" => {
                let movement: PremiumMovement = read(command);
                self.term_on(&movement.policy, movement.from.unwrap_or(movement.booked))
                    .changes
                    .push(PremiumChange {
                        date: movement.booked,
                        premium: movement.premium.value(),
                        commission: movement.commission.value(),
                    });
            }
            other => panic!("the model does not know {other}"),
        }
    }

    fn import(&mut self, import: Import) {
        let terms = self.0.entry(import.policy.clone()).or_default();
        let restated = terms
            .iter()
            .position(|term| !import.renewal || term.latest().from == import.from);
        let index = restated.unwrap_or(terms.len());
        if restated.is_none() {
            terms.push(Term::default());
        }
        let term = &mut terms[index];
        term.changes.push(PremiumChange {
            date: import.booked.unwrap_or(ALWAYS),
            premium: import.premium.value()
                - term.changes.iter().map(|it| it.premium).sum::<Decimal>(),
            commission: import.commission.value()
                - term.changes.iter().map(|it| it.commission).sum::<Decimal>(),
        });
        term.listings.push(import);
        terms.sort_by_key(|term| term.latest().from);
    }

    /// The term that holds the day, else the nearest.
    fn term_on(&mut self, policy: &str, day: NaiveDate) -> &mut Term {
        let terms = self.0.get_mut(policy).unwrap().iter_mut();
        terms
            .min_by_key(|term| days_outside(term.latest().from, term.latest().to, day))
            .unwrap()
    }

    /// All the cover that was booked by this day.
    pub fn segments_by(&self, day: NaiveDate) -> Vec<Segment> {
        self.0
            .values()
            .flatten()
            .flat_map(|term| term.segments_by(day))
            .collect()
    }

    /// The cover that holds a loss, else the nearest, as it stood on `day`. A claim that is booked
    /// before its policy takes the policy as it was first listed.
    pub fn segment_for(&self, policy: &str, loss_date: NaiveDate, day: NaiveDate) -> Segment {
        let terms = &self.0[policy];
        let first_listed = terms
            .iter()
            .map(|term| term.listings[0].booked.unwrap_or(ALWAYS))
            .min()
            .unwrap();
        let segments = terms
            .iter()
            .flat_map(|term| term.segments_by(day.max(first_listed)));
        segments
            .min_by_key(|segment| days_outside(segment.from, segment.to, loss_date))
            .unwrap()
    }
}

fn days_outside(from: NaiveDate, to: NaiveDate, day: NaiveDate) -> i64 {
    (from - day).max(day - to).num_days()
}

impl Term {
    fn latest(&self) -> &Import {
        self.listings.last().unwrap()
    }

    fn segments_by(&self, day: NaiveDate) -> Vec<Segment> {
        let Some(listing) = self
            .listings
            .iter()
            .rfind(|listing| listing.booked.unwrap_or(ALWAYS) <= day)
        else {
            return Vec::new();
        };
        let changes = || self.changes.iter().filter(|change| change.date <= day);
        let commission: Decimal = changes().map(|change| change.commission).sum();
        let premium: Decimal = changes().map(|change| change.premium).sum();
        // Until the last loop, each segment has the premium of the whole term on its conditions.
        let mut segments = vec![Segment {
            policy: listing.policy.clone(),
            currency: listing.currency,
            line: listing.line.clone(),
            risk: listing.risk.clone(),
            attributes: listing.attributes.clone(),
            term_start: listing.from,
            from: listing.from,
            to: listing.to,
            ends_term: false,
            sum_insured: listing.sum_insured.value(),
            premium,
            commission,
            coinsurance: listing.coinsurance.clone(),
        }];
        for endorsement in self
            .endorsements
            .iter()
            .filter(|endorsement| endorsement.date() <= day)
        {
            let before = segments.last_mut().unwrap();
            let mut after = endorsement.apply(before);
            after.commission = pro_rata(after.premium, commission, premium);
            before.to = endorsement.effective.pred_opt().unwrap();
            segments.push(after);
        }
        if let Some(cancellation) = self
            .cancellation
            .as_ref()
            .filter(|cancellation| cancellation.date() <= day)
        {
            for segment in &mut segments {
                segment.to = segment.to.min(cancellation.last_day);
            }
        }
        segments.retain(|segment| segment.from <= segment.to);
        let term_days = days(listing.from, listing.to);
        for segment in &mut segments {
            segment.premium = pro_rata(segment.premium, days(segment.from, segment.to), term_days);
            segment.commission = pro_rata(
                segment.commission,
                days(segment.from, segment.to),
                term_days,
            );
        }
        segments.last_mut().unwrap().ends_term = true;
        segments
    }
}

impl Endorsement {
    fn date(&self) -> NaiveDate {
        self.effective.max(self.booked.unwrap_or(ALWAYS))
    }

    /// It changes only what it names, but the premium follows the sum.
    fn apply(&self, before: &Segment) -> Segment {
        let mut after = Segment {
            from: self.effective,
            ..before.clone()
        };
        if let Some(sum_insured) = self.sum_insured {
            after.sum_insured = sum_insured.value();
            after.premium = pro_rata(before.premium, after.sum_insured, before.sum_insured);
        }
        after.premium = self.premium.map_or(after.premium, Amount::value);
        after.attributes.extend(self.attributes.clone());
        after.coinsurance = self.coinsurance.clone().or(after.coinsurance);
        after
    }
}

impl Cancellation {
    /// Return premium is dated no earlier than the first of the days that it is for.
    fn date(&self) -> NaiveDate {
        self.booked.max(self.last_day.succ_opt().unwrap())
    }
}
