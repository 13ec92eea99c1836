//! What all of a treaty's result terms come to for one reinsurer, given the years before it.

use std::collections::BTreeMap;

use cedent_contract::{TreatyId, TreatyInForce};
use cedent_money::{Amount, Currency, Rate};
use chrono::Datelike;

use crate::results::experience::{Ceded, Due, Experience, rate_of, show};
use crate::results::loss_sharing::Retained;
use crate::results::profit::{self, Deficit, Profit};
use crate::results::scale;

/// One reinsurer's business under one treaty.
pub(crate) struct TreatyYear<'a> {
    pub terms: &'a TreatyInForce,
    /// Its share of the amounts that the terms state.
    pub share: Rate,
    pub ceded: BTreeMap<Currency, Ceded>,
    /// The share of the premium that counts as losses not yet reported.
    pub ibnr: Rate,
}

/// Each amount is due to us, in the treaty's currency.
pub(crate) struct Outcome {
    /// Of the losses paid. These two are due to the reinsurer.
    pub retained_of_paid: Retained,
    /// Of the losses paid and outstanding.
    pub retained_of_incurred: Retained,
    pub sliding_commission: Due,
    pub no_claims_bonus: Due,
    pub profit_commission: Due,
    /// The reserves in all currencies, before corridor and cap.
    outstanding: Amount,
    /// The losses beyond the ends of the scale.
    beyond_scale: Amount,
    deficits: Vec<Deficit>,
}

impl Outcome {
    /// What corridor and cap leave with the reinsurer of its reserves in one currency. They take
    /// the same fraction of each currency's.
    pub fn outstanding_borne(&self, currency: Currency, outstanding: Amount) -> Amount {
        let retained = self.retained_of_incurred.total() - self.retained_of_paid.total();
        outstanding - currency.pro_rata(outstanding, retained.value(), self.outstanding.value())
    }
}

/// Whether a treaty can bring anything forward from `earlier`. That starts earlier, so a chain of
/// them ends.
pub(crate) fn can_follow(terms: &TreatyInForce, earlier: &TreatyInForce) -> bool {
    earlier.from < terms.from && rate_of(terms, earlier.currency).is_some()
}

/// A treaty, and all that it brings anything forward from, the earliest first.
pub(crate) fn with_predecessors<'a>(
    terms: &'a TreatyInForce,
    find: impl Fn(&TreatyId) -> Option<&'a TreatyInForce>,
) -> Vec<&'a TreatyInForce> {
    let mut chain = vec![terms];
    let mut next = 0;
    while let Some(&later) = chain.get(next) {
        let accounts = &later.accounts;
        let named = accounts.deficit_from().into_iter();
        for earlier in named.chain(&accounts.scale_carried_from).filter_map(&find) {
            if can_follow(later, earlier) && !chain.iter().any(|it| it.treaty == earlier.treaty) {
                chain.push(earlier);
            }
        }
        next += 1;
    }
    chain.sort_by_key(|terms| terms.from);
    chain
}

/// The outcome of the last of `years`, which are those of [`with_predecessors`].
pub(crate) fn of_last(years: &[TreatyYear]) -> Option<Outcome> {
    let mut earlier = EarlierYears::default();
    for year in years {
        let outcome = year.outcome(&earlier);
        earlier.0.push((year.terms, outcome));
    }
    earlier.0.pop().map(|(_, outcome)| outcome)
}

#[derive(Default)]
struct EarlierYears<'a>(Vec<(&'a TreatyInForce, Outcome)>);

impl EarlierYears<'_> {
    /// The outcome of the treaty that `later` names, and what a unit of its currency counts for.
    fn named_by(&self, later: &TreatyInForce, id: Option<&TreatyId>) -> Option<(&Outcome, Rate)> {
        let is_named =
            |terms: &TreatyInForce| Some(&terms.treaty) == id && can_follow(later, terms);
        let (terms, outcome) = self.0.iter().find(|(terms, _)| is_named(terms))?;
        Some((outcome, rate_of(later, terms.currency)?))
    }
}

/// Adds remarks to a working.
fn with_remarks(mut due: Due, remarks: &[&[String]]) -> Due {
    for remark in remarks.iter().copied().flatten() {
        due.working = format!("{}; {remark}", due.working);
    }
    due
}

