//! Everything that can be wrong with a treaty by itself.

use std::collections::BTreeSet;
use std::fmt::Display;

use cedent_contract::{Code, Command, Edition, Faults, Role};
use cedent_money::{Amount, Rate};

use super::definition::Kind::{EventXl, QuotaShare, RiskXl, StopLoss, Surplus};
use super::definition::{Basis, Form, Kind, PremiumBasis, TreatyTerms, Windows};
use super::rule::Rule;
use crate::exchange::rates::check_rate;

const PROPORTIONAL: &[Kind] = &[QuotaShare, Surplus];
pub(super) const EXCESS: &[Kind] = &[RiskXl, EventXl];
pub(super) const NON_PROPORTIONAL: &[Kind] = &[RiskXl, EventXl, StopLoss];
const BY_CLAIM: &[Kind] = &[QuotaShare, Surplus, RiskXl, EventXl];

const MOST_LINES: i64 = 10_000;
/// For loss ratios and the rates of reinstatements.
pub(super) const MOST_RATIO: i64 = 100;
const MOST_HOURS: u32 = 366 * 24;
const MOST_MINIMUM_RISKS: u32 = 1_000_000;
pub(super) const MOST_ENTRIES: usize = 100;
const OLDEST: u32 = 150;

/// A row for each age and sex, and one for either sex.
const MOST_RATES: usize = 3 * (OLDEST as usize + 1);

impl Command for TreatyTerms {
    const TYPE: &'static str = "treaty.publish";
    const ROLES: &'static [Role] = &[Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        self.check_under(Edition::CURRENT, faults);
    }

    fn check_as_edition_1(&self, faults: &mut Faults) {
        self.check_under(Edition::First, faults);
    }
}

impl TreatyTerms {
    fn check_under(&self, edition: Edition, faults: &mut Faults) {
        faults.period(self.from, self.to);
        self.check_panel(faults);
        self.check_kind(edition, faults);
        self.check_amounts(faults);
        self.check_rates(faults);
        self.check_rules(faults);
        self.check_lists(faults);
        self.check_required(faults);
        self.check_together(edition, faults);
        self.check_reinstatements(faults);
        self.check_life(faults);
        self.check_clean_cut(faults);
        self.check_layer_terms(faults);
        self.check_accounts(faults);
    }

    fn check_accounts(&self, faults: &mut Faults) {
        let mut accounts = self.accounts.clone();
        // An estimated premium has a use for the first adjustment that no account term knows of.
        if self.estimated_premium.is_some()
            && let Some(date) = accounts.first_adjustment.take()
        {
            faults.date("accounts.first_adjustment", date);
        }
        accounts.check(self.kind.is_proportional(), faults);
    }

    /// Each term is only for some kinds of treaty.
    fn check_kind(&self, edition: Edition, faults: &mut Faults) {
        let terms: [(&str, bool, &[Kind]); _] = [
            (
                "share",
                self.share.is_some(),
                &[QuotaShare, RiskXl, EventXl, StopLoss],
            ),
            ("max_cession", self.max_cession.is_some(), PROPORTIONAL),
            (
                "commission",
                self.commission.is_some() && edition.is_first(),
                PROPORTIONAL,
            ),
            ("shared_retention", self.shared_retention, PROPORTIONAL),
            ("retention", self.retention.is_some(), &[Surplus]),
            ("retentions", !self.retentions.is_empty(), &[Surplus]),
            ("lines", self.lines.is_some(), &[Surplus]),
            ("above_lines", self.above_lines.is_some(), &[Surplus]),
            ("quota", self.quota.is_some(), &[Surplus]),
            ("form", self.form != Form::Obligatory, BY_CLAIM),
            ("risk_keys", !self.risk_keys.is_empty(), BY_CLAIM),
            ("risk_attachment", self.risk_attachment.is_some(), BY_CLAIM),
            ("risk_limit", self.risk_limit.is_some(), BY_CLAIM),
            ("risk_franchise", self.risk_franchise.is_some(), BY_CLAIM),
            (
                "event_attachment",
                self.event_attachment.is_some(),
                BY_CLAIM,
            ),
            ("event_limit", self.event_limit.is_some(), BY_CLAIM),
            ("event_franchise", self.event_franchise.is_some(), BY_CLAIM),
            ("hours_clause", !self.hours_clause.is_empty(), BY_CLAIM),
            ("minimum_risks", self.minimum_risks.is_some(), BY_CLAIM),
            ("reinstatements", self.reinstatements.is_some(), EXCESS),
            (
                "reinstatements_pro_rata_time",
                self.reinstatements_pro_rata_time,
                EXCESS,
            ),
            ("common_account", self.common_account, EXCESS),
            (
                "attachment_ratio",
                self.attachment_ratio.is_some(),
                &[StopLoss],
            ),
            (
                "exhaustion_ratio",
                self.exhaustion_ratio.is_some(),
                &[StopLoss],
            ),
            ("premium", self.premium.is_some(), NON_PROPORTIONAL),
            (
                "premium_rate",
                self.premium_rate.is_some(),
                NON_PROPORTIONAL,
            ),
            (
                "minimum_premium",
                self.minimum_premium.is_some(),
                NON_PROPORTIONAL,
            ),
            ("life", self.life.is_some(), PROPORTIONAL),
            ("risk_rates", !self.risk_rates.is_empty(), PROPORTIONAL),
        ];
        for (term, is_given, kinds) in terms.into_iter().chain(self.kinds_of_layer_terms()) {
            if !is_given || kinds.contains(&self.kind) {
                continue;
            }
            let kinds = kinds
                .iter()
                .map(Kind::to_string)
                .collect::<Vec<_>>()
                .join(", ");
            faults.add(
                Code::Invalid,
                term,
                format_args!("`{term}` is not a term of {}; it is for {kinds}", self.kind),
            );
        }
    }

