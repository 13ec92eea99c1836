//! A cover as a quote or policy document describes it to the customer.

use cedent_money::Amount;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::indemnity::Deductible;
use crate::product::ClaimBasis;
use crate::rating::PolicyYear;
use crate::{Checked, Name, Product, Terms};

/// One cover in one policy year, with the terms on which it pays.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct CoverDescription {
    /// The cover's key in its product.
    pub cover: Name,
    /// The product's title for it, after the name of any item.
    pub name: String,
    /// In that year.
    pub sum_insured: Amount,
    /// What that year costs.
    pub premium: Amount,
    /// How the payment follows from the loss.
    pub basis: ClaimBasis,
    /// The one that the quote stated, or else the product's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deductible: Option<Deductible>,
    /// Whether each claim uses up the sum insured.
    pub aggregate: bool,
}

impl Product {
    /// Describes each cover of one policy year of these terms.
    pub fn describe_covers(
        &self,
        terms: &Terms,
        year: &PolicyYear,
    ) -> Checked<Vec<CoverDescription>> {
        let mut descriptions = Vec::new();
        for priced in &year.covers {
            let (filed, _) = self.known_cover(&priced.cover)?;
            let claim_terms = self.claim_terms(terms, &priced.cover)?;
            descriptions.push(CoverDescription {
                cover: priced.cover.clone(),
                name: match self.split(&priced.cover) {
                    (Some(item), _) => format!("{item}: {}", filed.name),
                    (None, _) => filed.name.clone(),
                },
                sum_insured: priced.sum_insured,
                premium: priced.premium,
                basis: claim_terms.basis,
                deductible: claim_terms.deductible,
                aggregate: claim_terms.aggregate,
            });
        }
        Ok(descriptions)
    }
}
