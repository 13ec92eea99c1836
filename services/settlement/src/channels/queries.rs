//! Reading commission statements. A channel reads only its own.

use cedent_contract::{Code, Fault, Page, Party, Query, Role, SenderName, day_before};
use cedent_money::Currency;
use cedent_service::{Registry, Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::lines::{CommissionLine, LINES};
use super::statement::{CommissionStatement, STATEMENTS};
use crate::counterparties::details;
use crate::service::Settlement;

/// Lists commission statements by channel, currency and date. A channel gets only its own.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct CommissionStatementsQuery {
    /// Only this channel's.
    pub channel: Option<SenderName>,
    /// Only those whose last day is this or later.
    pub from: Option<NaiveDate>,
    /// Only those whose last day is this or earlier.
    pub to: Option<NaiveDate>,
    /// The `next` of the page before.
    pub after: Option<String>,
    /// The most items in a page.
    pub limit: Option<usize>,
}

impl Query for CommissionStatementsQuery {
    const NAME: &'static str = "commission-statements";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = Page<CommissionStatement>;
}

/// Lists what is behind a commission statement, by month in the order booked. A channel reads only
/// its own.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CommissionLinesQuery {
    /// The statement's.
    pub channel: SenderName,
    /// The statement's.
    pub currency: Currency,
    /// The statement's last day.
    pub to: NaiveDate,
    /// The `next` of the page before.
    pub after: Option<String>,
    /// The most items in a page.
    pub limit: Option<usize>,
}

impl Query for CommissionLinesQuery {
    const NAME: &'static str = "commission-lines";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = Page<CommissionLine>;
}

/// Gives the insurer's name, for the head of a document; null if the book has none.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct InsurerQuery {}

impl Query for InsurerQuery {
    const NAME: &'static str = "insurer";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = Option<Party>;
}

pub(crate) fn register(registry: &mut Registry<Settlement>) {
    registry.emits_to_channel::<CommissionStatement>();
    registry.answers(statements).answers(lines).answers(insurer);
}

fn insurer(service: &Settlement, view: &View, _: InsurerQuery) -> Result<Option<Party>> {
    Ok(details::our_name(view)?.or_else(|| service.chart.company.clone()))
}

/// Another channel's statements look to a channel like none at all.
fn is_hidden(view: &View, channel: &SenderName) -> bool {
    view.sender().as_channel().is_some_and(|own| own != channel)
}

fn statements(
    _: &Settlement,
    view: &View,
    query: CommissionStatementsQuery,
) -> Result<Page<CommissionStatement>> {
    let read_place = |text: &str| {
        let (channel, rest) = text.split_once('/')?;
        let (currency, to) = rest.split_once('/')?;
        Some((
            channel.parse().ok()?,
            currency.parse().ok()?,
            to.parse().ok()?,
        ))
    };
    let after = place(query.after.as_deref(), read_place)?;
    let channel = query.channel.as_ref().or(view.sender().as_channel());
    let rows: Box<dyn Iterator<Item = _>> = match channel {
        Some(channel) if is_hidden(view, channel) => Box::new(std::iter::empty()),
        Some(channel) => Box::new(view.scan(&STATEMENTS, channel, after.as_ref())),
        None => Box::new(view.scan(&STATEMENTS, &(), after.as_ref())),
    };
    let wanted = query.from.unwrap_or(NaiveDate::MIN)..=query.to.unwrap_or(NaiveDate::MAX);
    let rows = rows.filter_map(|row| match row {
        Ok(((_, _, to), _)) if !wanted.contains(&to) => None,
        Ok(((channel, currency, to), statement)) => {
            Some(Ok((format!("{channel}/{currency}/{to}"), statement)))
        }
        Err(error) => Some(Err(error)),
    });
    view.page(rows, query.limit)
}

fn lines(_: &Settlement, view: &View, query: CommissionLinesQuery) -> Result<Page<CommissionLine>> {
    let CommissionLinesQuery {
        channel,
        currency,
        to,
        ..
    } = query;
    let found = view.get(&STATEMENTS, &(channel.clone(), currency, to))?;
    let Some(statement) = found.filter(|_| !is_hidden(view, &channel)) else {
        let message = format_args!("`{channel}` has no commission statement in {currency} to {to}");
        return Err(Fault::new(Code::NotFound, "to", message).into());
    };
    let read_place = |text: &str| {
        let (month, number) = text.split_once('/')?;
        Some((
            channel.clone(),
            currency,
            month.parse().ok()?,
            number.parse().ok()?,
        ))
    };
    let before_first = statement
        .from
        .map(|from| (channel.clone(), currency, day_before(from), u32::MAX));
    let after = place(query.after.as_deref(), read_place)?.max(before_first);
    let rows = view
        .scan(&LINES, &(channel, currency), after.as_ref())
        .take_while(|row| !matches!(row, Ok(((_, _, month, _), _)) if *month > to))
        .map(|row| row.map(|((_, _, month, number), line)| (format!("{month}/{number}"), line)));
    view.page(rows, query.limit)
}

/// The key that a page's `next` stands for.
fn place<K>(after: Option<&str>, read: impl Fn(&str) -> Option<K>) -> Result<Option<K>, Fault> {
    let Some(text) = after else {
        return Ok(None);
    };
    let message = format_args!("`{text}` is not the `next` of a page of this list");
    match read(text) {
        Some(key) => Ok(Some(key)),
        None => Err(Fault::new(Code::Invalid, "after", message)),
    }
}
