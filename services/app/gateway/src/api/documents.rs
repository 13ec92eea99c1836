//! Quotes, policies and commission statements as pages to print. The book checks who may read each.

use axum::extract::RawQuery;
use axum::response::Response;
use cedent_contract::{Code, Fault, SenderName};
use cedent_money::Currency;
use cedent_policies::GetPolicy;
use cedent_settlement::CommissionStatementsQuery;
use cedent_underwriting::GetQuote;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::Deserialize;

use super::parameters;
use crate::documents::printable;
use crate::gateway::Caller;
use crate::problem::Result;

/// Names one commission statement.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CommissionParameters {
    /// The statement's.
    channel: SenderName,
    /// The statement's.
    currency: Currency,
    /// The statement's last day.
    to: NaiveDate,
}

pub async fn quote(caller: Caller, RawQuery(query): RawQuery) -> Result<Response> {
    let GetQuote { quote } = parameters::read(query.as_deref())?;
    printable(caller.client, move |documents| documents.quote_html(&quote)).await
}

pub async fn policy(caller: Caller, RawQuery(query): RawQuery) -> Result<Response> {
    let GetPolicy { policy, as_of } = parameters::read(query.as_deref())?;
    printable(caller.client, move |documents| {
        documents.policy_html(&policy, as_of)
    })
    .await
}

pub async fn commission_statement(caller: Caller, RawQuery(query): RawQuery) -> Result<Response> {
    let CommissionParameters {
        channel,
        currency,
        to,
    } = parameters::read(query.as_deref())?;
    let of_that_close = CommissionStatementsQuery {
        channel: Some(channel.clone()),
        from: Some(to),
        to: Some(to),
        limit: Some(cedent_contract::limits::PAGE),
        ..CommissionStatementsQuery::default()
    };
    let mut statements = caller.client.query(&of_that_close).await?.items.into_iter();
    let Some(statement) = statements.find(|statement| statement.currency == currency) else {
        let message = format!("`{channel}` has no commission statement in {currency} to {to}");
        return Err(Fault::new(Code::NotFound, "to", message).into());
    };
    printable(caller.client, move |documents| {
        documents.commission_statement_html(&statement)
    })
    .await
}
