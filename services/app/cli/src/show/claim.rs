//! A claim for people.

use anyhow::Result;
use cedent_money::Amount;
use cedent_policies::ClaimDetail;

use super::{history, particulars, section, text, words};

pub fn print(claim: ClaimDetail) -> Result<()> {
    let summary = &claim.summary;
    let money = |amount: Amount| format!("{} {}", amount.grouped(), summary.currency);
    let if_any = |amount: Amount| text((!amount.is_zero()).then(|| money(amount)));
    particulars(&[
        ("Claim", summary.claim.to_string()),
        (
            "Status",
            format!("{} ({})", summary.status, words(claim.source)),
        ),
        ("Policy", summary.policy.to_string()),
        ("Cover", text(summary.cover.as_ref())),
        (
            "Loss date",
            format!("{} {}", summary.loss_date, text(claim.loss_time))
                .trim_end()
                .to_owned(),
        ),
        ("Peril", text(claim.peril.as_ref())),
        ("Occurrence", text(claim.occurrence.as_ref())),
        ("Indemnity", money(summary.indemnity)),
        ("Paid", money(summary.paid)),
        ("Outstanding", money(summary.outstanding)),
        ("Salvage", if_any(summary.salvage)),
        ("Subrogation", if_any(summary.subrogation)),
        ("Expenses", if_any(summary.expenses)),
    ])?;
    let working = claim
        .working
        .iter()
        .map(|step| vec![step.step.to_string(), step.amount.grouped()]);
    section("Working", &["Step", "Amount"], working)?;
    history(&claim.history)
}
