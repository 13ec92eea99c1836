//! The attributes that a product reads, for building a quote form.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::grid::Scale;
use super::{ClaimBasis, Grid, KeyedTable, LifeBasis, Product, Rater};
use crate::current::{AttributeDefinition, AttributeType, ClaimTerms};
use crate::life::LifeKind;
use crate::rating::MORTALITY_MULTIPLE;
use crate::rating::facts::{DERIVED, ITEM_COUNT};

/// An attribute that a product reads, as a form asks for it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct FormAttribute {
    /// Its key in a quote's `attributes`.
    pub attribute: String,
    /// A label for people.
    pub about: String,
    /// The kind of value that it takes.
    pub kind: AttributeKind,
    /// All that a choice allows, or the values of a text that the product knows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<String>,
    /// Whether a quote may be refused without it.
    pub required: bool,
}

/// The kind of value that an attribute takes. A choice allows only the listed values.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum AttributeKind {
    Choice,
    Date,
    Number,
    Text,
}

#[derive(Default)]
struct Form(Vec<FormAttribute>);

impl Form {
    /// The first mention of an attribute describes it.
    fn add(&mut self, attribute: &str, kind: AttributeKind, about: &str) -> &mut FormAttribute {
        let index = self
            .0
            .iter()
            .position(|listed| listed.attribute == attribute)
            .unwrap_or(self.0.len());
        if index == self.0.len() {
            let attribute = attribute.to_owned();
            let about = about.to_owned();
            self.0.push(FormAttribute {
                attribute,
                about,
                kind,
                choices: Vec::new(),
                required: false,
            });
        }
        &mut self.0[index]
    }

    fn choice<T: ToString>(
        &mut self,
        attribute: &str,
        about: &str,
        choices: impl IntoIterator<Item = T>,
    ) {
        let choices = choices
            .into_iter()
            .map(|choice| choice.to_string())
            .collect();
        self.add(attribute, AttributeKind::Choice, about).choices = choices;
    }

    fn grid(&mut self, grid: &Grid, about: &str, required: bool) {
        for axis in grid
            .axes
            .iter()
            .filter(|axis| !DERIVED.contains(&axis.attribute.as_str()))
        {
            let (kind, choices) = match &axis.scale {
                Scale::Ends(_) => (AttributeKind::Number, Vec::new()),
                Scale::Texts(texts) if grid.takes_anything() => {
                    (AttributeKind::Text, texts.clone())
                }
                Scale::Texts(texts) => (AttributeKind::Choice, texts.clone()),
            };
            let field = self.add(&axis.attribute, kind, about);
            field.required |= required;
            if field.choices.is_empty() {
                field.choices = choices;
            }
        }
    }

    fn declared(&mut self, attribute: &str, declared: &AttributeDefinition) {
        let (kind, choices) = match declared.kind {
            AttributeType::Text => (AttributeKind::Text, Vec::new()),
            AttributeType::Choice => (AttributeKind::Choice, declared.choices.clone()),
            AttributeType::Boolean => (AttributeKind::Choice, vec!["true".into(), "false".into()]),
            AttributeType::Date => (AttributeKind::Date, Vec::new()),
            AttributeType::Number | AttributeType::WholeNumber => {
                (AttributeKind::Number, Vec::new())
            }
        };
        let field = self.add(attribute, kind, &declared.label);
        field.choices = choices;
        field.required = declared.required;
    }

    fn keyed_table(&mut self, table: &KeyedTable, about: &str, product: &Product) {
        for key in &table.keys {
            if product.definition.is_derived(&key.attribute) {
                continue;
            }
            let kind = if key.is_number {
                AttributeKind::Number
            } else {
                AttributeKind::Text
            };
            self.add(&key.attribute, kind, about).required = true;
        }
    }

