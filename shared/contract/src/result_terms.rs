//! The account terms that depend on how a treaty turns out, and when they are refused.

use cedent_money::Rate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Code, Faults};

/// A loss ratio of 1,000%.
pub(crate) const MOST_LOSS_RATIO: i64 = 10;
const CORRIDOR_BANDS: usize = 20;
const IBNR_YEARS: usize = 50;

/// The premium that a treaty's result is measured on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ResultBasis {
    /// All the premium that has been ceded.
    Written,
    /// The part of it whose cover has run by the end of the period.
    Earned,
}

/// A band of loss ratios in which we take back part of the ceded losses.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CorridorBand {
    /// The loss ratio at which it starts.
    pub from: Rate,
    /// The loss ratio at which it ends.
    pub to: Rate,
    /// Our share of the losses in the band.
    pub share: Rate,
}

pub(crate) fn check_corridor(bands: &[CorridorBand], faults: &mut Faults) {
    faults.at_most("accounts.loss_corridor", bands.len(), CORRIDOR_BANDS);
    let most = Rate::from(MOST_LOSS_RATIO);
    for (i, band) in bands.iter().enumerate() {
        let field = |name| format!("accounts.loss_corridor[{i}].{name}");
        let CorridorBand { from, to, share } = *band;
        faults.range(field("from"), from, Rate::ZERO, most);
        faults.range(field("to"), to, Rate::ZERO, most);
        faults.share(field("share"), share);
        if to <= from {
            let message = format_args!("{to} must be above the band's `from`, {from}");
            faults.add(Code::OutOfRange, field("to"), message);
        }
        if let Some(before) = bands[..i].last()
            && from < before.to
        {
            let end = before.to;
            let message = format_args!("{from} must be at least {end}, where the band before ends");
            faults.add(Code::OutOfRange, field("from"), message);
        }
    }
}

pub(crate) fn check_cap(cap: Rate, faults: &mut Faults) {
    let field = "accounts.loss_ratio_cap";
    faults.range(field, cap, Rate::ZERO, Rate::from(MOST_LOSS_RATIO));
    if cap.is_zero() {
        let message = "0 would recover nothing; it must be above 0";
        faults.add(Code::OutOfRange, field, message);
    }
}

pub(crate) fn check_ibnr(rates: &[Rate], faults: &mut Faults) {
    faults.at_most("accounts.ibnr", rates.len(), IBNR_YEARS);
    for (i, rate) in rates.iter().enumerate() {
        faults.share(format_args!("accounts.ibnr[{i}]"), *rate);
    }
}
