//! A treaty as it is written.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Not;

use cedent_contract::{AccountTerms, PanelShare, TreatyId};
use cedent_money::{Amount, Currency, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::index_clause::IndexClause;
use super::life::{LifeBasis, RiskRate};
use super::rule::Rule;
use super::subject_premium::{LossRated, SubjectWeight};

/// Publishes a treaty, or restates it. Whatever it changes is rebooked. Amounts are in its
/// `currency`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TreatyTerms {
    /// Its name. Publishing a name again restates that treaty.
    pub treaty: TreatyId,
    /// Decides which of the other terms it may have.
    pub kind: Kind,
    /// Treaties of one priority see the same amounts, and the next priority sees what they leave.
    pub priority: u32,
    /// The currency of its amounts. Business in another needs an entry in `exchange_rates`.
    pub currency: Currency,
    /// The first day of its period.
    pub from: NaiveDate,
    /// The last day of its period, which counts too.
    pub to: NaiveDate,
    /// What must fall in the period for a loss to be covered.
    pub basis: Basis,
    /// The shares may add up to less than 1; the rest stays net.
    pub panel: Vec<PanelShare>,
    /// A policy is covered if it matches any rule. Without rules, the whole book is.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scope: Vec<Rule>,
    /// A policy that matches any rule is not covered. A rule that names a `peril` excludes only
    /// those claims.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exclusions: Vec<Rule>,
    /// The only perils covered. A claim that names no peril is covered.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub perils: Vec<String>,
    /// What one unit of each other currency counts for in the treaty's.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub exchange_rates: BTreeMap<Currency, Rate>,
    /// Whether risks are ceded automatically, offered or declared.
    #[serde(default, skip_serializing_if = "is_default")]
    pub form: Form,
    /// A risk is covered while its offer awaits an answer.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub held_covered: bool,

    /// The treaty's share of each claim: required of a quota share, and 1 if a non-proportional
    /// treaty leaves it out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share: Option<Rate>,
    /// The most sum insured that one policy cedes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_cession: Option<Amount>,
    /// What reinsurers allow us on the premium ceded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub commission: Option<Rate>,
    /// The retention of a surplus, for the risks that `retentions` does not name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retention: Option<Amount>,
    /// Retentions by class of risk. The first that matches holds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub retentions: Vec<ClassRetention>,
    /// The capacity of a surplus, in retentions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lines: Option<Rate>,
    /// The capacity, in retentions, of the surplus treaties below this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub above_lines: Option<Rate>,
    /// The share of the retention that a surplus cedes as well, making it a quota-and-surplus
    /// treaty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub quota: Option<Rate>,
    /// The policies of one risk that are in force together share one retention and one
    /// `max_cession`.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub shared_retention: bool,
    /// The keys that make one risk, such as `["site"]`. A policy that lacks one is a risk by
    /// itself.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub risk_keys: Vec<String>,

    /// What we keep of each risk's loss in one occurrence.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk_attachment: Option<Amount>,
    /// The most recovered for one risk in one occurrence; unlimited if left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk_limit: Option<Amount>,
    /// A risk's loss up to this recovers nothing; a larger one counts in full.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk_franchise: Option<Amount>,
    /// What we keep of each occurrence, after the risk terms.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event_attachment: Option<Amount>,
    /// The most recovered for one occurrence; unlimited if left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event_limit: Option<Amount>,
    /// An occurrence's loss up to this recovers nothing; a larger one counts in full.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event_franchise: Option<Amount>,
    /// What we keep in the period of all that the risk and event terms leave.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub aggregate_deductible: Option<Amount>,
    /// The most recovered in the period. With `reinstatements` it follows from them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub aggregate_limit: Option<Amount>,
    /// How long one occurrence lasts. The first entry that fits a claim's peril holds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hours_clause: Vec<Hours>,
    /// Whether claim handling expenses are shared on top of the loss, as part of it, or not at all.
    #[serde(default, skip_serializing_if = "is_default")]
    pub expenses: Expenses,
    /// The back office is told of each loss to the treaty that reaches this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub notification_level: Option<Amount>,

    /// The price of each reinstatement, as a rate of the premium.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reinstatements: Option<Vec<Rate>>,
    /// A reinstatement costs only for the part of the period that is left at the loss.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub reinstatements_pro_rata_time: bool,
    /// The loss ratio at which a stop loss starts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub attachment_ratio: Option<Rate>,
    /// The loss ratio at which a stop loss ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exhaustion_ratio: Option<Rate>,
    /// For 100% of the panel. Where risks are offered or declared, it is for each.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub premium: Option<Amount>,
    /// The premium as a rate of the subject premium.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub premium_rate: Option<Rate>,
    /// The least that `premium_rate` comes to, for 100% of the panel.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub minimum_premium: Option<Amount>,
    /// Whether the treaty goes by written or by earned premium.
    #[serde(default, skip_serializing_if = "is_default")]
    pub premium_basis: PremiumBasis,
    /// The proportional treaties of later priority, which gain from its recoveries, bear their
    /// share of its cost.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub common_account: bool,

    /// How the treaty is accounted for and paid. Only `clean_cut` changes who holds a cession.
    #[serde(default, skip_serializing_if = "is_default")]
    pub accounts: AccountTerms,
    /// An occurrence recovers nothing unless so many different risks have a loss in it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub minimum_risks: Option<u32>,
    /// How a proportional treaty shares life policies; on `original_terms` if left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub life: Option<LifeBasis>,
    /// For `risk_premium`: what a year's cover costs for each unit of the sum ceded.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub risk_rates: Vec<RiskRate>,

    /// The premium of earlier non-proportional treaties comes off the subject premium too.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub subject_net_of_inuring: bool,
    /// How much of a policy's premium is subject premium. The first entry that matches holds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub subject_weights: Vec<SubjectWeight>,
    /// Stands for the subject premium in ratios and aggregate rates until the first adjustment.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub estimated_premium: Option<Amount>,
    /// Makes the premium follow the layer's own losses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_rated: Option<LossRated>,
    /// The aggregate deductible as a rate of the subject premium. `aggregate_deductible` is then
    /// its minimum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub aggregate_deductible_rate: Option<Rate>,
    /// The aggregate limit as a rate of the subject premium. `aggregate_limit` is then its cap.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub aggregate_limit_rate: Option<Rate>,
    /// The least limit that `aggregate_limit_rate` or `exhaustion_ratio` comes to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub minimum_aggregate_limit: Option<Amount>,
    /// Makes the attachment and limit grow with the inflation of each loss.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub index_clause: Option<IndexClause>,
    /// How other currencies count, in place of `exchange_rates`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exchange: Option<Exchange>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// `quota_share` and `surplus` take a share of premiums and claims. `risk_xl`, `event_xl` and
/// `stop_loss` pay a layer of the loss on a risk, in an occurrence, or in the period.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "TreatyKind")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum Kind {
    QuotaShare,
    Surplus,
    RiskXl,
    EventXl,
    StopLoss,
}

