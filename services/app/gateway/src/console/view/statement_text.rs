//! How a statement is described in a few words.

use cedent_settlement::{Debtor, Statement};

/// The treaty, or what the account is for instead.
pub fn business(statement: &Statement) -> String {
    let section = &statement.section;
    let business = section
        .treaty
        .as_ref()
        .map_or("Co-insurance", |treaty| treaty.as_str());
    if let Some(date) = statement.instalment {
        return format!("{business}, instalment of {date}");
    }
    match &statement.cash_call {
        Some(claim) => {
            format!(
                "{business}, cash call on {}",
                statement.occurrence.as_deref().unwrap_or(claim.as_str())
            )
        }
        None => format!("{business}, year {}", section.underwriting_year),
    }
}

pub fn direction(owed_by: Debtor) -> &'static str {
    match owed_by {
        Debtor::Counterparty => "due to us",
        Debtor::Us => "due to them",
        Debtor::Nobody => "nothing due",
    }
}
