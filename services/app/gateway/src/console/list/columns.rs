//! A kind of list, and one page of it.

use cedent_policies::Found;

use super::address::{Sorting, same_page};
use super::export::{Export, export_link};
use crate::console::view::{Card, Cell, Filters, Links, Table, count};
use crate::console::visit::Visit;
use crate::problem::Result;

/// The rows of one page.
pub const ROWS: usize = 50;

/// A heading, and how to fill its cell.
pub type Column<T> = (&'static str, fn(&T) -> Cell);

pub struct List<T: 'static> {
    /// In the plural.
    pub name: &'static str,
    pub columns: &'static [Column<T>],
    /// Those that only a spreadsheet has room for.
    pub exported: &'static [Column<T>],
    /// What the list says when it has no rows, though no filter is set.
    pub when_empty: &'static str,
}

impl<T> List<T> {
    pub fn table(&self, items: &[T]) -> Table {
        let headings: Vec<&str> = self.columns.iter().map(|(heading, _)| *heading).collect();
        let row = |item: &T| self.columns.iter().map(|(_, cell)| cell(item)).collect();
        Table::new(&headings, items.iter().map(row))
    }

    pub fn start_export(&self, visit: &Visit) -> Result<Export> {
        let headings: Vec<&str> = self.all_columns().map(|(heading, _)| *heading).collect();
        Export::start(visit, self.name, &headings)
    }

    pub fn add_to(&self, export: &mut Export, items: &[T]) -> Result<()> {
        for item in items {
            export.row(self.all_columns().map(|(_, cell)| cell(item)))?;
        }
        Ok(())
    }

    /// One page, under its filters. The parameter named `cursor` takes the page's `next`.
    pub fn card(
        &self,
        visit: &Visit,
        filters: Filters,
        sorting: &Sorting,
        found: &Found<T>,
        cursor: &str,
    ) -> Card {
        let table = self
            .table(&found.items)
            .sortable(|heading, holds_figures| Some(sorting.link(visit, heading, holds_figures)));
        let table = if filters.is_narrowing() {
            table.or_empty("Nothing matches", "Empty a field above to see more.")
        } else {
            let heading = format!("No {}", self.name.to_lowercase());
            table.or_empty(&heading, self.when_empty)
        };
        let mut links = Links::buttons();
        if found.before > 0 {
            links = links.to("First page", same_page(visit, &[]));
        }
        if let Some(next) = &found.next {
            links = links.to("Next page", same_page(visit, &[(cursor, next)]));
        }
        if found.count > 0 {
            links = links.to("Export to Excel", export_link(visit));
        }
        let shown = if found.items.len() == found.count || found.items.is_empty() {
            count(found.count)
        } else {
            format!(
                "{} to {} of {}",
                count(found.before + 1),
                count(found.before + found.items.len()),
                count(found.count)
            )
        };
        let card = Card::new(self.name).note(shown);
        card.with(filters).with(table).with(links)
    }

    pub(super) fn all_columns(&self) -> impl Iterator<Item = &Column<T>> {
        self.columns.iter().chain(self.exported)
    }
}
