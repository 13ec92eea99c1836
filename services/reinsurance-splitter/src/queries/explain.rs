//! The splitter's part of `explain`. The working is done afresh; the amounts are those that are
//! booked.

use cedent_contract::{
    BookedChange, Booking, Event, ExplainCessions, Explanation, Fault, Part, TreatyStep,
};
use cedent_money::Currency;
use cedent_service::{Result, View};

use crate::booking::movements::treaty_part;
use crate::events::{About, Cession, CessionRecorded};
use crate::explanation::business::Explained;
use crate::explanation::claim::explain_claim;
use crate::explanation::panel::closing_lines;
use crate::explanation::policy::explain_policy;
use crate::explanation::words;
use crate::programme::Programme;
use crate::service::Splitter;
use crate::tables::booked::History;
use crate::tables::claim::CLAIMS;
use crate::tables::policy::POLICIES;
use crate::tables::task::refuse_while_rebooking;
use crate::treaty_version::Treaty;

pub(super) fn explain(
    splitter: &Splitter,
    view: &View,
    query: ExplainCessions,
) -> Result<Explanation> {
    let ExplainCessions {
        policy,
        claim,
        gross,
        coinsurers,
    } = query;
    let programme = &splitter.programme;
    refuse_while_rebooking(view)?;
    let row = view
        .get(&POLICIES, &policy)?
        .ok_or_else(|| Fault::not_found("policy", &policy))?;
    let currency = row.policy.currency;
    let mut explained = match &claim {
        None => explain_policy(view, programme, row)?,
        Some(id) => {
            let claim = view
                .get(&CLAIMS, id)?
                .ok_or_else(|| Fault::not_found("claim", id))?;
            explain_claim(view, programme, id, claim, &row)?
        }
    };
    let steps = steps(view, programme, currency, &mut explained)?;
    let net = gross - Part::total(&coinsurers) - steps.iter().map(|step| step.part.amounts).sum();
    let history = history(
        view,
        &About {
            policy: Some(policy.clone()),
            claim: claim.clone(),
            occurrence: None,
        },
        &explained.history,
    )?;
    Ok(Explanation {
        policy,
        claim,
        currency,
        gross,
        coinsurers,
        steps,
        net,
        notes: explained.notes,
        history,
    })
}

fn steps<'p>(
    view: &View,
    programme: &'p Programme,
    currency: Currency,
    explained: &mut Explained<'p>,
) -> Result<Vec<TreatyStep>> {
    // A commuted treaty keeps what it had, though the business may since have left its scope.
    for booked in &explained.bookings {
        if !explained
            .workings
            .iter()
            .any(|(treaty, _)| treaty.treaty == booked.treaty)
        {
            explained
                .workings
                .push((programme.get(&booked.treaty)?, Vec::new()));
        }
    }
    let step = |(treaty, mut working): (&Treaty, Vec<String>)| {
        if let Some(date) = treaty.commuted {
            working.push(format!(
                "Commuted on {date}: it keeps what was ceded and paid by then, and takes no more."
            ));
        }
        let part = treaty_part(
            view,
            programme,
            &treaty.treaty,
            currency,
            &explained.bookings,
        )?;
        working.extend(closing_lines(treaty, currency, &part, &explained.bookings));
        Ok(TreatyStep {
            version: treaty.version,
            priority: treaty.priority,
            terms: words::terms(treaty),
            working,
            part,
        })
    };
    explained.workings.drain(..).map(step).collect()
}

fn history(view: &View, about: &About, booked_by: &History) -> Result<Vec<Booking>> {
    let subject = format!("\"subject\":{}", serde_json::to_string(about.subject()?)?);
    let mut history: Vec<Booking> = Vec::new();
    for entry in booked_by
        .commands
        .iter()
        .flat_map(|command| view.entries_of(*command))
    {
        // An amendment may have a million events, of which only a few are worth reading.
        for stored in entry?
            .events
            .iter()
            .filter(|stored| stored.kind == CessionRecorded::TYPE && stored.json.contains(&subject))
        {
            let event = stored.read()?;
            let recorded: CessionRecorded = serde_json::from_value(event.data)?;
            if recorded.about.claim != about.claim || recorded.about.policy.is_none() {
                continue;
            }
            if history
                .last()
                .is_none_or(|last| last.command != event.command)
            {
                history.push(Booking {
                    command: event.command,
                    time: event.time,
                    changes: Vec::new(),
                });
            }
            let Some(Booking { changes, .. }) = history.last_mut() else {
                continue;
            };
            for Cession {
                treaty,
                version,
                currency,
                amounts,
                ..
            } in recorded.cessions
            {
                match changes
                    .iter_mut()
                    .find(|change| change.treaty == treaty && change.currency == currency)
                {
                    Some(change) => change.amounts += amounts,
                    None => changes.push(BookedChange {
                        treaty,
                        version,
                        currency,
                        amounts,
                    }),
                }
            }
        }
    }
    Ok(history)
}
