//! The commission statement that a close gives each channel.

use cedent_contract::{Event, SenderName, day_after};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, Step, Table};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::lines::{ChannelAmounts, MONTHS};
use crate::ledger::chart::Account;
use crate::service::Settlement;

/// By channel, currency and last day.
pub(super) const STATEMENTS: Table<(SenderName, Currency, NaiveDate), CommissionStatement> =
    Table::new(92);

/// A sales channel's account in one currency, from one close to the next.
///
/// `balance = brought_forward + commission - collected - paid + not_itemised`
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CommissionStatement {
    /// Whose account it is.
    pub channel: SenderName,
    /// That of every amount.
    pub currency: Currency,
    /// The day after the close before; none at a book's first close.
    pub from: Option<NaiveDate>,
    /// The last day that was closed.
    pub to: NaiveDate,
    /// The book's date at the close.
    pub issued: NaiveDate,
    /// The number of the command that closed it.
    pub command: u64,
    /// The balance of the channel's statement before.
    pub brought_forward: Amount,
    /// The sums of its lines.
    #[serde(flatten)]
    pub amounts: ChannelAmounts,
    /// What the ledger holds without a line, such as commission that an older version booked.
    pub not_itemised: Amount,
    /// The channel's account in the ledger: due to the channel if positive, and else to us.
    pub balance: Amount,
}

impl Event for CommissionStatement {
    const TYPE: &'static str = "commission_statement.issued";
}

/// Issues a statement for each channel whose account has moved since `closed`, or has a balance.
pub(crate) fn issue(
    service: &Settlement,
    step: &mut Step,
    closed: Option<NaiveDate>,
    to: NaiveDate,
) -> Result<()> {
    if step.edition().is_first() {
        return Ok(());
    }
    for account in service.balances(step, to)? {
        let name = account.party.as_ref().map(|party| party.as_str().parse());
        let (Account::Channels, Some(Ok(channel))) = (account.account, name) else {
            continue;
        };
        let currency = account.currency;
        let owner: (SenderName, Currency) = (channel, currency);
        let mut amounts = ChannelAmounts::default();
        let mut has_moved = false;
        let last_closed = closed.map(|day| (owner.0.clone(), currency, day));
        for row in step.scan(&MONTHS, &owner, last_closed.as_ref()) {
            let ((_, _, month_end), month) = row?;
            if month_end > to {
                break;
            }
            amounts.add(month.amounts);
            has_moved = true;
        }
        let before = step.scan(&STATEMENTS, &owner, None).last().transpose()?;
        let brought_forward = before.map_or(currency.zero(), |(_, before)| before.balance);
        let balance = currency.exact(-account.balance);
        if !has_moved && balance.is_zero() && brought_forward.is_zero() {
            continue;
        }
        let (channel, _) = owner;
        let statement = CommissionStatement {
            channel: channel.clone(),
            currency,
            from: closed.map(day_after),
            to,
            issued: step.today(),
            command: step.command(),
            brought_forward,
            amounts: amounts.exact(currency),
            not_itemised: currency.exact(balance - brought_forward - amounts.due_to_channel()),
            balance,
        };
        step.emit(&channel, &statement)?;
        step.put(&STATEMENTS, &(channel, currency, to), statement);
    }
    Ok(())
}
