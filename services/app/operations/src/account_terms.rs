//! What the treaties' result terms will come to, from the splitter's reports.

use std::collections::BTreeMap;

use cedent_contract::{Edition, TreatyCommuted, TreatyId};
use cedent_settlement::{ProjectedTerms, TreatyBusiness, project};
use cedent_splitter::TreatyReport;

/// For each treaty that has such terms, in its currency. All premium counts as earned, and no IBNR
/// is left. `commutations` gives the prices, which the reports do not hold.
pub fn projected(
    reports: &[TreatyReport],
    commutations: &[TreatyCommuted],
) -> BTreeMap<TreatyId, ProjectedTerms> {
    let all: BTreeMap<_, _> = reports
        .iter()
        .map(|report| (report.treaty.treaty.clone(), business(report, commutations)))
        .collect();
    all.iter()
        .filter(|(_, treaty)| treaty.terms.accounts.has_result_terms())
        .map(|(id, treaty)| (id.clone(), project(treaty, &all)))
        .collect()
}

fn business(report: &TreatyReport, commutations: &[TreatyCommuted]) -> TreatyBusiness {
    let mut business = TreatyBusiness {
        terms: report.treaty.for_settlement(Edition::Second),
        ceded: BTreeMap::new(),
    };
    for held in &report.held {
        let of_reinsurer = business.ceded.entry(held.reinsurer.clone()).or_default();
        let ceded = of_reinsurer.entry(held.currency).or_default();
        ceded.amounts += held.amounts;
        ceded.common_account_cost += held.common_account_cost;
    }
    for commuted in commutations
        .iter()
        .filter(|it| it.treaty == report.treaty.treaty)
    {
        for (reinsurer, price) in &commuted.prices {
            let of_reinsurer = business.ceded.entry(reinsurer.clone()).or_default();
            of_reinsurer
                .entry(commuted.currency)
                .or_default()
                .commutation += *price;
        }
    }
    business
}
