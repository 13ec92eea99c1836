//! One account for each broker: the unpaid statements of all its reinsurers, and its brokerage.

use std::collections::BTreeMap;

use cedent_contract::{Party, Query, Role, TreatyId};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, State, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::counterparties::spellings;
use crate::ledger::chart::Account;
use crate::periods::period::Period;
use crate::service::Settlement;
use crate::statements::statement::{Debtor, StatementId, StatementStatus, StoredStatement};
use crate::tables::{BROKERS, CREDITS, UNPAID_BY_BROKER};

/// What one payment with each broker would settle, by currency.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BrokerAccountsQuery {
    /// Every broker unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub broker: Option<Party>,
}

impl Query for BrokerAccountsQuery {
    const NAME: &'static str = "broker-accounts";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Vec<BrokerAccount>;
}

/// One broker's account in one currency. Amounts are positive when they are due to the broker.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct BrokerAccount {
    /// The broker's name.
    pub broker: Party,
    /// The currency of the amounts.
    pub currency: Currency,
    /// Its reinsurers' statements and cash calls that are not paid in full, oldest first.
    pub statements: Vec<BrokerAccountItem>,
    /// What has been deducted for it on those and earlier statements, and not paid yet.
    pub brokerage: Amount,
    /// What stands overpaid.
    pub credit: Amount,
    /// What is unpaid of disputed statements. It is no part of the balance.
    pub disputed: Amount,
    /// What `settlement.net` with this broker pays.
    pub balance: Amount,
    /// Who has to pay.
    pub owed_by: Debtor,
}

/// One statement on a broker's account.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct BrokerAccountItem {
    /// The statement's number.
    pub statement: StatementId,
    /// The reinsurer that it is addressed to.
    pub reinsurer: Party,
    /// The reinsurer's own reference for the treaty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The treaty's id.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub treaty: Option<TreatyId>,
    /// The accounting period.
    pub period: Period,
    /// The last day for payment.
    pub due: NaiveDate,
    /// How far it has come towards being settled.
    pub status: StatementStatus,
    /// What is left of its balance.
    pub unpaid: Amount,
}

/// Brokerage that is owed to a named broker.
pub(crate) struct Brokerage {
    pub broker: Party,
    pub currency: Currency,
    pub owed: Amount,
}

impl Settlement {
    /// What the ledger owes each named broker.
    pub(crate) fn brokerage_owed(&self, state: &State) -> Result<Vec<Brokerage>> {
        let balances = self.balances(state, NaiveDate::MAX)?.into_iter();
        let owed = balances.filter(|it| it.account == Account::Brokers && !it.balance.is_zero());
        let named = owed.filter_map(|it| {
            Some(Brokerage {
                broker: it.party?,
                currency: it.currency,
                owed: -it.balance,
            })
        });
        Ok(named.collect())
    }
}

#[derive(Default)]
struct Accounts(BTreeMap<Party, BTreeMap<Currency, BrokerAccount>>);

impl Accounts {
    fn of(&mut self, broker: Party, currency: Currency) -> &mut BrokerAccount {
        let zero = currency.zero();
        let by_currency = self.0.entry(broker.clone()).or_default();
        by_currency.entry(currency).or_insert(BrokerAccount {
            broker,
            currency,
            statements: Vec::new(),
            brokerage: zero,
            credit: zero,
            disputed: zero,
            balance: zero,
            owed_by: Debtor::Nobody,
        })
    }
}

pub(crate) fn broker_accounts(
    service: &Settlement,
    view: &View,
    query: BrokerAccountsQuery,
) -> Result<Vec<BrokerAccount>> {
    let mut accounts = Accounts::default();
    for row in view.scan(&UNPAID_BY_BROKER, &(), None) {
        let ((broker, currency, number), ()) = row?;
        let statement = StoredStatement::find(view, StatementId(number))?.statement;
        let account = accounts.of(broker, currency);
        if statement.status == StatementStatus::Disputed {
            account.disputed += statement.unpaid;
        } else {
            account.balance += statement.unpaid;
        }
        account.statements.push(BrokerAccountItem {
            statement: statement.statement,
            reinsurer: statement.counterparty,
            reference: statement.reference,
            treaty: statement.section.treaty,
            period: statement.period,
            due: statement.due,
            status: statement.status,
            unpaid: statement.unpaid,
        });
    }
    for brokerage in service.brokerage_owed(view)? {
        accounts.of(brokerage.broker, brokerage.currency).brokerage += brokerage.owed;
    }
    for row in view.scan(&CREDITS, &(), None) {
        let ((party, currency), credit) = row?;
        if !credit.is_zero() && view.get(&BROKERS, &party)?.is_some() {
            accounts.of(party, currency).credit += credit;
        }
    }
    if let Some(broker) = query.broker {
        let wanted = spellings::account_of(view, broker)?;
        accounts.0.retain(|broker, _| *broker == wanted);
    }
    let all = accounts.0.into_values().flat_map(BTreeMap::into_values);
    let totalled = all.map(|mut account| {
        account.balance += account.brokerage + account.credit;
        account.owed_by = Debtor::of(account.balance);
        account
    });
    Ok(totalled.collect())
}
