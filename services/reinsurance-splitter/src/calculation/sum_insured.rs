//! Taking a sum insured through the programme, priority by priority.

use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_service::Result;

use super::cover::Cover;
use super::treaty_share::{TreatyShare, by_priority};
use crate::as_at::AsAt;
use crate::facts::Segment;
use crate::life::shares::take_shares;
use crate::loss::cut_back;

/// Takes a segment's sum insured through the covers. `unbooked` is for a risk that is not in the
/// book yet.
pub(crate) fn treaty_shares<'c>(
    as_at: &AsAt,
    currency: Currency,
    segment: &Segment,
    covers: impl Iterator<Item = &'c Cover<'c>>,
    unbooked: bool,
) -> Result<Vec<TreatyShare<'c>>> {
    let unmeasured = |cover| TreatyShare {
        cover,
        seen: Amount::ZERO,
        size: Decimal::ZERO,
        share: Rate::ZERO.into(),
        ceded: Amount::ZERO,
        capacity: None,
        cut_back: false,
        risk_cover: None,
    };
    let mut treaty_shares: Vec<_> = covers.map(unmeasured).collect();
    if segment.life.is_some() {
        take_shares(as_at, segment, &mut treaty_shares, unbooked)?;
        return Ok(treaty_shares);
    }
    let mut left = segment.sum_insured;
    for priority in by_priority(&mut treaty_shares, |treaty_share| treaty_share.cover) {
        for treaty_share in priority.iter_mut() {
            treaty_share.measure(as_at, segment, left, unbooked)?;
            if treaty_share.cover.treaty.kind.is_proportional() {
                treaty_share.ceded = treaty_share.placed_share().of(left, currency);
            }
        }
        let cut = cut_back(currency, left, priority, |treaty_share| {
            &mut treaty_share.ceded
        });
        for treaty_share in priority {
            treaty_share.cut_back = cut && !treaty_share.ceded.is_zero();
            left -= treaty_share.ceded;
        }
    }
    Ok(treaty_shares)
}
