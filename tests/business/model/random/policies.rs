//! Policies: listings, renewals, premium movements, endorsements and cancellations.

use chrono::{Days, NaiveDate};
use serde_json::{Value, json};

use super::{FIRST_BOOKING, Mix, Writer, money};
use crate::harness::with;
use crate::model::date;

/// What the rest of the book needs to know of a policy.
#[derive(Clone)]
pub(super) struct Policy {
    pub id: String,
    pub currency: &'static str,
    /// Its first term.
    pub from: NaiveDate,
    pub to: NaiveDate,
    /// The place of its first listing.
    pub first_listing: usize,
    /// Whether its first term stays as it was listed, so that a claim is assessed alike whenever it
    /// is reported.
    pub is_steady: bool,
    /// The last day of its last term.
    pub covered_until: NaiveDate,
}

/// A term that is being written.
struct Term {
    listing: Value,
    currency: &'static str,
    from: NaiveDate,
    to: NaiveDate,
    /// The place of the policy's last fact so far.
    last: usize,
}

impl Writer {
    pub(super) fn policy(&mut self) {
        let from = date(self.pick(&["2024-07-01", "2025-01-01", "2025-01-01", "2025-03-15"]));
        let to = from + Days::new(self.pick(&[364, 364, 364, 89, 800]));
        let currency = self.pick(&["USD", "USD", "USD", "USD", "EUR", "JPY"]);
        self.policy_for(currency, from, to);
    }

    pub(super) fn policy_for(&mut self, currency: &'static str, from: NaiveDate, to: NaiveDate) {
        let id = format!("P{}", self.policies.len());
        let is_dated = self.mix != Mix::Undated && !self.one_in(4);
        let fixed = json!({"policy": id, "currency": currency, "from": from, "to": to});
        let listing = with(self.listing(currency), fixed);
        let first_listing = if is_dated {
            let booked = self.later(from - Days::new(20), 80);
            self.write(
                "policy.import",
                with(listing.clone(), json!({"booked": booked})),
                booked,
                &[],
            )
        } else {
            self.write("policy.import", listing.clone(), date(FIRST_BOOKING), &[])
        };
        let mut term = Term {
            listing,
            currency,
            from,
            to,
            last: first_listing,
        };
        let is_steady = self.one_in(3);
        let renews = self.mix != Mix::Undated && to < date("2026-06-01") && self.one_in(2);
        if !is_steady {
            self.change(&mut term, is_dated, !renews);
        }
        if renews {
            self.renew(&mut term);
        }
        self.policies.push(Policy {
            id,
            currency,
            from,
            to,
            first_listing,
            is_steady,
            covered_until: term.to,
        });
    }

    /// What a listing says of a policy, but for its number, currency and period.
    fn listing(&mut self, currency: &str) -> Value {
        let premium = self.rng.i64(1_000_000..40_000_000);
        let sum_insured = if self.one_in(20) {
            0
        } else {
            self.sum_insured()
        };
        json!({
            "line": self.any_name(&["Fire", "Fire", "Marine"]), "risk": self.maybe(2, &["R1", "R1", "R2"]),
            "attributes": {self.typed("site"): self.any_name(&["Hill", "Bay"])},
            "sum_insured": money(currency, sum_insured), "premium": money(currency, premium),
            "commission": self.maybe(3, &[money(currency, premium / 8)]),
            "coinsurance": if self.one_in(4) { self.coinsurance() } else { Value::Null },
        })
    }

    fn sum_insured(&mut self) -> i64 {
        self.rng.i64(15_000_000..300_000_000)
    }

    fn coinsurance(&mut self) -> Value {
        let shares = self.pick(&[&["0.25"][..], &["0.2", "0.35"], &["0.333", "0.1"]]);
        let others = shares.iter().zip(["Lakeside", "Prairie"]);
        let others: Value = others
            .map(|(share, name)| json!({"insurer": self.typed(name), "share": share}))
            .collect();
        json!({"role": self.pick(&["lead", "lead", "follow"]), "others": others})
    }

    /// Writes a fact that follows the policy's last.
    fn follow(&mut self, term: &mut Term, kind: &'static str, data: Value, day: NaiveDate) {
        let data = with(data, json!({"policy": term.listing["policy"]}));
        term.last = self.write(kind, data, day, &[term.last]);
    }

