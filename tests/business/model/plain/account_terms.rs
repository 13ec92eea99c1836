//! What a treaty's account terms add to its statements, from the start until a period's end.

use std::collections::BTreeMap;

use cedent_money::{Amount, Decimal, Rate};
use chrono::{Datelike, NaiveDate};
use serde::Deserialize;

use super::entries::{Entry, Item};
use super::treaty::{AccountPeriod, PremiumBasis, Treaty};
use super::{layer, pro_rata};
use crate::model::figures::{Account, Name, RESERVE_CHANGE, Role};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ScalePoint {
    loss_ratio: Rate,
    commission: Rate,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Band {
    from: Rate,
    to: Rate,
    share: Rate,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ProfitCommission {
    rate: Rate,
    expenses: Rate,
    #[serde(default)]
    deficit_brought_forward: Amount,
    deficit_from: Option<String>,
    deficit_years: Option<i32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DepositPremium {
    amount: Amount,
    instalments: Vec<Instalment>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Instalment {
    Equal(NaiveDate),
    Stated { date: NaiveDate, amount: Amount },
}

/// An item of one account's statements.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct AccountItem {
    pub account: Account,
    pub item: &'static str,
}

/// The whole book at the end of a period.
pub struct AtPeriodEnd<'a> {
    pub day: NaiveDate,
    pub treaties: &'a BTreeMap<String, Treaty>,
    pub entries: &'a [Entry],
}

/// One reinsurer's part of one treaty.
#[derive(Clone, Copy)]
struct Holding<'a> {
    book: &'a AtPeriodEnd<'a>,
    treaty: &'a Treaty,
    reinsurer: &'a Name,
}

/// What is left of a year's loss.
struct Deficit {
    year: i32,
    limit: Option<i32>,
    amount: Decimal,
}

impl AtPeriodEnd<'_> {
    /// What is due to each reinsurer so far on top of the treaty's entries. None stands for what
    /// has been billed, as the item is not adjusted yet.
    pub fn due(&self, treaty: &Treaty) -> BTreeMap<AccountItem, Option<Decimal>> {
        let mut due = BTreeMap::new();
        for member in &treaty.panel {
            let holding = Holding {
                book: self,
                treaty,
                reinsurer: &member.reinsurer,
            };
            let account = Account {
                role: Role::Reinsurer,
                treaty: Some(treaty.treaty.clone()),
                counterparty: member.reinsurer.clone(),
                underwriting_year: treaty.from.year(),
                currency: treaty.currency,
            };
            let mut add = |item, amount| {
                due.insert(
                    AccountItem {
                        account: account.clone(),
                        item,
                    },
                    amount,
                );
            };
            for (item, amount) in holding.retained().into_iter().chain(holding.deposit()) {
                add(item, Some(amount));
            }
            for (item, amount) in holding.adjustments() {
                add(item, holding.is_adjusted().then_some(amount));
            }
        }
        due
    }
}

