//! The sliding scale of commission.

use cedent_contract::ScalePoint;
use cedent_money::{Amount, Currency, Decimal, Rate};

use crate::results::experience::{Due, Experience, show};

/// The commission on top of the provisional one; negative when some goes back.
///
/// A cover for common account lowers both sides of the loss ratio. But commission is allowed on the
/// premium before its cost, as the provisional one was.
///
/// ```text
/// due = scale(losses / premium) × (premium + cost of the cover) − provisional commission
/// ```
pub(crate) fn adjustment(
    scale: &[ScalePoint],
    currency: Currency,
    experience: &Experience,
    losses: Amount,
) -> Due {
    let premium = experience.premium;
    if !premium.is_positive() {
        return Due::nothing();
    }
    let ratio = losses.value().checked_div(premium.value());
    let Some((ratio, rate)) = ratio.and_then(|ratio| Some((ratio, rate_at(scale, ratio)?))) else {
        return Due::nothing();
    };
    let cost = experience.common_account_cost;
    let mut working = format!(
        "{} of {} at a loss ratio of {}, less {} provisional",
        rate.percent(),
        show(currency, premium + cost),
        Rate::new(ratio).percent(),
        show(currency, experience.commission)
    );
    if !cost.is_zero() {
        let cost = show(currency, cost);
        working += &format!("; the ratio is on the premium less {cost} for common account");
    }
    Due {
        amount: currency.share_of(premium + cost, rate) - experience.commission,
        working,
    }
}

/// The losses that the scale cannot answer for, and so a renewal may take over: a debit above its
/// last point, or a credit short of its first.
///
/// ```text
/// losses − clamp(losses, first point × premium, last point × premium)
/// ```
pub(crate) fn beyond(
    scale: &[ScalePoint],
    currency: Currency,
    premium: Amount,
    losses: Amount,
) -> Amount {
    let [first, .., last] = scale else {
        return Amount::ZERO;
    };
    let at = |point: &ScalePoint| currency.share_of(premium.max(Amount::ZERO), point.loss_ratio);
    losses - losses.max(at(first)).min(at(last))
}

/// The commission at a loss ratio: in a straight line between points, and flat beyond the ends.
pub(crate) fn rate_at(scale: &[ScalePoint], loss_ratio: Decimal) -> Option<Rate> {
    let below = scale
        .iter()
        .rfind(|point| point.loss_ratio.value() <= loss_ratio);
    let above = scale
        .iter()
        .find(|point| point.loss_ratio.value() > loss_ratio);
    let (Some(below), Some(above)) = (below, above) else {
        return below.or(above).map(|point| point.commission);
    };
    let along = (loss_ratio - below.loss_ratio.value())
        .checked_div((above.loss_ratio - below.loss_ratio).value())?;
    Some(below.commission + (above.commission - below.commission) * Rate::new(along))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commission_slides_between_the_points_and_stops_at_the_ends() {
        let scale: Vec<ScalePoint> = serde_json::from_str(
            r#"[{"loss_ratio": "50%", "commission": "35%"},
                {"loss_ratio": "70%", "commission": "25%"},
                {"loss_ratio": "90%", "commission": "20%"}]"#,
        )
        .unwrap();
        for (ratio, rate) in [
            ("0", "35%"),
            ("0.5", "35%"),
            ("0.6", "30%"),
            ("0.7", "25%"),
            ("0.74", "24%"),
            ("3", "20%"),
        ] {
            assert_eq!(
                rate_at(&scale, ratio.parse().unwrap()).unwrap().percent(),
                rate
            );
        }
    }
}
