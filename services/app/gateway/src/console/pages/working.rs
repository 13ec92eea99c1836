//! How a price was worked out.

use cedent_pricing::Price;
use cedent_pricing::item::split_name;
use cedent_pricing::rating::{
    AppliedFactor, Bill, Breakdown, CoverWorking, FactorSource, PricedCover, RatePer,
};
use cedent_quoter::ProductDetail;

use crate::console::view::{Card, Cell, Facts, Table, cells, extent, money, words};

/// Adds the base rates, each factor within its filed range, and what they come to.
pub fn working(card: Card, price: &Price, breakdown: &Breakdown, product: &ProductDetail) -> Card {
    let amount = |amount| Cell::money(price.currency, amount);
    let cover = |(index, cover): (usize, &PricedCover)| {
        let name = title(&cover.cover, product);
        let per = match cover.rate_per {
            RatePer::Year => "a year",
            RatePer::Payment | RatePer::Payout => "a payment",
        };
        let name = Cell::text(name).note(format_args!(
            "on {}",
            money(price.currency, cover.sum_insured)
        ));
        let own = breakdown.working.get(index);
        let base = match own.and_then(|own| own.base_amount) {
            Some(base) => amount(base),
            None => Cell::figure(cover.base_rate.percent()),
        };
        cells![name, base.note(per), amount(cover.premium)]
    };
    let covers = Table::new(
        &["Cover", "Base rate", "Premium"],
        price.covers.iter().enumerate().map(cover),
    )
    .total(cells![
        "Whole term, after factors",
        "",
        amount(price.total_premium)
    ]);
    let factors = Table::new(
        &["Factor", "Filed range", "Value"],
        price.factors.iter().map(|applied| factor(applied, product)),
    )
    .total(cells![
        "All factors together",
        "",
        Cell::figure(price.total_factor.value().round_dp(6).normalize())
    ]);
    let payments = match price.schedule.as_slice() {
        all @ [first, _, ..] => Some(format!(
            "{}, the first of {}",
            all.len(),
            money(price.currency, first.amount)
        )),
        _ => None,
    };
    let facts = Facts::default()
        .fact("Raised to the minimum", price.minimum_premium.map(amount))
        .fact(
            "Age at the start",
            price.insured.map(|insured| insured.age.to_string()),
        )
        .fact("Payment plan", words(&price.payment_plan))
        .fact("Payments", payments)
        .fact("Load in the rates", price.load.map(|load| load.percent()));
    let mut card = card.with(covers);
    for own in &breakdown.working {
        card = card.with(own_factors(own, product));
    }
    if breakdown.working.is_empty() || !price.factors.is_empty() {
        card = card.with(factors);
    }
    card.with(charges(facts, price, &breakdown.bill))
}

/// The product's title for a cover, after the name of any item.
fn title(cover: &str, product: &ProductDetail) -> String {
    let (item, key) = split_name(cover);
    let filed = product.covers.iter().find(|filed| *filed.cover == *key);
    let name = filed.map_or(key, |filed| &filed.name);
    match item {
        Some(item) => format!("{item}: {name}"),
        None => name.to_owned(),
    }
}

fn own_factors(own: &CoverWorking, product: &ProductDetail) -> Table {
    Table::new(
        &["Factor", "Filed range", "Value"],
        own.factors.iter().map(|applied| factor(applied, product)),
    )
    .total(cells![
        Cell::text(title(&own.cover, product)),
        "",
        Cell::figure(own.total_factor.value().round_dp(6).normalize())
    ])
}

fn charges(facts: Facts, price: &Price, bill: &Bill) -> Facts {
    let amount = |amount| Cell::money(price.currency, amount);
    facts
        .fact("Fees", bill.fees.map(amount))
        .fact("Taxes", bill.taxes.map(amount))
        .fact("Payable", bill.payable.map(amount))
}

fn factor(factor: &AppliedFactor, product: &ProductDetail) -> Vec<Cell> {
    let filed = product.factors.get(&factor.factor);
    let source = match (factor.source, &factor.rule) {
        (FactorSource::Stated, _) => "Stated".to_owned(),
        (_, Some(rule)) => format!("By rule: {rule}"),
        (_, None) => "Automatic".to_owned(),
    };
    let range = filed.map(|filed| {
        let point = extent(
            (factor.value - filed.min).value(),
            (filed.max - filed.min).value(),
        );
        Cell::gauge(point, format!("{} to {}", filed.min, filed.max))
    });
    let name = filed.map_or_else(|| words(&factor.factor), |filed| filed.name.clone());
    cells![
        Cell::text(name).note(source),
        range,
        Cell::figure(factor.value.value().round_dp(6))
    ]
}
