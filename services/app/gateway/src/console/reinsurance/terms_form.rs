//! The form of a treaty's terms.

use cedent_contract::{Code, Command, Fault, read_data};
use cedent_splitter::{Kind, Treaty, TreatyQuery, TreatyTerms};
use serde_json::Value;

use crate::console::command_form::{self, CommandForm, FormField};
use crate::console::fields::read_field;
use crate::console::view::{Links, key, link};
use crate::console::visit::Visit;
use crate::problem::{Problem, Result};

/// Stands for `reinstatements = []`, which blank rows cannot say.
const NO_REINSTATEMENT: &str = "no_reinstatement";

const KINDS: [(Kind, &str); 5] = [
    (Kind::QuotaShare, "Quota share"),
    (Kind::Surplus, "Surplus"),
    (Kind::RiskXl, "Risk XL"),
    (Kind::EventXl, "Event XL"),
    (Kind::StopLoss, "Stop loss"),
];

/// The treaty that the address names.
pub async fn named_treaty(visit: &Visit) -> Result<Treaty> {
    let query = visit.id_as("treaty").map(|treaty| TreatyQuery {
        treaty,
        as_at: None,
    });
    Ok(visit.ask_if_valid(query).await?.treaty)
}

/// An empty form for the kind that the address names, and tabs to the other kinds.
pub fn blank(visit: &Visit, button: &'static str) -> Result<(CommandForm, Links)> {
    let asked: Option<Kind> = read_field("kind", visit.parameters.exact("kind"))?;
    let current = asked.unwrap_or(Kind::QuotaShare);
    let tabs = KINDS.iter().fold(Links::tabs(), |tabs, (kind, label)| {
        let href = link(&visit.path, &[("kind", &key(kind))]);
        tabs.tab(label, href, *kind == current)
    });
    Ok((of_kind(current, button), tabs))
}

/// A form that holds these terms. Fails if sending it untouched would change any.
pub fn holding(terms: &TreatyTerms, button: &'static str) -> Result<CommandForm> {
    let has_none = terms.reinstatements.as_ref().is_some_and(Vec::is_empty);
    let form = of_kind(terms.kind, button)
        .prefill_all(terms)
        .prefill(NO_REINSTATEMENT, has_none);
    let untouched = command_data(form.untouched_data())?;
    let stated = command_data(serde_json::to_value(terms).map_err(Problem::internal)?)?;
    if read_data::<TreatyTerms>(&untouched).ok() != Some(read_data(&stated)?) {
        let message = format_args!(
            "`{}` has a term that this form cannot hold; change its file and use `cedent apply`",
            terms.treaty
        );
        return Err(Fault::new(Code::Invalid, "", message).into());
    }
    Ok(form)
}

/// The form's data as the command takes it.
pub fn command_data(mut data: Value) -> Result<Value, Fault> {
    shorten_instalments(&mut data);
    let Some(fields) = data.as_object_mut() else {
        return Ok(data);
    };
    if fields.remove(NO_REINSTATEMENT).is_some() {
        let listed = fields.insert("reinstatements".into(), Value::Array(Vec::new()));
        if listed.is_some() {
            let message = "some reinstatements are listed; clear them or this box";
            return Err(Fault::new(Code::Invalid, NO_REINSTATEMENT, message));
        }
    }
    Ok(data)
}

/// An instalment with no amount becomes its date, as files write it, so that it is no change.
fn shorten_instalments(data: &mut Value) {
    let instalments = data.pointer_mut("/accounts/deposit_premium/instalments");
    for instalment in instalments
        .and_then(Value::as_array_mut)
        .into_iter()
        .flatten()
    {
        if instalment.is_object() && instalment.get("amount").is_none() {
            *instalment = instalment["date"].take();
        }
    }
}

/// The terms, if they pass the checks that need no book.
pub fn checked_terms(visit: &Visit, data: &Value) -> Result<TreatyTerms> {
    let pipeline = &visit.gateway.settings.pipeline;
    pipeline.check(TreatyTerms::TYPE, data)?;
    Ok(read_data(data)?)
}

fn of_kind(kind: Kind, button: &'static str) -> CommandForm {
    let none = FormField::new(NO_REINSTATEMENT, command_form::Kind::Flag)
        .with_help("The limit is paid once in the period");
    let common = [
        "treaty", "currency", "from", "to", "basis", "priority", "form",
    ];
    CommandForm::of::<TreatyTerms>(button)
        .fixed("kind", kind)
        .prefill("priority", 1)
        .with(none)
        .show(
            &[
                &common[..],
                usual_terms(kind),
                &["panel", "scope", "accounts"],
            ]
            .concat(),
        )
        .show_in("panel", &["reinsurer", "share"])
        .help("treaty", "Each year's treaty has a name of its own")
        .help("form", "If blank, every risk in scope is ceded")
        .label("from", "First day")
        .label("to", "Last day")
        .label("share", "Share ceded")
        .label("commission", "Ceding commission")
        .label("panel.share", "Share of the treaty")
        .label("panel.from", "On the panel from")
        .label("panel.to", "On the panel until")
        .row_label("panel", "Reinsurer")
        .row_label("scope", "Rule")
}

/// Those that are not folded away.
fn usual_terms(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::QuotaShare => &["share", "commission", "max_cession"],
        Kind::Surplus => &["retention", "lines", "above_lines", "commission"],
        Kind::RiskXl => &[
            "risk_attachment",
            "risk_limit",
            "premium",
            "premium_rate",
            NO_REINSTATEMENT,
            "reinstatements",
        ],
        Kind::EventXl => &[
            "event_attachment",
            "event_limit",
            "premium",
            "premium_rate",
            NO_REINSTATEMENT,
            "reinstatements",
            "hours_clause",
        ],
        Kind::StopLoss => &[
            "attachment_ratio",
            "exhaustion_ratio",
            "premium",
            "premium_rate",
        ],
    }
}
