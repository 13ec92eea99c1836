//! A model of the splitter alone, without dates. Unlike `crate::model` it rounds as
//! docs/treaties.md says, so it agrees to the minor unit, and it takes policies of several years.
//! Only the shapes of terms and money come from the product.

mod claims;

use cedent_contract::{Amounts, ClaimFacts, PolicyFacts, Segment};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_splitter::{Basis, Kind, PremiumBasis, Rule, TreatyTerms};
use chrono::{Datelike, NaiveDate};

use super::splitter::{Held, Holder};

const ZERO: Decimal = Decimal::ZERO;

pub struct Model {
    pub treaties: Vec<TreatyTerms>,
    pub policies: Vec<PolicyFacts>,
    pub claims: Vec<ClaimFacts>,
}

/// A share, kept as a ratio so that it is not rounded.
#[derive(Clone, Copy)]
struct Share {
    part: Decimal,
    whole: Decimal,
}

/// A treaty's share of a segment, and the sum insured that it took.
#[derive(Clone, Copy)]
struct Taken<'a> {
    treaty: &'a TreatyTerms,
    share: Share,
    ceded: Decimal,
}

impl Model {
    pub fn position(mut self) -> Held {
        self.treaties
            .sort_by_key(|treaty| (rank(treaty), treaty.treaty.clone()));
        let mut held = Held::new();
        let mut subject = vec![ZERO; self.treaties.len()];
        for policy in &self.policies {
            for segment in &policy.segments {
                self.cede(policy, segment, &mut held, &mut subject);
            }
        }
        self.recover(&subject, &mut held);
        held.retain(|_, amounts| !amounts.is_zero());
        held
    }

    fn cede(
        &self,
        policy: &PolicyFacts,
        segment: &Segment,
        held: &mut Held,
        subject: &mut [Decimal],
    ) {
        let currency = policy.currency;
        let earned = |treaty: &TreatyTerms| treaty.premium_basis == PremiumBasis::Earned;
        let mut ceded = vec![Amounts::default(); self.treaties.len()];
        if policy
            .segments
            .iter()
            .rfind(|other| other.year_start == segment.year_start)
            == Some(segment)
        {
            for taken in self.shares(policy, segment, &|treaty| {
                within(treaty, segment.year_start)
            }) {
                ceded[self.index(taken.treaty)].sum_insured = Amount::new(taken.ceded);
            }
        }
        let takers = |day: &NaiveDate| -> Vec<bool> {
            self.treaties
                .iter()
                .map(|treaty| holds(treaty, policy) && earned(treaty) && within(treaty, *day))
                .collect()
        };
        let days: Vec<_> = segment
            .from
            .iter_days()
            .take_while(|day| *day <= segment.to)
            .collect();
        let premium_of = |count: usize| {
            ratio(
                currency,
                segment.premium.value(),
                count.into(),
                days.len().into(),
            )
        };
        // Treaties here start and end with the year.
        let mut passed = 0;
        for slice in days.chunk_by(|a, b| a.year() == b.year() || takers(a) == takers(b)) {
            let mut left = premium_of(passed + slice.len()) - premium_of(passed);
            passed += slice.len();
            let takes = |treaty: &TreatyTerms| {
                within(
                    treaty,
                    if earned(treaty) {
                        slice[0]
                    } else {
                        segment.year_start
                    },
                )
            };
            for priority in self
                .shares(policy, segment, &takes)
                .chunk_by(|a, b| rank(a.treaty) == rank(b.treaty))
            {
                let parts = cut_back(
                    currency,
                    left,
                    priority
                        .iter()
                        .map(|taken| placed_share(taken, currency, left))
                        .collect(),
                );
                for (taken, part) in priority.iter().zip(&parts) {
                    subject[self.index(taken.treaty)] += convert(taken.treaty, currency, left);
                    ceded[self.index(taken.treaty)].premium += Amount::new(*part);
                }
                left -= parts.iter().sum::<Decimal>();
            }
        }
        for (treaty, mut amounts) in self.treaties.iter().zip(ceded) {
            amounts.commission =
                currency.share_of(amounts.premium, treaty.commission.unwrap_or_default());
            book(held, treaty, currency, amounts);
        }
    }