impl Holding<'_> {
    /// In the treaty's currency.
    fn sum(&self, items: &[Item]) -> Decimal {
        let is_own = |entry: &&Entry| {
            items.contains(&entry.item)
                && entry.account().is_some_and(|account| {
                    account.treaty.as_ref() == Some(&self.treaty.treaty)
                        && account.counterparty == *self.reinsurer
                })
        };
        let own = self.book.entries.iter().filter(is_own);
        own.map(|entry| entry.amount * self.treaty.rate_of(entry.currency))
            .sum()
    }

    fn share(&self) -> Decimal {
        let members = self.treaty.panel.iter();
        members
            .filter(|it| it.reinsurer == *self.reinsurer)
            .map(|it| it.share.value())
            .sum()
    }

    fn first_adjustment(&self) -> NaiveDate {
        self.treaty
            .accounts
            .first_adjustment
            .unwrap_or(self.treaty.to)
    }

    fn is_adjusted(&self) -> bool {
        self.first_adjustment() <= self.book.day
    }

    fn premium(&self) -> Decimal {
        let written = self.sum(&[Item::Premium]);
        match self.treaty.accounts.result_basis {
            PremiumBasis::Written => written,
            PremiumBasis::Earned => written - self.sum(&[Item::Unearned]),
        }
    }

    fn provisional_commission(&self) -> Decimal {
        pro_rata(
            self.sum(&[Item::Commission]),
            self.premium(),
            self.sum(&[Item::Premium]),
        )
    }

    fn incurred(&self) -> Decimal {
        self.sum(&[
            Item::Paid,
            Item::Expenses,
            Item::AccruedExpenses,
            Item::Outstanding,
        ])
    }

    fn corridor(&self, losses: Decimal) -> Decimal {
        let premium = self.premium().max(Decimal::ZERO);
        let kept = |band: &Band| {
            let width = (band.to - band.from).value() * premium;
            band.share.value() * layer(losses, band.from.value() * premium, width)
        };
        self.treaty.accounts.loss_corridor.iter().map(kept).sum()
    }

    fn recovered(&self, losses: Decimal) -> Decimal {
        let left = losses - self.corridor(losses);
        let cap = self.treaty.accounts.loss_ratio_cap;
        cap.map_or(left, |cap| {
            left.min(cap.value() * self.premium().max(Decimal::ZERO))
        })
    }

    fn retained(&self) -> [(&'static str, Decimal); 3] {
        let paid = self.sum(&[Item::Paid, Item::Expenses]);
        let incurred = self.incurred();
        let outstanding = self.recovered(incurred) - self.recovered(paid);
        [
            ("loss_corridor", self.corridor(paid)),
            (
                "loss_ratio_cap",
                paid - self.corridor(paid) - self.recovered(paid),
            ),
            (RESERVE_CHANGE, outstanding - (incurred - paid)),
        ]
    }

    /// With IBNR, and after corridor and cap.
    fn losses(&self) -> Decimal {
        let month = |day: NaiveDate| day.year() * 12 + day.month0() as i32;
        let mut first = month(self.first_adjustment());
        if self.treaty.accounts.period == AccountPeriod::Quarterly {
            first += 2 - first % 3;
        }
        let anniversaries = (month(self.book.day) - first).max(0) / 12;
        let ibnr = self.treaty.accounts.ibnr.get(anniversaries as usize);
        let ibnr = ibnr.map_or(Decimal::ZERO, |it| {
            it.value() * self.premium().max(Decimal::ZERO)
        });
        self.recovered(self.incurred() + ibnr)
    }

    fn earlier(&self, name: Option<&String>) -> Option<Self> {
        let treaty = self.book.treaties.get(name?)?;
        (treaty.from < self.treaty.from).then_some(Self { treaty, ..*self })
    }

    fn losses_for_scale(&self) -> Decimal {
        let earlier = self.earlier(self.treaty.accounts.scale_carried_from.as_ref());
        self.losses() + earlier.map_or(Decimal::ZERO, |earlier| earlier.carried_out())
    }

    fn carried_out(&self) -> Decimal {
        let [first, .., last] = &self.treaty.accounts.sliding_scale[..] else {
            return Decimal::ZERO;
        };
        let premium = self.premium().max(Decimal::ZERO);
        let losses = self.losses_for_scale();
        let debit = losses - last.loss_ratio.value() * premium;
        let credit = first.loss_ratio.value() * premium - losses;
        debit.max(Decimal::ZERO) - credit.max(Decimal::ZERO)
    }

    /// Each stretch of the scale takes its slope times the losses that lie in it.
    fn sliding_commission(&self) -> Decimal {
        let scale = &self.treaty.accounts.sliding_scale;
        let premium = self.premium();
        if scale.is_empty() || premium <= Decimal::ZERO {
            return Decimal::ZERO;
        }
        let losses = self.losses_for_scale();
        let mut commission = scale[0].commission.value() * premium;
        for pair in scale.windows(2) {
            let width = (pair[1].loss_ratio - pair[0].loss_ratio).value();
            let within = layer(
                losses,
                pair[0].loss_ratio.value() * premium,
                width * premium,
            );
            commission += within * (pair[1].commission - pair[0].commission).value() / width;
        }
        commission - self.provisional_commission()
    }

    fn bonus(&self) -> Decimal {
        match self.treaty.accounts.no_claims_bonus {
            Some(rate) if self.incurred().round_dp(2) <= Decimal::ZERO => {
                rate.value() * self.premium()
            }
            _ => Decimal::ZERO,
        }
    }

    fn profit(&self) -> Decimal {
        let clause = self.treaty.accounts.profit_commission.as_ref();
        let expenses = clause.map_or(Decimal::ZERO, |clause| clause.expenses.value());
        let premium = self.premium() + self.sum(&[Item::ReinstatementPremium]) - self.bonus();
        let commission = self.provisional_commission() + self.sliding_commission();
        premium * (Decimal::ONE - expenses) - commission - self.losses()
    }

    fn deficits_in(&self) -> Vec<Deficit> {
        let Some(clause) = &self.treaty.accounts.profit_commission else {
            return Vec::new();
        };
        let year = self.treaty.from.year();
        let earlier = self.earlier(clause.deficit_from.as_ref());
        let mut deficits = earlier.map_or(Vec::new(), |earlier| earlier.deficits_out());
        deficits.push(Deficit {
            year: year - 1,
            limit: clause.deficit_years,
            amount: clause.deficit_brought_forward.value() * self.share(),
        });
        deficits.retain(|deficit| {
            let limits = [deficit.limit, clause.deficit_years];
            limits
                .into_iter()
                .flatten()
                .all(|years| year <= deficit.year + years)
        });
        deficits.sort_by_key(|deficit| deficit.year);
        deficits
    }

    fn deficits_out(&self) -> Vec<Deficit> {
        let profit = self.profit();
        let mut deficits = self.deficits_in();
        let mut older = Decimal::ZERO;
        for deficit in &mut deficits {
            let made_good = layer(profit, older, deficit.amount);
            older += deficit.amount;
            deficit.amount -= made_good;
        }
        let clause = self.treaty.accounts.profit_commission.as_ref();
        deficits.push(Deficit {
            year: self.treaty.from.year(),
            limit: clause.and_then(|clause| clause.deficit_years),
            amount: (-profit).max(Decimal::ZERO),
        });
        deficits
    }

    fn adjustments(&self) -> [(&'static str, Decimal); 3] {
        let clause = self.treaty.accounts.profit_commission.as_ref();
        let rate = clause.map_or(Decimal::ZERO, |clause| clause.rate.value());
        let deficit: Decimal = self.deficits_in().iter().map(|it| it.amount).sum();
        [
            ("sliding_commission", -self.sliding_commission()),
            ("no_claims_bonus", -self.bonus()),
            (
                "profit_commission",
                -rate * (self.profit() - deficit).max(Decimal::ZERO),
            ),
        ]
    }

    /// A deposit takes the place of the premium that the entries hold.
    fn deposit(&self) -> Vec<(&'static str, Decimal)> {
        let Some(deposit) = &self.treaty.accounts.deposit_premium else {
            return Vec::new();
        };
        let mut rest = deposit.amount.value();
        let mut equal_parts = Decimal::ZERO;
        for instalment in &deposit.instalments {
            match instalment {
                Instalment::Equal(_) => equal_parts += Decimal::ONE,
                Instalment::Stated { amount, .. } => rest -= amount.value(),
            }
        }
        let due = deposit
            .instalments
            .iter()
            .map(|instalment| match instalment {
                Instalment::Equal(date) if *date <= self.book.day => rest / equal_parts,
                Instalment::Stated { date, amount } if *date <= self.book.day => amount.value(),
                _ => Decimal::ZERO,
            });
        let due = due.sum::<Decimal>() * self.share();
        let premium = self.sum(&[Item::Premium]);
        let mut items = vec![("premium", -premium), ("deposit_premium", due)];
        if self.is_adjusted() {
            items.push(("premium_adjustment", premium - due));
        } else {
            let booked = self.sum(&[Item::ReinstatementPremium]);
            let on_deposit = pro_rata(booked, deposit.amount.value() * self.share(), premium);
            items.push(("reinstatement_premium", on_deposit - booked));
        }
        items
    }
}
