//! Which treaties hold a policy, and in what share.

use cedent_contract::fold_name;
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_service::{Result, State};
use chrono::NaiveDate;

use crate::as_at::AsAt;
use crate::events::GapReason;
use crate::facts::{Segment, Stretch};
use crate::life::{self, RiskCover};
use crate::loss::{Share, cut_back};
use crate::placement::{self, Signed};
use crate::programme::Programme;
use crate::rows::{self, OLD_RISK_NAMES, RISKS};
use crate::terms::{Form, Kind};
use crate::treaty::Treaty;

/// A treaty as it holds one stretch of a policy.
#[derive(Clone)]
pub(crate) struct Cover<'a> {
    pub treaty: &'a Treaty,
    pub stretch: Stretch<'a>,
    /// The share that the policy's scope rule states.
    pub stated_share: Option<Rate>,
    pub exchange_rate: Rate,
    /// Who has taken this risk, where that is not simply the panel.
    pub signed: Option<Vec<Signed>>,
    pub placed: Rate,
    /// For a life policy, the other years' treaties that may hold earlier or later policies on the life.
    pub other_years: Vec<&'a Treaty>,
}

#[derive(Default)]
pub(crate) struct Covers<'a> {
    /// Stretch by stretch, in the order that they apply.
    pub held: Vec<Cover<'a>>,
    /// The treaties that have the policy in scope but cannot take it.
    pub failed: Vec<FailedCover<'a>>,
    /// The treaties that the policy must be offered to.
    pub must_offer: Vec<&'a Treaty>,
}

pub(crate) struct FailedCover<'a> {
    pub treaty: &'a Treaty,
    pub stretch: Stretch<'a>,
    pub reason: GapReason,
}

/// The `relevant` treaties that have these stretches of a policy in scope.
pub(crate) fn covers<'a>(
    state: &State,
    programme: &'a Programme,
    stretches: impl IntoIterator<Item = Stretch<'a>>,
    relevant: impl Fn(&Treaty, Stretch) -> bool,
) -> Result<Covers<'a>> {
    let mut covers = Covers::default();
    for stretch in stretches {
        for treaty in programme.for_policy(&stretch.policy.id, |treaty| relevant(treaty, stretch)) {
            covers.add(state, programme, treaty, stretch)?;
        }
    }
    Ok(covers)
}

impl<'a> Covers<'a> {
    /// Each treaty once, as it holds the first stretch that it has in scope.
    pub fn first_of_each_treaty(&self) -> impl Iterator<Item = &Cover<'a>> {
        let held = self.held.iter().enumerate();
        let first = held.filter(|(index, it)| {
            self.held[..*index]
                .iter()
                .all(|other| other.treaty.treaty != it.treaty.treaty)
        });
        first.map(|(_, cover)| cover)
    }

    fn add(
        &mut self,
        state: &State,
        programme: &'a Programme,
        treaty: &'a Treaty,
        stretch: Stretch<'a>,
    ) -> Result<()> {
        let stretch = if treaty.holds_to_its_end(&stretch.segments[0]) {
            stretch.as_issued()
        } else {
            stretch
        };
        let Some(stated_share) = treaty.admits(stretch) else {
            return Ok(());
        };
        let signed = placement::signed_lines(state, treaty, &stretch.policy.id)?;
        let placed = signed.as_ref().map_or_else(
            || treaty.placed(),
            |lines| lines.iter().map(|it| it.share).sum(),
        );
        if treaty.form == Form::MustOffer {
            self.must_offer.push(treaty);
        }
        if placed.is_zero() {
            return Ok(());
        }
        if treaty.is_on_risk_premium() && life::stands_as_in_edition_1(state, stretch.policy)? {
            self.failed.push(FailedCover {
                treaty,
                stretch,
                reason: GapReason::NeedsRework,
            });
            return Ok(());
        }
        let lacks_retention = treaty.kind == Kind::Surplus
            && stated_share.is_none()
            && treaty.retention_for(stretch).is_none();
        match treaty.exchange_rate(stretch.policy.currency) {
            None => self.failed.push(FailedCover {
                treaty,
                stretch,
                reason: GapReason::NoExchangeRate,
            }),
            Some(_) if lacks_retention => {
                self.failed.push(FailedCover {
                    treaty,
                    stretch,
                    reason: GapReason::NoRetention,
                });
            }
            Some(exchange_rate) => {
                let other_years = if stretch.policy.is_life() {
                    programme.sharing_lives_with(treaty)
                } else {
                    Vec::new()
                };
                self.held.push(Cover {
                    treaty,
                    stretch,
                    stated_share,
                    exchange_rate,
                    signed,
                    placed,
                    other_years,
                });
            }
        }
        Ok(())
    }
}

