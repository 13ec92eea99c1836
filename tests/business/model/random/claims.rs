//! Claims: listed with their amounts to date, listed by movement, or handled here.

use chrono::{Days, NaiveDate};
use serde_json::{Value, json};

use super::policies::Policy;
use super::{Mix, Writer, money};
use crate::harness::with;
use crate::model::date;

/// What a claim is to be about.
pub(super) struct Loss {
    pub policy: Policy,
    pub date: NaiveDate,
    pub occurrence: Option<String>,
    /// The most that is paid on it, in minor units.
    pub size: i64,
    /// The most facts that it has after its first.
    pub later_facts: usize,
}

impl Writer {
    /// A loss near the turn of a year or a quarter, or in early June. Most are inside their
    /// policy's cover.
    pub(super) fn any_loss(&mut self) -> Loss {
        let first = self.pick(&[
            "2024-12-30",
            "2025-03-29",
            "2025-06-01",
            "2025-06-01",
            "2025-12-29",
            "2025-12-29",
        ]);
        let date = date(first) + Days::new(self.rng.u64(..6));
        let mut policies = self.policies.clone();
        self.rng.shuffle(&mut policies);
        if !self.one_in(8) {
            policies.sort_by_key(|policy| !(policy.from..=policy.covered_until).contains(&date));
        }
        let occurrence = if self.one_in(3) {
            None
        } else {
            Some(self.any_name(&["storm", "storm", "Zoé"]))
        };
        Loss {
            policy: policies.swap_remove(0),
            date,
            occurrence,
            size: 90_000_000,
            later_facts: 3,
        }
    }

    pub(super) fn claim(&mut self, number: usize, loss: &Loss) {
        let notice = json!({
            "claim": format!("C{number}"), "policy": loss.policy.id, "loss_date": loss.date,
            "loss_time": self.maybe(3, &["06:00:00", "23:30:00"]), "occurrence": loss.occurrence,
            "peril": if self.one_in(3) { None } else { Some(self.any_name(&["Wind", "Flood"])) },
        });
        let mut first_day = self.later(loss.date, 60);
        if !self.has_corrections() {
            first_day = first_day.max(self.facts[loss.policy.first_listing].day);
        }
        let can_be_assessed =
            loss.policy.is_steady && (loss.policy.from..=loss.policy.to).contains(&loss.date);
        match self.rng.u8(..6) {
            _ if self.mix == Mix::Undated => self.list_without_dates(notice, loss),
            0 if self.has_corrections() => self.list_without_dates(notice, loss),
            1 => self.list_movements(notice, loss, first_day),
            2 | 3 if can_be_assessed => self.handle_here(notice, loss, first_day),
            _ => self.list_to_date(notice, loss, first_day),
        }
    }

    /// Now and then nothing at all, or only a reserve.
    fn amounts_to_date(&mut self, loss: &Loss) -> Value {
        let currency = loss.policy.currency;
        let paid = if self.one_in(5) {
            0
        } else {
            self.rng.i64(loss.size / 20..loss.size)
        };
        let outstanding = money(currency, self.rng.i64(loss.size / 20..loss.size / 2));
        let expenses = money(currency, self.rng.i64(0..loss.size / 15));
        json!({
            "paid": money(currency, paid), "outstanding": self.maybe(2, &[outstanding]),
            "expenses": self.maybe(3, &[expenses]), "salvage": self.maybe(5, &[money(currency, paid / 9)]),
        })
    }

    fn list_without_dates(&mut self, mut notice: Value, loss: &Loss) {
        let mut last = loss.policy.first_listing;
        for _ in 0..=self.rng.usize(..=loss.later_facts.min(1)) {
            let listing = with(notice.clone(), self.amounts_to_date(loss));
            last = self.write("claim.import", listing, loss.date, &[last]);
            if self.one_in(3) {
                notice["occurrence"] = self.maybe(2, &["storm"]).into();
            }
        }
    }

