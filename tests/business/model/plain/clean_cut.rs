//! A clean cut: the outgoing treaty is frozen on its last day, and the incoming one has the rest.

use cedent_money::{Decimal, Rate};
use chrono::{Datelike, NaiveDate};
use serde::Deserialize;

use super::entries::{Entry, Holder, Item, Side};
use super::placements::{panel, placed};
use super::treaty::Treaty;
use super::{Model, days, pro_rata};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CleanCut {
    pub into: String,
    losses: Rate,
    premium: Option<Rate>,
}

impl Model {
    /// Who holds what on this day, after every clean cut up to it.
    pub fn entries_after_clean_cuts(&self, day: NaiveDate) -> Vec<Entry> {
        let mut cut: Vec<&Treaty> = self.treaties.values().collect();
        cut.retain(|treaty| {
            let clause = treaty.accounts.clean_cut.as_ref();
            clause.is_some_and(|it| self.treaties.contains_key(&it.into))
        });
        cut.sort_by_key(|treaty| treaty.to);
        self.entries_after(&cut, day)
    }

    fn entries_after(&self, cut: &[&Treaty], day: NaiveDate) -> Vec<Entry> {
        let Some((outgoing, earlier)) = cut.split_last() else {
            return self.entries_as_ceded(day);
        };
        let mut entries = self.entries_after(earlier, day);
        if day < outgoing.to {
            return entries;
        }
        let clause = outgoing.accounts.clean_cut.as_ref().unwrap();
        let incoming = &self.treaties[&clause.into];
        let is_outgoing = |entry: &Entry| matches!(&entry.holder, Holder::Reinsurer { treaty, .. } if *treaty == outgoing.treaty);
        let mut at_cut = self.entries_after(earlier, outgoing.to);
        at_cut.retain(is_outgoing);
        let mut handed_over: Vec<Entry> = entries.extract_if(.., |it| is_outgoing(it)).collect();
        for held in at_cut {
            let portfolio = clause.portfolio(&held, outgoing.to);
            entries.extend(portfolio.iter().map(|it| as_withdrawal(it.clone())));
            handed_over.extend(portfolio);
            handed_over.push(Entry {
                amount: -held.amount,
                ..held.clone()
            });
            entries.push(held);
        }
        if day > outgoing.to {
            for entry in handed_over {
                entries.extend(panel(incoming).into_iter().map(|line| Entry {
                    holder: Holder::Reinsurer {
                        treaty: incoming.treaty.clone(),
                        name: line.reinsurer,
                    },
                    underwriting_year: incoming.from.year(),
                    amount: pro_rata(entry.amount, line.share, placed(&panel(outgoing))),
                    ..entry.clone()
                }));
            }
        }
        entries
    }
}

impl CleanCut {
    /// What an amount held on the last day brings to the incoming panel.
    fn portfolio(&self, held: &Entry, last_day: NaiveDate) -> Vec<Entry> {
        let entry = |item, amount, days| Entry {
            item,
            amount,
            days,
            ..held.clone()
        };
        let (item, is_of_the_year) = match held.item {
            Item::Outstanding => {
                let price = -held.amount * self.losses.value();
                let price = entry(Item::LossPortfolio(Side::Entry), price, None);
                return vec![held.clone(), price];
            }
            item if item.is_reserve() || item == Item::Unearned => return vec![held.clone()],
            Item::Premium => (Item::PremiumPortfolio(Side::Entry), true),
            Item::PremiumPortfolio(_) => (Item::PremiumPortfolio(Side::Entry), false),
            Item::Commission => (Item::PortfolioCommission, true),
            Item::PortfolioCommission => (Item::PortfolioCommission, false),
            Item::CommonAccountCost => (Item::PortfolioCost, true),
            Item::PortfolioCost => (Item::PortfolioCost, false),
            _ => return Vec::new(),
        };
        let mut portfolio = Vec::new();
        let mut unearned = Decimal::ZERO;
        if let Some(cover) = &held.days
            && last_day < *cover.end()
        {
            let first_day = last_day.succ_opt().unwrap().max(*cover.start());
            let to_come = days(first_day, *cover.end());
            unearned = pro_rata(held.amount, to_come, days(*cover.start(), *cover.end()));
            portfolio.push(entry(item, unearned, Some(first_day..=*cover.end())));
        }
        if let Some(flat) = self.premium {
            let of_the_year = if is_of_the_year {
                held.amount
            } else {
                Decimal::ZERO
            };
            portfolio.push(entry(item, of_the_year * flat.value() - unearned, None));
        }
        portfolio
    }
}

fn as_withdrawal(entry: Entry) -> Entry {
    let item = match entry.item {
        Item::PremiumPortfolio(_) => Item::PremiumPortfolio(Side::Withdrawal),
        Item::LossPortfolio(_) => Item::LossPortfolio(Side::Withdrawal),
        other => other,
    };
    Entry {
        item,
        amount: -entry.amount,
        ..entry
    }
}
