//! Saying when a treaty's account terms cannot be applied as they stand.

use cedent_contract::{Event, ResultBasis, TreatyId};
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::Serialize;

use crate::counterparties::section::Section;
use crate::results::at_close::sections_of;
use crate::results::experience::rate_of;
use crate::service::Settlement;
use crate::tables::CALENDAR;
use crate::treaty_terms::treaty::Treaty;

const DEFICIT_FROM: &str = "accounts.profit_commission.deficit_from";
const SCALE_CARRIED_FROM: &str = "accounts.scale_carried_from";

/// A treaty's account terms cannot be applied as they stand.
#[derive(Serialize, JsonSchema)]
pub struct TermsWarning {
    treaty: TreatyId,
    field: &'static str,
    message: String,
}

impl Event for TermsWarning {
    const TYPE: &'static str = "settlement.warning";
}

pub(crate) fn warn(
    step: &mut Step,
    treaty: &Treaty,
    field: &'static str,
    message: String,
) -> Result<()> {
    let warning = TermsWarning {
        treaty: treaty.terms.treaty.clone(),
        field,
        message,
    };
    step.emit(&warning.treaty, &warning)
}

/// When a treaty is published or amended.
pub(crate) fn of_new_terms(service: &Settlement, step: &mut Step, treaty: &Treaty) -> Result<()> {
    let accounts = &treaty.terms.accounts;
    if step.edition().is_first() {
        if let Some(named) = accounts.deficit_from()
            && service.predecessor(treaty).is_none()
        {
            let currency = treaty.terms.currency;
            let message = format!(
                "`{named}` is no earlier {currency} treaty; until it is, no deficit comes from it"
            );
            return warn(step, treaty, DEFICIT_FROM, message);
        }
        return Ok(());
    }
    of_predecessors(service, step, treaty)?;
    let calendar = step.get(&CALENDAR, &())?;
    if accounts.result_basis == Some(ResultBasis::Earned)
        && calendar.is_some_and(|calendar| !calendar.by_day)
        && !sections_of(step, treaty)?.is_empty()
    {
        let message = "any premium that edition 1 of the rules booked to it counts as all earned";
        warn(step, treaty, "accounts.result_basis", message.to_owned())?;
    }
    Ok(())
}

/// Of each treaty that this one names, but can bring nothing forward from.
fn of_predecessors(service: &Settlement, step: &mut Step, treaty: &Treaty) -> Result<()> {
    let terms = &treaty.terms;
    for (field, named) in [
        (DEFICIT_FROM, terms.accounts.deficit_from()),
        (
            SCALE_CARRIED_FROM,
            terms.accounts.scale_carried_from.as_ref(),
        ),
    ] {
        let Some(named) = named else {
            continue;
        };
        let earlier = service.treaties.get(named).map(|it| &it.terms);
        let fault = match earlier.filter(|it| it.from < terms.from && it.treaty != terms.treaty) {
            None => "is no earlier treaty".to_owned(),
            Some(it) if rate_of(terms, it.currency).is_none() => {
                format!("is in {}, which is not in `exchange_rates`", it.currency)
            }
            Some(it) if field == SCALE_CARRIED_FROM && it.accounts.sliding_scale.is_empty() => {
                "has no sliding scale".to_owned()
            }
            Some(_) => continue,
        };
        let message = format!("`{named}` {fault}; while that is so, nothing comes forward from it");
        warn(step, treaty, field, message)?;
    }
    Ok(())
}

/// When a section with amounts in it is billed for the period that ends on `end`.
pub(crate) fn at_close(
    service: &Settlement,
    step: &mut Step,
    section: &Section,
    end: NaiveDate,
) -> Result<()> {
    let Some(treaty) = service.treaty_of(section) else {
        return Ok(());
    };
    if step.edition().is_first() || !treaty.terms.accounts.has_result_terms() {
        return Ok(());
    }
    if treaty.section() == *section && treaty.is_adjusted_by(end) {
        of_predecessors(service, step, treaty)?;
    }
    // A layer for common account may charge a treaty in a currency that it has no rate for.
    let currency = section.currency;
    if rate_of(&treaty.terms, currency).is_some() {
        return Ok(());
    }
    let id = &treaty.terms.treaty;
    let message =
        format!("`{id}` has no rate for {currency}, so the result leaves those amounts out");
    warn(step, treaty, "exchange_rates", message)
}

/// When a period closes without the portfolios of a clean cut that falls in or before it.
pub(crate) fn of_waiting_clean_cut(step: &mut Step, treaty: &Treaty, end: NaiveDate) -> Result<()> {
    let terms = &treaty.terms;
    let Some(cut) = &terms.accounts.clean_cut else {
        return Ok(());
    };
    if end < terms.to || terms.handed_over || treaty.commuted.is_some() {
        return Ok(());
    }
    let why = if step.today() < terms.to {
        format!("it is made on {}", terms.to)
    } else {
        format!("`{}` is not in the book, or is commuted", cut.into)
    };
    let id = &terms.treaty;
    let message = format!("the period of `{id}` to {end} closes without the clean cut: {why}");
    warn(step, treaty, "accounts.clean_cut", message)
}
