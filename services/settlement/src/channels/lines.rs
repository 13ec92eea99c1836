//! The ledger's postings to a channel's account, kept by month for its statements.

use cedent_contract::{PolicyId, SenderName};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, Step, Table};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::periods::period::month_end;

/// By channel, currency, the month's last day and a count within the month.
pub(super) const LINES: Table<(SenderName, Currency, NaiveDate, u32), CommissionLine> =
    Table::new(90);
/// The sums of those lines, so that a close reads none of them.
pub(super) const MONTHS: Table<(SenderName, Currency, NaiveDate), Month> = Table::new(91);

/// What moved on a channel's account. Each amount is negative where it is taken back.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ChannelAmounts {
    /// The premium that the commission is on.
    pub premium: Amount,
    /// What the channel has earned.
    pub commission: Amount,
    /// Premium that it has collected for us.
    pub collected: Amount,
    /// What we have paid it; negative for what it has paid us.
    pub paid: Amount,
}

impl ChannelAmounts {
    pub(super) fn add(&mut self, other: Self) {
        self.premium += other.premium;
        self.commission += other.commission;
        self.collected += other.collected;
        self.paid += other.paid;
    }

    /// `commission - collected - paid`
    pub(super) fn due_to_channel(self) -> Amount {
        self.commission - self.collected - self.paid
    }

    pub(super) fn exact(self, currency: Currency) -> Self {
        Self {
            premium: currency.exact(self.premium),
            commission: currency.exact(self.commission),
            collected: currency.exact(self.collected),
            paid: currency.exact(self.paid),
        }
    }
}

/// One movement on a channel's account.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CommissionLine {
    /// The accounting date.
    pub date: NaiveDate,
    /// None for a payment.
    pub policy: Option<PolicyId>,
    /// What moved.
    #[serde(flatten)]
    pub amounts: ChannelAmounts,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Month {
    pub amounts: ChannelAmounts,
    lines: u32,
}

/// Lists what these entries have posted to channels. Edition 1 kept no lines.
pub(crate) fn list(step: &mut Step, entries: &[JournalEntry]) -> Result<()> {
    if step.edition().is_first() {
        return Ok(());
    }
    for entry in entries {
        let of_channels = entry
            .postings
            .iter()
            .filter(|posting| posting.account == Account::Channels);
        for posting in of_channels {
            // An imported policy's commission is owed to nobody by name.
            let name = posting.party.as_ref().map(|party| party.as_str().parse());
            let Some(Ok(channel)) = name else {
                continue;
            };
            let line = CommissionLine {
                date: entry.date,
                policy: entry.policy.clone(),
                amounts: amounts(entry, posting.amount).exact(entry.currency),
            };
            keep(step, channel, entry.currency, line)?;
        }
    }
    Ok(())
}

/// What a debit to a channel's account is, by the entry's other side.
fn amounts(entry: &JournalEntry, debit: Amount) -> ChannelAmounts {
    let debit_to = |account: Account| -> Amount {
        let postings = entry.postings.iter();
        postings
            .filter(|posting| posting.account == account)
            .map(|posting| posting.amount)
            .sum()
    };
    let mut amounts = ChannelAmounts::default();
    if !debit_to(Account::GrossCommission).is_zero() {
        amounts.premium = -debit_to(Account::GrossPremium);
        amounts.commission = -debit;
    } else if !debit_to(Account::Policyholders).is_zero() {
        amounts.collected = debit;
    } else {
        amounts.paid = debit;
    }
    amounts
}

fn keep(
    step: &mut Step,
    channel: SenderName,
    currency: Currency,
    line: CommissionLine,
) -> Result<()> {
    let month = month_end(line.date);
    let key = (channel.clone(), currency, month);
    let number = step.update(&MONTHS, &key, Month::default, |month| {
        month.amounts.add(line.amounts);
        month.lines += 1;
        month.lines
    })?;
    step.put(&LINES, &(channel, currency, month, number), line);
    Ok(())
}
