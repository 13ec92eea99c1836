//! What `settlement` is told about a treaty.

use std::collections::BTreeMap;

use cedent_money::{Amount, Currency, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::result_terms::{self, MOST_LOSS_RATIO};
use crate::{
    CleanCut, Code, CorridorBand, DepositPremium, Faults, InternalEvent, PanelShare, Party,
    ResultBasis, TreatyId,
};

/// The terms that decide how a treaty is accounted for, not what it cedes. They stand under its
/// `accounts`.
///
/// Amounts are for 100% of the panel.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AccountTerms {
    /// How often statements are issued; quarterly unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub period: Option<Frequency>,
    /// The days from a statement's issue until its balance is due; 30 unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub payment_days: Option<u16>,
    /// The broker's share of the premium.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub brokerage: Option<Rate>,
    /// The commission at each loss ratio, in rising order of loss ratio. It slides in a straight
    /// line between the points, and the treaty's `commission` is provisional.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sliding_scale: Vec<ScalePoint>,
    /// Our share of the reinsurer's profit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub profit_commission: Option<ProfitCommission>,
    /// Premium that we keep back as security.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub premium_deposit: Option<PremiumDeposit>,
    /// Security for outstanding losses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_deposit: Option<LossDeposit>,
    /// Premium paid on account.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deposit_premium: Option<DepositPremium>,
    /// Commission and deposit premium are adjusted in the period of this date, and in each one
    /// after it. It is the treaty's last day unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_adjustment: Option<NaiveDate>,
    /// A recovery on one claim, or under an event cover on one occurrence, that reaches this amount
    /// within a period is called for at once.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cash_call_limit: Option<Amount>,
    /// The premium that scale, profit commission, corridor and cap go by; `written` unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub result_basis: Option<ResultBasis>,
    /// The share of that premium which counts as losses not yet reported, at the first, second and
    /// each later yearly adjustment.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ibnr: Vec<Rate>,
    /// The treaty that this one renews. Its losses beyond the ends of its scale count in this one's
    /// loss ratio.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scale_carried_from: Option<TreatyId>,
    /// The bands of loss ratio in which we keep part of the ceded losses, in rising order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub loss_corridor: Vec<CorridorBand>,
    /// The most that the reinsurers pay, as a share of their premium.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_ratio_cap: Option<Rate>,
    /// The share of a layer's premium that comes back if it has no loss.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub no_claims_bonus: Option<Rate>,
    /// After the treaty's last day, its panel hands what is left of the business to that of
    /// another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clean_cut: Option<CleanCut>,
}

/// The length of an accounting period.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "AccountFrequency")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum Frequency {
    Monthly,
    #[default]
    Quarterly,
    Yearly,
}

/// One point of a sliding scale.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ScalePoint {
    /// Incurred losses as a share of the premium on the treaty's `result_basis`.
    pub loss_ratio: Rate,
    /// The rate of commission at that loss ratio.
    pub commission: Rate,
}

/// Our share of what the reinsurer makes on the treaty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ProfitCommission {
    /// Our share of the profit.
    pub rate: Rate,
    /// The allowance for the reinsurer's own expenses, as a share of the premium.
    #[serde(default)]
    pub expenses: Rate,
    /// A deficit from years that are not in the book.
    #[serde(default)]
    pub deficit_brought_forward: Amount,
    /// The treaty that this one renews. What is left of its deficit is brought forward, until it is
    /// made good.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deficit_from: Option<TreatyId>,
    /// A year's deficit lapses after so many later years. Left out, it never does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deficit_years: Option<u16>,
}

/// Premium that we keep back as security.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PremiumDeposit {
    /// The share of each period's premium.
    pub rate: Rate,
    /// Simple interest for a year, paid on release.
    #[serde(default)]
    pub interest: Rate,
    /// How long it is kept; 12 unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub months: Option<u16>,
    /// A deposit from a year that is not in the book, held since the day before the treaty starts.
    #[serde(default)]
    pub brought_forward: Amount,
}

/// Security for outstanding losses. Each statement releases the last deposit and retains a new one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LossDeposit {
    /// The share of the outstanding losses.
    pub rate: Rate,
    /// Simple interest for a year, paid on release.
    #[serde(default)]
    pub interest: Rate,
}

const SCALE_POINTS: usize = 100;
const MOST_DEFICIT_YEARS: u16 = 100;