    fn shares(
        &self,
        policy: &PolicyFacts,
        segment: &Segment,
        applies: &dyn Fn(&TreatyTerms) -> bool,
    ) -> Vec<Taken<'_>> {
        let treaties: Vec<_> = self
            .treaties
            .iter()
            .filter(|treaty| holds(treaty, policy) && applies(treaty))
            .collect();
        let mut all = Vec::new();
        let mut seen = segment.sum_insured.value();
        for priority in treaties.chunk_by(|a, b| rank(a) == rank(b)) {
            let take = |treaty| Taken {
                treaty,
                share: self.share(treaty, policy, segment, seen),
                ceded: ZERO,
            };
            let priority: Vec<_> = priority.iter().copied().map(take).collect();
            let parts = priority
                .iter()
                .map(|taken| placed_share(taken, policy.currency, seen))
                .collect();
            let parts = cut_back(policy.currency, seen, parts);
            all.extend(priority.iter().zip(&parts).map(|(taken, ceded)| Taken {
                ceded: *ceded,
                ..*taken
            }));
            seen -= parts.iter().sum::<Decimal>();
        }
        all
    }

    fn share(
        &self,
        treaty: &TreatyTerms,
        policy: &PolicyFacts,
        segment: &Segment,
        seen: Decimal,
    ) -> Share {
        let size = if treaty.shared_retention && touches(treaty, segment) {
            let own = convert(treaty, policy.currency, seen);
            self.size_of_risk(treaty, policy, segment).max(own)
        } else {
            seen * exchange_rate(treaty, policy.currency).unwrap()
        };
        let cap = treaty.max_cession.map_or(Decimal::MAX, Amount::value);
        if treaty.kind != Kind::Surplus {
            let share = treaty.share.unwrap_or(Rate::ONE).value();
            return if size * share > cap {
                Share {
                    part: cap,
                    whole: size,
                }
            } else {
                Share {
                    part: share,
                    whole: Decimal::ONE,
                }
            };
        }
        let class = treaty
            .retentions
            .iter()
            .find(|class| matches(&class.when, policy, None));
        let retention = class
            .map(|class| class.retention)
            .or(treaty.retention)
            .unwrap()
            .value();
        let lines = treaty.lines.unwrap_or_default().value();
        let above = treaty.above_lines.unwrap_or_default().value();
        let quota = treaty.quota.unwrap_or_default().value();
        let part = layer(size, retention * (Decimal::ONE + above), retention * lines)
            + quota * size.min(retention);
        if size.is_zero() {
            Share {
                part: quota,
                whole: Decimal::ONE,
            }
        } else {
            Share {
                part: part.min(cap),
                whole: size,
            }
        }
    }

    /// The most that the policies of the risk are insured for on any one day of the segment.
    fn size_of_risk(
        &self,
        treaty: &TreatyTerms,
        policy: &PolicyFacts,
        segment: &Segment,
    ) -> Decimal {
        let mut sums = Vec::new();
        for other in self
            .policies
            .iter()
            .filter(|other| holds(treaty, other) && risk(treaty, other) == risk(treaty, policy))
        {
            for other_segment in other
                .segments
                .iter()
                .filter(|other_segment| touches(treaty, other_segment))
            {
                let day = other_segment.from.clamp(treaty.from, treaty.to);
                let earlier = self.shares(other, other_segment, &|earlier| {
                    rank(earlier) < rank(treaty) && answers(earlier, other_segment, day)
                });
                let left = other_segment.sum_insured.value()
                    - earlier.iter().map(|taken| taken.ceded).sum::<Decimal>();
                sums.push((
                    other_segment.from..=other_segment.to,
                    convert(treaty, other.currency, left),
                ));
            }
        }
        let on = |day: NaiveDate| {
            sums.iter()
                .filter(|(days, _)| days.contains(&day))
                .map(|(_, sum)| sum)
                .sum()
        };
        sums.iter()
            .map(|(days, _)| on(segment.from.max(*days.start()).min(segment.to)))
            .max()
            .unwrap_or(ZERO)
    }

    fn index(&self, treaty: &TreatyTerms) -> usize {
        self.treaties
            .iter()
            .position(|other| other.treaty == treaty.treaty)
            .unwrap()
    }
}

