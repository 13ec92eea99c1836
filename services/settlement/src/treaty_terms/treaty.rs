//! What the service keeps of each treaty.

use std::collections::BTreeMap;

use cedent_contract::{PanelShare, Party, ResultBasis, TreatyInForce};
use cedent_money::{Decimal, Rate};
use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};

use crate::counterparties::section::{Capacity, Section};
use crate::periods::period::{Closed, Cycle, Period};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Treaty {
    pub terms: TreatyInForce,
    /// A treaty that enters the book late starts with all its periods open.
    pub closed: Closed,
    pub commuted: Option<NaiveDate>,
    /// For each reinsurer that was commuted by itself, the treaty as it then stood and commuted. So
    /// no later amendment reaches its account.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub commuted_reinsurers: BTreeMap<Party, Treaty>,
    /// The last line of each reinsurer that an amendment took off the panel, if it named a broker
    /// or a reference. What is taken back from that reinsurer goes the way that it came.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub former_lines: Vec<PanelShare>,
    /// The rates before the last amendment. A deposit that it took away has still earned them.
    #[serde(default, skip_serializing_if = "DepositInterest::is_none")]
    pub former_interest: DepositInterest,
}

/// The yearly rates of interest on a treaty's deposits.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct DepositInterest {
    pub premium: Rate,
    pub loss: Rate,
}

impl DepositInterest {
    fn is_none(&self) -> bool {
        self.premium.is_zero() && self.loss.is_zero()
    }
}

impl Treaty {
    /// The section that the treaty's own amounts, such as a deposit premium, belong to.
    pub fn section(&self) -> Section {
        let TreatyInForce {
            treaty,
            from,
            currency,
            ..
        } = &self.terms;
        let treaty = Some(treaty.clone());
        Section {
            role: Capacity::Reinsurer,
            treaty,
            underwriting_year: from.year(),
            currency: *currency,
        }
    }

    pub fn cycle(&self) -> Cycle {
        Cycle::new(
            self.terms.accounts.period.unwrap_or_default(),
            self.terms.to,
        )
    }

    pub fn open_period(&self, date: NaiveDate) -> Period {
        self.cycle().period_of(self.closed.first_open(date))
    }

    /// Its part of an amount that the terms state for the whole period.
    pub fn share_of(&self, reinsurer: &Party) -> Rate {
        self.terms.share_of(reinsurer)
    }

    /// The part that reinsurers hold of a loss on this day.
    pub fn placed_on(&self, day: NaiveDate) -> Rate {
        let held_on = |day: NaiveDate| -> Rate {
            let lines = self.terms.panel.iter().filter(|line| {
                line.holds(day) && !self.commuted_reinsurers.contains_key(&line.reinsurer)
            });
            lines.map(|line| line.share).sum()
        };
        // A loss outside the period may fall to the panel of the period's nearest day.
        held_on(day).max(held_on(day.clamp(self.terms.from, self.terms.to)))
    }

    /// The reinsurer's first line of the panel. All its lines have one tax, broker and reference.
    pub fn line_of(&self, reinsurer: &Party) -> Option<&PanelShare> {
        let mut lines = self.terms.panel.iter();
        lines.find(|line| line.reinsurer == *reinsurer)
    }

    /// The line whose broker and reference the reinsurer's statements carry.
    pub fn last_line_of(&self, reinsurer: &Party) -> Option<&PanelShare> {
        let mut lines = self.terms.panel.iter().chain(&self.former_lines);
        lines.find(|line| line.reinsurer == *reinsurer)
    }

    /// The `former_lines` once the treaty is amended to this panel.
    pub fn lines_left_out_of(&self, panel: &[PanelShare]) -> Vec<PanelShare> {
        let lines = self.terms.panel.iter().chain(&self.former_lines);
        lines
            .filter(|line| line.broker.is_some() || line.reference.is_some())
            .filter(|line| panel.iter().all(|it| it.reinsurer != line.reinsurer))
            .cloned()
            .collect()
    }

    /// The rate of commission that a reinsurer allows on a layer. Its lines may differ in it.
    ///
    /// ```text
    /// rate = Σ line's rate × share × days / Σ share × days
    /// ```
    pub fn layer_commission_of(&self, reinsurer: &Party) -> Option<Rate> {
        let terms = &self.terms;
        let rate_of = |line: &PanelShare| line.commission.or(terms.layer_commission);
        let first = rate_of(self.line_of(reinsurer)?);
        let lines = terms
            .panel
            .iter()
            .filter(|line| line.reinsurer == *reinsurer);
        if lines.clone().all(|line| rate_of(line) == first) {
            return first;
        }
        let weighted: Decimal = lines
            .filter_map(|line| Some(rate_of(line)? * line.average_share(terms.from, terms.to)))
            .map(|part| part.value())
            .sum();
        let share = self.share_of(reinsurer).value();
        weighted.checked_div(share).map(Rate::new)
    }

    /// The rates that the terms state, or else those that they stated last.
    pub fn deposit_interest(&self) -> DepositInterest {
        let premium = self.terms.accounts.premium_deposit.as_ref();
        let loss = self.terms.accounts.loss_deposit.as_ref();
        DepositInterest {
            premium: premium.map_or(self.former_interest.premium, |it| it.interest),
            loss: loss.map_or(self.former_interest.loss, |it| it.interest),
        }
    }

    pub fn has_tax(&self) -> bool {
        self.terms.panel.iter().any(|line| line.tax.is_some())
    }

    /// The treaty as it binds one reinsurer.
    pub fn for_reinsurer(&self, reinsurer: &Party) -> &Self {
        self.commuted_reinsurers.get(reinsurer).unwrap_or(self)
    }

    /// The treaty once it is commuted: for one reinsurer, or else for all.
    pub fn after_commutation(mut self, date: NaiveDate, reinsurer: Option<Party>) -> Self {
        let Some(reinsurer) = reinsurer else {
            self.commuted = Some(date);
            return self;
        };
        let own = Self {
            commuted: Some(date),
            commuted_reinsurers: BTreeMap::new(),
            ..self.clone()
        };
        self.commuted_reinsurers.insert(reinsurer, own);
        self
    }

    /// Whether a commutation or a clean cut has released the reinsurers, and with them their
    /// deposits.
    pub fn is_released_by(&self, date: NaiveDate) -> bool {
        self.is_commuted_by(date) || (self.terms.handed_over && self.terms.to <= date)
    }

    pub fn is_commuted_by(&self, date: NaiveDate) -> bool {
        self.commuted.is_some_and(|commuted| commuted <= date)
    }

    /// Whether commission and deposit premium are adjusted in the period that ends on this date.
    pub fn is_adjusted_by(&self, date: NaiveDate) -> bool {
        self.first_adjustment() <= date || self.is_commuted_by(date)
    }

    pub fn first_adjustment(&self) -> NaiveDate {
        self.terms
            .accounts
            .first_adjustment
            .unwrap_or(self.terms.to)
    }

    /// Whether something may fall due after this date though nothing moves in the treaty's section.
    pub fn has_more_after(&self, date: NaiveDate) -> bool {
        !self.is_adjusted_by(date) || (self.result_moves_by_itself() && !self.is_commuted_by(date))
    }

    /// With time, with an earlier treaty, or with business in another currency.
    fn result_moves_by_itself(&self) -> bool {
        let accounts = &self.terms.accounts;
        accounts.result_basis == Some(ResultBasis::Earned)
            || !accounts.ibnr.is_empty()
            || accounts.deficit_from().is_some()
            || accounts.scale_carried_from.is_some()
            || (accounts.has_result_terms() && !self.terms.exchange_rates.is_empty())
    }
}
