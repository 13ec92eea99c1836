//! A treaty's terms, and what it covers.

use std::collections::BTreeMap;

use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::NaiveDate;
use serde::Deserialize;

use super::account_terms::{Band, DepositPremium, ProfitCommission, ScalePoint};
use super::clean_cut::CleanCut;
use super::layer_terms::{IndexClause, LossRated, SubjectWeight};
use super::panel::PanelMember;
use super::policies::Segment;
use crate::model::figures::Name;

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    QuotaShare,
    Surplus,
    RiskXl,
    EventXl,
    StopLoss,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    RisksAttaching,
    LossesOccurring,
    OccurrencesBeginning,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    #[default]
    Obligatory,
    Facultative,
    OpenCover,
    MustOffer,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Expenses {
    #[default]
    ProRata,
    Included,
    Excluded,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PremiumBasis {
    #[default]
    Written,
    Earned,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AccountPeriod {
    Monthly,
    #[default]
    Quarterly,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Windows {
    #[default]
    Consecutive,
    Best,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Accounts {
    pub period: AccountPeriod,
    pub first_adjustment: Option<NaiveDate>,
    pub result_basis: PremiumBasis,
    pub ibnr: Vec<Rate>,
    pub loss_corridor: Vec<Band>,
    pub loss_ratio_cap: Option<Rate>,
    pub sliding_scale: Vec<ScalePoint>,
    pub scale_carried_from: Option<String>,
    pub no_claims_bonus: Option<Rate>,
    pub profit_commission: Option<ProfitCommission>,
    pub deposit_premium: Option<DepositPremium>,
    pub clean_cut: Option<CleanCut>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HoursClause {
    pub hours: i64,
    pub peril: Option<Name>,
    #[serde(default)]
    pub windows: Windows,
    #[serde(default)]
    pub named_only: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClassRetention {
    pub when: Rule,
    pub retention: Amount,
}

#[derive(Deserialize)]
pub struct Rule {
    policy: Option<String>,
    line: Option<Name>,
    peril: Option<Name>,
    share: Option<Rate>,
    #[serde(flatten)]
    attributes: BTreeMap<Name, Name>,
}

impl Rule {
    pub fn matches(&self, segment: &Segment, peril: Option<&Name>) -> bool {
        self.policy
            .as_ref()
            .is_none_or(|policy| *policy == segment.policy)
            && self.line.as_ref().is_none_or(|line| *line == segment.line)
            && self.peril.as_ref().is_none_or(|own| Some(own) == peril)
            && self
                .attributes
                .iter()
                .all(|(name, value)| segment.attributes.get(name) == Some(value))
    }
}

/// The fields are those of `treaty.publish`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Treaty {
    pub treaty: String,
    pub kind: Kind,
    pub priority: u32,
    pub currency: Currency,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub basis: Basis,
    pub panel: Vec<PanelMember>,
    #[serde(default)]
    pub form: Form,
    #[serde(default)]
    pub held_covered: bool,
    #[serde(default)]
    pub scope: Vec<Rule>,
    #[serde(default)]
    pub exclusions: Vec<Rule>,
    #[serde(default)]
    pub perils: Vec<Name>,
    #[serde(default)]
    pub exchange_rates: BTreeMap<Currency, Rate>,
    #[serde(default)]
    pub expenses: Expenses,
    #[serde(default)]
    pub accounts: Accounts,

    pub share: Option<Rate>,
    pub commission: Option<Rate>,
    pub max_cession: Option<Amount>,
    pub retention: Option<Amount>,
    #[serde(default)]
    pub retentions: Vec<ClassRetention>,
    #[serde(default)]
    pub lines: Rate,
    #[serde(default)]
    pub above_lines: Rate,
    #[serde(default)]
    pub quota: Rate,
    #[serde(default)]
    pub shared_retention: bool,

    pub premium: Option<Amount>,
    pub premium_rate: Option<Rate>,
    #[serde(default)]
    pub minimum_premium: Amount,
    #[serde(default)]
    pub premium_basis: PremiumBasis,
    #[serde(default)]
    pub common_account: bool,

    pub risk_franchise: Option<Amount>,
    pub risk_attachment: Option<Amount>,
    pub risk_limit: Option<Amount>,
    #[serde(default)]
    pub risk_keys: Vec<Name>,
    pub event_franchise: Option<Amount>,
    pub event_attachment: Option<Amount>,
    pub event_limit: Option<Amount>,
    #[serde(default)]
    pub hours_clause: Vec<HoursClause>,
    #[serde(default)]
    pub minimum_risks: usize,
    pub aggregate_deductible: Option<Amount>,
    pub aggregate_limit: Option<Amount>,
    pub reinstatements: Option<Vec<Rate>>,
    #[serde(default)]
    pub reinstatements_pro_rata_time: bool,
    pub attachment_ratio: Option<Rate>,
    pub exhaustion_ratio: Option<Rate>,

    #[serde(default)]
    pub subject_net_of_inuring: bool,
    #[serde(default)]
    pub subject_weights: Vec<SubjectWeight>,
    pub estimated_premium: Option<Amount>,
    pub loss_rated: Option<LossRated>,
    pub aggregate_deductible_rate: Option<Rate>,
    pub aggregate_limit_rate: Option<Rate>,
    pub minimum_aggregate_limit: Option<Amount>,
    pub index_clause: Option<IndexClause>,
    /// Its only value is `booking_day`.
    pub exchange: Option<String>,
}

/// The order in which treaties apply.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    is_stop_loss: bool,
    priority: u32,
}

/// What risk terms and shared retentions count as one.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Risk {
    Id(String),
    Keys(Vec<Name>),
}

impl Treaty {
    pub fn rank(&self) -> Rank {
        Rank {
            is_stop_loss: self.kind == Kind::StopLoss,
            priority: self.priority,
        }
    }

    pub fn is_proportional(&self) -> bool {
        matches!(self.kind, Kind::QuotaShare | Kind::Surplus)
    }

    pub fn period_holds(&self, day: NaiveDate) -> bool {
        (self.from..=self.to).contains(&day)
    }

    /// Whether a loss on this cover falls in the treaty's period. `began` is the day of its
    /// occurrence's first loss.
    pub fn period_holds_loss(
        &self,
        segment: &Segment,
        loss_date: NaiveDate,
        began: NaiveDate,
    ) -> bool {
        self.period_holds(match self.basis {
            Basis::RisksAttaching => segment.term_start,
            Basis::LossesOccurring => loss_date,
            Basis::OccurrencesBeginning => began,
        })
    }

    /// Whether the premium for this day of the cover falls in the treaty's period.
    pub fn period_holds_premium(&self, segment: &Segment, day: NaiveDate) -> bool {
        self.period_holds(if self.premium_basis == PremiumBasis::Earned {
            day
        } else {
            segment.term_start
        })
    }

    /// Whether the treaty's period has any of the cover's premium or days.
    pub fn period_meets(&self, segment: &Segment) -> bool {
        let nearest_day = self.from.clamp(segment.from, segment.to);
        self.period_holds(segment.term_start)
            || self.period_holds_loss(segment, nearest_day, nearest_day)
    }

    pub fn has_in_scope(&self, segment: &Segment) -> bool {
        (self.scope.is_empty() || self.scope.iter().any(|rule| rule.matches(segment, None)))
            && !self
                .exclusions
                .iter()
                .any(|rule| rule.matches(segment, None))
            && (segment.currency == self.currency
                || self.exchange.is_some()
                || self.exchange_rates.contains_key(&segment.currency))
    }

    pub fn covers_peril(&self, segment: &Segment, peril: Option<&Name>) -> bool {
        let is_listed =
            self.perils.is_empty() || peril.is_none_or(|peril| self.perils.contains(peril));
        is_listed
            && !self
                .exclusions
                .iter()
                .any(|rule| rule.matches(segment, peril))
    }

    /// The `share` of the first scope rule that matches, else the treaty's own.
    pub fn stated_share(&self, segment: &Segment) -> Decimal {
        let rule = self.scope.iter().find(|rule| rule.matches(segment, None));
        rule.and_then(|rule| rule.share)
            .or(self.share)
            .unwrap_or(Rate::ONE)
            .value()
    }

    /// What a unit of the currency counts for. A layer at the book's rates has no use for it.
    pub fn rate_of(&self, currency: Currency) -> Decimal {
        if currency == self.currency || self.exchange.is_some() {
            Decimal::ONE
        } else {
            self.exchange_rates[&currency].value()
        }
    }

    pub fn risk_of(&self, segment: &Segment) -> Risk {
        if self.risk_keys.is_empty() {
            return Risk::Id(segment.risk.as_ref().unwrap_or(&segment.policy).clone());
        }
        Risk::Keys(
            self.risk_keys
                .iter()
                .map(|key| segment.attributes[key].clone())
                .collect(),
        )
    }

    /// What a non-proportional treaty costs, for 100% of the panel.
    pub fn price(&self, subject_premium: Decimal) -> Decimal {
        let rated = self.premium_rate.map(|rate| subject_premium * rate.value());
        rated
            .or(self.premium.map(Amount::value))
            .unwrap_or_default()
            .max(self.minimum_premium.value())
    }

    /// The limit that a reinstatement restores.
    pub fn reinstated_limit(&self) -> Decimal {
        let limit = if self.kind == Kind::EventXl {
            self.event_limit
        } else {
            self.risk_limit
        };
        limit.unwrap_or_default().value()
    }
}