impl Kind {
    /// Whether it takes a share of each policy's sum insured and premium.
    pub fn is_proportional(self) -> bool {
        matches!(self, Self::QuotaShare | Self::Surplus)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// What must fall in a treaty's period for a loss to be covered.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "TreatyBasis")]
pub enum Basis {
    /// Covers the policy years that start in the period.
    RisksAttaching,
    /// Covers the losses dated in the period.
    LossesOccurring,
    /// As `losses_occurring`, but a named occurrence belongs wholly to the period of its first
    /// loss.
    OccurrencesBeginning,
}

/// Which of the book's rates of exchange a treaty uses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "TreatyExchange")]
pub enum Exchange {
    /// Each payment counts at the rate of its day, and the reserve at the latest. The treaty
    /// settles in its own currency.
    BookingDay,
}

/// Who must cede, and who must accept.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "TreatyForm")]
pub enum Form {
    /// Every risk in scope is ceded.
    #[default]
    Obligatory,
    /// We may offer a risk, and each reinsurer may accept it.
    Facultative,
    /// We may declare a risk, and the reinsurers must take it.
    OpenCover,
    /// Every risk in scope is offered, and each reinsurer may accept it.
    MustOffer,
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// What the treaty does with claim handling expenses. Under `excluded` they all stay net.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "TreatyExpenses")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum Expenses {
    /// They are shared as the incurred loss is, on top of any limit.
    #[default]
    ProRata,
    /// They are part of the loss that meets attachments and limits.
    Included,
    Excluded,
}

/// The premium that a proportional treaty cedes, or that is another's subject premium.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum PremiumBasis {
    /// All the premium of the policy years that start in the period.
    #[default]
    Written,
    /// The premium for the days inside the period.
    Earned,
}

/// The retention of a surplus for one class of risk.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ClassRetention {
    /// The policies that it is for.
    pub when: Rule,
    /// In the treaty's currency.
    pub retention: Amount,
}

/// One entry of an hours clause, which joins the losses within so many hours into one occurrence.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Hours {
    /// How long a window lasts. A loss at its very end is outside it.
    pub hours: u32,
    /// Left out, the entry is for every claim.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peril: Option<String>,
    /// Whether an occurrence has one window after another, or only its best.
    #[serde(default, skip_serializing_if = "is_default")]
    pub windows: Windows,
    /// Claims that name no occurrence are not joined.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub named_only: bool,
}

/// Where the windows of an hours clause lie.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "HoursWindows")]
pub enum Windows {
    /// Each starts with the first loss that no earlier one takes in.
    #[default]
    Consecutive,
    /// A named occurrence has one, from the loss that gives the greatest incurred total. Losses
    /// outside it stay net.
    Best,
}
