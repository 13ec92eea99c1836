//! A plain model of the manual, from the commands to the position and the statements.
//!
//! For the end of each period it works out the whole book from scratch, on what was booked by then,
//! and takes off what earlier statements hold. It does not round to the minor unit, and shares no
//! rule with the product. A treaty term that it does not know fails the test.

mod account_terms;
mod claims;
mod clean_cut;
mod entries;
mod layer_terms;
mod occurrences;
mod panel;
mod placements;
mod policies;
mod premiums;
mod rates;
mod recoveries;
mod snapshot;
mod treaty;

use std::collections::BTreeMap;

use cedent_money::Decimal;
use chrono::{Datelike, NaiveDate};
use serde::de::DeserializeOwned;

use self::account_terms::{AccountItem, AtPeriodEnd};
use self::claims::Claims;
use self::entries::{Entry, Item};
use self::panel::Commutation;
use self::placements::Placements;
use self::policies::Policies;
use self::rates::Rates;
use self::snapshot::Snapshot;
use self::treaty::{AccountPeriod, Treaty};
use super::figures::{Account, Figures, Report};
use super::{Command, date};

/// No random book has business before this day.
const FIRST_DAY: &str = "2024-01-01";

/// The statements that the commands issue, and the position after them: in all, and as at each of
/// these days. The latter takes no account of late items.
pub fn figures(commands: &[Command], as_at: &[NaiveDate]) -> Figures {
    let mut model = Model::default();
    for command in commands {
        model.take(command, commands[0].sent);
    }
    for entry in model.entries_by(NaiveDate::MAX) {
        entry.add_to_position(&mut model.figures, None);
    }
    for &day in as_at {
        for entry in model.entries_by(day) {
            entry.add_to_position(&mut model.figures, Some(day));
        }
    }
    model.figures
}

#[derive(Default)]
struct Model {
    treaties: BTreeMap<String, Treaty>,
    policies: Policies,
    claims: Claims,
    placements: Placements,
    commutations: Vec<Commutation>,
    rates: Rates,
    /// How far each treaty is closed, and under `None` the co-insurers' accounts.
    closed: BTreeMap<Option<String>, NaiveDate>,
    /// What the statements so far hold.
    billed: BTreeMap<Billed, Decimal>,
    /// What they hold on top of that under account terms.
    billed_under_terms: BTreeMap<AccountItem, Decimal>,
    figures: Figures,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Billed {
    account: Account,
    claim: Option<String>,
    item: Item,
}

impl Model {
    fn take(&mut self, command: &Command, opened: NaiveDate) {
        match command.kind.split('.').next().unwrap() {
            "treaty" if command.kind == "treaty.commute" => self.commutations.push(read(command)),
            "treaty" => {
                let treaty: Treaty = read(command);
                self.treaties.insert(treaty.treaty.clone(), treaty);
            }
            "policy" | "premium" => self.policies.take(command),
            "claim" => self.claims.take(command, opened, &self.policies),
            "cession" => self.placements.take(command),
            "exchange" => self.rates.take(command),
            "period" => self.close(date(command.data["to"].as_str().unwrap())),
            _ => panic!("the model does not know {}", command.kind),
        }
    }

    /// Who holds what, on all that is dated up to this day.
    fn entries_by(&self, day: NaiveDate) -> Vec<Entry> {
        let mut entries = self.entries_after_clean_cuts(day);
        self.commute_reinsurers(day, &mut entries);
        self.withhold_tax(&mut entries);
        entries
    }

    /// The same if no reinsurer were ever released.
    fn entries_as_ceded(&self, day: NaiveDate) -> Vec<Entry> {
        let mut treaties: Vec<&Treaty> = self.treaties.values().collect();
        treaties.sort_by_key(|treaty| treaty.rank());
        let snapshot = Snapshot {
            day,
            treaties,
            placements: &self.placements,
            rates: &self.rates,
            segments: self.policies.segments_by(day),
            claims: self.claims.booked_by(day, &self.policies),
        };
        snapshot.entries()
    }

    fn close(&mut self, to: NaiveDate) {
        let days = date(FIRST_DAY).iter_days().take_while(|day| *day <= to);
        for month_end in days.filter(|day| day.succ_opt().unwrap().day() == 1) {
            let mut closing: Vec<Option<String>> =
                self.treaties.keys().cloned().map(Some).collect();
            closing.push(None);
            closing.retain(|treaty| self.has_open_period_ending(treaty, month_end));
            if !closing.is_empty() {
                self.bill(&closing, month_end);
            }
        }
    }