    /// Amounts fit the treaty's currency, and no limit is zero.
    fn check_amounts(&self, faults: &mut Faults) {
        let limits = [
            ("max_cession", self.max_cession),
            ("risk_limit", self.risk_limit),
            ("event_limit", self.event_limit),
            ("aggregate_limit", self.aggregate_limit),
            ("retention", self.retention),
            ("estimated_premium", self.estimated_premium),
            ("minimum_aggregate_limit", self.minimum_aggregate_limit),
        ];
        let others = [
            ("risk_attachment", self.risk_attachment),
            ("risk_franchise", self.risk_franchise),
            ("event_attachment", self.event_attachment),
            ("event_franchise", self.event_franchise),
            ("aggregate_deductible", self.aggregate_deductible),
            ("notification_level", self.notification_level),
            ("premium", self.premium),
            ("minimum_premium", self.minimum_premium),
        ];
        for (term, amount) in limits.into_iter().chain(others) {
            amount.inspect(|amount| faults.money(term, *amount, self.currency));
        }
        for (term, _) in limits
            .into_iter()
            .filter(|(_, amount)| *amount == Some(Amount::ZERO))
        {
            faults.add(
                Code::OutOfRange,
                term,
                "0 would cede nothing; give more than 0, or leave the term out",
            );
        }
        for (i, class) in self.retentions.iter().enumerate() {
            faults.money(
                format_args!("retentions[{i}].retention"),
                class.retention,
                self.currency,
            );
        }
    }

    fn check_rates(&self, faults: &mut Faults) {
        for (term, rate, most) in [
            ("share", self.share, 1),
            ("commission", self.commission, 1),
            ("quota", self.quota, 1),
            ("premium_rate", self.premium_rate, 1),
            ("lines", self.lines, MOST_LINES),
            ("above_lines", self.above_lines, MOST_LINES),
            ("attachment_ratio", self.attachment_ratio, MOST_RATIO),
            ("exhaustion_ratio", self.exhaustion_ratio, MOST_RATIO),
            (
                "aggregate_deductible_rate",
                self.aggregate_deductible_rate,
                MOST_RATIO,
            ),
            (
                "aggregate_limit_rate",
                self.aggregate_limit_rate,
                MOST_RATIO,
            ),
        ] {
            rate.inspect(|rate| faults.range(term, *rate, Rate::ZERO, most.into()));
        }
        if let (Some(start), Some(end)) = (self.attachment_ratio, self.exhaustion_ratio)
            && end <= start
        {
            faults.add(
                Code::OutOfRange,
                "exhaustion_ratio",
                format_args!("{end} must be above the attachment, {start}"),
            );
        }
        for (currency, rate) in &self.exchange_rates {
            check_rate(faults, format_args!("exchange_rates.{currency}"), *rate);
            if *currency == self.currency {
                let message =
                    format_args!("{currency} is the treaty's own currency and needs no rate");
                faults.add(
                    Code::Invalid,
                    format_args!("exchange_rates.{currency}"),
                    message,
                );
            }
        }
    }