impl TreatyYear<'_> {
    /// The scale and the profit commission count the losses that the reinsurer bears, which are
    /// those after corridor and cap. Otherwise a loss that we keep would cost us commission too.
    fn outcome(&self, earlier: &EarlierYears) -> Outcome {
        let accounts = &self.terms.accounts;
        let currency = self.terms.currency;
        let experience = Experience::of(self.terms, &self.ceded);
        let basis = experience.remarks.as_slice();
        let (losses, of_losses) = self.losses_borne(&experience);

        let mut carried = Amount::ZERO;
        let mut of_carried = Vec::new();
        let named = accounts.scale_carried_from.as_ref();
        if let (Some(id), Some((outcome, rate))) = (named, earlier.named_by(self.terms, named)) {
            carried = currency.share_of(outcome.beyond_scale, rate);
            let carried = show(currency, carried);
            of_carried.push(format!("the ratio counts {carried} carried from {id}"));
        }
        let points = &accounts.sliding_scale;
        let sliding = scale::adjustment(points, currency, &experience, losses + carried);

        let bonus = accounts.no_claims_bonus.map_or_else(Due::nothing, |rate| {
            profit::no_claims_bonus(rate, currency, &experience)
        });

        let clause = accounts.profit_commission.as_ref();
        let premium = experience.premium + experience.reinstatement_premium - bonus.amount;
        let profit = Profit {
            premium,
            commission: experience.commission + sliding.amount,
            losses,
            expenses: currency.share_of(premium, clause.map_or(Rate::ZERO, |it| it.expenses)),
        };
        let (deficits, mut of_profit) = self.deficits_brought_forward(earlier);
        if !bonus.amount.is_zero() {
            let bonus = show(currency, bonus.amount);
            of_profit.push(format!("the premium is after a no-claims bonus of {bonus}"));
        }
        let deficit = deficits.iter().map(|deficit| deficit.amount).sum();
        let commission = clause.map_or_else(Due::nothing, |clause| {
            profit.commission(clause, currency, deficit)
        });
        let own_deficit = Deficit {
            year: self.terms.from.year(),
            years: clause.and_then(|clause| clause.deficit_years),
            amount: -profit.amount(),
        };

        let retained = |losses| {
            let kept = Retained::of(accounts, currency, losses, experience.premium);
            Retained {
                corridor: with_remarks(kept.corridor, &[basis]),
                cap: with_remarks(kept.cap, &[basis]),
            }
        };
        Outcome {
            retained_of_paid: retained(experience.paid),
            retained_of_incurred: retained(experience.incurred),
            sliding_commission: with_remarks(sliding, &[basis, &of_losses, &of_carried]),
            no_claims_bonus: with_remarks(bonus, &[basis]),
            profit_commission: with_remarks(commission, &[basis, &of_losses, &of_profit]),
            outstanding: experience.incurred - experience.paid,
            beyond_scale: scale::beyond(points, currency, experience.premium, losses + carried),
            deficits: profit::carried_forward(deficits, own_deficit),
        }
    }

    /// The losses that count in the result, and remarks on them. The price of a commutation is
    /// agreed as what the reinsurer pays, so corridor and cap take none of it.
    ///
    /// ```text
    /// X = incurred + ibnr × premium;  losses = X − retained(X) + price of a commutation
    /// ```
    fn losses_borne(&self, experience: &Experience) -> (Amount, Vec<String>) {
        let currency = self.terms.currency;
        let ibnr = currency.share_of(experience.premium.max(Amount::ZERO), self.ibnr);
        let ceded = experience.incurred + ibnr;
        let kept = Retained::of(&self.terms.accounts, currency, ceded, experience.premium).total();
        let mut remarks = Vec::new();
        if !ibnr.is_zero() {
            let ibnr = show(currency, ibnr);
            remarks.push(format!(
                "losses include {ibnr} of IBNR at {}",
                self.ibnr.percent()
            ));
        }
        if !kept.is_zero() {
            let kept = show(currency, kept);
            remarks.push(format!(
                "losses are after {kept} that we keep under corridor or cap"
            ));
        }
        (ceded - kept + experience.commutation, remarks)
    }

    /// The deficits that count in this year, oldest first, and a remark on any that have lapsed.
    fn deficits_brought_forward(&self, earlier: &EarlierYears) -> (Vec<Deficit>, Vec<String>) {
        let Some(clause) = &self.terms.accounts.profit_commission else {
            return (Vec::new(), Vec::new());
        };
        let currency = self.terms.currency;
        let year = self.terms.from.year();
        let mut deficits = Vec::new();
        if let Some((outcome, rate)) = earlier.named_by(self.terms, clause.deficit_from.as_ref()) {
            deficits.extend(outcome.deficits.iter().map(|deficit| Deficit {
                amount: currency.share_of(deficit.amount, rate),
                ..*deficit
            }));
        }
        deficits.push(Deficit {
            year: year - 1,
            years: clause.deficit_years,
            amount: currency.share_of(clause.deficit_brought_forward, self.share),
        });
        deficits.sort_by_key(|deficit| deficit.year);
        let lapsed = deficits.extract_if(.., |it| it.has_lapsed_by(year, clause.deficit_years));
        let remarks = lapsed
            .map(|it| format!("{} from {} has lapsed", show(currency, it.amount), it.year))
            .collect();
        (deficits, remarks)
    }
}