impl AccountTerms {
    /// `proportional` is true of a quota share or surplus.
    pub fn check(&self, proportional: bool, faults: &mut Faults) {
        self.check_kind(proportional, faults);
        self.check_scale(faults);
        if let Some(deposit) = &self.deposit_premium {
            deposit.check(faults);
        }
        self.check_result_terms(faults);
        let profit = self.profit_commission.as_ref();
        let premium = self.premium_deposit.as_ref();
        let loss = self.loss_deposit.as_ref();
        for (field, share) in [
            ("brokerage", self.brokerage),
            ("profit_commission.rate", profit.map(|terms| terms.rate)),
            (
                "profit_commission.expenses",
                profit.map(|terms| terms.expenses),
            ),
            ("premium_deposit.rate", premium.map(|terms| terms.rate)),
            (
                "premium_deposit.interest",
                premium.map(|terms| terms.interest),
            ),
            ("loss_deposit.rate", loss.map(|terms| terms.rate)),
            ("loss_deposit.interest", loss.map(|terms| terms.interest)),
        ] {
            if let Some(share) = share {
                faults.share(format_args!("accounts.{field}"), share);
            }
        }
        for (field, amount) in [
            (
                "profit_commission.deficit_brought_forward",
                profit.map(|terms| terms.deficit_brought_forward),
            ),
            (
                "premium_deposit.brought_forward",
                premium.map(|terms| terms.brought_forward),
            ),
            ("cash_call_limit", self.cash_call_limit),
        ] {
            if let Some(amount) = amount {
                faults.amount(format_args!("accounts.{field}"), amount);
            }
        }
        faults.range(
            "accounts.payment_days",
            self.payment_days.unwrap_or(0),
            0,
            730,
        );
        faults.range(
            "accounts.premium_deposit.months",
            premium.and_then(|terms| terms.months).unwrap_or(1),
            1,
            120,
        );
        if let Some(date) = self.first_adjustment {
            faults.date("accounts.first_adjustment", date);
            if self.sliding_scale.is_empty()
                && profit.is_none()
                && self.deposit_premium.is_none()
                && self.no_claims_bonus.is_none()
            {
                let message =
                    "applies only with sliding_scale, profit_commission or deposit_premium";
                faults.add(Code::Invalid, "accounts.first_adjustment", message);
            }
        }
    }

    fn check_kind(&self, proportional: bool, faults: &mut Faults) {
        for (field, given, for_proportional) in [
            ("sliding_scale", !self.sliding_scale.is_empty(), true),
            ("premium_deposit", self.premium_deposit.is_some(), true),
            ("deposit_premium", self.deposit_premium.is_some(), false),
            ("loss_corridor", !self.loss_corridor.is_empty(), true),
            ("loss_ratio_cap", self.loss_ratio_cap.is_some(), true),
            ("no_claims_bonus", self.no_claims_bonus.is_some(), false),
        ] {
            if given && proportional != for_proportional {
                let kinds = if for_proportional {
                    "quota_share and surplus"
                } else {
                    "risk_xl, event_xl and stop_loss"
                };
                faults.add(
                    Code::Invalid,
                    format_args!("accounts.{field}"),
                    format_args!("applies only to {kinds}"),
                );
            }
        }
    }

    fn check_scale(&self, faults: &mut Faults) {
        let scale = &self.sliding_scale;
        faults.at_most("accounts.sliding_scale", scale.len(), SCALE_POINTS);
        if scale.len() == 1 {
            faults.add(
                Code::Invalid,
                "accounts.sliding_scale",
                "has 1 point; it needs at least 2",
            );
        }
        for (i, point) in scale.iter().enumerate() {
            let ScalePoint {
                loss_ratio,
                commission,
            } = point;
            let field = format!("accounts.sliding_scale[{i}].loss_ratio");
            faults.range(&field, *loss_ratio, Rate::ZERO, Rate::from(MOST_LOSS_RATIO));
            faults.share(
                format_args!("accounts.sliding_scale[{i}].commission"),
                *commission,
            );
            if let Some(before) = scale[..i]
                .last()
                .filter(|before| before.loss_ratio >= *loss_ratio)
            {
                let message = format_args!(
                    "{loss_ratio} must be above the {} before it",
                    before.loss_ratio
                );
                faults.add(Code::OutOfRange, &field, message);
            }
        }
    }

