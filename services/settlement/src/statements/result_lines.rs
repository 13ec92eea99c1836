//! The statement lines of the terms that depend on how a treaty turns out.

use cedent_money::Amount;

use crate::results::experience::Due;
use crate::results::outcome::Outcome;
use crate::statements::calculation::Calculation;
use crate::statements::item::Item;
use crate::treaty_terms::treaty::Treaty;

const ITEMS: [Item; 5] = [
    Item::LossCorridor,
    Item::LossRatioCap,
    Item::SlidingCommission,
    Item::NoClaimsBonus,
    Item::ProfitCommission,
];

impl Calculation<'_> {
    /// Corridor and cap limit what the reinsurer pays, so they apply from the first statement.
    /// Commission and bonus wait for the first adjustment.
    pub(super) fn result(&mut self, treaty: &Treaty, outcome: &Outcome) {
        let of_paid = &outcome.retained_of_paid;
        for (item, due) in [
            (Item::LossCorridor, &of_paid.corridor),
            (Item::LossRatioCap, &of_paid.cap),
        ] {
            self.bill_to_date(item, due.amount, due.working.clone());
        }
        if !treaty.is_adjusted_by(self.end) {
            return;
        }
        self.due_to_us(Item::SlidingCommission, &outcome.sliding_commission);
        self.due_to_us(Item::NoClaimsBonus, &outcome.no_claims_bonus);
        self.due_to_us(Item::ProfitCommission, &outcome.profit_commission);
    }

    /// Gives back what a section has billed that has no result of its own: the treaty's terms have
    /// been amended, or edition 1 billed each currency apart.
    pub(super) fn no_result(&mut self, treaty: &Treaty) {
        let own = treaty.section();
        let working = if treaty.terms.accounts.has_result_terms() {
            let year = own.underwriting_year;
            format!(
                "the treaty has one result, on its {} account for {year}",
                own.currency
            )
        } else {
            Due::nothing().working
        };
        for item in ITEMS {
            self.bill_to_date(item, Amount::ZERO, working.clone());
        }
    }

    fn due_to_us(&mut self, item: Item, due: &Due) {
        self.bill_to_date(item, -due.amount, due.working.clone());
    }
}