    /// A rule names only the keys that its place allows.
    fn check_rules(&self, faults: &mut Faults) {
        const PERILS: &str = "is a fact of a claim; use `perils` or `exclusions`";
        const SHARES: &str = "is for the scope of a treaty other than a stop loss";
        let mut refuse = |place: &dyn Display, rule: &Rule, key: &str, why: &str| {
            if rule.get(key).is_some() {
                faults.add(
                    Code::Invalid,
                    format_args!("{place}.{key}"),
                    format_args!("`{key}` {why}"),
                );
            }
        };
        for (i, rule) in self.scope.iter().enumerate() {
            refuse(&format_args!("scope[{i}]"), rule, Rule::PERIL, PERILS);
            if self.kind == StopLoss {
                refuse(&format_args!("scope[{i}]"), rule, Rule::SHARE, SHARES);
            }
        }
        for (i, class) in self.retentions.iter().enumerate() {
            refuse(
                &format_args!("retentions[{i}].when"),
                &class.when,
                Rule::PERIL,
                PERILS,
            );
            refuse(
                &format_args!("retentions[{i}].when"),
                &class.when,
                Rule::SHARE,
                SHARES,
            );
        }
        for (i, entry) in self.subject_weights.iter().enumerate() {
            let place = format!("subject_weights[{i}].when");
            refuse(&place, &entry.when, Rule::PERIL, PERILS);
            refuse(&place, &entry.when, Rule::SHARE, SHARES);
        }
        for (i, rule) in self.exclusions.iter().enumerate() {
            refuse(&format_args!("exclusions[{i}]"), rule, Rule::SHARE, SHARES);
        }
        for (i, _) in self
            .exclusions
            .iter()
            .enumerate()
            .filter(|(_, rule)| rule.0.is_empty())
        {
            faults.add(
                Code::Invalid,
                format_args!("exclusions[{i}]"),
                "is empty, and would exclude the whole book",
            );
        }
        for (i, rule) in self.scope.iter().enumerate() {
            match rule.share() {
                Some(Ok(share)) => faults.share(format_args!("scope[{i}].share"), share),
                Some(Err(error)) => {
                    faults.add(Code::Invalid, format_args!("scope[{i}].share"), error)
                }
                None => {}
            }
        }
    }

    fn check_lists(&self, faults: &mut Faults) {
        faults.at_most("perils", self.perils.len(), MOST_ENTRIES);
        faults.at_most("risk_keys", self.risk_keys.len(), 10);
        self.minimum_risks
            .inspect(|risks| faults.range("minimum_risks", *risks, 1, MOST_MINIMUM_RISKS));
        faults.at_most("hours_clause", self.hours_clause.len(), MOST_ENTRIES);
        for (i, entry) in self.hours_clause.iter().enumerate().take(MOST_ENTRIES) {
            faults.range(
                format_args!("hours_clause[{i}].hours"),
                entry.hours,
                1,
                MOST_HOURS,
            );
            if self.hours_clause[..i]
                .iter()
                .any(|earlier| earlier.peril.is_none() || earlier.peril == entry.peril)
            {
                faults.add(
                    Code::Invalid,
                    format_args!("hours_clause[{i}]"),
                    "an earlier entry takes all its claims",
                );
            }
        }
    }

    /// The terms without which a kind of treaty would cede nothing.
    fn check_required(&self, faults: &mut Faults) {
        let scope_has_shares =
            !self.scope.is_empty() && self.scope.iter().all(|rule| rule.share().is_some());
        let has_retention = self.retention.is_some() || !self.retentions.is_empty();
        let is_surplus = self.kind == Surplus;
        let required = [
            (
                "share",
                self.kind == QuotaShare && self.share.is_none() && !scope_has_shares,
            ),
            (
                "retention",
                is_surplus && !has_retention && !scope_has_shares,
            ),
            (
                "attachment_ratio",
                self.kind == StopLoss
                    && self.attachment_ratio.is_none()
                    && self.aggregate_deductible.is_none(),
            ),
            (
                "lines",
                is_surplus && self.lines.is_none() && !scope_has_shares,
            ),
        ];
        for (term, is_missing) in required {
            if !is_missing {
                continue;
            }
            let instead = if self.kind == StopLoss {
                "`aggregate_deductible`"
            } else {
                "a `share` in every scope rule"
            };
            faults.add(
                Code::MissingField,
                term,
                format_args!("a {} needs `{term}`, or {instead}", self.kind),
            );
        }
    }

