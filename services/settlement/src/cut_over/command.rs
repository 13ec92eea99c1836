//! The command `book.open`.

use std::collections::BTreeSet;

use cedent_contract::{
    Code, Command, Fault, Faults, OPEN_BOOK, Party, Role, TreatyId, fold_name, limits,
};
use cedent_money::{Amount, Currency};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::periods::period::month_end;
use crate::statements::item::Item;

/// The items of all three lists together, which keeps them within one message.
const MOST_ITEMS: usize = 2000;

/// Starts a book from another system's balances. Whatever is dated up to `date` is then history: it
/// counts in every figure to date, but is never billed. Sending it again restates the lists.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OpenBook {
    /// The last day that the other system has billed. It is the last day of a month.
    pub date: NaiveDate,
    /// Each is listed, paid and aged like a statement.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unpaid: Vec<UnpaidItem>,
    /// The deposits that we hold. There are no others.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub deposits: Vec<HeldDeposit>,
    /// The adjustments billed so far. One that is left out counts as billed in full to `date`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub billed: Vec<BilledAdjustment>,
}

/// A balance that the other system has billed, and that is still unpaid.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UnpaidItem {
    /// The reinsurer or co-insurer.
    pub counterparty: Party,
    /// It need not be in the book. Without one, the item is for co-insurance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub treaty: Option<TreatyId>,
    /// The currency of the amount.
    pub currency: Currency,
    /// Due to the counterparty if positive, and to us if negative.
    pub amount: Amount,
    /// The last day for payment; the cut-over date unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub due: Option<NaiveDate>,
    /// Its number in the other system.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
}

/// A deposit that we hold at the cut-over, to be released under the treaty's terms.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HeldDeposit {
    /// The reinsurer whose money it is.
    pub counterparty: Party,
    /// The treaty that retained it.
    pub treaty: TreatyId,
    /// The currency of the amount.
    pub currency: Currency,
    /// What it is security for.
    pub kind: DepositKind,
    /// Above zero.
    pub amount: Amount,
    /// The last day of the period that retained it; the cut-over date unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub since: Option<NaiveDate>,
}

/// What a deposit is security for.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum DepositKind {
    /// Cover that is still to run.
    PremiumDeposit,
    /// Outstanding losses.
    LossDeposit,
}

/// The sum of one line over all the other system's statements to a reinsurer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BilledAdjustment {
    /// The reinsurer.
    pub counterparty: Party,
    /// The treaty that it was billed under.
    pub treaty: TreatyId,
    /// The currency of the amount.
    pub currency: Currency,
    /// `sliding_commission`, `profit_commission` or `premium_adjustment`.
    pub kind: Item,
    /// As on a statement: positive if it was due to the reinsurer. It may be 0.
    pub amount: Amount,
}

impl UnpaidItem {
    /// All that can be checked of the item by itself.
    pub fn check(&self, faults: &mut Faults) {
        faults.money("amount", self.amount.abs(), self.currency);
        if self.amount.is_zero() {
            faults.add(
                Code::OutOfRange,
                "amount",
                "is 0, so nothing is unpaid; leave it out",
            );
        }
        if let Some(due) = self.due {
            faults.date("due", due);
        }
        let length = self.reference.as_ref().map_or(0, String::len);
        if length > limits::ID_BYTES {
            let most = limits::ID_BYTES;
            let message = format_args!("has {length} bytes; at most {most} are allowed");
            faults.add(Code::TooLarge, "reference", message);
        }
    }
}

impl HeldDeposit {
    /// All that can be checked of the deposit, given the cut-over date.
    pub fn check(&self, cut_over: NaiveDate, faults: &mut Faults) {
        faults.money("amount", self.amount, self.currency);
        let Some(since) = self.since else { return };
        faults.date("since", since);
        if since > cut_over {
            let message = format_args!("{since} is after the cut-over on {cut_over}");
            faults.add(Code::OutOfRange, "since", message);
        }
    }
}

impl BilledAdjustment {
    /// The lines that are worked out to date, and so depend on what was billed before.
    const KINDS: [Item; 3] = [
        Item::SlidingCommission,
        Item::ProfitCommission,
        Item::PremiumAdjustment,
    ];

    /// All that can be checked of the adjustment by itself.
    pub fn check(&self, faults: &mut Faults) {
        faults.money("amount", self.amount.abs(), self.currency);
        if !Self::KINDS.contains(&self.kind) {
            let message = "must be sliding_commission, profit_commission or premium_adjustment";
            faults.add(Code::Invalid, "kind", message);
        }
        if self.kind == Item::ProfitCommission && self.amount.is_positive() {
            let message = "profit commission is due to us, so it is negative, as on a statement";
            faults.add(Code::OutOfRange, "amount", message);
        }
    }
}

impl Command for OpenBook {
    const TYPE: &'static str = OPEN_BOOK;
    const ROLES: &'static [Role] = &[Role::Accounts];

    fn check(&self, faults: &mut Faults) {
        let date = self.date;
        faults.date("date", date);
        if date != month_end(date) {
            let message = format_args!(
                "{date} is not the last day of a month, such as {}",
                month_end(date)
            );
            faults.add(Code::Invalid, "date", message);
        }
        let items = self.unpaid.len() + self.deposits.len() + self.billed.len();
        faults.at_most("unpaid", items, MOST_ITEMS);
        check_each(faults, "unpaid", &self.unpaid, UnpaidItem::check);
        check_each(faults, "deposits", &self.deposits, |it, faults| {
            it.check(date, faults)
        });
        check_each(faults, "billed", &self.billed, BilledAdjustment::check);
        self.check_repeats(faults);
    }
}

impl OpenBook {
    /// A row that was pasted twice would be owed twice.
    fn check_repeats(&self, faults: &mut Faults) {
        let mut seen = BTreeSet::new();
        for (index, item) in self.unpaid.iter().enumerate() {
            let Some(reference) = &item.reference else {
                continue;
            };
            let party = fold_name(item.counterparty.as_str());
            if !seen.insert((party, &item.treaty, item.currency, reference)) {
                let message = format_args!(
                    "`{reference}` is listed twice for `{}`; add the two up, or leave one out",
                    item.counterparty
                );
                faults.add(
                    Code::Conflict,
                    format_args!("unpaid[{index}].reference"),
                    message,
                );
            }
        }
    }
}

fn check_each<T>(faults: &mut Faults, list: &str, items: &[T], check: impl Fn(&T, &mut Faults)) {
    for (index, item) in items.iter().enumerate() {
        let mut found = Faults::default();
        check(item, &mut found);
        for fault in found.0 {
            let Fault {
                code,
                field,
                message,
            } = fault.under(format_args!("{list}[{index}]"));
            faults.add(code, field, message);
        }
    }
}
