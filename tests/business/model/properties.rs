//! What must hold of every book.

use std::collections::BTreeSet;
use std::ops::Range;

use chrono::NaiveDate;
use fastrand::Rng;

use super::figures::Figures;
use super::random::{self, Fact, Mix, Size};
use super::shrink::{Failure, assert_holds};
use super::{Command, date, orders, plain, product};

/// The product rounds at every step and the model at none. They may be this many minor units apart
/// for each command on a policy and each claim of a small book.
const MINOR_UNITS_AN_ITEM: usize = 3;
/// Beyond so many items, each adds one minor unit.
const ITEMS_OF_A_SMALL_BOOK: usize = 15;
/// Months' ends inside a quarter, at which the position is compared too.
const AS_AT: [&str; 3] = ["2025-01-31", "2025-07-31", "2026-01-31"];

fn seeds(count: u64) -> Range<u64> {
    let setting = |name| {
        std::env::var(name)
            .ok()
            .map(|text| text.parse::<u64>().unwrap())
    };
    match setting("CEDENT_SEED") {
        Some(seed) => seed..seed + 1,
        None => 0..count * setting("CEDENT_BOOKS").unwrap_or(1),
    }
}

fn tolerance(commands: &[Command]) -> usize {
    let claims: BTreeSet<&str> = commands
        .iter()
        .filter_map(|command| command.data["claim"].as_str())
        .collect();
    let items = 1
        + claims.len()
        + commands
            .iter()
            .filter(|command| command.kind.starts_with("policy."))
            .count();
    items + (MINOR_UNITS_AN_ITEM - 1) * items.min(ITEMS_OF_A_SMALL_BOOK)
}

fn same(
    found: &Figures,
    expected: &Figures,
    minor_units: usize,
    what: &str,
) -> Result<(), Failure> {
    let mut differences = found.differences(expected, minor_units);
    if differences.is_empty() {
        return Ok(());
    }
    differences.insert(0, format!("{what}:"));
    Err(Failure::Wrong(differences))
}

/// What the product reports, if the model agrees.
fn checked_figures(commands: &[Command], as_at: &[NaiveDate]) -> Result<Figures, Failure> {
    let found = product::figures(commands, as_at)?;
    same(
        &found,
        &plain::figures(commands, as_at),
        tolerance(commands),
        "the product against the model",
    )?;
    Ok(found)
}

/// The figures are the model's, and exactly those of the same facts in the other order.
fn same_statements(commands: &[Command], other_order: &[Command]) -> Result<(), Failure> {
    if !orders::ends_closed(commands) {
        return Ok(());
    }
    let as_at = AS_AT.map(date);
    let found = checked_figures(&orders::without_needless_dates(commands), &as_at)?;
    same(
        &found,
        &product::figures(other_order, &as_at)?,
        0,
        "this order against that of the ids",
    )
}

fn same_as_all_at_once(commands: &[Command]) -> Result<(), Failure> {
    same_statements(commands, &orders::all_at_once(commands))
}

fn same_as_with_treaties_last(commands: &[Command]) -> Result<(), Failure> {
    same_statements(commands, &orders::treaties_last(commands))
}

/// The figures are the model's, and each account's total is exactly what it is with no close
/// between the facts.
fn same_totals(commands: &[Command]) -> Result<(), Failure> {
    if !orders::ends_closed(commands) {
        return Ok(());
    }
    let found = checked_figures(commands, &[])?;
    let without_closes = product::figures(&orders::all_at_once(commands), &[])?;
    same(
        &found.totals(),
        &without_closes.totals(),
        0,
        "the totals against those with no close between",
    )
}

fn for_books(count: u64, size: Size, mix: Mix, check: impl Fn(&[Fact], &mut Rng, u64)) {
    for seed in seeds(count) {
        let mut rng = Rng::with_seed(seed);
        check(&random::book(rng.fork(), size, mix), &mut rng, seed);
    }
}

