//! Lists that are read whole, and then filtered and sorted here.

use std::fmt::Display;

use axum::response::Response;
use cedent_contract::{Code, Fault, Page as Answer, Query, fold_name};
use cedent_money::Decimal;
use cedent_policies::Found;
use cedent_tabular::Cell as Value;
use chrono::NaiveDate;
use serde::de::DeserializeOwned;

use super::address::{Sorting, parameter, same_page};
use super::columns::{List, ROWS};
use super::export::{is_export, require_exportable};
use crate::console::view::{Card, Filters, Lines, Links, Page, count};
use crate::console::visit::Visit;
use crate::problem::Result;

/// A page reads no more than this, so that it stays quick. An export reads on to the end.
const MOST_READ: usize = 2000;

/// The items of a list, or as many as a page may read.
pub struct Rows<T> {
    pub items: Vec<T>,
    /// Where the rest starts, if there is more.
    pub rest: Option<String>,
}

impl<T> Rows<T> {
    /// Reads page after page, from the address's `start` on.
    pub async fn read<Cursor, Q>(visit: &Visit, query: impl Fn(Option<Cursor>) -> Q) -> Result<Self>
    where
        Cursor: DeserializeOwned + Display,
        Q: Query<Answer = Answer<T, Cursor>>,
    {
        let mut items = Vec::new();
        let mut after: Option<Cursor> = parameter(visit, "start")?;
        loop {
            let answer = visit.ask(&query(after)).await?;
            items.extend(answer.items);
            require_exportable(items.len())?;
            after = answer.next;
            if after.is_none() || (items.len() >= MOST_READ && !is_export(visit)) {
                let rest = after.map(|cursor| cursor.to_string());
                return Ok(Self { items, rest });
            }
        }
    }
}

/// What a cell is sorted by.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum SortKey {
    Nothing,
    Number(Decimal),
    Date(NaiveDate),
    Text(String),
}

impl From<Value> for SortKey {
    fn from(value: Value) -> Self {
        match value {
            Value::Empty => Self::Nothing,
            Value::Number(number) => Self::Number(number),
            Value::Date(date) => Self::Date(date),
            Value::Text(text) => Self::Text(fold_name(&text)),
        }
    }
}

impl<T> List<T> {
    /// Ends `page` with the rows that have the parameter `q` in some cell, or exports them.
    pub async fn show_whole(
        &self,
        visit: &Visit,
        mut page: Page,
        filters: Filters,
        rows: Rows<T>,
    ) -> Result<Response> {
        let Rows { mut items, rest } = rows;
        let sorting = Sorting::of(visit, "");
        self.keep_matching(&mut items, visit.parameters.get("q"));
        self.sort(&mut items, &sorting)?;
        if is_export(visit) {
            let mut export = self.start_export(visit)?;
            self.add_to(&mut export, &items)?;
            return export.finish().await;
        }
        if rest.is_some() || visit.parameters.exact("start").is_some() {
            page = page.card(self.part_warning(visit, rest));
        }
        let count = items.len();
        let skip: usize = visit.parameters.get("skip").parse().unwrap_or(0);
        let before = skip.min(count);
        let end = before + ROWS;
        let found = Found {
            items: items.into_iter().skip(before).take(ROWS).collect(),
            next: (end < count).then(|| end.to_string()),
            count,
            before,
        };
        let card = self.card(visit, filters, &sorting, &found, "skip");
        Ok(page.card(card).show(visit))
    }

    fn keep_matching(&self, items: &mut Vec<T>, typed: &str) {
        let wanted = fold_name(typed);
        if wanted.is_empty() {
            return;
        }
        items.retain(|item| {
            self.all_columns().any(|(_, cell)| {
                let cell = cell(item);
                let texts = cell.texts();
                texts.iter().any(|text| fold_name(text).contains(&wanted))
            })
        });
    }

    fn sort(&self, items: &mut [T], sorting: &Sorting) -> Result<(), Fault> {
        if sorting.key.is_empty() {
            return Ok(());
        }
        let mut columns = self.columns.iter();
        let Some((_, cell)) = columns.find(|(it, _)| Sorting::key_of(it) == sorting.key) else {
            let message = format_args!("this list has no column `{}`", sorting.key);
            return Err(Fault::new(Code::Invalid, "sort", message));
        };
        items.sort_by_cached_key(|item| SortKey::from(cell(item).value()));
        if sorting.is_descending {
            items.reverse();
        }
        Ok(())
    }

    fn part_warning(&self, visit: &Visit, rest: Option<String>) -> Card {
        let warning = format!(
            "The {} are taken about {} at a time, in the order of their ids. The filters and the \
             order below are of this part alone. An export has all the parts.",
            self.name.to_lowercase(),
            count(MOST_READ)
        );
        let part = |start: &str| same_page(visit, &[("start", start)]);
        let links = Links::buttons()
            .maybe(
                "First part",
                visit.parameters.exact("start").map(|_| part("")),
            )
            .maybe("Next part", rest.map(|start| part(&start)));
        Card::new("")
            .with(Lines::warning("This is a part of a long list", [warning]))
            .with(links)
    }
}
