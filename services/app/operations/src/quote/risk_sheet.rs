//! Pricing a sheet of risks, one a row.

use std::path::Path;

use anyhow::Result;
use cedent_pricing::product::AttributeKind;
use cedent_tabular::{Kind, Row};

use super::priced_row::PricedRow;
use super::quoter::{Quoter, STAND_INS};
use crate::progress::{Progress, Stage};
use crate::sheet::{self, DataSheet, Field, Fields, Layout, Mapping};

/// A sheet whose columns are matched with what the book's products ask for.
pub struct RiskSheet<'a> {
    quoter: &'a Quoter,
    sheet: DataSheet,
}

/// How many rows a sheet had.
#[derive(Default)]
pub struct RowCounts {
    /// Priced or not.
    pub all: u64,
    /// Those that could not be priced.
    pub refused: u64,
}

impl<'a> RiskSheet<'a> {
    /// Reads the headings. Nothing is priced yet.
    pub fn open(quoter: &'a Quoter, file: &Path, mapping: &Mapping) -> Result<Self> {
        let sheet = DataSheet::open(file, &fields(quoter), mapping)?;
        Ok(Self { quoter, sheet })
    }

    /// Gives `visit` each row with its price. `progress` gets the faults of those that have none.
    pub fn price(
        mut self,
        progress: &dyn Progress,
        mut visit: impl FnMut(&PricedRow) -> Result<()>,
    ) -> Result<RowCounts> {
        let mut counts = RowCounts::default();
        self.sheet.each(Stage::Pricing, progress, |row, layout| {
            let priced = price_row(self.quoter, &row, layout)?;
            counts.all += 1;
            if let Err(faults) = &priced.price {
                counts.refused += 1;
                faults.iter().for_each(|fault| progress.remark(fault));
            }
            visit(&priced)
        })?;
        Ok(counts)
    }
}

fn price_row(quoter: &Quoter, row: &Row, layout: &Layout) -> Result<PricedRow> {
    let line = row.line;
    let request = match layout.data(row) {
        Ok(request) => request,
        Err(faults) => {
            return Ok(PricedRow {
                line,
                quote: None,
                price: Err(faults),
            });
        }
    };
    let quote = request["quote"].as_str().map(str::to_owned);
    let price = quoter.price(request)?.map_err(|faults| {
        faults
            .0
            .iter()
            .map(|fault| layout.locate(row, fault))
            .collect()
    });
    Ok(PricedRow { line, quote, price })
}

/// The columns that any of the products can read.
fn fields(quoter: &Quoter) -> Fields {
    let mut known = vec![
        Field::required("product", Kind::Text),
        Field::optional("quote", Kind::Text),
        Field::optional("currency", Kind::Text),
        Field::optional("from", Kind::Date),
        Field::optional("to", Kind::Date),
    ];
    known.extend(STAND_INS.map(|(name, kind)| Field::attribute(name, kind)));
    known.extend(Field::any_cover());
    known.extend(sheet::coinsurance());
    for product in quoter.products() {
        known.extend(
            product
                .covers
                .iter()
                .map(|cover| Field::cover(&cover.cover)),
        );
        known.extend(product.factors.keys().map(|factor| Field::factor(factor)));
        known.extend(product.attributes.iter().map(|attribute| {
            let kind = match attribute.kind {
                AttributeKind::Date => Kind::Date,
                AttributeKind::Number => Kind::Number,
                AttributeKind::Choice | AttributeKind::Text => Kind::Any,
            };
            Field::attribute(&attribute.attribute, kind)
        }));
    }
    Fields {
        known,
        attributes: true,
    }
}