    fn tariff(&mut self, rater: &Rater) {
        const LOAN_RATE: &str = "The loan's yearly interest, such as 0.14";
        let sexes = rater
            .life_basis()
            .into_iter()
            .flat_map(LifeBasis::sexes)
            .flatten();
        if sexes.clone().next().is_some() {
            self.choice("sex", "The insured's sex", sexes.map(|sex| sex.as_str()));
            self.add("sex", AttributeKind::Choice, "").required = true;
        }
        match rater {
            Rater::Table(grid) => self.grid(grid, "The base rate depends on it", true),
            Rater::CreditDefault(_) => {
                self.add("loan_rate", AttributeKind::Number, LOAN_RATE)
                    .required = true
            }
            Rater::CreditLife { .. } | Rater::Disability(..) => {
                self.add("loan_rate", AttributeKind::Number, LOAN_RATE);
            }
            Rater::Life { kind, .. } if kind.is_annuity() => {
                self.choice(
                    "payouts_per_year",
                    "An annuity's payouts a year; 1 unless given",
                    [1, 2, 4, 12],
                );
                if *kind == LifeKind::DeferredAnnuity {
                    self.add(
                        "payout_years",
                        AttributeKind::Number,
                        "The years of a deferred annuity, after the term",
                    );
                }
            }
            _ => {}
        }
        if let Rater::CreditLife {
            group: Some(group), ..
        } = rater
        {
            let about = format!(
                "The lives in the borrower's group; above {} they pay the group rate",
                group.tariff.above
            );
            self.add("group_size", AttributeKind::Number, &about);
        }
    }

    fn claims(&mut self, claims: &ClaimTerms) {
        if claims.indemnifies() && !claims.fixed_deductible {
            self.add(
                "deductible",
                AttributeKind::Text,
                "An amount, or a share of the sum insured such as 2%",
            );
            self.choice(
                "deductible_kind",
                "The kind of deductible",
                ["unconditional", "conditional"],
            );
        }
        if claims.basis == ClaimBasis::Proportional {
            self.add(
                "insured_value",
                AttributeKind::Number,
                "What the insured thing is worth",
            );
        }
        if !claims.annual_decline.is_empty() {
            self.add(
                "machine_age",
                AttributeKind::Number,
                "The machine's age in years",
            );
        }
        if claims.share_by_quote {
            self.add(
                "benefit_share",
                AttributeKind::Number,
                "The share of the sum insured that disability pays",
            );
        }
    }
}

impl Product {
    /// Every attribute that the product reads.
    pub fn attributes(&self) -> Vec<FormAttribute> {
        let mut form = Form::default();
        let definition = &self.definition;
        for (attribute, declared) in &definition.attributes {
            form.declared(attribute, declared);
        }
        if self.uses_age {
            form.add(
                "date_of_birth",
                AttributeKind::Date,
                "The insured's date of birth; or give `age`",
            )
            .required = self.is_life();
        }
        self.raters.iter().for_each(|rater| form.tariff(rater));
        for table in self.raters.iter().filter_map(Rater::keyed_table) {
            form.keyed_table(table, "The base premium depends on it", self);
        }
        for (factor, table) in &self.factor_tables {
            form.keyed_table(table, &definition.factors[factor].name, self);
        }
        if let Some(limits) = definition.mortality_multiple {
            let about = format!(
                "For a substandard life, {} to {} times the table's mortality",
                limits.min, limits.max
            );
            form.add(MORTALITY_MULTIPLE, AttributeKind::Number, &about);
        }
        if definition.payment_plans.len() > 1 {
            let plans = definition.payment_plans.iter().map(|plan| &plan.plan);
            form.choice(
                "payment_plan",
                "How the premium is paid; or give `payments_per_year`",
                plans,
            );
        }
        if definition.sales_structures.len() > 1 {
            let structures = definition
                .sales_structures
                .iter()
                .map(|structure| &structure.structure);
            form.choice(
                "sales_structure",
                "How the policy is sold, which sets the load; or give `load`",
                structures,
            );
        }
        for (factor, grid) in &self.rules {
            form.grid(
                grid,
                definition
                    .factors
                    .get(factor)
                    .map_or("", |filed| &filed.name),
                false,
            );
        }
        for (name, rule) in definition
            .eligibility
            .iter()
            .filter(|(name, _)| !DERIVED.contains(&name.as_str()))
        {
            let about = "The product is sold only for some of its values";
            let kind = if rule.min.or(rule.max).is_some() {
                AttributeKind::Number
            } else {
                AttributeKind::Text
            };
            if !rule.one_of.is_empty() {
                form.choice(name, about, &rule.one_of);
            }
            form.add(name, kind, about).required |= rule.required;
        }
        for cover in &definition.covers {
            if cover.follows_loan {
                form.add(
                    "loan_rate",
                    AttributeKind::Number,
                    "The interest of a loan whose balance the sums follow",
                );
            }
            form.claims(&cover.claims);
        }
        if definition.items.is_some() {
            form.0.retain(|field| field.attribute != ITEM_COUNT);
        }
        form.0
    }
}
