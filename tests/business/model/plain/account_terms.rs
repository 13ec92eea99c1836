//! What a treaty's account terms add to its statements, from the start until a period's end.

use std::collections::BTreeMap;

use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::{Datelike, NaiveDate};
use serde::Deserialize;

use super::entries::{Entry, Item, Side};
use super::panel::Commutation;
use super::placements::Line;
use super::treaty::{AccountPeriod, PremiumBasis, Treaty};
use super::{days, layer, pro_rata};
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
    pub commutations: &'a [Commutation],
    pub entries: &'a [Entry],
    /// What earlier statements hold under account terms.
    pub billed: &'a BTreeMap<AccountItem, Decimal>,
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

const PREMIUMS: [Item; 3] = [
    Item::Premium,
    Item::PremiumPortfolio(Side::Entry),
    Item::PremiumPortfolio(Side::Withdrawal),
];
const PAID: [Item; 4] = [
    Item::Paid,
    Item::Expenses,
    Item::LossPortfolio(Side::Entry),
    Item::LossPortfolio(Side::Withdrawal),
];
/// The lines of account terms that bear tax.
const TAXED: [&str; 5] = [
    "premium",
    "deposit_premium",
    "premium_adjustment",
    "reinstatement_premium",
    "no_claims_bonus",
];

impl AtPeriodEnd<'_> {
    /// What is due to each reinsurer so far on top of the treaty's entries.
    pub fn due(&self, treaty: &Treaty) -> BTreeMap<AccountItem, Decimal> {
        let mut due = BTreeMap::new();
        for member in &treaty.panel {
            let holding = Holding {
                book: self,
                treaty,
                reinsurer: &member.reinsurer,
            };
            let key = |item, currency| AccountItem {
                account: Account {
                    role: Role::Reinsurer,
                    treaty: Some(treaty.treaty.clone()),
                    counterparty: member.reinsurer.clone(),
                    underwriting_year: treaty.from.year(),
                    currency,
                },
                item,
            };
            let mut items = holding.deposit();
            items.extend(holding.retained());
            for (item, amount) in holding.adjustments() {
                // Until it is adjusted, an item stays as it was billed.
                let billed = self.billed.get(&key(item, treaty.currency));
                let billed = billed.copied().unwrap_or_default();
                items.push((
                    item,
                    if holding.is_adjusted() {
                        amount
                    } else {
                        billed
                    },
                ));
            }
            let taxed = items.iter().filter(|(item, _)| TAXED.contains(item));
            let taxed: Decimal = taxed.map(|(_, amount)| amount).sum();
            items.push(("tax", -taxed * treaty.tax_of(&member.reinsurer)));
            for (item, amount) in items {
                due.insert(key(item, treaty.currency), amount);
            }
            for (currency, kept) in holding.reserves_kept() {
                due.insert(key(RESERVE_CHANGE, currency), -kept);
            }
        }
        due
    }
}

