//! The working of what a treaty holds as a whole: premium, reinstatements, a stop loss, and common
//! account.

use cedent_money::Rate;
use cedent_service::Result;

use super::premium::{commission_line, premium_line, ratio_line, subject_premium_line};
use super::valuation::valuation_terms;
use super::words::{self, money};
use crate::as_at::AsAt;
use crate::calculation::stop_loss::{StopLoss, stop_loss_of};
use crate::calculation::subject_premium::InuringLayer;
use crate::programme::Programme;
use crate::tables::treaty::stored_totals;
use crate::terms::definition::Form;
use crate::treaty_version::Treaty;

/// The arithmetic of what a treaty holds as a whole.
pub(crate) fn treaty_working(
    as_at: &AsAt,
    programme: &Programme,
    treaty: &Treaty,
) -> Result<Vec<String>> {
    let totals = stored_totals(as_at.state, &treaty.treaty)?;
    let currency = treaty.currency;
    let money = |amount| money(currency, amount);
    let in_words = |loss| words::loss(currency, loss);
    let cost = totals.cost(as_at, treaty);
    let mut lines = Vec::new();
    if treaty.kind.is_proportional() {
        return common_account_lines(as_at, programme, treaty);
    }
    if treaty.form != Form::Obligatory {
        return Ok(vec!["The premium is booked risk by risk.".to_owned()]);
    }
    lines.extend(subject_premium_line(as_at, treaty, &totals));
    for (id, in_common) in &totals.inured_by {
        let layer = InuringLayer {
            treaty: programme.get(id)?,
            totals: &stored_totals(as_at.state, id)?,
            in_common,
        };
        let premium = money(layer.premium(as_at, programme, treaty)?);
        lines.push(format!(
            "Inuring: {id} costs {premium} on this treaty's business."
        ));
    }
    lines.push(premium_line(as_at, treaty, &totals));
    lines.extend(commission_line(as_at, treaty, &totals));
    lines.extend(ratio_line(as_at, treaty, &totals));
    lines.extend(valuation_terms(treaty));
    if let Some(layer) = treaty.reinstated_layer()
        && !cost.reinstatement_premium.is_zero()
    {
        let time = if treaty.reinstatements_pro_rata_time {
            " and for the time left"
        } else {
            ""
        };
        let restored = format!(
            "{} restored (at each reinstatement's rate{time})",
            money(*as_at.read(&totals.restored))
        );
        let premium = money(cost.premium);
        let due = money(cost.reinstatement_premium);
        lines.push(format!(
            "Reinstatement premium: {premium} × {restored} / {} = {due}.",
            money(layer)
        ));
    }
    if let Some(layer) = treaty.reinstated_layer()
        && !cost.accrued_reinstatement_premium.is_zero()
    {
        lines.push(format!(
            "Accrued on reserves, and billed as they are paid: {} × {} to restore / {} = {}.",
            money(cost.premium),
            money(totals.still_to_restore(as_at, treaty)),
            money(layer),
            money(cost.accrued_reinstatement_premium)
        ));
    }
    if let Some(StopLoss { loss, layer, .. }) = stop_loss_of(as_at, programme, treaty)? {
        let gives = in_words(layer.apply(loss));
        let layer = words::layer(currency, layer);
        lines.push(format!(
            "The period's losses: {} through {layer} gives {gives}.",
            in_words(loss)
        ));
    }
    if treaty.placed() != Rate::ONE && !treaty.has_dated_lines() {
        lines.push(format!(
            "The reinsurers have {} of this.",
            treaty.placed().percent()
        ));
    }
    Ok(lines)
}

/// What a proportional treaty bears of the cost of each cover for common account.
fn common_account_lines(
    as_at: &AsAt,
    programme: &Programme,
    treaty: &Treaty,
) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for cover in programme.all().filter(|other| other.common_account) {
        let totals = stored_totals(as_at.state, &cover.treaty)?;
        let money = |amount| money(cover.currency, amount);
        let borne = as_at
            .read(&totals.booked)
            .iter()
            .find(|booked| booked.treaty == treaty.treaty);
        if let Some((ceded, borne)) = totals.shared_with.get(&treaty.treaty).zip(borne) {
            let ceded = money(*as_at.read(ceded));
            let subject = money(*as_at.read(&totals.subject_premium));
            let cost = money(-borne.amounts.premium - borne.amounts.reinstatement_premium);
            lines.push(format!(
                "Takes {ceded} of the {subject} that {} protects, so bears {cost} of its cost.",
                cover.treaty
            ));
        }
    }
    Ok(lines)
}
