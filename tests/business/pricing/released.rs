//! A program written against the first release's `cedent-pricing`.

#![expect(clippy::disallowed_methods)]

use cedent_pricing::product::{ClaimBasis, ClaimTerms, CoverDefinition, Tariff};
use cedent_pricing::{Catalogue, Fault, FaultCode, ProductDefinition};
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

#[test]
fn a_fault_keeps_its_fields_text_and_json() {
    let whole = Fault::new(FaultCode::Missing, "", "give one");
    let error: &dyn std::error::Error = &whole;
    assert_eq!(error.to_string(), ": give one");

    let fault = whole.under("load").under("covers[0]");
    let built = Fault {
        code: FaultCode::Missing,
        field: "covers[0].load".into(),
        message: "give one".into(),
    };
    assert_eq!(fault, built);
    assert_eq!(fault.to_string(), "covers[0].load: give one");
    assert_eq!(
        json!(fault),
        json!({"code": "missing", "field": "covers[0].load", "message": "give one"})
    );
}
