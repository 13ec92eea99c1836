//! One row of a sheet of risks, with its price.

use cedent_money::Amount;
use cedent_tabular::{Cell, Fault};
use cedent_underwriting::Indication;
use serde::Serialize;
use serde_json::Value;

/// The columns of a list of prices.
pub const HEADINGS: [&str; 13] = [
    "line",
    "quote",
    "product",
    "from",
    "to",
    "currency",
    "sum_insured",
    "premium",
    "total_premium",
    "remark",
    "fees",
    "taxes",
    "payable",
];

/// The index of `remark` among the headings. The columns after it are for products with charges.
pub const REMARK: usize = 9;

/// What became of one row.
pub struct PricedRow {
    /// Its line in the file.
    pub line: u64,
    /// The user's own name for it.
    pub quote: Option<String>,
    /// The price, or what is wrong with the row.
    pub price: Result<Indication, Vec<Fault>>,
}

#[derive(Serialize)]
struct RowJson<'a> {
    line: u64,
    quote: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    price: Option<&'a Indication>,
    #[serde(skip_serializing_if = "Option::is_none")]
    errors: Option<Vec<FaultJson<'a>>>,
}

#[derive(Serialize)]
struct FaultJson<'a> {
    column: &'a Option<String>,
    message: &'a str,
}

impl PricedRow {
    /// The row for programs. It is a [`Value`], so that the keys are in alphabetical order at every
    /// depth.
    pub fn to_json(&self) -> serde_json::Result<Value> {
        let errors = self.price.as_ref().err().map(|faults| {
            faults
                .iter()
                .map(|fault| FaultJson {
                    column: &fault.column,
                    message: &fault.message,
                })
                .collect()
        });
        serde_json::to_value(RowJson {
            line: self.line,
            quote: self.quote.as_deref(),
            price: self.price.as_ref().ok(),
            errors,
        })
    }

    /// The row for a table under [`HEADINGS`]. It leaves out the reasons of a refusal, which are
    /// too long for a cell.
    pub fn texts(&self) -> Vec<String> {
        let text = |cell: &Cell| match cell {
            Cell::Number(number) => Amount::new(*number).grouped(),
            other => other.to_string(),
        };
        let mut texts: Vec<String> = self.cells().iter().map(text).collect();
        if self.price.is_err()
            && let Some(remark) = texts.get_mut(REMARK)
        {
            "not priced".clone_into(remark);
        }
        texts
    }

    /// The row for a file under [`HEADINGS`].
    pub fn cells(&self) -> Vec<Cell> {
        let mut cells = vec![Cell::Number(self.line.into()), self.quote.clone().into()];
        let remarks = match &self.price {
            Ok(Indication {
                price,
                would_be_referred,
                warnings,
                ..
            }) => {
                let from = price.years.first().map(|year| year.from);
                let to = price.years.last().map(|year| year.to);
                cells.extend([
                    price.product.to_string().into(),
                    from.into(),
                    to.into(),
                    price.currency.to_string().into(),
                ]);
                cells.extend(
                    [price.sum_insured, price.premium, price.total_premium]
                        .map(|amount| Cell::Number(amount.value())),
                );
                would_be_referred
                    .iter()
                    .map(|reason| format!("would be referred: {reason}"))
                    .chain(
                        // A channel's are among its reasons.
                        warnings
                            .iter()
                            .filter(|warning| !would_be_referred.contains(warning))
                            .cloned(),
                    )
                    .collect()
            }
            Err(faults) => faults
                .iter()
                .map(|fault| format!("not priced: {fault}"))
                .collect::<Vec<_>>(),
        };
        cells.resize(REMARK, Cell::Empty);
        cells.push(remarks.join("; ").into());
        if let Ok(indication) = &self.price {
            let bill = &indication.breakdown.bill;
            let charges = [bill.fees, bill.taxes, bill.payable];
            cells.extend(charges.map(|amount| Cell::from(amount.map(Amount::value))));
        }
        cells.resize(HEADINGS.len(), Cell::Empty);
        cells
    }
}
