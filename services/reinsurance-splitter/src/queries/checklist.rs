//! The splitter's part of the checklist for a close.

use cedent_contract::{CheckTreaties, ChecklistItem, ChecklistItems, CloseScope, DraftStatements};
use cedent_service::{Result, View};
use chrono::{Months, NaiveDate};

use crate::service::Splitter;
use crate::tables::policy::GAPS;
use crate::terms::overlap::succeeds;
use crate::treaty_version::Treaty;

/// How long a treaty that has ended with no successor stays on the checklist.
const REMINDER: Months = Months::new(12);

pub(super) fn check_treaties(
    splitter: &Splitter,
    view: &View,
    query: CheckTreaties,
) -> Result<DraftStatements> {
    let CheckTreaties {
        close,
        mut checklist,
    } = query;
    checklist.gaps = gaps(view, &close)?;
    checklist.treaties_ending = treaties_ending(splitter, view, &close);
    Ok(DraftStatements { close, checklist })
}

fn gaps(view: &View, close: &CloseScope) -> Result<ChecklistItems> {
    let mut items = ChecklistItems::default();
    for row in view.scan(&GAPS, &(), None) {
        let (policy, gaps) = row?;
        for gap in gaps.iter().filter(|gap| close.includes(&gap.treaty)) {
            items.add(ChecklistItem::new(
                &policy,
                format_args!("on policy `{policy}`, {gap}"),
            ));
        }
        if items.more {
            break;
        }
    }
    Ok(items)
}

fn treaties_ending(splitter: &Splitter, view: &View, close: &CloseScope) -> ChecklistItems {
    // Cover for single risks is not renewed as a programme is.
    let automatic: Vec<&Treaty> = splitter
        .programme
        .all()
        .filter(|treaty| !treaty.is_by_risk() && treaty.commuted.is_none())
        .collect();
    let since = close
        .to
        .checked_sub_months(REMINDER)
        .unwrap_or(NaiveDate::MIN);
    let mut items = ChecklistItems::default();
    for ending in &automatic {
        let id = &ending.treaty;
        if !close.includes(id) || ending.to <= since || ending.to > close.to {
            continue;
        }
        if automatic
            .iter()
            .any(|later| succeeds(later, ending, view.edition()))
        {
            continue;
        }
        let message = format_args!(
            "`{id}` ends on {}, and no {} takes over its business",
            ending.to, ending.kind
        );
        items.add(ChecklistItem::new(id, message));
    }
    items
}
