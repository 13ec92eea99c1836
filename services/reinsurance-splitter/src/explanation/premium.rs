//! The working of a layer's premium, and of the terms that are rates of its subject premium.

use super::words::{self, money};
use crate::as_at::AsAt;
use crate::tables::treaty::Totals;
use crate::treaty_version::Treaty;

/// How the subject premium comes about, where that is not simply the premium of the policies.
pub(super) fn subject_premium_line(
    as_at: &AsAt,
    treaty: &Treaty,
    totals: &Totals,
) -> Option<String> {
    if treaty.subject_weights.is_empty() && !treaty.subject_net_of_inuring {
        return None;
    }
    let money = |amount| money(treaty.currency, amount);
    let of_policies = *as_at.read(&totals.subject_premium);
    let mut line = format!("Subject premium: {} from the policies", money(of_policies));
    if !treaty.subject_weights.is_empty() {
        line += " at their weights";
    }
    if treaty.subject_net_of_inuring {
        let net = totals.net_subject_premium(as_at);
        line += &format!(
            ", less {} for inuring layers: {}",
            money(of_policies - net),
            money(net)
        );
    }
    Some(line + ".")
}

/// The premium for 100% of the panel.
pub(super) fn premium_line(as_at: &AsAt, treaty: &Treaty, totals: &Totals) -> String {
    let money = |amount| money(treaty.currency, amount);
    let premium = money(totals.cost(as_at, treaty).premium);
    let subject = money(totals.net_subject_premium(as_at));
    let least = treaty
        .minimum_premium
        .map(|least| format!(", but at least {}", money(least)))
        .unwrap_or_default();
    if let Some(terms) = &treaty.loss_rated {
        return format!(
            "Premium: {} of the layer's incurred losses {}, between {} and {} of the subject \
             premium {subject}{least}: {premium}.",
            terms.loading.percent(),
            money(totals.rated_losses(as_at, treaty)),
            terms.minimum_rate.percent(),
            terms.maximum_rate.percent()
        );
    }
    match treaty.premium_rate {
        Some(rate) => format!(
            "Premium: {} of the subject premium {subject}{least}: {premium}.",
            rate.percent()
        ),
        None => format!("Premium: {premium} flat; the subject premium is {subject}."),
    }
}

/// The commission on that premium.
pub(super) fn commission_line(as_at: &AsAt, treaty: &Treaty, totals: &Totals) -> Option<String> {
    let rate = treaty.commission?;
    let cost = totals.cost(as_at, treaty);
    Some(format!(
        "Commission: {} of the premium {}: {}.",
        rate.percent(),
        money(treaty.currency, cost.premium),
        money(treaty.currency, cost.commission)
    ))
}

/// What the ratios or aggregate rates come to, unless they are a stop loss's and stand alone.
pub(super) fn ratio_line(as_at: &AsAt, treaty: &Treaty, totals: &Totals) -> Option<String> {
    if !has_bounded_ratios(treaty) {
        return None;
    }
    let premium = totals.premium_for_ratios(as_at, treaty);
    let layer = if treaty.is_by_claim() {
        treaty.aggregate_layer(premium)?
    } else {
        treaty.stop_loss_layer(premium)
    };
    let has_ended = totals
        .estimate_ended
        .is_some_and(|month| month <= as_at.month);
    if !has_ended {
        as_at.expect_change(totals.estimate_ended);
    }
    let premium = money(treaty.currency, premium);
    let basis = match treaty.estimate_ends() {
        Some(day) if !has_ended => {
            format!("the estimated premium {premium}, which holds until {day},")
        }
        _ => format!("the subject premium {premium}"),
    };
    Some(format!(
        "On {basis} the period's cover is {}.",
        words::layer(treaty.currency, layer)
    ))
}

/// Whether the treaty has a rated aggregate, or ratios with an estimate, a minimum or a cap.
pub(super) fn has_bounded_ratios(treaty: &Treaty) -> bool {
    treaty.has_rated_aggregate()
        || treaty.estimated_premium.is_some()
        || treaty.minimum_aggregate_limit.is_some()
        || (treaty.attachment_ratio.is_some() && treaty.aggregate_deductible.is_some())
        || (treaty.exhaustion_ratio.is_some() && treaty.aggregate_limit.is_some())
}