/// The name of the risk that a policy belongs to under a treaty.
pub(crate) fn risk_name(state: &State, treaty: &Treaty, stretch: Stretch) -> Result<String> {
    let own_id = || stretch.policy.id.to_string();
    if treaty.risk_keys.is_empty() {
        return Ok(stretch.risk().map_or_else(own_id, str::to_owned));
    }
    let Some(name) = keyed_risk_name(treaty, stretch) else {
        return Ok(own_id());
    };
    if stretch.rules.is_first() {
        return Ok(name);
    }
    Ok(state.get(&OLD_RISK_NAMES, &name)?.unwrap_or(name))
}

/// The values of the treaty's `risk_keys`, written as `["main street", "7"]`; none if the policy lacks one.
pub(crate) fn keyed_risk_name(treaty: &Treaty, stretch: Stretch) -> Option<String> {
    let value_of = |key: &String| {
        let value = stretch.fact(key)?;
        let is_exact = stretch.rules.is_first() || Stretch::ID_KEYS.contains(&key.as_str());
        Some(if is_exact {
            value.to_owned()
        } else {
            fold_name(value)
        })
    };
    let values: Vec<String> = treaty
        .risk_keys
        .iter()
        .map(value_of)
        .collect::<Option<_>>()?;
    Some(format!("{values:?}"))
}

impl Cover<'_> {
    /// The amount in the treaty's currency.
    pub fn convert(&self, amount: Amount) -> Amount {
        self.treaty.convert(amount, self.exchange_rate)
    }

    /// The most that the policies which share this one's retention are insured for between two days.
    pub fn peak_of_risk(&self, as_at: &AsAt, from: NaiveDate, to: NaiveDate) -> Result<Decimal> {
        let risk = risk_name(as_at.state, self.treaty, self.stretch)?;
        let sums = as_at
            .state
            .get(&RISKS, &(self.treaty.treaty.clone(), risk.clone()))?
            .unwrap_or_default();
        if self.other_years.is_empty() {
            return Ok(rows::peak(as_at.read(&sums), from, to).value());
        }
        let mut in_all_years = as_at.read(&sums).clone();
        for treaty in &self.other_years {
            let sums = as_at
                .state
                .get(&RISKS, &(treaty.treaty.clone(), risk.clone()))?
                .unwrap_or_default();
            as_at
                .read(&sums)
                .iter()
                .for_each(|(date, change)| *in_all_years.entry(*date).or_default() += *change);
        }
        Ok(rows::peak(&in_all_years, from, to).value())
    }

    /// The share of a risk of this size, and the largest risk that the treaty has room for.
    pub fn share_of_risk(&self, size: Decimal) -> (Share, Option<Decimal>) {
        let treaty = self.treaty;
        let cap = treaty.max_cession.map(Amount::value);
        let retention = treaty
            .retention_for(self.stretch)
            .filter(|_| self.stated_share.is_none());
        let Some(retention) = retention.map(Amount::value) else {
            let share = self.stated_share.or(treaty.share).unwrap_or(Rate::ONE);
            let capped = cap
                .filter(|cap| size * share.value() > *cap)
                .map(|part| Share { part, whole: size });
            return (
                capped.unwrap_or(share.into()),
                cap.and_then(|cap| cap.checked_div(share.value())),
            );
        };
        let start = retention * (Decimal::ONE + treaty.above_lines.unwrap_or_default().value());
        let room = retention * treaty.lines.unwrap_or_default().value();
        let quota = treaty.quota.unwrap_or_default().value();
        let part = (size - start).clamp(Decimal::ZERO, room) + quota * size.min(retention);
        let room = cap.map_or(room, |cap| {
            room.min((cap - quota * retention).max(Decimal::ZERO))
        });
        let share = Share {
            part: cap.map_or(part, |cap| part.min(cap)),
            whole: size,
        };
        (
            if size.is_zero() {
                Rate::new(quota).into()
            } else {
                share
            },
            Some(start + room),
        )
    }
}