impl Holding<'_> {
    fn entries(&self, items: &[Item]) -> impl Iterator<Item = &Entry> {
        self.book.entries.iter().filter(move |entry| {
            items.contains(&entry.item)
                && entry.account().is_some_and(|account| {
                    account.treaty.as_ref() == Some(&self.treaty.treaty)
                        && account.counterparty == *self.reinsurer
                })
        })
    }

    /// In the treaty's currency.
    fn sum(&self, items: &[Item]) -> Decimal {
        let own = self.entries(items);
        own.map(|entry| entry.amount * self.treaty.rate_of(entry.currency))
            .sum()
    }

    /// Adds up something of the reinsurer's own among these lines.
    fn of_lines(&self, lines: &[Line], figure: fn(&Line) -> Decimal) -> Decimal {
        let own = lines.iter().filter(|it| it.reinsurer == *self.reinsurer);
        own.map(figure).sum()
    }

    fn share(&self) -> Decimal {
        self.of_lines(&self.treaty.average_panel(), |line| line.share)
    }

    /// Its share of a layer's premium under the panels that have begun.
    fn share_so_far(&self) -> Decimal {
        let treaty = self.treaty;
        let period = treaty.from.iter_days().take_while(|day| *day <= treaty.to);
        let begun = period.filter(|day| treaty.panel_start_for(*day) <= self.book.day);
        let daily = begun.map(|day| self.of_lines(&treaty.panel_on(day), |line| line.share));
        daily.sum::<Decimal>() / days(treaty.from, treaty.to)
    }

    fn is_commuted(&self) -> bool {
        self.book.commutations.iter().any(|it| {
            it.treaty == self.treaty.treaty
                && it.reinsurer == *self.reinsurer
                && it.date <= self.book.day
        })
    }

    fn is_released(&self) -> bool {
        let cut = self.treaty.accounts.clean_cut.as_ref();
        let has_successor = cut.is_some_and(|cut| self.book.treaties.contains_key(&cut.into));
        self.is_commuted() || (has_successor && self.treaty.to <= self.book.day)
    }

    fn first_adjustment(&self) -> NaiveDate {
        self.treaty
            .accounts
            .first_adjustment
            .unwrap_or(self.treaty.to)
    }

    fn is_adjusted(&self) -> bool {
        self.first_adjustment() <= self.book.day || self.is_commuted()
    }

    fn premium(&self) -> Decimal {
        let written = self.sum(&PREMIUMS);
        if self.treaty.accounts.result_basis == PremiumBasis::Written || self.is_released() {
            return written;
        }
        written - self.sum(&[Item::Unearned])
    }

    /// The part of these that goes with the premium of the result.
    fn with_premium(&self, items: &[Item]) -> Decimal {
        let written = self.sum(&PREMIUMS);
        if written == self.premium() {
            return self.sum(items);
        }
        pro_rata(self.sum(items), self.premium(), written)
    }

    fn provisional_commission(&self) -> Decimal {
        self.with_premium(&[Item::Commission, Item::PortfolioCommission])
    }

    fn incurred(&self) -> Decimal {
        self.sum(&PAID) + self.sum(&[Item::AccruedExpenses, Item::Outstanding])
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

    fn retained(&self) -> [(&'static str, Decimal); 2] {
        let paid = self.sum(&PAID);
        let corridor = self.corridor(paid);
        [
            ("loss_corridor", corridor),
            ("loss_ratio_cap", paid - corridor - self.recovered(paid)),
        ]
    }

    /// Corridor and cap take the same fraction of every reserve.
    fn reserves_kept(&self) -> BTreeMap<Currency, Decimal> {
        let paid = self.sum(&PAID);
        let incurred = self.incurred();
        let reserves = incurred - paid;
        let borne = self.recovered(incurred) - self.recovered(paid);
        let mut kept = BTreeMap::new();
        for entry in self.entries(&[Item::Outstanding]) {
            *kept.entry(entry.currency).or_default() +=
                pro_rata(entry.amount, reserves - borne, reserves);
        }
        kept
    }

    /// With IBNR, and after corridor and cap. They take nothing of a commutation's price.
    fn losses(&self) -> Decimal {
        if self.is_released() {
            return self.recovered(self.incurred()) + self.sum(&[Item::Commutation]);
        }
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
        if scale.is_empty() || premium.round_dp(2) <= Decimal::ZERO {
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
        // The same rate is allowed on what a cover for common account has taken off the premium.
        let cost = self.with_premium(&[Item::CommonAccountCost, Item::PortfolioCost]);
        commission + pro_rata(cost, commission, premium) - self.provisional_commission()
    }

    fn bonus(&self) -> Decimal {
        let losses = self.incurred() + self.sum(&[Item::Commutation]);
        match self.treaty.accounts.no_claims_bonus {
            Some(rate) if losses.round_dp(2) <= Decimal::ZERO => rate.value() * self.premium(),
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
        let fallen: Decimal = due.sum();
        let due = fallen * self.share();
        let premium = self.sum(&[Item::Premium]);
        let mut items = vec![("premium", -premium), ("deposit_premium", due)];
        if self.is_adjusted() {
            items.push(("premium_adjustment", premium - due));
        } else {
            let booked = self.sum(&[Item::ReinstatementPremium]);
            let on_deposit = pro_rata(
                booked,
                deposit.amount.value() * self.share_so_far(),
                premium,
            );
            items.push(("reinstatement_premium", on_deposit - booked));
            let lines = self.treaty.average_panel();
            let allowed = fallen * self.of_lines(&lines, |line| line.share * line.commission);
            items.push(("commission", self.sum(&[Item::Commission]) - allowed));
        }
        items
    }
}
