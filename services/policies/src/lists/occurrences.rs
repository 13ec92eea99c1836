//! Finding occurrences, from the claims that name them.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use cedent_contract::{Page, Query, Role, fold_name};
use cedent_money::{Amount, Currency};
use cedent_service::{Error, Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::claim_line::each_claim;
use super::filling::require_filled;
use super::lines::{parse, searchable, unescape};
use crate::service::Policies;

/// Lists the named occurrences by name, with their gross losses. It is much quicker than
/// `occurrences`, which works each one out from gross to net.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FindOccurrences {
    /// A part of the name, in any letter case.
    pub text: String,
    /// The `next` of the page before.
    pub after: Option<String>,
    /// The most items in a page.
    pub limit: Option<usize>,
}

impl Query for FindOccurrences {
    const NAME: &'static str = "find-occurrences";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<ListedOccurrence>;
}

/// An occurrence's claims in one currency, for 100% of the risks.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct ListedOccurrence {
    /// As the first of these claims spells it.
    pub occurrence: String,
    /// That of the claims' policies.
    pub currency: Currency,
    /// The earliest loss date.
    pub first_loss: NaiveDate,
    /// The latest loss date.
    pub last_loss: NaiveDate,
    /// How many claims there are.
    pub claims: usize,
    /// Their reserves.
    pub outstanding: Amount,
    /// What is paid, less salvage and subrogation, plus the reserves.
    pub incurred: Amount,
}

pub(super) fn find(
    _: &Policies,
    view: &View,
    query: FindOccurrences,
) -> Result<Page<ListedOccurrence>> {
    require_filled(view)?;
    let wanted = searchable(&query.text);
    let mut by_cursor = BTreeMap::<String, ListedOccurrence>::new();
    each_claim(view, |line| {
        let name = fold_name(line.occurrence);
        if name.is_empty() || !name.contains(&wanted) {
            return Ok(());
        }
        let currency: Currency = parse(line.currency)?;
        let loss_date = NaiveDate::from_num_days_from_ce_opt(parse(line.loss_date)?)
            .ok_or_else(|| Error::broken("a list holds an impossible date"))?;
        let entry = by_cursor.entry(format!("{name}\t{currency}"));
        let total = entry.or_insert_with(|| ListedOccurrence {
            occurrence: unescape(line.occurrence),
            currency,
            first_loss: loss_date,
            last_loss: loss_date,
            claims: 0,
            outstanding: currency.zero(),
            incurred: currency.zero(),
        });
        let outstanding: Amount = parse(line.outstanding)?;
        total.first_loss = total.first_loss.min(loss_date);
        total.last_loss = total.last_loss.max(loss_date);
        total.claims += 1;
        total.outstanding += outstanding;
        total.incurred +=
            outstanding + parse::<Amount>(line.paid)? - parse::<Amount>(line.salvage)?;
        Ok(())
    })?;
    let start = query.after.map_or(Unbounded, Excluded);
    let rows = by_cursor.range((start, Unbounded));
    view.page(
        rows.map(|(cursor, total)| Ok((cursor.clone(), total.clone()))),
        query.limit,
    )
}
