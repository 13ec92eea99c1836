//! Claims as sums of dated movements.

use std::collections::BTreeMap;

use cedent_money::{Amount, Decimal};
use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use serde::Deserialize;

use super::entries::Item;
use super::policies::{Policies, Segment};
use super::read;
use crate::model::Command;
use crate::model::figures::Name;

/// A claim's amounts as treaties see them: `paid` and `incurred` are net of salvage.
#[derive(Clone, Copy, Default)]
pub struct Loss {
    pub paid: Decimal,
    pub incurred: Decimal,
    pub expenses: Decimal,
    pub salvage: Decimal,
}

impl Loss {
    /// Each amount by the same rule. The rule is given a function that reads that amount of any
    /// loss.
    pub fn each(rule: impl Fn(fn(&Loss) -> Decimal) -> Decimal) -> Self {
        Self {
            paid: rule(|loss| loss.paid),
            incurred: rule(|loss| loss.incurred),
            expenses: rule(|loss| loss.expenses),
            salvage: rule(|loss| loss.salvage),
        }
    }

    pub fn times(&self, factor: Decimal) -> Self {
        Self::each(|amount| amount(self) * factor)
    }

    pub fn total(losses: &[Self]) -> Self {
        Self::each(|amount| losses.iter().map(amount).sum())
    }

    pub fn items(&self) -> [(Item, Decimal); 4] {
        [
            (Item::Paid, self.paid),
            (Item::Outstanding, self.incurred - self.paid),
            (Item::Salvage, self.salvage),
            (Item::Expenses, self.expenses),
        ]
    }

    fn stated(paid: Decimal, outstanding: Decimal, salvage: Decimal, expenses: Decimal) -> Self {
        Self {
            paid: paid - salvage,
            incurred: paid - salvage + outstanding,
            expenses,
            salvage,
        }
    }
}

/// A claim as it stood on some accounting date, for 100% of the risk.
pub struct Claim {
    pub id: String,
    pub time: NaiveDateTime,
    pub occurrence: Option<Name>,
    pub peril: Option<Name>,
    /// Of all the claims of its named occurrence, whichever treaties cover them; else its own.
    pub first_loss: FirstLoss,
    pub segment: Segment,
    pub loss: Loss,
    /// What was paid on each day. It is incurred too.
    pub payments: BTreeMap<NaiveDate, Loss>,
}

#[derive(Clone)]
pub struct FirstLoss {
    pub date: NaiveDate,
    pub peril: Option<Name>,
}

/// What happened. Unlike the amounts it has no history: a correction holds from the start.
#[derive(Deserialize)]
struct Notice {
    policy: String,
    loss_date: NaiveDate,
    #[serde(default)]
    loss_time: NaiveTime,
    occurrence: Option<Name>,
    peril: Option<Name>,
}

/// The amounts of all the claim commands.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Stated {
    claim: String,
    booked: Option<NaiveDate>,
    paid: Amount,
    outstanding: Amount,
    salvage: Amount,
    expenses: Amount,
    amount: Option<Amount>,
    loss: Damage,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Damage {
    amount: Amount,
}

struct Movement {
    date: NaiveDate,
    change: Loss,
}

struct History {
    notice: Notice,
    movements: Vec<Movement>,
}

impl History {
    fn payments_by(&self, day: NaiveDate) -> BTreeMap<NaiveDate, Loss> {
        let mut payments = BTreeMap::<NaiveDate, Loss>::new();
        for Movement { date, change } in self.movements.iter().filter(|it| it.date <= day) {
            let paid = Loss {
                incurred: change.paid,
                ..*change
            };
            let total = payments.entry(*date).or_default();
            *total = Loss::total(&[*total, paid]);
        }
        payments.retain(|_, paid| paid.items().iter().any(|(_, amount)| !amount.is_zero()));
        payments
    }

    /// `None` if the claim was not yet booked.
    fn loss_by(&self, day: NaiveDate) -> Option<Loss> {
        let changes: Vec<Loss> = self
            .movements
            .iter()
            .filter(|it| it.date <= day)
            .map(|it| it.change)
            .collect();
        if changes.is_empty() {
            None
        } else {
            Some(Loss::total(&changes))
        }
    }
}

#[derive(Default)]
pub struct Claims(BTreeMap<String, History>);

impl Claims {
    /// `opened` is the book's first day.
    pub fn take(&mut self, command: &Command, opened: NaiveDate, policies: &Policies) {
        let stated: Stated = read(command);
        let new = || History {
            notice: read(command),
            movements: Vec::new(),
        };
        let history = self.0.entry(stated.claim.clone()).or_insert_with(new);
        let mut default_date = command.sent;
        if command.kind == "claim.import" {
            history.notice = read(command);
            if history.movements.is_empty() || history.notice.loss_date < opened {
                default_date = history.notice.loss_date;
            }
        }
        let before = history.loss_by(NaiveDate::MAX).unwrap_or_default();
        let cover = policies.segment_for(
            &history.notice.policy,
            history.notice.loss_date,
            NaiveDate::MAX,
        );
        let change = stated.change(command.kind, &before, cover.sum_insured);
        history.movements.push(Movement {
            date: stated.booked.unwrap_or(default_date),
            change,
        });
    }

    /// The claims that were booked by this day, in the order of their times, then ids.
    pub fn booked_by(&self, day: NaiveDate, policies: &Policies) -> Vec<Claim> {
        let mut claims = Vec::new();
        for (id, history) in &self.0 {
            let Some(loss) = history.loss_by(day) else {
                continue;
            };
            let notice = &history.notice;
            claims.push(Claim {
                id: id.clone(),
                time: notice.loss_date.and_time(notice.loss_time),
                occurrence: notice.occurrence.clone(),
                peril: notice.peril.clone(),
                first_loss: FirstLoss {
                    date: notice.loss_date,
                    peril: notice.peril.clone(),
                },
                segment: policies.segment_for(&notice.policy, notice.loss_date, day),
                loss,
                payments: history.payments_by(day),
            });
        }
        claims.sort_by_key(|claim| claim.time);
        let mut first_losses: BTreeMap<Name, FirstLoss> = BTreeMap::new();
        for claim in &mut claims {
            if let Some(name) = claim.occurrence.clone() {
                claim.first_loss = first_losses
                    .entry(name)
                    .or_insert(claim.first_loss.clone())
                    .clone();
            }
        }
        claims
    }
}

impl Stated {
    /// What the command moves. A claim that is reported here is paid in full, up to the sum
    /// insured.
    fn change(&self, kind: &str, before: &Loss, sum_insured: Decimal) -> Loss {
        let listed = Loss::stated(
            self.paid.value(),
            self.outstanding.value(),
            self.salvage.value(),
            self.expenses.value(),
        );
        let outstanding = before.incurred - before.paid;
        let amount = self.amount.map_or(outstanding, Amount::value);
        let none = Loss::default();
        match kind {
            "claim.import" => Loss::each(|figure| figure(&listed) - figure(before)),
            "claim.movement" => listed,
            "claim.report" | "claim.revalue" => {
                let indemnity = self.loss.amount.value().min(sum_insured);
                Loss {
                    incurred: indemnity - before.salvage - before.incurred,
                    ..none
                }
            }
            "claim.pay" => Loss {
                paid: amount,
                ..none
            },
            "claim.expense" => Loss {
                expenses: amount,
                ..none
            },
            "claim.recover" => Loss {
                paid: -amount,
                incurred: -amount,
                salvage: amount,
                ..none
            },
            "claim.close" => Loss {
                incurred: -outstanding,
                ..none
            },
            other => panic!("the model does not know {other}"),
        }
    }
}