/// The same for books whose layers have index clauses, the book's rates, loss rating and the like.
fn for_books_with_layer_terms(
    count: u64,
    size: Size,
    mix: Mix,
    check: impl Fn(&[Fact], &mut Rng, u64),
) {
    for seed in seeds(count) {
        let mut rng = Rng::with_seed(!seed);
        let facts = random::book(rng.fork(), size, mix);
        check(
            &random::with_layer_terms(facts, rng.fork(), mix),
            &mut rng,
            seed,
        );
    }
}

fn in_any_order(facts: &[Fact], rng: &mut Rng, seed: u64) {
    assert_holds(&same_as_all_at_once, orders::shuffled(facts, rng), seed);
}

fn with_late_treaties(facts: &[Fact], rng: &mut Rng, seed: u64) {
    assert_holds(
        &same_as_with_treaties_last,
        orders::shuffled_with_late_treaties(facts, rng),
        seed,
    );
}

fn with_closes_between(facts: &[Fact], rng: &mut Rng, seed: u64) {
    assert_holds(&same_totals, orders::shuffled_with_closes(facts, rng), seed);
}

fn month_by_month(facts: &[Fact], _: &mut Rng, seed: u64) {
    assert_holds(&same_as_all_at_once, orders::as_it_happened(facts), seed);
}

#[test]
fn facts_without_dates_give_the_same_statements_in_any_order() {
    for_books(2, Size::Small, Mix::Undated, in_any_order);
}

#[test]
fn dated_facts_give_the_same_statements_in_any_order() {
    for_books(8, Size::Small, Mix::DatedWithCorrections, in_any_order);
}

#[test]
fn with_closes_between_no_statement_changes_and_the_totals_agree() {
    for_books(
        3,
        Size::Small,
        Mix::DatedWithCorrections,
        with_closes_between,
    );
}

#[test]
fn a_book_kept_month_by_month_gives_the_statements_of_one_loaded_afterwards() {
    for_books(3, Size::Small, Mix::Dated, month_by_month);
}

fn for_books_with_account_terms(count: u64, mix: Mix, check: impl Fn(&[Fact], &mut Rng, u64)) {
    for seed in seeds(count) {
        let mut rng = Rng::with_seed(seed);
        check(
            &random::book_with_account_terms(rng.fork(), mix),
            &mut rng,
            seed,
        );
    }
}

#[test]
fn account_terms_give_the_same_statements_in_any_order() {
    for_books_with_account_terms(2, Mix::DatedWithCorrections, in_any_order);
}

#[test]
fn account_terms_come_to_the_same_totals_with_closes_between() {
    for_books_with_account_terms(2, Mix::DatedWithCorrections, with_closes_between);
}

#[test]
fn account_terms_billed_month_by_month_are_those_of_a_book_loaded_afterwards() {
    for_books_with_account_terms(2, Mix::Dated, month_by_month);
}

#[test]
fn a_storm_agrees_with_the_model_when_its_treaties_come_late() {
    for_books(
        1,
        Size::Storm,
        Mix::DatedWithCorrections,
        with_late_treaties,
    );
}

#[test]
#[ignore = "takes minutes without optimisation"]
fn slow_a_storm_gives_the_same_statements_in_any_order() {
    for_books(2, Size::Storm, Mix::DatedWithCorrections, in_any_order);
}

#[test]
#[ignore = "takes minutes without optimisation"]
fn slow_with_closes_during_a_storm_no_statement_changes_and_the_totals_agree() {
    for_books(
        1,
        Size::Storm,
        Mix::DatedWithCorrections,
        with_closes_between,
    );
}

#[test]
#[ignore = "takes minutes without optimisation"]
fn slow_a_storm_kept_month_by_month_gives_the_statements_of_one_loaded_afterwards() {
    for_books(1, Size::Storm, Mix::Dated, month_by_month);
}

