//! The statement lines of a clean cut, and the terms on a reinsurer's line of the panel.

use cedent_contract::{Amounts, Packed, Party};
use cedent_money::{Amount, Rate};

use crate::periods::accrual::Accrual;
use crate::statements::calculation::Calculation;
use crate::statements::item::Item;
use crate::statements::statement::StatementLine;
use crate::treaty_terms::treaty::Treaty;

impl Calculation<'_> {
    /// Bills what the reinsurer takes in from an earlier treaty, and what it hands to the next.
    pub(super) fn portfolios(&mut self, treaty: &Treaty, accrual: &Accrual) {
        if let Some(Packed(entry)) = accrual.portfolio_entry {
            let working = "for the policies that were running at the earlier treaty's clean cut";
            self.bill(
                Item::PremiumPortfolioEntry,
                entry.premium,
                Some(working.into()),
            );
            self.portfolio_commission(entry, "taken in");
            let working = format!("{}, taken in", self.loss_portfolio(entry));
            self.bill(Item::LossPortfolioEntry, -entry.paid, Some(working));
        }
        let Some(Packed(withdrawal)) = accrual.portfolio_withdrawal else {
            return;
        };
        let (premium_working, handed) = match &treaty.terms.accounts.clean_cut {
            Some(cut) => {
                let premium = match cut.premium {
                    Some(flat) => format!("{} of the year's premium", flat.percent()),
                    None => format!("the premium for the days after {}", treaty.terms.to),
                };
                (premium, format!("handed to {}", cut.into))
            }
            None => ("the premium portfolio".into(), "taken back".into()),
        };
        let working = format!("{premium_working}, {handed}");
        self.bill(
            Item::PremiumPortfolioWithdrawal,
            withdrawal.premium,
            Some(working),
        );
        self.portfolio_commission(withdrawal, &handed);
        let working = format!("{}, {handed}", self.loss_portfolio(withdrawal));
        self.bill(
            Item::LossPortfolioWithdrawal,
            -withdrawal.paid,
            Some(working),
        );
    }

    fn portfolio_commission(&mut self, portfolio: Amounts, how: &str) {
        let premium = self.show(portfolio.premium.abs());
        let working = format!("as first allowed on the {premium} {how}");
        self.bill(
            Item::PortfolioCommission,
            -portfolio.commission,
            Some(working),
        );
    }

    /// The rate is read off the amounts, as an incoming treaty does not state it. After an
    /// amendment of the rate alone, no reserve moves.
    fn loss_portfolio(&self, portfolio: Amounts) -> String {
        let reserves = portfolio.outstanding;
        match (-portfolio.paid.value()).checked_div(reserves.value()) {
            Some(rate) => format!(
                "{} of {} outstanding at the clean cut",
                Rate::new(rate.round_dp(4)).percent(),
                self.show(reserves.abs())
            ),
            None => "a change in the price of the losses outstanding at the clean cut".to_owned(),
        }
    }

    /// tax = rate × (premium + reinstatement premium + portfolios − no-claims bonus), as billed
    pub(super) fn tax(&mut self, rate: Option<Rate>) {
        let premium: Amount = self.account.premium_billed()
            + self.account.billed(Item::ReinstatementPremium)
            + self.account.billed(Item::NoClaimsBonus)
            + self.account.portfolio_premium();
        // A tax that an amendment has taken away is given back.
        let rate = rate.unwrap_or(Rate::ZERO);
        let working = format!(
            "{} of {} premium to date",
            rate.percent(),
            self.show(premium)
        );
        self.bill_to_date(Item::Tax, -self.currency.share_of(premium, rate), working);
    }
}

/// Says which days and rate are behind a reinsurer's premium and commission, where they are its
/// own.
pub(super) fn add_workings(treaty: &Treaty, reinsurer: &Party, lines: &mut [StatementLine]) {
    let mut days = Vec::new();
    let mut rates = Vec::new();
    for own in &treaty.terms.panel {
        if own.reinsurer != *reinsurer {
            continue;
        }
        let from = own.from.unwrap_or(treaty.terms.from);
        let when = match own.to {
            Some(to) => format!(" from {from} to {to}"),
            None if own.is_dated() => format!(" from {from}"),
            None => String::new(),
        };
        if own.is_dated() {
            days.push(format!(
                "a share of {} for the days{when}",
                own.share.percent()
            ));
        }
        if let Some(rate) = own.commission {
            rates.push(format!(
                "at the reinsurer's own rate of {}{when}",
                rate.percent()
            ));
        }
    }
    for line in lines.iter_mut().filter(|line| line.working.is_none()) {
        let working = match line.item {
            Item::Premium => &days,
            Item::Commission => &rates,
            _ => continue,
        };
        if !working.is_empty() {
            line.working = Some(working.join("; "));
        }
    }
}
