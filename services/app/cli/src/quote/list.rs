//! The prices of a sheet of risks.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cedent_money::Amount;
use cedent_operations::progress::{Progress, Stage};
use cedent_operations::sheet::{self, DataSheet, Field, Fields};
use cedent_pricing::product::AttributeKind;
use cedent_tabular::{Cell, Fault, Kind, Writer};
use cedent_underwriting::Indication;
use serde_json::json;

use super::{Args, Quoter, STAND_INS};
use crate::output::{self, Format};
use crate::progress::TerminalProgress;

const HEADINGS: [&str; 10] = [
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
];
/// A table is laid out whole, in memory.
const LONGEST_TABLE: usize = 10_000;

pub fn run(quoter: &Quoter, file: &Path, args: &Args) -> Result<()> {
    let mut mapping = args.columns.mapping()?;
    mapping.values.extend(args.values());
    let mut sheet = DataSheet::open(file, &fields(quoter), &mapping)?;
    args.columns.save(&mapping)?;
    let mut list = List::new(file, args)?;
    let mut rows = 0_u64;
    let mut refused = 0_u64;
    let progress = TerminalProgress::default();
    sheet.each(Stage::Pricing, &progress, |row, layout| {
        let request = layout.data(&row);
        let quote = request
            .as_ref()
            .ok()
            .and_then(|request| request["quote"].as_str())
            .map(str::to_owned);
        let price = match request {
            Ok(request) => (quoter.price(request)?).map_err(|faults| {
                faults
                    .0
                    .iter()
                    .map(|fault| layout.locate(&row, fault))
                    .collect()
            }),
            Err(faults) => Err(faults),
        };
        price
            .as_ref()
            .err()
            .into_iter()
            .flatten()
            .for_each(|fault| progress.remark(fault));
        rows += 1;
        refused += u64::from(price.is_err());
        list.add(&Priced {
            line: row.line,
            quote,
            price,
        })
    })?;
    ensure!(
        rows > 0,
        "{} has no rows below its headings",
        file.display()
    );
    list.finish()?;
    ensure!(
        refused == 0,
        "{refused} of the {rows} risks could not be priced"
    );
    Ok(())
}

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
    for product in &quoter.products {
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

struct Priced {
    line: u64,
    quote: Option<String>,
    price: Result<Indication, Vec<Fault>>,
}

impl Priced {
    fn cells(&self) -> Vec<Cell> {
        let mut cells = vec![Cell::Number(self.line.into()), self.quote.clone().into()];
        let remarks = match &self.price {
            Ok(Indication {
                price,
                would_be_referred,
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
                        .map(|it| Cell::Number(it.value())),
                );
                would_be_referred
                    .iter()
                    .map(|reason| format!("would be referred: {reason}"))
                    .collect()
            }
            Err(faults) => faults
                .iter()
                .map(|fault| format!("not priced: {fault}"))
                .collect::<Vec<_>>(),
        };
        cells.resize(HEADINGS.len() - 1, Cell::Empty);
        cells.push(remarks.join("; ").into());
        cells
    }
}

enum List {
    Table(Vec<Vec<String>>),
    Json,
    File(Writer<BufWriter<File>>),
}

impl List {
    fn new(risks: &Path, args: &Args) -> Result<Self> {
        let Some(path) = &args.out else {
            return Ok(if args.format == Format::Json {
                Self::Json
            } else {
                Self::Table(Vec::new())
            });
        };
        let format = cedent_tabular::Format::of(path).map_err(anyhow::Error::msg)?;
        let is_the_input = path
            .canonicalize()
            .is_ok_and(|out| risks.canonicalize().is_ok_and(|risks| risks == out));
        ensure!(
            !is_the_input,
            "--out would overwrite the file of risks; name another"
        );
        let file =
            File::create(path).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self::File(Writer::new(
            format,
            BufWriter::new(file),
            &HEADINGS,
        )?))
    }

    fn add(&mut self, priced: &Priced) -> Result<()> {
        match (self, &priced.price) {
            (Self::File(writer), _) => writer.row(&priced.cells())?,
            (Self::Json, Ok(price)) => {
                output::line(json!({"line": priced.line, "quote": priced.quote, "price": price}))?
            }
            (Self::Json, Err(faults)) => {
                let errors: Vec<_> = faults
                    .iter()
                    .map(|it| json!({"column": it.column, "message": it.message}))
                    .collect();
                output::line(
                    json!({"line": priced.line, "quote": priced.quote, "errors": errors}),
                )?;
            }
            (Self::Table(rows), price) => {
                ensure!(
                    rows.len() < LONGEST_TABLE,
                    "over {LONGEST_TABLE} risks need --out FILE or --format json"
                );
                let shown = |cell: &Cell| match cell {
                    Cell::Number(number) => Amount::new(*number).grouped(),
                    other => other.to_string(),
                };
                let mut row: Vec<_> = priced.cells().iter().map(shown).collect();
                // The reasons are listed above the table already.
                if let Some(remark) = row.last_mut().filter(|_| price.is_err()) {
                    "not priced".clone_into(remark);
                }
                rows.push(row);
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<()> {
        match self {
            Self::Table(rows) => output::table(&HEADINGS, rows),
            Self::Json => Ok(()),
            Self::File(writer) => Ok(std::io::Write::flush(&mut writer.finish()?)?),
        }
    }
}
