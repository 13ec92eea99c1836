//! Which treaties hold a policy, and in what share.

use cedent_desk::{Result, State};
use cedent_money::{Amount, Decimal, Rate};

use crate::events::GapReason;
use crate::facts::{Policy, Segment};
use crate::loss::{Share, cut_back};
use crate::placement::{self, Signed};
use crate::programme::Programme;
use crate::rows::{self, RISKS};
use crate::terms::{Form, Kind};
use crate::treaty::Treaty;

/// A treaty as it holds one policy.
pub(crate) struct Cover<'a> {
    pub treaty: &'a Treaty,
    /// The share that the policy's scope rule states.
    pub stated_share: Option<Rate>,
    pub exchange_rate: Rate,
    /// Who has taken this risk, where that is not simply the panel.
    pub signed: Option<Vec<Signed>>,
    pub placed: Rate,
}

#[derive(Default)]
pub(crate) struct Covers<'a> {
    /// In the order that they apply.
    pub held: Vec<Cover<'a>>,
    /// The treaties that have the policy in scope but cannot take it.
    pub failed: Vec<(&'a Treaty, GapReason)>,
    /// The treaties that the policy must be offered to.
    pub must_offer: Vec<&'a Treaty>,
}

pub(crate) fn covers<'a>(
    state: &State,
    programme: &'a Programme,
    policy: &Policy,
    relevant: impl Fn(&Treaty) -> bool,
) -> Result<Covers<'a>> {
    let mut covers = Covers::default();
    for treaty in programme.for_policy(&policy.id, relevant) {
        let Some(stated_share) = treaty.admits(policy) else { continue };
        let signed = placement::signed_lines(state, treaty, &policy.id)?;
        let placed = signed.as_ref().map_or_else(|| treaty.placed(), |lines| lines.iter().map(|it| it.share).sum());
        if treaty.form == Form::MustOffer {
            covers.must_offer.push(treaty);
        }
        if placed.is_zero() {
            continue;
        }
        match treaty.exchange_rate(policy.currency) {
            None => covers.failed.push((treaty, GapReason::NoExchangeRate)),
            Some(_)
                if treaty.kind == Kind::Surplus && stated_share.is_none() && treaty.retention_for(policy).is_none() =>
            {
                covers.failed.push((treaty, GapReason::NoRetention));
            }
            Some(exchange_rate) => covers.held.push(Cover { treaty, stated_share, exchange_rate, signed, placed }),
        }
    }
    Ok(covers)
}

impl Cover<'_> {
    /// The amount in the treaty's currency.
    pub fn convert(&self, amount: Amount) -> Amount {
        if self.exchange_rate == Rate::ONE && amount.value().scale() <= self.treaty.currency.minor_digits() {
            return amount;
        }
        self.treaty.currency.share_of(amount, self.exchange_rate)
    }

    /// The share of a risk of this size, and the largest risk that the treaty has room for.
    fn share_of_risk(&self, policy: &Policy, size: Decimal) -> (Share, Option<Decimal>) {
        let treaty = self.treaty;
        let cap = treaty.max_cession.map(Amount::value);
        let retention = treaty.retention_for(policy).filter(|_| self.stated_share.is_none());
        let Some(retention) = retention.map(Amount::value) else {
            let share = self.stated_share.or(treaty.share).unwrap_or(Rate::ONE);
            let capped = cap.filter(|cap| size * share.value() > *cap).map(|part| Share { part, whole: size });
            return (capped.unwrap_or(share.into()), cap.and_then(|cap| cap.checked_div(share.value())));
        };
        let start = retention * (Decimal::ONE + treaty.above_lines.unwrap_or_default().value());
        let room = retention * treaty.lines.unwrap_or_default().value();
        let quota = treaty.quota.unwrap_or_default().value();
        let part = (size - start).clamp(Decimal::ZERO, room) + quota * size.min(retention);
        let room = cap.map_or(room, |cap| room.min((cap - quota * retention).max(Decimal::ZERO)));
        let share = Share { part: cap.map_or(part, |cap| part.min(cap)), whole: size };
        (if size.is_zero() { Rate::new(quota).into() } else { share }, Some(start + room))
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
}

/// Takes a segment's sum insured through the covers. `unbooked` is for a risk that is not in the book yet.
pub(crate) fn takings<'c>(
    state: &State,
    policy: &Policy,
    segment: &Segment,
    covers: impl Iterator<Item = &'c Cover<'c>>,
    unbooked: bool,
) -> Result<Vec<Taking<'c>>> {
    let untaken = |cover| {
        let (seen, share) = (Amount::ZERO, Rate::ZERO.into());
        Taking { cover, seen, size: Decimal::ZERO, share, ceded: Amount::ZERO, capacity: None, cut_back: false }
    };
    let mut takings: Vec<_> = covers.map(untaken).collect();
    let mut left = segment.sum_insured;
    for level in levels(&mut takings, |taking| taking.cover) {
        for taking in level.iter_mut() {
            let (cover, treaty) = (taking.cover, taking.cover.treaty);
            (taking.seen, taking.size) = (left, left.value() * cover.exchange_rate.value());
            if treaty.shared_retention && treaty.touches(segment) {
                let risk = state.get(&RISKS, &(treaty.treaty.clone(), treaty.risk_of(policy)))?.unwrap_or_default();
                let booked = rows::peak(&risk, segment.from, segment.to).value();
                taking.size = if unbooked { booked + taking.size } else { booked.max(cover.convert(left).value()) };
            }
            (taking.share, taking.capacity) = cover.share_of_risk(policy, taking.size);
            if treaty.kind.is_proportional() {
                taking.ceded = taking.share.times(cover.placed).of(left, policy.currency);
            }
        }
        let cut = cut_back(policy.currency, left, level, |taking| &mut taking.ceded);
        for taking in level {
            taking.cut_back = cut && !taking.ceded.is_zero();
            left -= taking.ceded;
        }
    }
    Ok(takings)
}

/// The items priority by priority.
pub(crate) fn levels<'c, T>(items: &mut [T], cover: fn(&T) -> &'c Cover<'c>) -> impl Iterator<Item = &mut [T]> {
    items.chunk_by_mut(move |a, b| cover(a).treaty.rank() == cover(b).treaty.rank())
}
