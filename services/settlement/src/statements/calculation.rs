//! Working out a statement's lines from a period's totals and the treaty's terms.
//!
//! What depends on the whole year is worked out to date and billed as the difference from what was
//! billed before, so late items and amended terms put themselves right.

use cedent_contract::{DepositPremium, day_before};
use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::NaiveDate;

use crate::counterparties::account::{CounterpartyAccount, Deposit};
use crate::edition_1::commission;
use crate::periods::accrual::{Accrual, Adjustment};
use crate::periods::period::months_between;
use crate::results::outcome::Outcome;
use crate::statements::item::Item;
use crate::statements::statement::StatementLine;
use crate::treaty_terms::deposit_premium::OnDeposit;
use crate::treaty_terms::treaty::Treaty;

const DEPOSIT_MONTHS: u16 = 12;

/// A treaty's terms as they bear on one reinsurer in one period.
pub(crate) struct Terms<'a> {
    pub treaty: &'a Treaty,
    /// The reinsurer's share of amounts that the terms state; zero outside the treaty's own
    /// section.
    pub share: Rate,
    /// The share of its premium that is withheld.
    pub tax: Option<Rate>,
    /// The rate of commission that the reinsurer allows on a layer.
    pub commission: Option<Rate>,
    pub result: SectionResult,
    /// The section's reserves at the period's end, after corridor and cap.
    pub outstanding_borne: Amount,
    pub reinstatement: Option<OnDeposit>,
    /// Instalments that have had their own statements, and that a longer period will credit.
    pub instalments_elsewhere: Amount,
}

/// What a section bills of the terms that depend on how the treaty turns out.
pub(crate) enum SectionResult {
    /// It is the treaty's own section, which bills the one result.
    Own(Box<Outcome>),
    /// Another section bills the result, or the treaty has no such terms.
    None,
    /// The reinsurer is commuted, and a change in an earlier year no longer reaches it.
    Final,
    /// Edition 1 gave each section a result, after the deficit brought forward.
    Apart { deficit: Amount },
}

/// Lines are signed as due to a reinsurer or a follower.
pub(crate) struct Calculation<'a> {
    pub(super) currency: Currency,
    /// The period's last day.
    pub(super) end: NaiveDate,
    pub(super) account: &'a mut CounterpartyAccount,
    lines: Vec<StatementLine>,
}

impl<'a> Calculation<'a> {
    /// The period's lines. `account` is brought up to its end.
    pub fn lines(
        currency: Currency,
        end: NaiveDate,
        account: &'a mut CounterpartyAccount,
        accrual: &Accrual,
        terms: Option<&Terms>,
    ) -> Vec<StatementLine> {
        account.to_date.0 += accrual.amounts.0;
        account.to_date.0.paid += accrual.commutation;
        account.common_account_cost += accrual.common_account_cost;
        if !accrual.instalments.is_zero() {
            *account.billed.entry(Item::DepositPremium).or_default() += accrual.instalments;
        }
        let mut calculation = Self {
            currency,
            end,
            account,
            lines: Vec::new(),
        };
        calculation.booked(accrual);
        calculation.reinstatement_premium(accrual, terms.and_then(|it| it.reinstatement.as_ref()));
        match terms {
            Some(terms) => {
                calculation.portfolios(terms.treaty, accrual);
                calculation.under(terms, accrual);
                calculation.tax(terms.tax);
            }
            None => calculation.bill(Item::Premium, accrual.amounts.0.premium, None),
        }
        if let Some(terms) = terms {
            calculation.commission_on_deposit(terms);
        }
        calculation.lines.sort_by_key(|line| line.item);
        calculation.lines
    }

    fn booked(&mut self, accrual: &Accrual) {
        let amounts = accrual.without_portfolios();
        for (item, amount) in [
            (Item::Commission, -amounts.commission),
            (Item::LeaderFee, -accrual.leader_fee),
            (Item::PaidLosses, -(amounts.paid + amounts.salvage)),
            (Item::Salvage, amounts.salvage),
            (Item::ClaimExpenses, -amounts.expenses),
            (Item::Recourse, -accrual.recourse),
            (Item::Commutation, -accrual.commutation),
            (Item::CashCallsCredited, accrual.cash_calls),
        ] {
            self.bill(item, amount, None);
        }
        for Adjustment { amount, reason, .. } in &accrual.adjustments {
            self.bill(Item::Adjustment, *amount, Some(reason.clone()));
        }
    }

