//! Paying brokers their brokerage, sales channels their commission, and the authorities their tax.

use cedent_contract::{Code, Command, Event, Fault, Faults, Party, Role, same_name};
use cedent_money::{Amount, Currency};
use cedent_service::{Registry, Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::ledger::balances::Balance;
use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::payments::record;
use crate::payments::warnings::payment_warnings;
use crate::periods::calendar::Calendar;
use crate::periods::period::month_end;
use crate::service::Settlement;

/// Money between us and a broker, a sales channel or a tax authority.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct IntermediaryPayment {
    /// The broker or channel, or the key of a premium tax. Without it, the account that is kept
    /// under no name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub party: Option<Party>,
    /// The currency of the amount.
    pub currency: Currency,
    /// What we pay or, if negative, receive. Unless given, the account's balance at the end of the
    /// payment's month.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub amount: Option<Amount>,
    /// The book's date unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub date: Option<NaiveDate>,
    /// The bank's or the party's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
}

impl IntermediaryPayment {
    fn check(&self, faults: &mut Faults) {
        if let Some(date) = self.date {
            faults.date("date", date);
        }
        let Some(amount) = self.amount else { return };
        faults.money("amount", amount.abs(), self.currency);
        if amount.is_zero() {
            faults.add(Code::OutOfRange, "amount", "0 is no payment");
        }
    }
}

/// Records a payment of brokerage that statements have deducted.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct PayBrokerage(pub IntermediaryPayment);

impl Command for PayBrokerage {
    const TYPE: &'static str = "brokerage.pay";
    const ROLES: &'static [Role] = &[Role::Accounts];

    fn check(&self, faults: &mut Faults) {
        self.0.check(faults);
    }
}

/// Records a payment of commission to a sales channel, or of what a channel owes us.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct PayCommission(pub IntermediaryPayment);

impl Command for PayCommission {
    const TYPE: &'static str = "commission.pay";
    const ROLES: &'static [Role] = &[Role::Accounts];

    fn check(&self, faults: &mut Faults) {
        self.0.check(faults);
    }
}

/// Records a payment to the authority of tax that statements have withheld from reinsurers.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct PayWithheldTax(pub IntermediaryPayment);

impl Command for PayWithheldTax {
    const TYPE: &'static str = "withheld_tax.pay";
    const ROLES: &'static [Role] = &[Role::Accounts];

    fn check(&self, faults: &mut Faults) {
        self.0.check(faults);
    }
}

/// Records a payment to the authority of a tax that policyholders are charged.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct PayPremiumTax(pub IntermediaryPayment);

impl Command for PayPremiumTax {
    const TYPE: &'static str = "premium_tax.pay";
    const ROLES: &'static [Role] = &[Role::Accounts];

    fn check(&self, faults: &mut Faults) {
        self.0.check(faults);
    }
}

/// Money changed hands with a broker, channel or tax authority. `ledger.posted` follows with the
/// entry.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct IntermediaryPaid {
    /// `brokers`, `channels`, `withheld_tax` or `premium_tax`.
    pub account: Account,
    /// The broker, channel or tax, if the account is kept under its name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub party: Option<Party>,
    /// The currency of the amounts.
    pub currency: Currency,
    /// What we paid or, if negative, received.
    pub amount: Amount,
    /// The day of the payment.
    pub date: NaiveDate,
    /// The bank's or the party's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// What we still owe at the end of that month; negative if we are owed.
    pub owed: Amount,
    /// What the sender should check, though it was accepted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Event for IntermediaryPaid {
    const TYPE: &'static str = "intermediary.paid";
}

pub(crate) fn register(registry: &mut Registry<Settlement>) {
    registry
        .decides(pay_brokerage)
        .decides(pay_commission)
        .decides(pay_withheld_tax)
        .decides(pay_premium_tax)
        .emits::<IntermediaryPaid>();
}

fn pay_brokerage(service: &mut Settlement, step: &mut Step, command: PayBrokerage) -> Result<()> {
    pay(service, step, Account::Brokers, command.0)
}

fn pay_commission(service: &mut Settlement, step: &mut Step, command: PayCommission) -> Result<()> {
    pay(service, step, Account::Channels, command.0)
}

fn pay_withheld_tax(
    service: &mut Settlement,
    step: &mut Step,
    command: PayWithheldTax,
) -> Result<()> {
    pay(service, step, Account::WithheldTax, command.0)
}

fn pay_premium_tax(
    service: &mut Settlement,
    step: &mut Step,
    command: PayPremiumTax,
) -> Result<()> {
    pay(service, step, Account::PremiumTax, command.0)
}

fn pay(
    service: &Settlement,
    step: &mut Step,
    account: Account,
    payment: IntermediaryPayment,
) -> Result<()> {
    let currency = payment.currency;
    let date = payment.date.unwrap_or(step.today());
    let month = month_end(Calendar::at(step)?.closed.first_open(date));
    let mut balances = service.balances(step, month)?;
    balances.retain(|balance| balance.account == account && balance.currency == currency);
    let Balance { party, balance, .. } = balance_of(balances, &payment, month)?;
    let owed = -balance;
    let amount = currency.exact(payment.amount.unwrap_or(owed));
    if amount.is_zero() {
        let message = format_args!("nothing is owed in {currency} by {month}");
        return Err(Fault::new(Code::WrongState, "party", message).into());
    }

    // Money that goes the other way than the debt is all beyond what is owed.
    let is_towards_debt = amount.is_negative() == owed.is_negative();
    let covered = if is_towards_debt {
        owed.abs()
    } else {
        Amount::ZERO
    };
    let warnings = payment_warnings(step, date, currency, amount.abs() - covered);
    let mut entry = JournalEntry::new(date, currency);
    entry.debit(account, party.as_ref(), amount);
    entry.credit(Account::Bank, None, amount);
    record::keep(
        step,
        payment.reference.clone(),
        entry.clone(),
        Amount::ZERO,
        [],
    )?;
    let subject = party.as_ref().map_or(account.to_string(), Party::to_string);
    let paid = IntermediaryPaid {
        account,
        party,
        currency,
        amount,
        date,
        reference: payment.reference,
        owed: currency.exact(owed - amount),
        warnings,
    };
    step.emit(&subject, &paid)?;
    service.post(step, &subject, vec![entry])
}

/// The party's among one account's balances, whatever the letter case of its name.
fn balance_of(
    mut balances: Vec<Balance>,
    payment: &IntermediaryPayment,
    month: NaiveDate,
) -> Result<Balance, Fault> {
    let is_wanted = |balance: &Balance| match (&balance.party, &payment.party) {
        (Some(known), Some(wanted)) => same_name(known.as_str(), wanted.as_str()),
        (known, wanted) => known == wanted,
    };
    if let Some(index) = balances.iter().position(is_wanted) {
        return Ok(balances.swap_remove(index));
    }
    let name = |party: &Option<Party>| {
        party
            .as_ref()
            .map_or("no name".to_owned(), |party| format!("`{party}`"))
    };
    let mut message = format!(
        "nothing is booked in {} by {month} under {}",
        payment.currency,
        name(&payment.party)
    );
    let others: Vec<String> = balances
        .iter()
        .map(|balance| name(&balance.party))
        .collect();
    if !others.is_empty() {
        message += &format!("; there are accounts under {}", others.join(", "));
    }
    Err(Fault::new(Code::NotFound, "party", message))
}
