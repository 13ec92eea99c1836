//! What a risk layer takes of a class, from the sizes of the class's large risks.
//!
//! Earlier event covers leave one share g of every loss in the class. A risk of size z then
//! recovers layer(g × z), and the sum over all risks is g × Σz − attachment × count, over the risks
//! above the attachment, less the same over those above the top. One claim moves g only a little,
//! so both sums are kept, and corrected for the few risks that have crossed.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included};
use std::ops::{Add, Neg};

use cedent_contract::{ClaimId, Month, Monthly, TreatyId};
use cedent_money::{Amount, Decimal};
use cedent_service::{Result, State};

use crate::as_at::AsAt;
use crate::calculation::expenses::expenses_on_reserve;
use crate::loss::{Layer, Loss};
use crate::tables::keys::ClassId;
use crate::tables::storm::{LARGE_RISKS, LargeRisk};

/// Quotients are cut to this many decimals, so that their sums are exact in any order.
const DECIMALS: u32 = 12;
/// When more lists than this are in memory, they are dropped and read again as they are needed.
const MOST_LISTS: usize = 256;

/// What some portions add up to, on paid or on incurred.
#[derive(Clone, Copy, Default, PartialEq)]
struct Sums {
    loss: Decimal,
    /// Each portion's share of its risk.
    risks: Decimal,
    expenses: Decimal,
    /// Each portion's expenses over the size of its risk.
    expenses_by_size: Decimal,
}

impl Add for Sums {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            loss: self.loss + other.loss,
            risks: self.risks + other.risks,
            expenses: self.expenses + other.expenses,
            expenses_by_size: self.expenses_by_size + other.expenses_by_size,
        }
    }
}

impl Neg for Sums {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            loss: -self.loss,
            risks: -self.risks,
            expenses: -self.expenses,
            expenses_by_size: -self.expenses_by_size,
        }
    }
}

/// What the risks above one size add up to.
struct Above {
    size: Decimal,
    sums: Sums,
}

impl Default for Above {
    fn default() -> Self {
        Self {
            size: Decimal::MAX,
            sums: Sums::default(),
        }
    }
}

impl Above {
    /// Moves to another size, reading only the risks in between.
    fn move_to(&mut self, size: Decimal, risks: &BTreeMap<Decimal, Sums>) {
        let between = (Excluded(size.min(self.size)), Included(size.max(self.size)));
        for (_, sums) in risks.range(between) {
            self.sums = self.sums + if size < self.size { *sums } else { -*sums };
        }
        self.size = size;
    }

    /// What lies above `point` of the risks that exceed `threshold`, when each is cut to `left` of
    /// its size.
    fn excess(
        &mut self,
        risks: &BTreeMap<Decimal, Sums>,
        threshold: Amount,
        point: Amount,
        left: Decimal,
    ) -> Taken {
        let Some(size) = threshold.value().checked_div(left) else {
            return Taken::default();
        };
        self.move_to(size, risks);
        let sums = self.sums;
        let mut expenses = sums.expenses;
        if !sums.expenses_by_size.is_zero() {
            expenses -= point.value().checked_div(left).unwrap_or(size) * sums.expenses_by_size;
        }
        Taken {
            loss: left * sums.loss - point.value() * sums.risks,
            expenses,
        }
    }
}

/// Risks in the order of size, with the sums of those that last reached and passed the layer.
#[derive(Default)]
struct BySize {
    risks: BTreeMap<Decimal, Sums>,
    reached: Above,
    beyond: Above,
}

impl BySize {
    fn add(&mut self, size: Decimal, sums: Sums) {
        let total = sums + self.risks.remove(&size).unwrap_or_default();
        if total != Sums::default() {
            self.risks.insert(size, total);
        }
        for above in [&mut self.reached, &mut self.beyond] {
            if size > above.size {
                above.sums = above.sums + sums;
            }
        }
    }