    fn has_open_period_ending(&self, treaty: &Option<String>, month_end: NaiveDate) -> bool {
        let period = treaty
            .as_ref()
            .map(|name| self.treaties[name].accounts.period)
            .unwrap_or_default();
        let ends_period = period == AccountPeriod::Monthly || month_end.month().is_multiple_of(3);
        ends_period
            && self
                .closed
                .get(treaty)
                .is_none_or(|closed| *closed < month_end)
    }

    fn bill_account_terms(&mut self, treaty: &String, period_end: NaiveDate, entries: &[Entry]) {
        let book = AtPeriodEnd {
            day: period_end,
            treaties: &self.treaties,
            commutations: &self.commutations,
            entries,
            billed: &self.billed_under_terms,
        };
        let mut due = book.due(&self.treaties[treaty]);
        for key in self.billed_under_terms.keys() {
            if key.account.treaty.as_ref() == Some(treaty) {
                due.entry(key.clone()).or_default();
            }
        }
        for (key, due) in due {
            let before = self
                .billed_under_terms
                .insert(key.clone(), due)
                .unwrap_or_default();
            let statement = Report::Statement {
                period_end,
                account: key.account,
            };
            self.figures.add(&statement, key.item, due - before);
        }
    }

    /// A period holds the calculation up to its last day, less what earlier periods hold. So does
    /// one with late items.
    fn bill(&mut self, closing: &[Option<String>], period_end: NaiveDate) {
        let mut unbilled: BTreeMap<Billed, Decimal> = BTreeMap::new();
        let entries = self.entries_by(period_end);
        for treaty in closing.iter().flatten() {
            self.bill_account_terms(treaty, period_end, &entries);
        }
        for entry in entries {
            if let Some(account) = entry.account() {
                *unbilled
                    .entry(Billed {
                        account,
                        claim: entry.claim,
                        item: entry.item,
                    })
                    .or_default() += entry.amount;
            }
        }
        for (key, amount) in &self.billed {
            *unbilled.entry(key.clone()).or_default() -= amount;
        }
        unbilled.retain(|key, _| closing.contains(&key.account.treaty));
        for (key, amount) in unbilled {
            key.item
                .add_to_statement(&mut self.figures, period_end, &key.account, amount);
            if let Some(claim) = &key.claim {
                key.item.add_to_bordereau(
                    &mut self.figures,
                    period_end,
                    &key.account,
                    claim,
                    amount,
                );
            }
            *self.billed.entry(key).or_default() += amount;
        }
        self.closed
            .extend(closing.iter().map(|treaty| (treaty.clone(), period_end)));
    }
}

fn read<T: DeserializeOwned>(command: &Command) -> T {
    T::deserialize(&command.data)
        .unwrap_or_else(|error| panic!("the model cannot read {}: {error}", command.data))
}

/// amount × part / whole, and nothing of a whole of nothing.
fn pro_rata(amount: Decimal, part: Decimal, whole: Decimal) -> Decimal {
    if whole.is_zero() {
        return Decimal::ZERO;
    }
    (amount * part / whole).round_dp(12)
}

/// min(max(amount − attachment, 0), limit)
fn layer(amount: Decimal, attachment: Decimal, limit: Decimal) -> Decimal {
    (amount - attachment).max(Decimal::ZERO).min(limit)
}

/// The days from one to the other, both counted.
fn days(from: NaiveDate, to: NaiveDate) -> Decimal {
    ((to - from).num_days() + 1).into()
}

/// The factor that cuts treaties of one priority back, where together they would take more than the
/// whole.
fn cut_back(whole: Decimal, taken: impl ExactSizeIterator<Item = Decimal>) -> Decimal {
    let treaties = taken.len();
    let total: Decimal = taken.sum();
    if treaties > 1 && total.abs() > whole.abs() {
        whole / total
    } else {
        Decimal::ONE
    }
}

/// Drops what division leaves behind, so that an amount that was wholly ceded leaves exactly
/// nothing.
fn tidy(amount: Decimal) -> Decimal {
    amount.round_dp(6)
}
