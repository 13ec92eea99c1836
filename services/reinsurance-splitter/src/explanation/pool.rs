//! The working of a pool: a risk, an occurrence, or a day under the aggregate.

use cedent_money::Amount;
use cedent_service::{Result, State};

use super::words::{self, count};
use crate::calculation::pool_result::eroded_before;
use crate::loss::{Layer, Loss};
use crate::tables::keys::{Group, MemberKey, Occurrence, PoolKey, PoolLevel};
use crate::tables::pool::{MEMBERS, POOLS, WARRANTY_COUNTS};
use crate::tables::treaty::stored_totals;
use crate::treaty_version::Treaty;

pub(super) fn through_layer(treaty: &Treaty, layer: Layer, loss: Loss) -> String {
    let in_words = |loss| words::loss(treaty.currency, loss);
    format!(
        "{} through {} gives {}",
        in_words(loss),
        words::layer(treaty.currency, layer),
        in_words(layer.apply(loss))
    )
}

/// How a claim's `part` of one pool comes about.
pub(super) fn pool_lines(
    state: &State,
    treaty: &Treaty,
    key: &MemberKey,
    part: Option<Loss>,
) -> Result<Vec<String>> {
    if key.pool.level() == PoolLevel::Day {
        return Ok(Vec::from_iter(aggregate_line(state, treaty, key)?));
    }
    let mut lines = occurrence_lines(state, treaty, &key.pool)?;
    let has_others = state
        .get(&POOLS, &key.pool)?
        .is_some_and(|pool| *pool.claims().latest() > 1);
    if let Some(part) = part
        && has_others
    {
        lines.push(format!(
            "This claim's part, pro rata: {}.",
            words::loss(treaty.currency, part)
        ));
    }
    Ok(lines)
}

/// What the terms leave of an occurrence, or of one risk in it.
pub(crate) fn occurrence_lines(
    state: &State,
    treaty: &Treaty,
    key: &PoolKey,
) -> Result<Vec<String>> {
    let name_of = |occurrence: &Occurrence| occurrence.name(state, &treaty.treaty);
    let (what, layer) = match &key.group {
        Group::Risk(risk) => (
            format!("Risk {} in {}", risk.risk, name_of(&risk.occurrence)?),
            treaty.risk_layer(),
        ),
        Group::Occurrence(occurrence) => (
            format!("Occurrence {}", name_of(occurrence)?),
            treaty.event_layer(),
        ),
        _ => return Ok(Vec::new()),
    };
    let Some(pool) = state.get(&POOLS, key)? else {
        return Ok(Vec::new());
    };
    let total = *pool.total.latest();
    let total = layer.map_or(words::loss(treaty.currency, total), |layer| {
        through_layer(treaty, layer, total)
    });
    let mut lines = vec![format!(
        "{what}, {}: {total}.",
        count(pool.claims().latest().unsigned_abs(), "claim")
    )];
    if let (PoolLevel::Occurrence, Some(minimum)) = (key.level(), treaty.minimum_risks) {
        let risks = state
            .get(&WARRANTY_COUNTS, key)?
            .unwrap_or_default()
            .latest()
            .unsigned_abs();
        let verdict = if risks < u64::from(minimum) {
            "so it recovers nothing"
        } else {
            "which is enough"
        };
        lines.push(format!(
            "It has losses on {}, {verdict}: the treaty asks for {minimum}.",
            count(risks, "risk")
        ));
    }
    if let Some(member) = pool.member_in_aggregate(state, key)? {
        lines.extend(aggregate_line(state, treaty, &member)?);
    }
    Ok(lines)
}

/// What the aggregate terms leave of a claim or occurrence in a day's pool.
fn aggregate_line(state: &State, treaty: &Treaty, key: &MemberKey) -> Result<Option<String>> {
    let premium = *stored_totals(state, &treaty.treaty)?.eroded_on.latest();
    let (Some(layer), Some(member)) = (treaty.aggregate_layer(premium), state.get(&MEMBERS, key)?)
    else {
        return Ok(None);
    };
    let before = eroded_before(state, key)?;
    let own = *member.brought().latest();
    let in_words = |loss| words::loss(treaty.currency, loss);
    let left = |loss: Loss| {
        layer
            .limit
            .map(|limit| in_words(layer.apply(loss).map(|used| limit - used)))
    };
    let mut was = Vec::new();
    if !layer.attachment.is_zero() {
        let deductible = before.map(|before| (layer.attachment - before).max(Amount::ZERO));
        was.push(format!("{} of the deductible", in_words(deductible)));
    }
    if let Some(limit) = left(before) {
        was.push(format!("{limit} of the limit"));
    }
    let was = if was.is_empty() {
        "all of it".to_owned()
    } else {
        was.join(" and ")
    };
    let then = left(before + own)
        .map(|left_of_limit| format!(", and leaves {left_of_limit}"))
        .unwrap_or_default();
    let part = in_words(*member.part.latest());
    Ok(Some(format!(
        "Aggregate: earlier losses left {was}; {} recovers {part}{then}.",
        in_words(own)
    )))
}
