//! Journal entries.

use cedent_contract::{ClaimId, Party, PolicyId, TreatyId};
use cedent_money::{Amount, Currency};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::ledger::chart::Account;

/// Postings in one currency that add up to zero.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct JournalEntry {
    /// The accounting date. It is never in a closed month.
    pub date: NaiveDate,
    /// The currency of the amounts.
    pub currency: Currency,
    /// The policy, if it is for one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyId>,
    /// The claim, if it is for one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimId>,
    /// The treaty, if it is under one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub treaty: Option<TreatyId>,
    /// The debits and credits.
    pub postings: Vec<Posting>,
}

/// One debit or credit of an entry.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Posting {
    /// The account's key.
    pub account: Account,
    /// The book's own name for the account, if it has given one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The company or channel, on accounts that are kept for each.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub party: Option<Party>,
    /// A debit is positive and a credit negative.
    pub amount: Amount,
}

impl JournalEntry {
    pub(crate) fn new(date: NaiveDate, currency: Currency) -> Self {
        Self {
            date,
            currency,
            policy: None,
            claim: None,
            treaty: None,
            postings: Vec::with_capacity(6),
        }
    }

    pub(crate) fn debit(&mut self, account: Account, party: Option<&Party>, amount: Amount) {
        if amount.is_zero() {
            return;
        }
        match self
            .postings
            .iter_mut()
            .find(|posting| posting.account == account && posting.party.as_ref() == party)
        {
            Some(posting) => posting.amount += amount,
            None => self.postings.push(Posting {
                account,
                name: None,
                party: party.cloned(),
                amount,
            }),
        }
    }

    /// The entry that undoes this one, on the same date.
    pub(crate) fn reversed(mut self) -> Self {
        for posting in &mut self.postings {
            posting.amount = -posting.amount;
        }
        self
    }

    pub(crate) fn credit(&mut self, account: Account, party: Option<&Party>, amount: Amount) {
        self.debit(account, party, -amount);
    }
}