fn for_books_with_panel_terms(
    count: u64,
    size: Size,
    mix: Mix,
    check: impl Fn(&[Fact], &mut Rng, u64),
) {
    for seed in seeds(count) {
        let mut rng = Rng::with_seed(seed);
        let facts = random::book(rng.fork(), size, mix);
        check(
            &random::with_panel_terms(facts, rng.fork(), mix),
            &mut rng,
            seed,
        );
    }
}

#[test]
fn panel_terms_give_the_same_statements_in_any_order() {
    for_books_with_panel_terms(5, Size::Small, Mix::DatedWithCorrections, in_any_order);
}

#[test]
fn panel_terms_change_no_statement_after_a_close() {
    for_books_with_panel_terms(
        2,
        Size::Small,
        Mix::DatedWithCorrections,
        with_closes_between,
    );
}

#[test]
fn panel_terms_kept_month_by_month_give_the_statements_of_a_book_loaded_afterwards() {
    for_books_with_panel_terms(2, Size::Small, Mix::Dated, month_by_month);
}

#[test]
#[ignore = "takes minutes without optimisation"]
fn slow_panel_terms_agree_with_the_model_in_a_storm() {
    for_books_with_panel_terms(
        1,
        Size::Storm,
        Mix::DatedWithCorrections,
        with_late_treaties,
    );
}

#[test]
fn layer_terms_give_the_same_statements_in_any_order() {
    for_books_with_layer_terms(6, Size::Small, Mix::DatedWithCorrections, in_any_order);
}

#[test]
fn layer_terms_agree_with_the_model_under_panels_with_terms_of_their_own() {
    let mix = Mix::DatedWithCorrections;
    for_books_with_layer_terms(2, Size::Small, mix, |facts, rng, seed| {
        let facts = random::with_panel_terms(facts.to_vec(), rng.fork(), mix);
        in_any_order(&facts, rng, seed);
    });
}

#[test]
fn layer_terms_agree_with_the_model_with_closes_between() {
    for_books_with_layer_terms(
        2,
        Size::Small,
        Mix::DatedWithCorrections,
        with_closes_between,
    );
}

#[test]
fn layer_terms_kept_month_by_month_give_the_statements_of_a_book_loaded_afterwards() {
    for_books_with_layer_terms(2, Size::Small, Mix::Dated, month_by_month);
}

#[test]
#[ignore = "takes minutes without optimisation"]
fn slow_layer_terms_agree_with_the_model_in_a_storm() {
    for_books_with_layer_terms(
        1,
        Size::Storm,
        Mix::DatedWithCorrections,
        with_late_treaties,
    );
}

fn for_books_with_all_terms(count: u64, mix: Mix, check: impl Fn(&[Fact], &mut Rng, u64)) {
    for seed in seeds(count) {
        let mut rng = Rng::with_seed(seed);
        let facts = random::book_with_all_terms(rng.fork(), mix);
        check(&facts, &mut rng, seed);
    }
}

#[test]
fn all_terms_together_give_the_same_statements_in_any_order() {
    for_books_with_all_terms(2, Mix::DatedWithCorrections, in_any_order);
}

#[test]
fn all_terms_together_come_to_the_same_totals_with_closes_between() {
    for_books_with_all_terms(1, Mix::DatedWithCorrections, with_closes_between);
}

#[test]
fn all_terms_together_billed_month_by_month_are_those_of_a_book_loaded_afterwards() {
    for_books_with_all_terms(1, Mix::Dated, month_by_month);
}

#[test]
fn most_random_books_recover_something() {
    let recovers = |seed: &u64| {
        let facts = random::book(
            Rng::with_seed(*seed),
            Size::Small,
            Mix::DatedWithCorrections,
        );
        plain::figures(&orders::shuffled(&facts, &mut Rng::with_seed(*seed)), &[]).has_recoveries()
    };
    let recovering = (0..20).filter(recovers).count();
    assert!(recovering > 10, "only {recovering} of 20 do");
}
