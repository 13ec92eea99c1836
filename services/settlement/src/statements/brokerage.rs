//! Whose brokerage it is, once a line of the panel has had more than one broker.

use cedent_contract::Party;
use cedent_money::Amount;
use cedent_service::{Result, Step};

use crate::counterparties::account::{CounterpartyAccount, FormerBroker};
use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::service::Settlement;
use crate::statements::item::Item;
use crate::statements::statement::Statement;

/// If the account's next statement goes through another broker, the last one keeps what it has had.
pub(super) fn follow_broker(account: &mut CounterpartyAccount, broker: Option<&Party>) {
    if account.broker.as_ref() == broker {
        return;
    }
    let of_former: Amount = account.former_brokers.iter().map(|it| it.brokerage).sum();
    let leaving = FormerBroker {
        broker: std::mem::replace(&mut account.broker, broker.cloned()),
        brokerage: -account.billed(Item::Brokerage) - of_former,
    };
    account.former_brokers.push(leaving);
    account
        .former_brokers
        .retain(|it| it.broker.as_ref() != broker && !it.brokerage.is_zero());
}

impl Settlement {
    /// A statement's entry takes a refund of brokerage from today's broker. This moves to each
    /// former broker its part, and says so in the line's working.
    ///
    /// ```text
    /// part = refund × the broker's brokerage / all the account's brokerage
    /// ```
    pub(super) fn share_brokerage_refund(
        &self,
        step: &mut Step,
        statement: &mut Statement,
        account: &mut CounterpartyAccount,
    ) -> Result<()> {
        let mut lines = statement.lines.iter_mut();
        let refund = lines.find(|line| line.item == Item::Brokerage && line.amount.is_positive());
        let Some(refund) = refund else {
            return Ok(());
        };
        let currency = statement.section.currency;
        let before = refund.amount - account.billed(Item::Brokerage);
        let mut entry = JournalEntry::new(statement.period.to, currency);
        entry.treaty = statement.section.treaty.clone();
        for former in &mut account.former_brokers {
            let part = currency.pro_rata(refund.amount, former.brokerage.value(), before.value());
            former.brokerage -= part;
            entry.debit(Account::Brokers, former.broker.as_ref(), part);
            entry.credit(Account::Brokers, account.broker.as_ref(), part);
            let name = former
                .broker
                .as_ref()
                .map_or("the earlier broker", Party::as_str);
            let working = refund.working.get_or_insert_default();
            *working += &format!("; {} comes back from {name}", part.grouped());
        }
        account.former_brokers.retain(|it| !it.brokerage.is_zero());
        self.post(step, "brokerage refunded", vec![entry])
    }
}
