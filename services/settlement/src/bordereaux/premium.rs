//! The premium behind a statement, policy by policy.

use cedent_contract::{Amounts, Packed, Page, PolicyId, Query, Role};
use cedent_money::Amount;
use cedent_service::{Result, State, Step, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::booking::counterparty_view::{Booking, Placement};
use crate::bordereaux::gross::{self, GrossPremium, PremiumRow};
use crate::bordereaux::premium_row::StoredLine;
use crate::periods::period::Period;
use crate::service::Settlement;
use crate::statements::item::Item;
use crate::statements::statement::{StatementId, StoredStatement};
use crate::tables::PREMIUM_LINES;

/// Lines share a row, which makes them about as cheap to store as the journal.
const LINES_IN_A_ROW: u32 = 12;
/// A page's worth, well inside a NATS message.
const ROWS_IN_A_PAGE: usize = 60;

/// Keeps the period's line with this number.
pub(crate) fn list(
    step: &mut Step,
    booking: &Booking,
    number: u32,
    parts: Vec<(usize, Amounts)>,
) -> Result<()> {
    let movement = booking.movement;
    if parts.is_empty() {
        return Ok(());
    }
    let Some(policy) = &movement.policy else {
        return Ok(());
    };
    let key = (
        booking.section.clone(),
        booking.period.to,
        number / LINES_IN_A_ROW,
    );
    let parts = parts
        .into_iter()
        .map(|(place, amounts)| (place, Packed(amounts)))
        .collect();
    let booked = movement.booked.filter(|booked| *booked != movement.from);
    let line = StoredLine(
        policy.clone(),
        movement.from,
        movement.to,
        step.command(),
        parts,
        booked,
    );
    if number.is_multiple_of(LINES_IN_A_ROW) {
        step.put(&PREMIUM_LINES, &key, vec![line]);
    } else {
        step.update(&PREMIUM_LINES, &key, Vec::new, |lines| lines.push(line))?;
    }
    Ok(())
}

/// Takes a line off every party's bordereau. The other lines keep their numbers.
pub(crate) fn unlist(step: &mut Step, placement: &Placement) -> Result<()> {
    edit(step, placement, |StoredLine(_, _, _, _, parts, _)| {
        parts.clear()
    })
}

/// Gives a line that is booked again the command that first caused it, which finds its gross.
pub(crate) fn keep_command(step: &mut Step, placement: &Placement, first: u64) -> Result<()> {
    edit(step, placement, |StoredLine(_, _, _, command, _, _)| {
        *command = first
    })
}

fn edit(
    step: &mut Step,
    placement: &Placement,
    change: impl FnOnce(&mut StoredLine),
) -> Result<()> {
    let Some(number) = placement.premium_line else {
        return Ok(());
    };
    let section = placement.section.clone();
    let key = (section, placement.period.to, number / LINES_IN_A_ROW);
    step.update(&PREMIUM_LINES, &key, Vec::new, |lines| {
        if let Some(line) = lines.get_mut((number % LINES_IN_A_ROW) as usize) {
            change(line);
        }
    })
}

/// A statement's premium bordereau, in the order booked. A page may be empty and still have a
/// `next`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PremiumBordereauQuery {
    /// The statement's number.
    pub statement: StatementId,
    /// The `next` of the page before.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<u32>,
}

/// A change in the share of a policy, or premium for a treaty as a whole.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "PremiumBordereauLine")]
pub struct PremiumLine {
    /// What it is for.
    pub item: Item,
    /// The policy, if it is for one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyId>,
    /// The first day.
    pub from: NaiveDate,
    /// The last day.
    pub to: NaiveDate,
    /// The closed period that it belongs to, if it came late.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub late_from: Option<Period>,
    /// The part of the sum insured that is held.
    pub sum_insured: Amount,
    /// The premium written.
    pub premium: Amount,
    /// The commission on the premium.
    pub commission: Amount,
    /// The number of the command that caused it.
    pub command: u64,
    /// The business behind a policy's row. A book that holds movements from edition 1 of the rules
    /// has not kept it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gross: Option<GrossPremium>,
}

impl Query for PremiumBordereauQuery {
    const NAME: &'static str = "premium-bordereau";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<PremiumLine, u32>;
}

pub(crate) fn page(
    _: &Settlement,
    view: &View,
    query: PremiumBordereauQuery,
) -> Result<Page<PremiumLine, u32>> {
    let stored = StoredStatement::with_bordereaux(view, query.statement)?;
    let section = &stored.statement.section;
    let period = stored.statement.period;
    let after = query.after.map(|row| (section.clone(), period.to, row));
    let rows = view.scan(
        &PREMIUM_LINES,
        &(section.clone(), period.to),
        after.as_ref(),
    );
    let rows = view.page(
        rows.map(|row| row.map(|(key, lines)| (key.2, lines))),
        Some(ROWS_IN_A_PAGE),
    )?;
    let mut items: Vec<_> = rows
        .items
        .iter()
        .flatten()
        .filter_map(|line| shown(view, &stored, line).transpose())
        .collect::<Result<_>>()?;
    if rows.next.is_none() {
        items.extend(for_the_whole(&stored));
    }
    Ok(Page {
        items,
        next: rows.next,
    })
}

fn shown(
    state: &State,
    stored: &StoredStatement,
    StoredLine(policy, from, to, command, parts, booked): &StoredLine,
) -> Result<Option<PremiumLine>> {
    let own = parts.iter().find(|(place, _)| Some(*place) == stored.place);
    let Some((_, Packed(amounts))) = own else {
        return Ok(None);
    };
    let statement = &stored.statement;
    let currency = stored.statement.section.currency;
    let booked = booked.unwrap_or(*from);
    let late_from = statement
        .late
        .iter()
        .map(|late| late.period)
        .find(|late| (late.from..=late.to).contains(&booked));
    let row = PremiumRow {
        section: &statement.section,
        policy,
        command: *command,
        booked,
        from: *from,
        to: *to,
        amounts: *amounts,
    };
    Ok(Some(PremiumLine {
        item: Item::Premium,
        policy: Some(policy.clone()),
        from: *from,
        to: *to,
        late_from,
        sum_insured: currency.exact(amounts.sum_insured),
        premium: currency.exact(amounts.premium),
        commission: currency.exact(amounts.commission),
        command: *command,
        gross: gross::premium(state, &row)?,
    }))
}

/// The statement's premium and commission that belong to no one policy.
fn for_the_whole(
    StoredStatement {
        statement, listed, ..
    }: &StoredStatement,
) -> impl Iterator<Item = PremiumLine> {
    let currency = statement.section.currency;
    let billed = move |item| {
        let lines = statement.lines.iter().filter(|line| line.item == item);
        statement
            .section
            .signed(lines.map(|line| line.amount).sum())
    };
    let rest = (
        Item::Premium,
        billed(Item::Premium) - listed.0.premium,
        -billed(Item::Commission) - listed.0.commission,
    );
    let others = [
        Item::DepositPremium,
        Item::PremiumAdjustment,
        Item::ReinstatementPremium,
    ];
    std::iter::once(rest)
        .chain(others.map(|item| (item, billed(item), Amount::ZERO)))
        .filter(|(_, premium, commission)| !(premium.is_zero() && commission.is_zero()))
        .map(move |(item, premium, commission)| PremiumLine {
            item,
            policy: None,
            from: statement.period.from,
            to: statement.period.to,
            late_from: None,
            sum_insured: currency.zero(),
            premium: currency.exact(premium),
            commission: currency.exact(commission),
            command: statement.command,
            gross: None,
        })
}