    /// Terms that need, or rule out, one another.
    fn check_together(&self, edition: Edition, faults: &mut Faults) {
        let obligatory = self.form == Form::Obligatory;
        let offered = matches!(self.form, Form::Facultative | Form::MustOffer);
        let earned = self.premium_basis == PremiumBasis::Earned;
        let has_best_window = self
            .hours_clause
            .iter()
            .any(|entry| entry.windows == Windows::Best);
        let clashes = [
            (
                "hours_clause",
                has_best_window && self.is_plain(),
                "with `windows = \"best\"` needs an attachment or a limit",
            ),
            (
                "premium_rate",
                self.premium.is_some() && self.premium_rate.is_some(),
                "cannot stand beside `premium`",
            ),
            (
                "minimum_premium",
                self.minimum_premium.is_some()
                    && self.premium_rate.is_none()
                    && self.loss_rated.is_none(),
                "needs `premium_rate`",
            ),
            (
                "aggregate_deductible",
                edition.is_first()
                    && self.aggregate_deductible.is_some()
                    && self.attachment_ratio.is_some(),
                "cannot stand beside `attachment_ratio`",
            ),
            (
                "aggregate_limit",
                edition.is_first()
                    && self.aggregate_limit.is_some()
                    && self.exhaustion_ratio.is_some(),
                "cannot stand beside `exhaustion_ratio`",
            ),
            (
                "premium_basis",
                earned && self.basis == Basis::RisksAttaching,
                "`earned` needs `losses_occurring`",
            ),
            (
                "held_covered",
                self.held_covered && !offered,
                "is for the forms facultative and must_offer",
            ),
            (
                "common_account",
                self.common_account && !obligatory,
                "is for the form obligatory",
            ),
            (
                "reinstatements",
                self.reinstatements.is_some() && !obligatory,
                "are for the form obligatory",
            ),
            (
                "reinstatements_pro_rata_time",
                self.reinstatements_pro_rata_time && self.reinstatements.is_none(),
                "needs `reinstatements`",
            ),
            (
                "shared_retention",
                self.shared_retention && self.kind == QuotaShare && self.max_cession.is_none(),
                "on a quota share needs `max_cession`",
            ),
        ];
        for (term, _, why) in clashes.into_iter().filter(|(_, clash, _)| *clash) {
            faults.add(Code::Invalid, term, format_args!("`{term}` {why}"));
        }
    }

    /// Reinstatements need a limit to restore, and themselves fix the aggregate limit.
    fn check_reinstatements(&self, faults: &mut Faults) {
        let Some(rates) = &self.reinstatements else {
            return;
        };
        faults.at_most("reinstatements", rates.len(), MOST_ENTRIES);
        for (i, rate) in rates.iter().enumerate() {
            faults.range(
                format_args!("reinstatements[{i}]"),
                *rate,
                Rate::ZERO,
                MOST_RATIO.into(),
            );
        }
        let Some(layer) = self.reinstated_layer() else {
            return faults.add(
                Code::Invalid,
                "reinstatements",
                "there is no `risk_limit` or `event_limit` to reinstate",
            );
        };
        let implied = layer.value().saturating_mul((rates.len() + 1).into());
        if let Some(stated) = self
            .aggregate_limit
            .filter(|stated| stated.value() != implied)
        {
            let message =
                format_args!("{stated} disagrees with `reinstatements`, which make it {implied}");
            faults.add(Code::Invalid, "aggregate_limit", message);
        }
    }
}

impl TreatyTerms {
    /// `risk_premium` and `risk_rates` go together, with one rate for each age and sex.
    fn check_life(&self, faults: &mut Faults) {
        if !self.kind.is_proportional() {
            return;
        }
        if self.is_on_risk_premium() && self.risk_rates.is_empty() {
            let message =
                "`life = \"risk_premium\"` needs `risk_rates`: rows of `age`, `sex` and `rate`";
            faults.add(Code::MissingField, "risk_rates", message);
        }
        if !self.is_on_risk_premium() && !self.risk_rates.is_empty() {
            faults.add(
                Code::Invalid,
                "risk_rates",
                "`risk_rates` needs `life = \"risk_premium\"`",
            );
        }
        faults.at_most("risk_rates", self.risk_rates.len(), MOST_RATES);
        let mut rated = BTreeSet::new();
        for (i, row) in self.risk_rates.iter().enumerate().take(MOST_RATES) {
            faults.range(format_args!("risk_rates[{i}].age"), row.age, 0, OLDEST);
            faults.range(
                format_args!("risk_rates[{i}].rate"),
                row.rate,
                Rate::ZERO,
                Rate::ONE,
            );
            if !rated.insert((row.age, row.sex)) {
                let message = format_args!(
                    "an earlier row has the age {} and the same sex; keep one",
                    row.age
                );
                faults.add(Code::Invalid, format_args!("risk_rates[{i}]"), message);
            }
        }
    }
}
