//! The base amount and the factors of each cover, for a product whose covers do not share them.

use cedent_money::{Amount, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::facts::Facts;
use super::{AppliedFactor, CoverTerms, StatedFactors, Terms};
use crate::fault::{Check, Checked};
use crate::product::Rater;
use crate::{Name, Product};

/// How one cover's yearly premium is reached. The price's own `factors` then multiply it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct CoverWorking {
    /// As in the price's `covers`, which are in the same order.
    pub cover: Name,
    /// The base premium, if that is not sum insured × base rate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub base_amount: Option<Amount>,
    /// Those that were looked up or stated for this cover.
    pub factors: Vec<AppliedFactor>,
    /// Their product.
    pub total_factor: Rate,
}

impl Product {
    /// In the order of the covers; empty if the product has one set of factors for the policy.
    pub(super) fn cover_workings(
        &self,
        terms: &Terms,
        stated: &StatedFactors,
    ) -> Checked<Vec<CoverWorking>> {
        if !self.prices_by_cover {
            return Ok(Vec::new());
        }
        let mut check = Check::default();
        let items = self.items(terms);
        self.check_stated_factors(stated, &items, &mut check);
        let mut workings = vec![None; terms.covers.len()];
        for item in &items {
            let facts = self.facts_of(&item.terms, items.len())?;
            let stated = item.stated_factors(stated);
            for (asked, &place) in item.terms.covers.iter().zip(&item.cover_places) {
                let full_name = &terms.covers[place].cover;
                let working = self.cover_working(full_name, asked, &facts, &stated);
                workings[place] = check.keep(self.in_item(item, working));
            }
        }
        check.finish(workings.into_iter().collect())
    }

    fn cover_working(
        &self,
        full_name: &str,
        asked: &CoverTerms,
        facts: &Facts,
        stated: &StatedFactors,
    ) -> Checked<CoverWorking> {
        let base_amount = match self.known_cover(&asked.cover)? {
            (_, Rater::Amount(amount)) => Some(*amount),
            (_, Rater::AmountLookup(table)) => {
                let found = table.find(&facts.with_sum(asked.sum_insured), &asked.cover)?;
                Some(Amount::new(found.value.value()))
            }
            _ => None,
        };
        let (factors, total_factor) = self.chosen_factors(facts, stated, Some(asked))?;
        Ok(CoverWorking {
            cover: full_name.into(),
            base_amount,
            factors,
            total_factor,
        })
    }
}