    fn next_day(&mut self, term: &Term) -> NaiveDate {
        self.later(
            self.facts[term.last].day.max(term.from - Days::new(20)),
            120,
        )
    }

    fn change(&mut self, term: &mut Term, is_dated: bool, may_cancel: bool) {
        // A listing cannot restate a term that was endorsed or cancelled, and no premium follows
        // from a sum of nothing.
        if self.mix != Mix::Undated
            && self.rng.bool()
            && term.listing["sum_insured"] != money(term.currency, 0)
        {
            for _ in 0..self.rng.usize(0..=2) {
                self.endorse(term);
            }
            if may_cancel && self.one_in(2) {
                self.cancel(term);
            }
        } else if is_dated {
            for _ in 0..self.rng.usize(1..=3) {
                if self.rng.bool() {
                    self.list_again(term, true)
                } else {
                    self.move_premium(term)
                }
            }
        } else if self.has_corrections() {
            self.list_again(term, false);
        }
    }

    fn list_again(&mut self, term: &mut Term, is_dated: bool) {
        let mut changes = self.listing(term.currency);
        if self.rng.bool() {
            changes = json!({"premium": changes["premium"], "commission": changes["commission"]});
        }
        term.listing = with(term.listing.take(), changes);
        let day = self.next_day(term);
        let booked = if is_dated { Some(day) } else { None };
        self.follow(
            term,
            "policy.import",
            with(term.listing.clone(), json!({"booked": booked})),
            day,
        );
    }

    fn move_premium(&mut self, term: &mut Term) {
        let day = self.next_day(term);
        let premium = self.rng.i64(-300_000..5_000_000);
        let movement = json!({
            "reference": format!("M{}", self.facts.len()), "booked": day, "from": term.from,
            "premium": money(term.currency, premium),
            "commission": self.maybe(3, &[money(term.currency, premium.max(0) / 10)]),
        });
        self.follow(term, "premium.movement", movement, day);
    }

    /// A day in the term's first year, other than its first and last.
    fn day_within(&mut self, term: &Term) -> NaiveDate {
        let days = (term.to - term.from).num_days().min(364) as u64;
        term.from + Days::new(self.rng.u64(1..days))
    }

    fn endorse(&mut self, term: &mut Term) {
        let effective = self.day_within(term);
        let sum_insured = self.sum_insured();
        let change = match self.rng.u8(..5) {
            0 => json!({"coinsurance": self.coinsurance()}),
            1 => json!({"premium": money(term.currency, self.rng.i64(1_000_000..40_000_000))}),
            2 => {
                json!({"attributes": {self.typed("site"): self.any_name(&["Hill", "Bay"]), "survey": effective}})
            }
            _ => json!({"sum_insured": money(term.currency, sum_insured)}),
        };
        let day = self.next_day(term);
        let booked = if effective >= day && self.rng.bool() {
            None
        } else {
            Some(day)
        };
        let endorsement = with(
            change,
            json!({"effective": effective, "booked": booked, "despite_claims": true}),
        );
        self.follow(term, "policy.endorse", endorsement, day);
    }

    fn cancel(&mut self, term: &mut Term) {
        let day = self.next_day(term);
        let last_day = self.day_within(term);
        let cancellation = json!({"reason": "risk_ended", "last_day": last_day, "booked": day, "despite_claims": true});
        self.follow(term, "policy.cancel", cancellation, day);
    }

    /// A further term under the same number, at once or after a month without cover.
    fn renew(&mut self, term: &mut Term) {
        term.from = term.to + Days::new(self.pick(&[1, 1, 1, 31]));
        term.to = term.from + Days::new(364);
        let period = json!({"from": term.from, "to": term.to, "renewal": true});
        term.listing = with(
            with(term.listing.take(), self.listing(term.currency)),
            period,
        );
        let day = self.next_day(term);
        self.follow(
            term,
            "policy.import",
            with(term.listing.clone(), json!({"booked": day})),
            day,
        );
        if term.to < date("2027-03-31") && self.rng.bool() {
            self.change(term, true, true);
        }
    }
}