    fn list_to_date(&mut self, mut notice: Value, loss: &Loss, first_day: NaiveDate) {
        let mut after = vec![loss.policy.first_listing];
        let mut day = first_day;
        for _ in 0..=self.rng.usize(..=loss.later_facts) {
            let listing = with(
                with(notice.clone(), self.amounts_to_date(loss)),
                json!({"booked": day}),
            );
            after = vec![self.write("claim.import", listing, day, &after)];
            day = self.later(day, 100);
            if self.has_corrections() && self.one_in(4) {
                after.extend(self.correct(&mut notice, loss));
            }
        }
        if self.has_corrections() && self.one_in(6) {
            let booked = self.later(loss.date, 60);
            let paid = money(loss.policy.currency, self.rng.i64(1..loss.size / 4));
            let late = json!({"claim": notice["claim"], "reference": "late", "booked": booked, "paid": paid});
            self.write("claim.movement", late, day, &after);
        }
    }

    /// Changes what the claim is about. Gives the place of a policy that it then needs.
    fn correct(&mut self, notice: &mut Value, loss: &Loss) -> Option<usize> {
        match self.rng.u8(..4) {
            0 => notice["occurrence"] = self.maybe(2, &["storm", "Zoé"]).into(),
            1 => notice["peril"] = self.maybe(2, &["Wind", "Flood"]).into(),
            2 => notice["loss_date"] = json!(loss.date - Days::new(3)),
            _ => {
                let other = self
                    .policies
                    .iter()
                    .rfind(|other| other.currency == loss.policy.currency)?;
                notice["policy"] = other.id.clone().into();
                return Some(other.first_listing);
            }
        }
        None
    }

    /// A reserve, and then payments out of it, which may arrive in any order.
    fn list_movements(&mut self, notice: Value, loss: &Loss, first_day: NaiveDate) {
        let currency = loss.policy.currency;
        let reserve = self.rng.i64(loss.size / 10..loss.size);
        let opening = json!({"reference": "reserve", "booked": first_day, "outstanding": money(currency, reserve)});
        let opened = self.write(
            "claim.movement",
            with(notice.clone(), opening),
            first_day,
            &[loss.policy.first_listing],
        );
        for payment in 0..self.rng.usize(..=loss.later_facts) {
            let booked = self.later(first_day, 200);
            let paid = self.rng.i64(reserve / 10..reserve / 3);
            let movement = json!({
                "claim": notice["claim"], "reference": format!("payment {payment}"), "booked": booked,
                "paid": money(currency, paid), "outstanding": money(currency, -paid),
                "salvage": self.maybe(5, &[money(currency, paid / 7)]),
                "expenses": self.maybe(3, &[money(currency, paid / 11)]),
            });
            self.write("claim.movement", movement, booked, &[opened]);
        }
    }

    /// Reported here, and taken through some of its steps.
    fn handle_here(&mut self, notice: Value, loss: &Loss, first_day: NaiveDate) {
        let currency = loss.policy.currency;
        let damage = self.rng.i64(loss.size / 10..loss.size);
        let report = with(
            notice.clone(),
            json!({"booked": first_day, "loss": {"amount": money(currency, damage)}}),
        );
        let mut last = self.write(
            "claim.report",
            report,
            first_day,
            &[loss.policy.first_listing],
        );
        if self.facts[loss.policy.first_listing].data["sum_insured"] == money(currency, 0) {
            return;
        }
        // No sum insured is below this payment.
        let payment = (damage / 2).min(10_000_000);
        let revalued =
            json!({"loss": {"amount": money(currency, self.rng.i64(payment + 1..=loss.size))}});
        let steps = [
            ("claim.pay", json!({"amount": money(currency, payment)})),
            (
                "claim.expense",
                json!({"amount": money(currency, payment / 6)}),
            ),
            ("claim.revalue", revalued),
            (
                "claim.recover",
                json!({"kind": "salvage", "amount": money(currency, payment / 5)}),
            ),
            (self.pick(&["claim.pay", "claim.close"]), json!({})),
        ];
        let mut day = first_day;
        for (kind, data) in steps
            .into_iter()
            .take(self.rng.usize(..=2 * loss.later_facts))
        {
            day = self.later(day, 60);
            last = self.write(
                kind,
                with(data, json!({"claim": notice["claim"], "booked": day})),
                day,
                &[last],
            );
        }
    }
}
