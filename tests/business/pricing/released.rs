//! A program written against the first release's `cedent-pricing`.

#![expect(clippy::disallowed_methods)]

use cedent_pricing::product::{ClaimBasis, ClaimTerms, CoverDefinition, Tariff};
use cedent_pricing::{Catalogue, ProductDefinition};
use serde_json::json;

#[test]
fn a_definition_is_built_in_full_and_comes_back_whole() {
    let claims = ClaimTerms {
        basis: ClaimBasis::Proportional,
        deductible: None,
        aggregate: true,
        share: None,
        share_by_quote: false,
        annual_decline: Vec::new(),
    };
    let cover = CoverDefinition {
        cover: "goods".into(),
        name: "Goods".into(),
        tariff: Tariff::Rate("0.01".parse().unwrap()),
        sum_group: None,
        excludes: Vec::new(),
        follows_loan: false,
        claims,
    };
    let cargo = json!({"product": "cargo", "name": "Cargo", "line": "marine", "currency": "EUR", "rate_digits": 4,
        "covers": [], "offer_valid_days": 9});
    let definition = ProductDefinition {
        covers: vec![cover],
        ..serde_json::from_value(cargo).unwrap()
    };
    let mut catalogue = Catalogue::default();
    let product = catalogue.add(definition.clone()).unwrap();
    assert_eq!(*product.definition(), definition);
    assert_eq!(json!(product.current_definition()), json!(definition));
}

#[test]
fn both_definitions_name_the_same_tables() {
    let product = super::product("credit-life");
    let names = product.definition().table_names();
    assert!(!names.is_empty());
    assert_eq!(names, product.current_definition().table_names());
}
