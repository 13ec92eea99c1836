//! A claim for people.

use cedent_money::Amount;
use cedent_policies::ClaimDetail;

use super::parts::{write_history, write_particulars};
use crate::printout::Printout;
use crate::table::{or_blank, words};

/// The claim, with the working of its indemnity and its history.
pub fn write(out: &mut Printout, claim: &ClaimDetail) {
    let summary = &claim.summary;
    let money = |amount: Amount| format!("{} {}", amount.grouped(), summary.currency);
    let if_any = |amount: Amount| {
        if amount.is_zero() {
            String::new()
        } else {
            money(amount)
        }
    };
    write_particulars(
        out,
        &[
            ("Claim", summary.claim.to_string()),
            (
                "Status",
                format!("{} ({})", summary.status, words(claim.source)),
            ),
            ("Policy", summary.policy.to_string()),
            ("Item", or_blank(summary.item.as_ref())),
            ("Cover", or_blank(summary.cover.as_ref())),
            (
                "Loss date",
                format!("{} {}", summary.loss_date, or_blank(claim.loss_time))
                    .trim_end()
                    .to_owned(),
            ),
            ("Peril", or_blank(claim.peril.as_ref())),
            ("Occurrence", or_blank(claim.occurrence.as_ref())),
            ("Indemnity", money(summary.indemnity)),
            ("Paid", money(summary.paid)),
            ("Outstanding", money(summary.outstanding)),
            ("Salvage", if_any(summary.salvage)),
            ("Subrogation", if_any(summary.subrogation)),
            ("Expenses", if_any(summary.expenses)),
        ],
    );
    let working = claim
        .working
        .iter()
        .map(|step| vec![step.step.to_string(), step.amount.grouped()]);
    out.section("Working", &["Step", "Amount"], working);
    write_history(out, &claim.history);
}
