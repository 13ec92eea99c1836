//! What can be wrong with a layer's subject premium, loss rating, rated aggregate, index clause
//! and rates of exchange.

use cedent_contract::{Code, Faults};
use cedent_money::{Decimal, Rate};

use super::check::{EXCESS, MOST_ENTRIES, MOST_RATIO, NON_PROPORTIONAL};
use super::definition::{Form, Kind, TreatyTerms};
use super::index_clause::IndexClause;
use super::subject_premium::LossRated;

/// A century of monthly values.
const MOST_INDEX_VALUES: usize = 1200;
const HIGHEST_INDEX: i64 = 1_000_000_000;
/// How far an index may rise above its base. More would deflate a payment to a few minor units.
const MOST_INFLATION: i64 = 1000;

impl TreatyTerms {
    /// Each of these terms, whether it is given, and the kinds of treaty that may have it.
    pub(super) fn kinds_of_layer_terms(&self) -> [(&'static str, bool, &'static [Kind]); 9] {
        [
            (
                "subject_net_of_inuring",
                self.subject_net_of_inuring,
                NON_PROPORTIONAL,
            ),
            (
                "subject_weights",
                !self.subject_weights.is_empty(),
                NON_PROPORTIONAL,
            ),
            (
                "estimated_premium",
                self.estimated_premium.is_some(),
                NON_PROPORTIONAL,
            ),
            ("loss_rated", self.loss_rated.is_some(), EXCESS),
            (
                "aggregate_deductible_rate",
                self.aggregate_deductible_rate.is_some(),
                EXCESS,
            ),
            (
                "aggregate_limit_rate",
                self.aggregate_limit_rate.is_some(),
                EXCESS,
            ),
            (
                "minimum_aggregate_limit",
                self.minimum_aggregate_limit.is_some(),
                NON_PROPORTIONAL,
            ),
            ("index_clause", self.index_clause.is_some(), EXCESS),
            ("exchange", self.exchange.is_some(), EXCESS),
        ]
    }

    pub(super) fn check_layer_terms(&self, faults: &mut Faults) {
        if self.kind.is_proportional() {
            return;
        }
        self.check_form_of_layer(faults);
        self.check_layer_terms_together(faults);
        self.check_weights(faults);
        if let Some(terms) = &self.loss_rated {
            terms.check(faults);
        }
        if let Some(clause) = &self.index_clause {
            clause.check(faults);
        }
    }

    /// A cover that is arranged risk by risk has no premium or losses of a period.
    fn check_form_of_layer(&self, faults: &mut Faults) {
        if self.form == Form::Obligatory {
            return;
        }
        for (term, is_given, _) in self.kinds_of_layer_terms() {
            if is_given && term != "index_clause" {
                let message = format_args!("`{term}` is for the form obligatory");
                faults.add(Code::Invalid, term, message);
            }
        }
    }