    /// A reinstatement costs a part of the layer's premium, for which the deposit stands in until
    /// it is adjusted.
    fn reinstatement_premium(&mut self, accrual: &Accrual, on_deposit: Option<&OnDeposit>) {
        let item = Item::ReinstatementPremium;
        if let Some(OnDeposit {
            deposit,
            times,
            due,
        }) = on_deposit
        {
            let working = format!(
                "{} of the deposit of {}",
                times.percent(),
                self.show(*deposit)
            );
            return self.bill_to_date(item, *due, working);
        }
        let booked = accrual.amounts.0.reinstatement_premium;
        if self.account.reinstatement_unbilled() == booked {
            return self.bill(item, booked, None);
        }
        let due = self.account.to_date.0.reinstatement_premium;
        let working = format!("{} on the adjusted premium", self.show(due));
        self.bill_to_date(item, due, working);
    }

    /// Bills what the terms add.
    fn under(&mut self, terms: &Terms, accrual: &Accrual) {
        let treaty = terms.treaty;
        let accounts = &terms.treaty.terms.accounts;
        match &accounts.deposit_premium {
            Some(deposit) if !terms.share.is_zero() => self.deposit_premium(deposit, terms),
            _ => {
                self.bill(Item::Premium, accrual.without_portfolios().premium, None);
                self.adjust_premium();
            }
        }
        let rate = accounts.brokerage.unwrap_or_default();
        let billed = self.account.premium_billed();
        let working = format!(
            "{} of {} premium to date",
            rate.percent(),
            self.show(billed)
        );
        self.bill_to_date(
            Item::Brokerage,
            -self.currency.share_of(billed, rate),
            working,
        );
        match &terms.result {
            SectionResult::Own(outcome) => {
                self.result(treaty, outcome);
                self.account.has_final_result = treaty.is_commuted_by(self.end);
            }
            SectionResult::None => self.no_result(treaty),
            SectionResult::Apart { deficit } if treaty.is_adjusted_by(self.end) => {
                let (due, working) =
                    commission::sliding(self.currency, &accounts.sliding_scale, self.account);
                self.bill_to_date(Item::SlidingCommission, -due, working);
                let profit = accounts.profit_commission.as_ref();
                let (due, working) =
                    commission::profit(self.currency, profit, self.account, *deficit);
                self.bill_to_date(Item::ProfitCommission, -due, working);
            }
            SectionResult::Apart { .. } | SectionResult::Final => {}
        }
        let is_released = treaty.is_released_by(self.end);
        self.premium_deposit(terms, accrual.amounts.0.premium, is_released);
        self.loss_deposit(terms, is_released);
        if treaty.terms.withdrawn {
            let working = "the treaty is withdrawn".to_owned();
            self.bill_to_date(Item::Interest, Amount::ZERO, working);
        }
    }

    /// A layer's premium is known only after its year, so a deposit is paid meanwhile.
    fn deposit_premium(&mut self, deposit: &DepositPremium, terms: &Terms) {
        let share = terms.share;
        let all = deposit.instalments.len();
        let whole = self.currency.share_of(deposit.amount, share);
        let fallen = deposit.fallen_by(self.end).count();
        let working = format!("{fallen} of {all} instalments of {}", self.show(whole));
        let due = deposit.due_by(self.end, share, self.currency);
        let unbilled = (due - self.account.billed(Item::DepositPremium)).max(Amount::ZERO);
        let billed_elsewhere = terms.instalments_elsewhere.min(unbilled);
        self.bill_to_date(Item::DepositPremium, due - billed_elsewhere, working);
        if terms.treaty.is_adjusted_by(self.end) {
            self.adjust_premium();
        }
    }

    /// A layer's commission follows the premium that is billed: the deposit until the first
    /// adjustment, and from then on the premium that is booked.
    fn commission_on_deposit(&mut self, terms: &Terms) {
        let treaty = terms.treaty;
        if treaty.terms.proportional {
            return;
        }
        let is_on_deposit = treaty.terms.accounts.deposit_premium.is_some()
            && !terms.share.is_zero()
            && !treaty.is_adjusted_by(self.end);
        let premium = self.account.premium_billed();
        let due = match terms.commission {
            Some(rate) if is_on_deposit => self.currency.share_of(premium, rate),
            _ => self.account.to_date.0.commission,
        };
        if self.account.billed(Item::Commission) == -due {
            return;
        }
        for booked in self
            .lines
            .extract_if(.., |line| line.item == Item::Commission)
        {
            *self.account.billed.entry(Item::Commission).or_default() -= booked.amount;
        }
        let working = format!(
            "{} on {} premium to date",
            self.show(due),
            self.show(premium)
        );
        self.bill_to_date(Item::Commission, -due, working);
    }

    fn adjust_premium(&mut self) {
        let premium = self.account.to_date.0.premium - self.account.portfolio_premium();
        let billed = self.account.premium_billed();
        let working = format!(
            "premium of {}, less {} billed",
            self.show(premium),
            self.show(billed)
        );
        self.bill(Item::PremiumAdjustment, premium - billed, Some(working));
    }

