//! A product's rates, laid out for its filing.

use cedent_money::{Decimal, Rate};
use cedent_pricing::filing::{FiledRate, LifeCell};
use cedent_tabular::Cell;

use super::named_cells::NamedCells;
use crate::printout::Printout;

/// For a file: a row for each rate.
pub fn table(rates: &[FiledRate]) -> NamedCells {
    row_for_each(rates.iter())
}

/// For people: the yearly rates, and a table for each life cover and load with a column for each
/// frequency.
pub fn write(out: &mut Printout, rates: &[FiledRate]) {
    let (lives, yearly): (Vec<&FiledRate>, Vec<&FiledRate>) =
        rates.iter().partition(|rate| rate.life.is_some());
    if !yearly.is_empty() {
        out.heading("Rates for a year, in per cent of the sum insured");
        out.add(row_for_each(yearly.into_iter()).into_table());
    }
    for section in lives.chunk_by(|a, b| (&a.cover, a.load) == (&b.cover, b.load)) {
        let FiledRate {
            cover, load, note, ..
        } = section[0];
        let load = load
            .map(|load| format!(", load {}", load.percent()))
            .unwrap_or_default();
        let basis = note.as_deref().unwrap_or("of the sum insured");
        out.heading(format_args!(
            "{cover}{load}: gross rate of one payment, in per cent {basis}"
        ));
        out.add(by_frequency(section).into_table());
    }
}

fn row_for_each<'a>(rates: impl Iterator<Item = &'a FiledRate> + Clone) -> NamedCells {
    let mut table = NamedCells::with(&[
        "cover",
        "load",
        "term_years",
        "sex",
        "age",
        "payments_per_year",
    ]);
    for (name, _) in rates.clone().flat_map(|rate| &rate.parts) {
        table.set(&format!("{name}_percent"), Cell::Empty);
    }
    table.set("gross_percent", Cell::Empty);
    for rate in rates {
        table.add_row();
        table.set("cover", &*rate.cover);
        table.set("load", rate.load.map(|load| load.value()));
        if let Some(life) = rate.life {
            set_life(&mut table, life);
            table.set("payments_per_year", Decimal::from(life.payments_per_year));
        }
        set_parts(&mut table, rate);
        table.set("gross_percent", percent(rate.gross));
        table.set("note", rate.note.as_deref());
    }
    table
}

fn by_frequency(rates: &[&FiledRate]) -> NamedCells {
    let mut table = NamedCells::default();
    let mut last = None;
    for (rate, life) in rates.iter().filter_map(|rate| Some((rate, rate.life?))) {
        let row = Some((life.term_years, life.sex, life.age));
        if row != last || !rate.parts.is_empty() {
            table.add_row();
            set_life(&mut table, life);
            set_parts(&mut table, rate);
        }
        let heading = match life.payments_per_year {
            0 => "single",
            1 => "yearly",
            2 => "half-yearly",
            4 => "quarterly",
            _ => "monthly",
        };
        table.set(heading, percent(rate.gross));
        last = row;
    }
    table
}

fn set_life(table: &mut NamedCells, life: LifeCell) {
    table.set("term_years", Decimal::from(life.term_years));
    table.set("sex", life.sex.map(|sex| sex.as_str()));
    table.set("age", Decimal::from(life.age));
}

fn set_parts(table: &mut NamedCells, rate: &FiledRate) {
    for (name, part) in &rate.parts {
        table.set(&format!("{name}_percent"), percent(*part));
    }
}

/// Per cent, with every filed digit: 0.0140 is 1.40.
fn percent(rate: Rate) -> Decimal {
    let mut percent = rate.value().saturating_mul(Decimal::ONE_HUNDRED);
    percent.rescale(rate.value().scale().saturating_sub(2));
    percent
}
