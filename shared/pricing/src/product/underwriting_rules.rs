//! The rules that refer or decline a risk, made ready to match.

use super::band::{Band, code};
use super::table_columns::read_code;
use crate::current::{ProductDefinition, RuleValues, UnderwritingRule};
use crate::fault::{Check, Checked};
use crate::rating::facts::Facts;

/// What one attribute must be for a rule to apply.
#[derive(Debug, Clone)]
pub(crate) struct RuleCondition {
    pub attribute: String,
    values: Values,
}

#[derive(Debug, Clone)]
enum Values {
    Bands(Vec<Band>),
    Codes(Vec<String>),
}

impl UnderwritingRule {
    pub(super) fn compile(&self, product: &ProductDefinition) -> Checked<Vec<RuleCondition>> {
        let mut check = Check::default();
        if self.reason.trim().is_empty() {
            check.missing("reason", "say why, for the sender of the quote");
        }
        if self.when.is_empty() && self.covers.is_empty() {
            check.missing("when", "give at least one attribute");
        }
        product.check_cover_names("covers", &self.covers, &mut check);
        let mut conditions = Vec::new();
        for (attribute, values) in &self.when {
            match Values::read(attribute, values, product) {
                Ok(values) => conditions.push(RuleCondition {
                    attribute: attribute.clone(),
                    values,
                }),
                Err(message) => check.invalid(format_args!("when.{attribute}"), message),
            }
        }
        check.done().map(|()| conditions)
    }
}

impl Values {
    fn read(
        attribute: &str,
        values: &RuleValues,
        product: &ProductDefinition,
    ) -> Result<Self, String> {
        // A rule on a misspelt attribute would never apply, and nobody would know.
        if !product.is_declared(attribute) {
            return Err(format!("declare `attributes.{attribute}` first"));
        }
        let cells = values.cells().iter();
        if values.cells().is_empty() {
            return Err("give at least one value".to_owned());
        }
        if product.is_number(attribute) {
            let bands = cells.map(|cell| Band::parse(cell.as_str()));
            return bands.collect::<Result<_, _>>().map(Self::Bands);
        }
        let codes = cells.map(|cell| read_code(cell, attribute, product));
        codes.collect::<Result<_, _>>().map(Self::Codes)
    }
}

impl RuleCondition {
    /// An attribute that is absent meets no condition.
    pub fn holds(&self, facts: &Facts) -> bool {
        let Some(fact) = facts.get(&self.attribute) else {
            return false;
        };
        match &self.values {
            Values::Codes(codes) => codes.contains(&code(&fact.text())),
            Values::Bands(bands) => fact
                .number(&self.attribute)
                .is_ok_and(|number| bands.iter().any(|band| band.holds(number))),
        }
    }
}
