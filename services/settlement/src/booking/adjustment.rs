//! Putting an agreed amount on a treaty's next statement.

use cedent_contract::{Code, Command, Event, Fault, Faults, Party, Role, TreatyId};
use cedent_money::{Amount, Currency};
use cedent_service::{Error, Result, State, Step};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::counterparties::section::Section;
use crate::counterparties::spellings;
use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::periods::accrual::Adjustment;
use crate::periods::calendar::Calendar;
use crate::periods::open_period;
use crate::periods::period::Period;
use crate::reopening::log::{self, LoggedItem, PlacedAdjustment};
use crate::service::Settlement;
use crate::small_map::find_or_add;
use crate::tables::COUNTERPARTY_ACCOUNTS;
use crate::treaty_terms::treaty::Treaty;

/// Keeps a statement well inside a NATS message.
const MOST_ON_A_STATEMENT: usize = 100;

/// Puts a line `adjustment` on a reinsurer's next statement, for an amount that no term gives. To
/// undo one, send the opposite amount.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AdjustAccount {
    /// The treaty whose statement it goes on.
    pub treaty: TreatyId,
    /// A reinsurer that is or was on its panel.
    pub counterparty: Party,
    /// The currency of the amount, and so of the statement.
    pub currency: Currency,
    /// Due to the counterparty if positive, and to us if negative.
    pub amount: Amount,
    /// It is printed on the statement.
    pub reason: String,
}

impl Command for AdjustAccount {
    const TYPE: &'static str = "account.adjust";
    const ROLES: &'static [Role] = &[Role::Accounts, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.reason(&self.reason);
        faults.money("amount", self.amount.abs(), self.currency);
        if self.amount.is_zero() {
            faults.add(Code::OutOfRange, "amount", "0 adjusts nothing");
        }
    }
}

/// An adjustment waits for the next statement.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct AccountAdjusted {
    /// The treaty whose statement it goes on.
    pub treaty: TreatyId,
    /// In the spelling of its account.
    pub counterparty: Party,
    /// The currency of the amount.
    pub currency: Currency,
    /// Due to the counterparty if positive, and to us if negative.
    pub amount: Amount,
    /// It is printed on the statement.
    pub reason: String,
    /// The period of that statement.
    pub period: Period,
    /// What the sender should check, though it was accepted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Event for AccountAdjusted {
    const TYPE: &'static str = "account.adjusted";
}

pub(crate) fn adjust(
    service: &mut Settlement,
    step: &mut Step,
    command: AdjustAccount,
) -> Result<()> {
    let AdjustAccount {
        treaty: id,
        counterparty,
        currency,
        amount,
        reason,
    } = command;
    let treaty = service
        .treaties
        .get(&id)
        .ok_or_else(|| Fault::not_found("treaty", &id))?;
    let counterparty = spellings::account_of(step, counterparty)?;
    let section = Section {
        currency,
        ..treaty.section()
    };
    check_counterparty(step, treaty, &section, &counterparty)?;
    let period = next_period(treaty);
    let waiting = open_period::change(step, &section, period, |open| {
        find_or_add(&mut open.parties, &counterparty)
            .1
            .adjustments
            .len()
    })?;
    if waiting >= MOST_ON_A_STATEMENT {
        let message = format_args!("the statement has {waiting} adjustments, the most allowed");
        return Err(Fault::new(Code::TooLarge, "counterparty", message).into());
    }

    let mut warnings = Vec::new();
    let own = treaty.terms.currency;
    if currency != own && !treaty.terms.exchange_rates.contains_key(&currency) {
        warnings.push(format!(
            "`{id}` is in {own}, so this goes on a statement of its own in {currency}"
        ));
    }
    let amount = currency.exact(amount);
    let adjusted = AccountAdjusted {
        treaty: id,
        counterparty: counterparty.clone(),
        currency,
        amount,
        reason: reason.clone(),
        period,
        warnings,
    };
    step.emit(&adjusted.treaty, &adjusted)?;
    let adjustment = Adjustment {
        command: step.command(),
        made_on: step.today(),
        amount,
        reason,
    };
    place(service, step, section, counterparty, adjustment)
}

fn check_counterparty(
    state: &State,
    treaty: &Treaty,
    section: &Section,
    party: &Party,
) -> Result<()> {
    let panel = treaty.terms.panel.iter();
    let panel: Vec<&str> = panel.map(|member| member.reinsurer.as_str()).collect();
    let account = state.get(&COUNTERPARTY_ACCOUNTS, &(section.clone(), party.clone()))?;
    if panel.contains(&party.as_str()) || account.is_some() {
        return Ok(());
    }
    let message = format_args!(
        "`{party}` has no account under `{}`, whose panel is {}",
        treaty.terms.treaty,
        panel.join(", ")
    );
    Err(Fault::new(Code::NotFound, "counterparty", message).into())
}

/// The period of the treaty's next statement, which may have ended already.
fn next_period(treaty: &Treaty) -> Period {
    treaty.open_period(treaty.terms.from)
}

fn place(
    service: &Settlement,
    step: &mut Step,
    section: Section,
    counterparty: Party,
    adjustment: Adjustment,
) -> Result<()> {
    let treaty = service
        .treaty_of(&section)
        .ok_or_else(|| Error::broken("an adjustment's treaty is lost"))?;
    let period = next_period(treaty);
    open_period::change(step, &section, period, |open| {
        let (_, accrual) = find_or_add(&mut open.parties, &counterparty);
        accrual.adjustments.push(adjustment.clone());
    })?;
    let calendar = Calendar::at(step)?;
    let in_period = adjustment.made_on.clamp(period.from, period.to);
    let placed = PlacedAdjustment {
        adjustment,
        section,
        counterparty,
        period,
        date: calendar.closed.first_open(in_period),
    };
    service.post(step, "adjustment", vec![entry(&placed)])?;
    log::add(step, &calendar, LoggedItem::Adjustment(placed))
}

/// Takes an adjustment off its statement, while a close is taken back.
pub(crate) fn take_out(
    service: &Settlement,
    step: &mut Step,
    placed: &PlacedAdjustment,
) -> Result<()> {
    open_period::change(step, &placed.section, placed.period, |open| {
        let (_, accrual) = find_or_add(&mut open.parties, &placed.counterparty);
        let command = placed.adjustment.command;
        accrual.adjustments.retain(|other| other.command != command);
    })?;
    service.post(step, "adjustment", vec![entry(placed).reversed()])
}

/// Puts it on the statement that is the next one now.
pub(crate) fn place_again(
    service: &Settlement,
    step: &mut Step,
    placed: PlacedAdjustment,
) -> Result<()> {
    place(
        service,
        step,
        placed.section,
        placed.counterparty,
        placed.adjustment,
    )
}

fn entry(placed: &PlacedAdjustment) -> JournalEntry {
    let amount = placed.adjustment.amount;
    let mut entry = JournalEntry::new(placed.date, placed.section.currency);
    entry.treaty = placed.section.treaty.clone();
    entry.debit(Account::Adjustments, None, amount);
    entry.credit(Account::Unbilled, Some(&placed.counterparty), amount);
    entry
}