    fn check_layer_terms_together(&self, faults: &mut Faults) {
        let is_loss_rated = self.loss_rated.is_some();
        let is_indexed = self.index_clause.is_some();
        let has_limit_ratio = self
            .exhaustion_ratio
            .or(self.aggregate_limit_rate)
            .is_some();
        let has_ratio =
            has_limit_ratio || self.attachment_ratio.is_some() || self.has_rated_aggregate();
        let limits = self.minimum_aggregate_limit.zip(self.aggregate_limit);
        let clashes = [
            (
                "loss_rated",
                is_loss_rated && (self.premium.is_some() || self.premium_rate.is_some()),
                "cannot stand beside `premium` or `premium_rate`; state a provisional premium as \
                 `accounts.deposit_premium`",
            ),
            (
                "loss_rated",
                is_loss_rated && is_indexed,
                "cannot stand beside `index_clause`",
            ),
            (
                "index_clause",
                is_indexed && self.risk_layer().is_none() && self.event_layer().is_none(),
                "needs an attachment or a limit for each risk or occurrence",
            ),
            (
                "exchange",
                self.exchange.is_some() && !self.exchange_rates.is_empty(),
                "cannot stand beside `exchange_rates`; use the book's rates or the treaty's",
            ),
            (
                "subject_weights",
                !self.subject_weights.is_empty() && self.common_account,
                "cannot stand beside `common_account`",
            ),
            (
                "estimated_premium",
                self.estimated_premium.is_some() && !has_ratio,
                "needs `attachment_ratio`, `exhaustion_ratio`, `aggregate_deductible_rate` or \
                 `aggregate_limit_rate`; state a premium on account as `accounts.deposit_premium`",
            ),
            (
                "aggregate_limit_rate",
                self.aggregate_limit_rate.is_some() && self.reinstatements.is_some(),
                "cannot stand beside `reinstatements`, which fix the aggregate limit",
            ),
            (
                "aggregate_limit_rate",
                self.aggregate_limit_rate == Some(Rate::ZERO),
                "of 0 would cede nothing; give more than 0, or leave the term out",
            ),
            (
                "minimum_aggregate_limit",
                self.minimum_aggregate_limit.is_some() && !has_limit_ratio,
                "needs `aggregate_limit_rate` or `exhaustion_ratio`",
            ),
            (
                "minimum_aggregate_limit",
                limits.is_some_and(|(least, most)| least > most),
                "is above `aggregate_limit`, which is the most",
            ),
        ];
        for (term, clashes, why) in clashes {
            if clashes {
                faults.add(Code::Invalid, term, format_args!("`{term}` {why}"));
            }
        }
    }

    fn check_weights(&self, faults: &mut Faults) {
        let weights = &self.subject_weights;
        faults.at_most("subject_weights", weights.len(), MOST_ENTRIES);
        for (i, entry) in weights.iter().enumerate().take(MOST_ENTRIES) {
            faults.share(format_args!("subject_weights[{i}].weight"), entry.weight);
            let is_hidden = weights[..i]
                .iter()
                .any(|earlier| earlier.when.0.is_empty() || earlier.when == entry.when);
            if is_hidden {
                let message = "an earlier entry takes all its policies";
                faults.add(Code::Invalid, format_args!("subject_weights[{i}]"), message);
            }
        }
    }
}

impl LossRated {
    fn check(&self, faults: &mut Faults) {
        faults.range(
            "loss_rated.loading",
            self.loading,
            Rate::ZERO,
            MOST_RATIO.into(),
        );
        faults.share("loss_rated.minimum_rate", self.minimum_rate);
        faults.share("loss_rated.maximum_rate", self.maximum_rate);
        if self.maximum_rate < self.minimum_rate {
            let message = format_args!(
                "{} is below the minimum rate, {}",
                self.maximum_rate.percent(),
                self.minimum_rate.percent()
            );
            faults.add(Code::OutOfRange, "loss_rated.maximum_rate", message);
        }
    }
}

impl IndexClause {
    fn check(&self, faults: &mut Faults) {
        let lowest = Rate::new(Decimal::new(1, 3));
        let highest = Rate::from(HIGHEST_INDEX);
        faults.range("index_clause.base", self.base, lowest, highest);
        faults.share("index_clause.franchise", self.franchise);
        faults.at_most("index_clause.index", self.index.len(), MOST_INDEX_VALUES);
        let highest = self.base.clamp(lowest, highest) * Rate::from(MOST_INFLATION);
        for (i, entry) in self.index.iter().enumerate().take(MOST_INDEX_VALUES) {
            let place = format!("index_clause.index[{i}]");
            faults.date(format_args!("{place}.from"), entry.from);
            faults.range(format_args!("{place}.value"), entry.value, lowest, highest);
            if let Some(before) = self.index[..i].last()
                && before.from >= entry.from
            {
                let message =
                    format_args!("{} must be after the {} before it", entry.from, before.from);
                faults.add(Code::OutOfRange, format_args!("{place}.from"), message);
            }
        }
    }
}
