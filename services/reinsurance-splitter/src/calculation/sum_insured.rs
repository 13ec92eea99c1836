//! Taking a sum insured through the programme, priority by priority.

use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_service::Result;

use super::cover::Cover;
use super::treaty_share::{Taking, levels};
use crate::as_at::AsAt;
use crate::facts::Segment;
use crate::life::shares::take_shares;
use crate::loss::cut_back;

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
        take_shares(as_at, segment, &mut takings, unbooked)?;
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
