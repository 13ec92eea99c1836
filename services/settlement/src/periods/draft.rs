//! What a close would issue. The close itself runs on a copy of the tables, so the two agree.

use cedent_contract::{
    ChecklistItem, ChecklistItems, CloseScope, CloudEvent, DraftClose, DraftStatement,
    DraftStatements, Event,
};
use cedent_service::{Error, Result, View};
use serde::Deserialize;
use serde_json::Value;

use crate::periods::close::ClosePeriods;
use crate::service::Settlement;
use crate::statements::issuing::Issued;
use crate::statements::statement::{Debtor, Statement, StatementId, StoredStatement};
use crate::tables::UNPAID;
use crate::treaty_terms::warnings::TermsWarning;

/// What events of any type may carry.
#[derive(Deserialize)]
struct Warnings {
    #[serde(default)]
    warnings: Vec<String>,
}

/// A [`TermsWarning`] as it is read back.
#[derive(Deserialize)]
struct DoubtfulTerm {
    treaty: String,
    field: String,
    message: String,
}

/// The fields that a statement gets only by being issued, each with a value to stand in for it.
fn fields_of_issue() -> [(&'static str, Value); 3] {
    [
        ("statement", StatementId::default().to_string().into()),
        ("command", 0.into()),
        ("status", "issued".into()),
    ]
}

impl Statement {
    /// The figures of a draft, under the number 0.
    pub fn from_draft(draft: &DraftStatement) -> serde_json::Result<Self> {
        let mut fields = draft.0.clone();
        for (field, stand_in) in fields_of_issue() {
            fields.insert(field.to_owned(), stand_in);
        }
        serde_json::from_value(fields.into())
    }

    fn to_draft(&self) -> Result<DraftStatement> {
        let Value::Object(mut fields) = serde_json::to_value(self)? else {
            return Err(Error::broken("a statement is no object"));
        };
        for (field, _) in fields_of_issue() {
            fields.remove(field);
        }
        Ok(DraftStatement(fields))
    }
}

pub(crate) fn draft_close(
    _: &Settlement,
    view: &View,
    query: DraftStatements,
) -> Result<DraftClose> {
    let DraftStatements {
        close,
        mut checklist,
    } = query;
    let mut warnings = Vec::new();
    if close.to > view.today() {
        warnings.push(format!(
            "{} is after the book's date, {}; what falls due in between is not in the draft",
            close.to,
            view.today()
        ));
    }
    let events = view.try_command(&ClosePeriods {
        to: close.to,
        treaty: close.treaty.clone(),
        early: close.early,
    })?;
    let mut statements = Vec::new();
    for CloudEvent { kind, data, .. } in events {
        warnings.extend(Warnings::deserialize(&data)?.warnings);
        if kind == TermsWarning::TYPE {
            let DoubtfulTerm {
                treaty,
                field,
                message,
            } = serde_json::from_value(data)?;
            let warning = format!("treaty `{treaty}`: {field}: {message}");
            // A close gives it for each period.
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        } else if kind == Issued::TYPE {
            let statement: Statement = serde_json::from_value(data)?;
            list_late_items(&statement, &mut checklist.late_items);
            statements.push(statement.to_draft()?);
        }
    }
    checklist.unpaid_statements = unpaid_statements(view, &close)?;
    Ok(DraftClose {
        statements,
        checklist,
        warnings,
    })
}

fn list_late_items(statement: &Statement, items: &mut ChecklistItems) {
    let party = &statement.counterparty;
    for late in &statement.late {
        let figures = [
            ("premium", late.premium),
            ("commission", late.commission),
            ("paid", late.paid),
            ("outstanding", late.outstanding),
        ];
        let mut message = format!("{}, for {}", account_name(statement), late.period);
        for (name, amount) in figures.into_iter().filter(|(_, amount)| !amount.is_zero()) {
            message += &format!(
                ", {name} {} {}",
                amount.grouped(),
                statement.section.currency
            );
        }
        items.add(ChecklistItem::new(party, message));
    }
}

fn unpaid_statements(view: &View, close: &CloseScope) -> Result<ChecklistItems> {
    let mut items = ChecklistItems::default();
    for row in view.scan(&UNPAID, &(), None) {
        let ((_, currency, number), ()) = row?;
        let statement = StoredStatement::find(view, StatementId(number))?.statement;
        if close.treaty.is_some() && close.treaty != statement.section.treaty {
            continue;
        }
        let id = statement.statement;
        let direction = if statement.owed_by == Debtor::Us {
            "by us"
        } else {
            "to us"
        };
        let disputed = if statement.dispute.is_some() {
            ", disputed"
        } else {
            ""
        };
        let message = format!(
            "{id}, {}: {} {currency} owed {direction}, due on {}{disputed}",
            account_name(&statement),
            statement.unpaid.abs().grouped(),
            statement.due
        );
        items.add(ChecklistItem::new(id, message));
        if items.more {
            break;
        }
    }
    Ok(items)
}

fn account_name(statement: &Statement) -> String {
    match &statement.section.treaty {
        Some(treaty) => format!("{} under `{treaty}`", statement.counterparty),
        None => statement.counterparty.to_string(),
    }
}
