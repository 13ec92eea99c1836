//! The impact of a tariff change, for people.

use cedent_money::{Amount, Decimal};

use super::summary::{Impact, ProductImpact, Totals, relative_change};
use crate::book_files::counted;
use crate::printout::Printout;
use crate::table::or_blank;

const FIGURES: [&str; 4] = ["Premium now", "By the files", "Change", "In %"];

/// For each product: the change by band and in total, the largest movers, and what is not sold.
pub fn write(out: &mut Printout, impact: &Impact) {
    if impact.products.is_empty() {
        out.line("No policy in force was priced on a product of these files.");
    }
    for (index, product) in impact.products.iter().enumerate() {
        if index > 0 {
            out.blank();
        }
        write_product(out, product);
    }
    for (product, count) in &impact.not_in_files {
        let policies = counted(*count as usize, "policy", "policies");
        out.user_text(format_args!(
            "Left out: {policies} of {product}, which is not among the files."
        ));
    }
}

fn write_product(out: &mut Printout, impact: &ProductImpact) {
    out.user_text(format_args!("{}, in {}", impact.product, impact.currency));
    let row = |label: &str, totals: Totals| {
        let mut cells = vec![label.to_owned(), totals.policies.to_string()];
        cells.extend(figures(totals.current, totals.proposed));
        cells
    };
    let bands = impact.bands.iter().filter(|band| band.totals.policies > 0);
    let rows = bands.map(|band| row(band.band, band.totals));
    out.table(
        &[&["Band", "Policies"][..], &FIGURES].concat(),
        rows.chain([row("All", impact.totals)]),
    );
    let movers = impact.movers.iter().map(|mover| {
        let mut cells = vec![mover.policy.to_string()];
        cells.extend(figures(mover.current, mover.proposed));
        cells
    });
    out.section(
        "Largest movers",
        &[&["Policy"][..], &FIGURES].concat(),
        movers,
    );
    if impact.unpriced_policies == 0 {
        return;
    }
    out.heading(format_args!(
        "Not sold by the files, and left out above: {}, with a premium of {}",
        counted(impact.unpriced_policies as usize, "policy", "policies"),
        impact.unpriced_premium.grouped()
    ));
    let unpriced = impact.unpriced.iter();
    out.indented(unpriced.map(|unpriced| format!("{}: {}", unpriced.policy, unpriced.reason)));
}

fn figures(current: Amount, proposed: Amount) -> [String; 4] {
    let per_cent = relative_change(current, proposed)
        .map(|change| (change.value() * Decimal::ONE_HUNDRED).round_dp(1))
        .map(|per_cent| format!("{per_cent:+.1}%"));
    [
        current.grouped(),
        proposed.grouped(),
        (proposed - current).grouped(),
        or_blank(per_cent),
    ]
}