fn rank(treaty: &TreatyTerms) -> (bool, u32) {
    (treaty.kind == Kind::StopLoss, treaty.priority)
}

fn within(treaty: &TreatyTerms, date: NaiveDate) -> bool {
    (treaty.from..=treaty.to).contains(&date)
}

fn answers(treaty: &TreatyTerms, segment: &Segment, loss_date: NaiveDate) -> bool {
    within(
        treaty,
        if treaty.basis == Basis::RisksAttaching {
            segment.year_start
        } else {
            loss_date
        },
    )
}

fn touches(treaty: &TreatyTerms, segment: &Segment) -> bool {
    within(treaty, segment.year_start)
        || answers(treaty, segment, treaty.from.clamp(segment.from, segment.to))
}

fn matches(rule: &Rule, policy: &PolicyFacts, peril: Option<&String>) -> bool {
    rule.0.iter().all(|(key, value)| match key.as_str() {
        "line" => policy.line == *value,
        "policy" => policy.policy.as_str() == value,
        "peril" => peril == Some(value),
        _ => policy.attributes.get(key) == Some(value),
    })
}

fn holds(treaty: &TreatyTerms, policy: &PolicyFacts) -> bool {
    (treaty.scope.is_empty() || treaty.scope.iter().any(|rule| matches(rule, policy, None)))
        && !treaty
            .exclusions
            .iter()
            .any(|rule| matches(rule, policy, None))
        && exchange_rate(treaty, policy.currency).is_some()
}

fn risk(treaty: &TreatyTerms, policy: &PolicyFacts) -> String {
    match treaty.risk_keys.first() {
        Some(key) => policy.attributes[key].clone(),
        None => policy.risk.clone().unwrap_or(policy.policy.to_string()),
    }
}

fn exchange_rate(treaty: &TreatyTerms, currency: Currency) -> Option<Decimal> {
    if currency == treaty.currency {
        return Some(Decimal::ONE);
    }
    treaty
        .exchange_rates
        .get(&currency)
        .map(|rate| rate.value())
}

fn convert(treaty: &TreatyTerms, currency: Currency, amount: Decimal) -> Decimal {
    treaty
        .currency
        .round(amount * exchange_rate(treaty, currency).unwrap())
        .value()
}

fn placed(treaty: &TreatyTerms) -> Decimal {
    treaty.panel.iter().map(|member| member.share.value()).sum()
}

fn placed_share(taken: &Taken, currency: Currency, amount: Decimal) -> Decimal {
    let Share { part, whole } = taken.share;
    if taken.treaty.kind.is_proportional() {
        ratio(currency, amount, part * placed(taken.treaty), whole)
    } else {
        ZERO
    }
}

fn ratio(currency: Currency, amount: Decimal, part: Decimal, whole: Decimal) -> Decimal {
    if whole.is_zero() {
        ZERO
    } else {
        currency.round(amount * part / whole).value()
    }
}

fn layer(amount: Decimal, attachment: Decimal, limit: Decimal) -> Decimal {
    (amount - attachment).max(ZERO).min(limit)
}

fn cut_back(currency: Currency, whole: Decimal, parts: Vec<Decimal>) -> Vec<Decimal> {
    if parts.len() < 2 || parts.iter().sum::<Decimal>().abs() <= whole.abs() {
        return parts;
    }
    let weights: Vec<_> = parts.into_iter().enumerate().collect();
    currency
        .split(Amount::new(whole), &weights)
        .into_iter()
        .map(Amount::value)
        .collect()
}

fn book(held: &mut Held, treaty: &TreatyTerms, currency: Currency, amounts: Amounts) {
    let weights: Vec<_> = treaty
        .panel
        .iter()
        .map(|member| (&member.reinsurer, member.share.value()))
        .collect();
    for (i, (reinsurer, _)) in weights.iter().enumerate() {
        let key = Holder {
            treaty: treaty.treaty.to_string(),
            reinsurer: reinsurer.to_string(),
            currency,
        };
        *held.entry(key).or_default() += amounts.map(|amount| currency.split(amount, &weights)[i]);
    }
}