    /// What the layer takes when each risk is cut to `left` of its size. `whole` is for all the
    /// class's portions.
    fn through(&mut self, layer: Layer, left: Decimal, whole: Taken) -> Taken {
        let floor = layer.attachment.max(layer.franchise);
        let reached = if floor.is_zero() {
            whole
        } else {
            self.reached
                .excess(&self.risks, floor, layer.attachment, left)
        };
        let beyond = match layer.top() {
            Some(top) => self.beyond.excess(&self.risks, top.max(floor), top, left),
            None => Taken::default(),
        };
        Taken {
            loss: reached.loss - beyond.loss,
            expenses: reached.expenses - beyond.expenses,
        }
    }
}

/// A loss on paid or on incurred, and the expenses that go with it, as they were before any treaty.
#[derive(Clone, Copy, Default)]
pub(crate) struct Taken {
    pub loss: Decimal,
    pub expenses: Decimal,
}

/// What a risk layer takes of a class.
pub(crate) struct TakenOfClass {
    pub paid: Taken,
    pub incurred: Taken,
    /// Of its expenses on paid losses.
    pub on_paid: Decimal,
}

/// A class's large risks in one month, by their paid and by their incurred size.
#[derive(Default)]
struct SortedRisks {
    paid: BySize,
    incurred: BySize,
    /// As `paid`, but with only the expenses on paid losses, and only the risks that have any.
    on_paid: BySize,
}

impl SortedRisks {
    fn add(&mut self, risk: &LargeRisk, is_reversal: bool) {
        let LargeRisk {
            whole_risk,
            own,
            expenses,
            ..
        } = *risk;
        let on_paid = expenses - expenses_on_reserve(expenses, own.paid, own.incurred);
        let mut sorted = vec![
            (&mut self.paid, whole_risk.paid, own.paid, expenses),
            (
                &mut self.incurred,
                whole_risk.incurred,
                own.incurred,
                expenses,
            ),
        ];
        if !on_paid.is_zero() {
            sorted.push((&mut self.on_paid, whole_risk.paid, own.paid, on_paid));
        }
        for (by_size, size, own, expenses) in sorted {
            if !size.is_positive() {
                continue;
            }
            let by_size_of_risk =
                |amount: Amount| (amount.value() / size.value()).round_dp(DECIMALS);
            let sums = Sums {
                loss: own.value(),
                risks: by_size_of_risk(own),
                expenses: expenses.value(),
                expenses_by_size: by_size_of_risk(expenses),
            };
            by_size.add(size.value(), if is_reversal { -sums } else { sums });
        }
    }
}

/// The large risks of classes, sorted in memory. It is only a cache of their table.
#[derive(Default)]
pub(crate) struct LargeRisks {
    lists: RefCell<BTreeMap<(ClassId, TreatyId), BTreeMap<Month, SortedRisks>>>,
}

/// A class as it comes to a treaty's risk terms.
pub(crate) struct ClassAtLayer<'a> {
    pub class: &'a ClassId,
    pub treaty: &'a TreatyId,
    pub layer: Layer,
    pub loss: Loss,
    /// The same if no event cover had paid.
    pub unreduced: Loss,
    pub expenses: Amount,
    pub expenses_on_paid: Amount,
}

