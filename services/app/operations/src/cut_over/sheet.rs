//! Reading the other system's balances from a spreadsheet.

use std::path::Path;

use anyhow::{Result, bail};
use cedent_contract::{Code, Command, Fault, Faults, read_data};
use cedent_settlement::{BilledAdjustment, HeldDeposit, OpenBook, UnpaidItem};
use cedent_tabular::{Kind, Row};
use chrono::NaiveDate;
use serde_json::Value;

use crate::progress::{Progress, Stage};
use crate::sheet::{DataSheet, Field, Fields, Layout, Mapping};

const KINDS: &str = "unpaid, premium_deposit, loss_deposit, sliding_commission, profit_commission \
                     or premium_adjustment";

fn fields() -> Fields {
    let known = vec![
        Field::required("counterparty", Kind::Text),
        Field::optional("treaty", Kind::Text),
        Field::required("currency", Kind::Text),
        Field::required("amount", Kind::Money),
        Field::optional("due", Kind::Date),
        Field::optional("reference", Kind::Text),
        Field::optional("kind", Kind::Text),
        Field::optional("since", Kind::Date),
    ];
    Fields {
        known,
        attributes: false,
    }
}

/// Adds each row of the file to the command. `progress` gets every bad row, and any one of them
/// fails the whole, since opening balances that lack a row would look right.
pub fn read(
    file: &Path,
    mapping: &Mapping,
    command: &mut OpenBook,
    progress: &dyn Progress,
) -> Result<()> {
    let mut sheet = DataSheet::open(file, &fields(), mapping)?;
    let mut rows = 0;
    let mut bad_rows = 0;
    sheet.each(Stage::Reading, progress, |row, layout| {
        let faults = match layout.data(&row) {
            Err(faults) => faults,
            Ok(data) => {
                let faults = add_row(command, data, &row, layout)
                    .err()
                    .unwrap_or_default();
                faults
                    .0
                    .iter()
                    .map(|fault| layout.locate(&row, fault))
                    .collect()
            }
        };
        rows += 1;
        bad_rows += usize::from(!faults.is_empty());
        faults.iter().for_each(|fault| progress.remark(fault));
        Ok(())
    })?;
    if rows == 0 {
        bail!(
            "{} has no rows; if nothing is unpaid or held, give --no-balances",
            file.display()
        );
    }
    if bad_rows > 0 {
        bail!(
            "{}: nothing was booked, as {bad_rows} of its rows are bad",
            file.display()
        );
    }
    let mut faults = Faults::default();
    command.check(&mut faults);
    Ok(faults.into_result()?)
}

fn add_row(
    command: &mut OpenBook,
    mut data: Value,
    row: &Row,
    layout: &Layout,
) -> Result<(), Faults> {
    let mut faults = Faults::default();
    check_currency_marks(row, layout, &mut faults);
    // People write `Loss deposit` for `loss_deposit`.
    let kind = layout.value(row, "kind").unwrap_or("unpaid".to_owned());
    let kind = Vec::from_iter(kind.to_lowercase().split_whitespace()).join("_");
    match kind.as_str() {
        "unpaid" => {
            remove(&mut data, "kind");
            let item: UnpaidItem = read_data(&data)?;
            // A list of accounts often includes those that are settled.
            if !item.amount.is_zero() {
                item.check(&mut faults);
                command.unpaid.push(item);
            }
        }
        "premium_deposit" | "loss_deposit" => {
            let deposit: HeldDeposit = read_data(&of_kind(data, kind))?;
            deposit.check(command.date, &mut faults);
            command.deposits.push(deposit);
        }
        "sliding_commission" | "profit_commission" | "premium_adjustment" => {
            let billed: BilledAdjustment = read_data(&of_kind(data, kind))?;
            billed.check(&mut faults);
            command.billed.push(billed);
        }
        _ => {
            let message = format_args!("`{kind}` is not one of {KINDS}");
            return Err(Fault::new(Code::Invalid, "kind", message).into());
        }
    }
    faults.into_result()
}

fn check_currency_marks(row: &Row, layout: &Layout, faults: &mut Faults) {
    let Some(currency) = layout.value(row, "currency") else {
        return;
    };
    let currency = currency.to_uppercase();
    for (field, mark) in layout.currency_marks(row) {
        if !mark.fits(&currency) {
            let message = format_args!("is marked `{mark}`, but the row is in {currency}");
            faults.add(Code::Invalid, field, message);
        }
    }
}

/// The data of a deposit or an adjustment, whose reference is only for the sheet's reader.
fn of_kind(mut data: Value, kind: String) -> Value {
    remove(&mut data, "reference");
    data["kind"] = kind.into();
    data
}

fn remove(data: &mut Value, field: &str) {
    if let Some(fields) = data.as_object_mut() {
        fields.remove(field);
    }
}

/// The command for a book with no balances to take over, to which a sheet's rows can be added.
pub fn without_balances(date: NaiveDate) -> OpenBook {
    OpenBook {
        date,
        unpaid: Vec::new(),
        deposits: Vec::new(),
        billed: Vec::new(),
    }
}
