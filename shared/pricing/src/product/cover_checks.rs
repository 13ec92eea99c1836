//! Checking that a cover's claim terms agree with its tariff and with the other covers.

use super::{ClaimBasis, InsuredEvent};
use crate::Name;
use crate::current::{CoverDefinition, ProductDefinition, Tariff};
use crate::fault::{Check, Checked, FaultCode, ItemPath, listed};
use std::collections::BTreeSet;

impl ProductDefinition {
    pub(super) fn check_cover(&self, cover: &CoverDefinition) -> Checked<()> {
        let mut check = Check::default();
        check.keep_under("claims", cover.claims.check_basis());
        check.keep_under("claims", self.check_claim_conditions(cover));
        let others = || {
            self.covers
                .iter()
                .map(|other| &other.cover)
                .filter(|name| **name != cover.cover)
        };
        for (i, name) in cover
            .excludes
            .iter()
            .enumerate()
            .filter(|(_, name)| !others().any(|other| other == *name))
        {
            let message = format_args!(
                "`{name}` is not another cover; there are {}",
                listed(others())
            );
            check.fault(FaultCode::Unknown, ItemPath("excludes", i, ""), message);
        }
        let required_basis = match cover.tariff {
            Tariff::TemporaryDisability(_) => Some((ClaimBasis::DailyBenefit, "daily-benefit")),
            Tariff::CreditDefault(_) => Some((ClaimBasis::IncomeShortfall, "income-shortfall")),
            _ if cover.tariff.is_life() => Some((ClaimBasis::FixedBenefit, "fixed-benefit")),
            _ => None,
        };
        match required_basis {
            Some((basis, name)) if basis != cover.claims.basis => {
                check.invalid(
                    "claims.basis",
                    format_args!("a {} cover pays as {name}", cover.tariff.method()),
                );
            }
            None if cover.claims.basis == ClaimBasis::DailyBenefit => {
                check.invalid(
                    "claims.basis",
                    "only a temporary-disability cover pays a daily benefit",
                );
            }
            _ => {}
        }
        if cover.tariff.is_life() && (cover.claims.share.is_some() || cover.claims.share_by_quote) {
            check.invalid(
                "claims",
                "a life cover pays its whole sum insured, so it takes no share",
            );
        }
        if matches!(cover.tariff, Tariff::RiskPremium(_)) {
            if !cover.claims.indemnifies() {
                check.invalid(
                    "claims.basis",
                    "a risk-premium cover pays the loss, as first-loss or proportional",
                );
            }
            if cover.follows_loan {
                check.invalid(
                    "follows_loan",
                    "the rate of a risk-premium cover holds for one sum insured",
                );
            }
        }
        if cover.tariff.is_amount() {
            self.check_amount_cover(cover, &mut check);
        }
        if cover.follows_loan && required_basis.is_some() {
            check.invalid(
                "follows_loan",
                format_args!("a {} cover sets its own sums", cover.tariff.method()),
            );
        }
        check.done()
    }

    /// An amount knows nothing of later sums, a benefit's share or another currency.
    fn check_amount_cover(&self, cover: &CoverDefinition, check: &mut Check) {
        if cover.follows_loan {
            check.invalid("follows_loan", "an amount holds for one sum insured");
        }
        if cover.claims.share_by_quote {
            let message = "an amount does not follow the share; give the cover a rate";
            check.invalid("claims.share_by_quote", message);
        }
        let is_by_currency = match &cover.tariff {
            Tariff::AmountLookup(table) => table.all_keys().any(|key| key == "currency"),
            _ => false,
        };
        if !self.currencies.is_empty() && !is_by_currency {
            let message = "the product is sold in several currencies; give an `amount-lookup` \
                 with the key `currency`";
            check.invalid("tariff", message);
        }
    }

    /// The claim terms that must agree with the cover's tariff, or with the other covers.
    fn check_claim_conditions(&self, cover: &CoverDefinition) -> Checked<()> {
        let mut check = Check::default();
        let claims = &cover.claims;
        if let Some(group) = &claims.after_total_loss_of {
            let others = self
                .covers
                .iter()
                .filter(|other| other.cover != cover.cover && other.claims.indemnifies());
            let groups: BTreeSet<&Name> = others
                .filter_map(|other| other.sum_group.as_ref())
                .collect();
            // A product that sells GAP alone has no such group: its machines are all insured
            // elsewhere.
            if !groups.is_empty() && !groups.contains(group) {
                let message = format_args!(
                    "`{group}` is not another cover's sum_group; there are {}",
                    listed(groups)
                );
                check.fault(FaultCode::Unknown, "after_total_loss_of", message);
            }
            if cover.sum_group.as_ref() == Some(group) {
                let message = "the cover pays on top of that group, so it cannot be in it; take out its sum_group";
                check.invalid("after_total_loss_of", message);
            }
        }
        if let (Some(wait), Tariff::TemporaryDisability(inputs)) =
            (claims.conditional_wait_days, &cover.tariff)
        {
            let mean = inputs.mean_days.0;
            let allowed = format_args!(
                "above 0 and below mean_days, {mean}, the mean of the spells that outlast it"
            );
            check.range(
                wait > 0 && f64::from(wait) < mean,
                "conditional_wait_days",
                wait,
                allowed,
            );
            if inputs.unpaid_days > 0 {
                check.invalid(
                    "conditional_wait_days",
                    "give either this or the tariff's unpaid_days",
                );
            }
        }
        if claims.sum_falls_with_debt && !matches!(cover.tariff, Tariff::CreditDefault(_)) {
            check.invalid(
                "sum_falls_with_debt",
                "it applies only to a credit-default cover",
            );
        }
        let priced: &[InsuredEvent] = match cover.tariff {
            Tariff::Life(_) | Tariff::SavingsEndowment(_) => &[InsuredEvent::Death],
            Tariff::OccupationalLife(_) => &[InsuredEvent::Death, InsuredEvent::Disability],
            _ => &claims.events,
        };
        let as_priced = claims.events.iter().all(|event| priced.contains(event))
            && priced.iter().all(|event| claims.pays_for(*event));
        if !as_priced {
            let method = cover.tariff.method();
            check.invalid(
                "events",
                format_args!(
                    "a {method} cover is priced for {}; name just that",
                    listed(priced)
                ),
            );
        }
        check.done()
    }
}