impl LargeRisks {
    /// What the layer takes of the class, on paid and on incurred.
    pub fn through(&self, as_at: &AsAt, class: &ClassAtLayer) -> Result<TakenOfClass> {
        let mut lists = self.lists.borrow_mut();
        if lists.values().map(BTreeMap::len).sum::<usize>() > MOST_LISTS {
            lists.clear();
        }
        let key = (class.class.clone(), class.treaty.clone());
        let months = lists.entry(key.clone()).or_default();
        let sorted = match months.entry(as_at.month) {
            std::collections::btree_map::Entry::Occupied(known) => known.into_mut(),
            std::collections::btree_map::Entry::Vacant(vacant) => vacant.insert(read(as_at, &key)?),
        };
        let through = |by_size: &mut BySize, loss: Amount, unreduced: Amount, expenses: Amount| {
            let left = loss
                .value()
                .checked_div(unreduced.value())
                .unwrap_or(Decimal::ONE);
            let whole = Taken {
                loss: loss.value(),
                expenses: expenses.value(),
            };
            by_size.through(class.layer, left.clamp(Decimal::ZERO, Decimal::ONE), whole)
        };
        let ClassAtLayer {
            loss,
            unreduced,
            expenses,
            expenses_on_paid,
            ..
        } = *class;
        let mut on_paid = Decimal::ZERO;
        if !expenses_on_paid.is_zero() {
            on_paid = through(
                &mut sorted.on_paid,
                loss.paid,
                unreduced.paid,
                expenses_on_paid,
            )
            .expenses;
        }
        Ok(TakenOfClass {
            paid: through(&mut sorted.paid, loss.paid, unreduced.paid, expenses),
            incurred: through(
                &mut sorted.incurred,
                loss.incurred,
                unreduced.incurred,
                expenses,
            ),
            on_paid,
        })
    }

    /// Replaces a claim's portion of a large risk, in the table and in memory.
    pub fn replace(
        &self,
        state: &mut State,
        key: (ClassId, TreatyId, ClaimId),
        before: &Monthly<Option<LargeRisk>>,
        now: Monthly<Option<LargeRisk>>,
    ) {
        let mut lists = self.lists.borrow_mut();
        let (class, treaty, _) = &key;
        let cached = lists.get_mut(&(class.clone(), treaty.clone()));
        for (month, sorted) in cached.into_iter().flatten() {
            if let Some(risk) = before.at(*month) {
                sorted.add(risk, true);
            }
            if let Some(risk) = now.at(*month) {
                sorted.add(risk, false);
            }
        }
        if now.first_present().is_some() {
            state.put(&LARGE_RISKS, &key, now);
        } else {
            state.remove(&LARGE_RISKS, &key);
        }
    }
}

fn read(as_at: &AsAt, key: &(ClassId, TreatyId)) -> Result<SortedRisks> {
    let mut sorted = SortedRisks::default();
    for row in as_at.state.scan(&LARGE_RISKS, key, None) {
        let (_, risk) = row?;
        if let Some(risk) = risk.at(as_at.month) {
            sorted.add(risk, false);
        }
    }
    Ok(sorted)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sums_give_what_each_risk_would_by_itself() {
        let layer = Layer {
            attachment: 300.into(),
            limit: Some(500.into()),
            franchise: 350.into(),
        };
        let mut sorted = SortedRisks::default();
        let sizes: Vec<Amount> = (1..=400)
            .map(|number: i64| Amount::from(number * 7919 % 2003 + 1))
            .collect();
        for size in &sizes {
            let loss = Loss {
                paid: *size,
                incurred: *size,
            };
            let risk = LargeRisk {
                treaty: "XL".parse().unwrap(),
                whole_risk: loss,
                own: loss,
                expenses: 10.into(),
            };
            sorted.add(&risk, false);
        }
        for left in ["1", "0.55", "0.2", "0", "0.55", "0.55", "0.9"]
            .map(|left| left.parse::<Decimal>().unwrap())
        {
            let each = sizes.iter().map(|size| {
                (
                    size.value() * left,
                    layer.take(Amount::new(size.value() * left)).value(),
                )
            });
            let loss: Decimal = each.clone().map(|(_, taken)| taken).sum();
            let expenses: Decimal = each
                .filter_map(|(loss, taken)| (Decimal::TEN * taken).checked_div(loss))
                .sum();
            let taken = sorted.paid.through(layer, left, Taken::default());
            assert_eq!(taken.loss.round_dp(4), loss.round_dp(4), "{left}");
            assert_eq!(taken.expenses.round_dp(4), expenses.round_dp(4), "{left}");
        }
    }
}
