//! The terms on a line of the panel, and commuting one reinsurer.

use std::collections::BTreeSet;

use cedent_money::{Amount, Decimal, Rate};
use chrono::{Datelike, NaiveDate};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::entries::{Entry, Holder, Item};
use super::placements::{Line, panel};
use super::treaty::{Basis, Treaty};
use super::{Model, days};
use crate::model::figures::Name;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PanelMember {
    pub reinsurer: Name,
    pub share: Rate,
    pub commission: Option<Rate>,
    from: Option<NaiveDate>,
    to: Option<NaiveDate>,
    tax: Option<Rate>,
    /// These two move no money.
    #[serde(rename = "broker")]
    _broker: Option<IgnoredAny>,
    #[serde(rename = "reference")]
    _reference: Option<IgnoredAny>,
}

impl PanelMember {
    fn holds(&self, day: NaiveDate) -> bool {
        (self.from.unwrap_or(NaiveDate::MIN)..=self.to.unwrap_or(NaiveDate::MAX)).contains(&day)
    }
}

/// The fields are those of `treaty.commute`. The random books send it after all their other facts.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Commutation {
    pub treaty: String,
    pub reinsurer: Name,
    price: Amount,
    pub date: NaiveDate,
}

impl Treaty {
    /// Only a proportional treaty on risks attaching has days of its own after its period.
    fn panel_day(&self, day: NaiveDate) -> NaiveDate {
        if self.is_proportional() && self.basis == Basis::RisksAttaching {
            day.max(self.from)
        } else {
            day.clamp(self.from, self.to)
        }
    }

    pub fn panel_on(&self, day: NaiveDate) -> Vec<Line> {
        let lines = panel(self).into_iter().zip(&self.panel);
        let in_force = lines.filter(|(_, member)| member.holds(self.panel_day(day)));
        in_force.map(|(line, _)| line).collect()
    }

    /// The treaty's first day, and each day on which its panel is another than the day before.
    pub fn panel_starts(&self) -> BTreeSet<NaiveDate> {
        let changes = self
            .panel
            .iter()
            .flat_map(|member| [member.from, member.to.map(|to| to.succ_opt().unwrap())]);
        let changes = changes.flatten().filter(|day| self.panel_day(*day) == *day);
        changes.chain([self.from]).collect()
    }

    /// The first day of the panel that holds this one. Its premium is not due before then.
    pub fn panel_start_for(&self, day: NaiveDate) -> NaiveDate {
        let starts = self.panel_starts();
        *starts.range(..=day.max(self.from)).next_back().unwrap()
    }

    /// The share of a reinsurer's premium that is withheld.
    pub fn tax_of(&self, reinsurer: &Name) -> Decimal {
        let member = self.panel.iter().find(|it| it.reinsurer == *reinsurer);
        member.and_then(|it| it.tax).unwrap_or_default().value()
    }

    /// Each line for its part of the period.
    pub fn average_panel(&self) -> Vec<Line> {
        let lines = panel(self).into_iter().zip(&self.panel);
        let averaged = lines.map(|(line, member)| {
            let period = self.from.iter_days().take_while(|day| *day <= self.to);
            let held = Decimal::from(period.filter(|day| member.holds(*day)).count());
            Line {
                share: line.share * held / days(self.from, self.to),
                ..line
            }
        });
        averaged.collect()
    }
}

impl Model {
    /// A commuted reinsurer pays its price, and from then on holds no reserve.
    pub fn commute_reinsurers(&self, day: NaiveDate, entries: &mut Vec<Entry>) {
        for commutation in self.commutations.iter().filter(|it| it.date <= day) {
            let holder = Holder::Reinsurer {
                treaty: commutation.treaty.clone(),
                name: commutation.reinsurer.clone(),
            };
            entries.retain(|entry| entry.holder != holder || !entry.item.is_reserve());
            let treaty = &self.treaties[&commutation.treaty];
            entries.push(Entry {
                holder,
                underwriting_year: treaty.from.year(),
                currency: treaty.currency,
                claim: None,
                item: Item::Commutation,
                amount: commutation.price.value(),
                days: None,
            });
        }
    }

    /// tax = rate × each kind of premium
    pub fn withhold_tax(&self, entries: &mut Vec<Entry>) {
        let mut taxes = Vec::new();
        for entry in entries.iter() {
            let Holder::Reinsurer { treaty, name } = &entry.holder else {
                continue;
            };
            let is_premium = matches!(
                entry.item,
                Item::Premium | Item::ReinstatementPremium | Item::PremiumPortfolio(_)
            );
            if is_premium {
                taxes.push(Entry {
                    item: Item::Tax,
                    amount: entry.amount * self.treaties[treaty].tax_of(name),
                    ..entry.clone()
                });
            }
        }
        entries.append(&mut taxes);
    }
}