    /// Part of the premium is held back as security for the cover that is still to run. A
    /// commutation or a clean cut ends that cover, and releases it.
    fn premium_deposit(&mut self, terms: &Terms, premium: Amount, is_released: bool) {
        let deposit = terms.treaty.terms.accounts.premium_deposit.as_ref();
        let opening = self.currency.share_of(
            deposit.map_or(Amount::ZERO, |it| it.brought_forward),
            terms.share,
        );
        let taken_over = opening - std::mem::replace(&mut self.account.deposit_taken_over, opening);
        let mut held = std::mem::take(&mut self.account.premium_deposits);
        let taken_over_on = day_before(terms.treaty.terms.from);
        held.push(Deposit {
            since: taken_over_on,
            amount: taken_over,
        });
        let in_force = if is_released { None } else { deposit };
        let months = in_force.map_or(i32::MIN, |deposit| {
            deposit.months.unwrap_or(DEPOSIT_MONTHS).into()
        });
        let interest = terms.treaty.deposit_interest().premium;
        for released in held
            .extract_if(.., |deposit| {
                months_between(deposit.since, self.end) >= months
            })
            .collect::<Vec<_>>()
        {
            let is_edition_1 = matches!(terms.result, SectionResult::Apart { .. });
            let until = if released.since == taken_over_on && !is_edition_1 {
                self.end_of_opening_interest(released.amount)
            } else {
                self.end
            };
            self.release(Item::PremiumDepositReleased, released, interest, until);
        }
        if let Some(deposit) = in_force {
            held.push(self.retain(Item::PremiumDepositRetained, premium, deposit.rate));
        }
        held.retain(|deposit| !deposit.amount.is_zero());
        self.account.premium_deposits = held;
    }

    /// The day up to which a deposit from before the book bears interest. A correction downwards
    /// takes back only the months that were paid for.
    fn end_of_opening_interest(&mut self, amount: Amount) -> NaiveDate {
        let released = &mut self.account.taken_over_released;
        if amount.is_positive() {
            *released = Some(self.end);
        }
        released.unwrap_or(self.end)
    }

    /// Part of the reserves is held as security for open claims. Each period's deposit replaces the
    /// last.
    fn loss_deposit(&mut self, terms: &Terms, is_released: bool) {
        let deposit = terms.treaty.terms.accounts.loss_deposit.as_ref();
        if let Some(held) = self.account.loss_deposit.take() {
            let interest = terms.treaty.deposit_interest().loss;
            self.release(Item::LossDepositReleased, held, interest, self.end);
        }
        if let Some(deposit) = deposit
            && !is_released
        {
            let outstanding = terms.outstanding_borne.max(Amount::ZERO);
            let held = self.retain(Item::LossDepositRetained, outstanding, deposit.rate);
            self.account.loss_deposit = Some(held).filter(|held| !held.amount.is_zero());
        }
    }

    fn retain(&mut self, item: Item, base: Amount, rate: Rate) -> Deposit {
        let amount = self.currency.share_of(base, rate);
        self.bill(
            item,
            -amount,
            Some(format!("{} of {}", rate.percent(), self.show(base))),
        );
        Deposit {
            since: self.end,
            amount,
        }
    }

    /// A deposit is the reinsurer's money, so it goes back with interest.
    ///
    /// ```text
    /// interest = deposit × yearly rate × months held / 12
    /// ```
    fn release(&mut self, item: Item, deposit: Deposit, rate: Rate, until: NaiveDate) {
        let months = months_between(deposit.since, until).max(0);
        let interest = self.currency.pro_rata(
            deposit.amount,
            rate.value() * Decimal::from(months),
            12.into(),
        );
        let working = format!(
            "{} a year on {} for {months} months",
            rate.percent(),
            self.show(deposit.amount)
        );
        self.bill(
            item,
            deposit.amount,
            Some(format!("retained on {}", deposit.since)),
        );
        self.bill(Item::Interest, interest, Some(working));
    }

    /// Bills what brings the item's total over all statements to `due`.
    pub(super) fn bill_to_date(&mut self, item: Item, due: Amount, mut working: String) {
        let before = self.account.billed(item);
        if !before.is_zero() {
            working = format!("{working}; {} was billed before", self.show(before.abs()));
        }
        self.bill(item, due - before, Some(working));
    }

    pub(super) fn bill(&mut self, item: Item, amount: Amount, working: Option<String>) {
        if !amount.is_zero() {
            *self.account.billed.entry(item).or_default() += amount;
            self.lines.push(StatementLine {
                item,
                amount: self.currency.exact(amount),
                working,
            });
        }
    }

    pub(super) fn show(&self, amount: Amount) -> String {
        self.currency.exact(amount).grouped()
    }
}
