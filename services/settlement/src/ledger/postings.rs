//! The double entry for a movement.

use cedent_contract::{Amounts, Holding, Movement, Part, Party};
use cedent_money::Amount;
use chrono::NaiveDate;

use crate::Account::{self, *};
use crate::ledger::entry::JournalEntry;

/// The income and expense accounts of one kind of holder.
struct Results {
    premium: Account,
    commission: Account,
    claims: Account,
    expenses: Account,
    reserve_change: Account,
    outstanding: Account,
}

const GROSS: Results = Results {
    premium: GrossPremium,
    commission: GrossCommission,
    claims: GrossClaims,
    expenses: GrossExpenses,
    reserve_change: GrossReserveChange,
    outstanding: Outstanding,
};

const COINSURED: Results = Results {
    premium: CoinsuredPremium,
    commission: CoinsuredCommission,
    claims: CoinsuredClaims,
    expenses: CoinsuredExpenses,
    reserve_change: CoinsuredReserveChange,
    outstanding: CoinsuredOutstanding,
};

const CEDED: Results = Results {
    premium: CededPremium,
    commission: CededCommission,
    claims: CededClaims,
    expenses: CededExpenses,
    reserve_change: CededReserveChange,
    outstanding: CededOutstanding,
};

/// What the holder of these amounts is owed for them.
///
/// ```text
/// premium + reinstatement premium − commission − paid losses − claim expenses
/// ```
pub(crate) fn owed_for(amounts: Amounts) -> Amount {
    amounts.premium + amounts.reinstatement_premium
        - amounts.commission
        - amounts.paid
        - amounts.expenses
}

pub(crate) fn our_share(gross: Amounts, coinsurers: &[Part]) -> Amounts {
    coinsurers
        .iter()
        .fold(gross, |ours, part| ours - part.amounts)
}

pub(crate) fn entry_for(movement: &Movement, date: NaiveDate) -> JournalEntry {
    let mut entry = JournalEntry::new(date, movement.currency);
    entry.policy = movement.policy.clone();
    entry.claim = movement.claim.clone();
    match &movement.holding {
        Holding::Ceded { treaty, reinsurers } => {
            entry.treaty = Some(treaty.clone());
            for Part { party, amounts } in reinsurers {
                take(&mut entry, &CEDED, Some(party), -*amounts);
                accrue_on_reserves(&mut entry, party, *amounts);
                entry.credit(Unbilled, Some(party), owed_for(*amounts));
            }
        }
        Holding::Direct {
            gross,
            coinsurers,
            lead,
            leader_fees,
            channel,
        } => {
            take(&mut entry, &GROSS, None, *gross);
            for Part { party, amounts } in coinsurers {
                take(&mut entry, &COINSURED, Some(party), -*amounts);
            }
            match lead {
                Some(lead) => entry.debit(
                    Unbilled,
                    Some(lead),
                    owed_for(our_share(*gross, coinsurers)),
                ),
                None => collect_and_pay(
                    &mut entry,
                    *gross,
                    coinsurers,
                    channel.as_ref().map(AsRef::as_ref),
                ),
            }
            for (party, fee) in leader_fees {
                let earned = if lead.is_some() { -*fee } else { *fee };
                entry.debit(Unbilled, Some(party), earned);
                entry.credit(LeaderFees, None, earned);
            }
        }
    }
    entry
}

/// Takes amounts into the result, leaving open who owes [`owed_for`] them.
fn take(entry: &mut JournalEntry, results: &Results, party: Option<&Party>, amounts: Amounts) {
    entry.credit(results.premium, None, amounts.premium);
    entry.credit(ReinstatementPremium, None, amounts.reinstatement_premium);
    entry.debit(results.commission, None, amounts.commission);
    entry.debit(results.claims, None, amounts.paid);
    entry.debit(results.expenses, None, amounts.expenses);
    entry.debit(results.reserve_change, None, amounts.outstanding);
    entry.credit(results.outstanding, party, amounts.outstanding);
}

/// Takes into the result what a layer's reserves will bring, though nobody owes it yet.
fn accrue_on_reserves(entry: &mut JournalEntry, reinsurer: &Party, amounts: Amounts) {
    let premium = amounts.accrued_reinstatement_premium;
    entry.debit(ReinstatementAccrualChange, None, premium);
    entry.credit(AccruedReinstatement, Some(reinsurer), premium);
    entry.debit(
        CededAccruedExpenses,
        Some(reinsurer),
        amounts.accrued_expenses,
    );
    entry.credit(CededExpenseAccrualChange, None, amounts.accrued_expenses);
}

/// Alone or as the lead, we deal with the policyholder for the whole, and with each follower for
/// its part.
fn collect_and_pay(
    entry: &mut JournalEntry,
    gross: Amounts,
    coinsurers: &[Part],
    channel: Option<&str>,
) {
    entry.debit(
        Policyholders,
        None,
        gross.premium + gross.reinstatement_premium,
    );
    entry.credit(
        Channels,
        channel.and_then(|name| name.parse().ok()).as_ref(),
        gross.commission,
    );
    entry.credit(Bank, None, gross.paid + gross.expenses);
    for Part { party, amounts } in coinsurers {
        entry.credit(Unbilled, Some(party), owed_for(*amounts));
    }
}
