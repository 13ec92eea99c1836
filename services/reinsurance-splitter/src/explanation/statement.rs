//! The working that a statement shows beside a layer's premium, commission and losses.

use cedent_contract::LayerWorking;
use cedent_service::Result;

use super::premium::{
    commission_line, has_bounded_ratios, premium_line, ratio_line, subject_premium_line,
};
use super::valuation::valuation_terms;
use crate::as_at::AsAt;
use crate::tables::treaty::Totals;
use crate::tables::valuation_date::no_later_than_today;
use crate::terms::definition::Form;
use crate::treaty_version::Treaty;

/// Whether the treaty has a term whose result a reinsurer cannot tell from the statement's lines.
pub(crate) fn has_working(treaty: &Treaty) -> bool {
    has_premium_working(treaty)
        || has_commission_working(treaty)
        || has_bounded_ratios(treaty)
        || treaty.index_clause.is_some()
        || treaty.exchange.is_some()
}

fn has_premium_working(treaty: &Treaty) -> bool {
    treaty.loss_rated.is_some()
        || treaty.subject_net_of_inuring
        || !treaty.subject_weights.is_empty()
}

fn has_commission_working(treaty: &Treaty) -> bool {
    treaty.commission.is_some() && !treaty.kind.is_proportional() && treaty.form == Form::Obligatory
}

/// The working at one month's end.
pub(crate) fn layer_working(
    as_at: &AsAt,
    treaty: &Treaty,
    totals: &Totals,
) -> Result<LayerWorking> {
    let to_date = |lines: Vec<String>| format!("To date, for 100%. {}", lines.join(" "));
    let mut working = LayerWorking::default();
    if has_premium_working(treaty) {
        let mut lines = Vec::from_iter(subject_premium_line(as_at, treaty, totals));
        lines.push(premium_line(as_at, treaty, totals));
        working.premium = Some(to_date(lines));
    }
    if has_commission_working(treaty) {
        working.commission = commission_line(as_at, treaty, totals).map(|line| to_date(vec![line]));
    }
    let mut losses = valuation_terms(treaty);
    losses.extend(index_line(as_at, treaty)?);
    losses.extend(ratio_line(as_at, treaty, totals));
    if !losses.is_empty() {
        working.losses = Some(losses.join(" "));
    }
    Ok(working)
}

fn index_line(as_at: &AsAt, treaty: &Treaty) -> Result<Option<String>> {
    let Some(clause) = &treaty.index_clause else {
        return Ok(None);
    };
    as_at.expect_change(clause.next_change(as_at.month));
    let index = match as_at.month.last_day() {
        Some(day) => clause.value_on(no_later_than_today(as_at.state, day)?),
        None => clause.base,
    };
    Ok(Some(format!("The index is {index} at the period's end.")))
}