    fn check_result_terms(&self, faults: &mut Faults) {
        result_terms::check_corridor(&self.loss_corridor, faults);
        result_terms::check_ibnr(&self.ibnr, faults);
        if let Some(cap) = self.loss_ratio_cap {
            result_terms::check_cap(cap, faults);
        }
        if let Some(bonus) = self.no_claims_bonus {
            faults.share("accounts.no_claims_bonus", bonus);
        }
        let profit = self.profit_commission.as_ref();
        if let Some(years) = profit.and_then(|terms| terms.deficit_years) {
            let field = "accounts.profit_commission.deficit_years";
            faults.range(field, years, 1, MOST_DEFICIT_YEARS);
        }
        let mut only_with = |field: &str, terms: &str| {
            let message = format_args!("applies only with {terms}");
            faults.add(Code::Invalid, format_args!("accounts.{field}"), message);
        };
        let has_commission = !self.sliding_scale.is_empty() || profit.is_some();
        if self.result_basis.is_some() && !has_commission && !self.has_corridor_or_cap() {
            let terms = "sliding_scale, profit_commission, loss_corridor or loss_ratio_cap";
            only_with("result_basis", terms);
        }
        if !self.ibnr.is_empty() && !has_commission {
            only_with("ibnr", "sliding_scale or profit_commission");
        }
        if self.scale_carried_from.is_some() && self.sliding_scale.is_empty() {
            only_with("scale_carried_from", "sliding_scale");
        }
    }

    /// Whether anything is billed that depends on how the treaty turns out.
    pub fn has_result_terms(&self) -> bool {
        !self.sliding_scale.is_empty()
            || self.profit_commission.is_some()
            || self.no_claims_bonus.is_some()
            || self.has_corridor_or_cap()
    }

    /// Whether we keep some of the losses that are ceded.
    pub fn has_corridor_or_cap(&self) -> bool {
        !self.loss_corridor.is_empty() || self.loss_ratio_cap.is_some()
    }

    /// The earlier treaty whose deficit the profit commission takes over.
    pub fn deficit_from(&self) -> Option<&TreatyId> {
        self.profit_commission.as_ref()?.deficit_from.as_ref()
    }
}

/// A treaty's new version. It goes ahead of the movements that it causes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TreatyInForce {
    /// The treaty's id.
    pub treaty: TreatyId,
    /// The treaty's version, counted from 1.
    pub version: u32,
    /// Whether it is a quota share or a surplus.
    pub proportional: bool,
    /// The currency of the treaty's limits.
    pub currency: Currency,
    /// The first day.
    pub from: NaiveDate,
    /// The last day, which is included.
    pub to: NaiveDate,
    /// The reinsurers and their shares.
    pub panel: Vec<PanelShare>,
    /// How it is accounted for.
    pub accounts: AccountTerms,
    /// What a unit of each other currency counts for in the treaty's. Edition 1 passed none.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub exchange_rates: BTreeMap<Currency, Rate>,
    /// Whether the treaty is withdrawn, so that all that its terms have billed is taken back.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub withdrawn: bool,
    /// Whether its clean cut has been made.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub handed_over: bool,
    /// The commission of a non-proportional treaty, which is billed on any deposit premium too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub layer_commission: Option<Rate>,
}

impl TreatyInForce {
    /// A reinsurer's part of an amount that the terms state for the whole panel and period.
    pub fn share_of(&self, reinsurer: &Party) -> Rate {
        self.panel
            .iter()
            .filter(|member| member.reinsurer == *reinsurer)
            .map(|member| member.average_share(self.from, self.to))
            .sum()
    }
}

impl InternalEvent for TreatyInForce {
    const KIND: &'static str = "treaty";
}

/// The date of a commutation. It goes ahead of the movements that take the outstanding losses back,
/// and dates them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CommutationDate(pub NaiveDate);

impl InternalEvent for CommutationDate {
    const KIND: &'static str = "commutation-date";
}

/// A treaty is ended for a price. It follows the movements that take the outstanding losses back.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TreatyCommuted {
    /// The treaty's id.
    pub treaty: TreatyId,
    /// The day of the commutation.
    pub date: NaiveDate,
    /// The currency of the amounts.
    pub currency: Currency,
    /// What each reinsurer pays us to be released.
    pub prices: Vec<(Party, Amount)>,
    /// Given if it ends only for this reinsurer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reinsurer: Option<Party>,
}

impl InternalEvent for TreatyCommuted {
    const KIND: &'static str = "commutation";
}