/// One treaty's share of one segment.
#[derive(Clone)]
pub(crate) struct Taking<'c> {
    pub cover: &'c Cover<'c>,
    /// The sum insured that earlier priorities leave.
    pub seen: Amount,
    /// The sum that the share is measured on, in the treaty's currency: that of the whole risk under a shared retention.
    pub size: Decimal,
    /// For 100% of the panel.
    pub share: Share,
    /// The sum insured that the reinsurers take.
    pub ceded: Amount,
    /// The largest `size` that the treaty has room for.
    pub capacity: Option<Decimal>,
    pub cut_back: bool,
    /// For a life policy under a treaty on risk premium.
    pub risk_cover: Option<RiskCover>,
}

impl Taking<'_> {
    /// Works out the share of a segment of which earlier priorities leave the sum `seen`.
    pub fn measure(
        &mut self,
        as_at: &AsAt,
        segment: &Segment,
        seen: Amount,
        unbooked: bool,
    ) -> Result<()> {
        let cover = self.cover;
        self.seen = seen;
        self.size = seen.value() * cover.exchange_rate.value();
        if cover.treaty.shared_retention && cover.treaty.touches(segment) {
            let booked = cover.peak_of_risk(as_at, segment.from, segment.to)?;
            self.size = if unbooked {
                booked + self.size
            } else {
                booked.max(cover.convert(seen).value())
            };
        }
        (self.share, self.capacity) = cover.share_of_risk(self.size);
        Ok(())
    }

    /// The share that the reinsurers have signed for.
    pub fn placed_share(&self) -> Share {
        self.share.times(self.cover.placed)
    }
}

/// Takes a segment's sum insured through the covers. `unbooked` is for a risk that is not in the book yet.
pub(crate) fn takings<'c>(
    as_at: &AsAt,
    currency: Currency,
    segment: &Segment,
    covers: impl Iterator<Item = &'c Cover<'c>>,
    unbooked: bool,
) -> Result<Vec<Taking<'c>>> {
    let untaken = |cover| Taking {
        cover,
        seen: Amount::ZERO,
        size: Decimal::ZERO,
        share: Rate::ZERO.into(),
        ceded: Amount::ZERO,
        capacity: None,
        cut_back: false,
        risk_cover: None,
    };
    let mut takings: Vec<_> = covers.map(untaken).collect();
    if segment.life.is_some() {
        life::take_shares(as_at, segment, &mut takings, unbooked)?;
        return Ok(takings);
    }
    let mut left = segment.sum_insured;
    for level in levels(&mut takings, |taking| taking.cover) {
        for taking in level.iter_mut() {
            taking.measure(as_at, segment, left, unbooked)?;
            if taking.cover.treaty.kind.is_proportional() {
                taking.ceded = taking.placed_share().of(left, currency);
            }
        }
        let cut = cut_back(currency, left, level, |taking| &mut taking.ceded);
        for taking in level {
            taking.cut_back = cut && !taking.ceded.is_zero();
            left -= taking.ceded;
        }
    }
    Ok(takings)
}

/// The items priority by priority.
pub(crate) fn levels<'c, T>(
    items: &mut [T],
    cover: fn(&T) -> &'c Cover<'c>,
) -> impl Iterator<Item = &mut [T]> {
    items.chunk_by_mut(move |a, b| cover(a).treaty.rank() == cover(b).treaty.rank())
}
