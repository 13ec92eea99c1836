//! Netting a counterparty's statements, and putting an agreed amount on its next one.

use axum::response::Response;
use cedent_money::{Amount, Currency};
use cedent_settlement::{
    AdjustAccount, Debtor, NetStatements, NettingPreview, PreviewNetting, UnbilledQuery,
};

use crate::console::command_form::{CommandForm, FormPage};
use crate::console::fields::read_field;
use crate::console::view::{Card, Cell, Page, Table, cells, link, money};
use crate::console::visit::{Done, Visit};
use crate::problem::Result;

pub async fn net(visit: Visit) -> Result<Response> {
    let party = visit.parameters.get("party");
    let currency: Currency = read_field("currency", visit.parameters.exact("currency"))?;
    let everything = NetStatements {
        counterparty: read_field("party", visit.parameters.exact("party"))?,
        currency,
        statements: None,
        amount: None,
        date: None,
        reference: None,
        expected_difference: None,
    };
    let netting = visit.ask(&PreviewNetting(everything)).await?;
    let payer = match Debtor::of(netting.difference) {
        Debtor::Us => "What we paid",
        Debtor::Counterparty => "What they paid",
        Debtor::Nobody => "Nothing is left to pay",
    };
    let form = CommandForm::of::<NetStatements>("Record the netting")
        .fixed("counterparty", party)
        .fixed("currency", currency)
        .hide(&["statements"])
        .unless_changed("expected_difference", netting.difference)
        .show(&["amount", "date", "reference"])
        .label("amount", format_args!("Amount in {currency}"))
        .help(
            "amount",
            format_args!("{payer}. Less goes to the oldest first; 0 only sets off"),
        )
        .prefill("amount", netting.difference.abs())
        .required("amount")
        .label("date", "Paid on")
        .help("date", "Today unless given")
        .label("reference", "Bank reference")
        .help("reference", "");
    let about = format!("All that is unpaid and not disputed in {currency}, as one payment");
    let page = FormPage {
        form,
        page: Page::new(format_args!("Net with {party}"), about)
            .card(Card::new("What is set off").with(debts(&netting, party, currency))),
        title: "The payment",
        done: Done {
            next: link("/statements", &[("party", party)]),
            notice: "The netting is recorded.".to_owned(),
        },
    };
    page.run(visit).await
}

fn debts(netting: &NettingPreview, party: &str, currency: Currency) -> Table {
    let statements = netting.statements.iter();
    let statements =
        statements.map(|it| sides(Cell::link("statement", it.statement), currency, it.amount));
    let others = [
        ("Brokerage", netting.brokerage),
        ("Overpaid before", netting.credit),
    ];
    let others = others
        .into_iter()
        .filter(|(_, amount)| !amount.is_zero())
        .map(|(name, amount)| sides(name.into(), currency, amount));
    let headings = ["Item", &format!("Due to {party}"), "Due to us"];
    Table::new(&headings, statements.chain(others)).total(sides(
        "Difference".into(),
        currency,
        netting.difference,
    ))
}

/// A row with an amount under "due to them" or "due to us", by its sign.
pub fn sides(name: Cell, currency: Currency, amount: Amount) -> Vec<Cell> {
    let owed_by = |side| {
        if Debtor::of(amount) == side {
            return Cell::figure(money(currency, amount.abs()));
        }
        Cell::figure("")
    };
    cells![name, owed_by(Debtor::Us), owed_by(Debtor::Counterparty)]
}

pub async fn adjust(visit: Visit) -> Result<Response> {
    let given = |name| visit.parameters.exact(name);
    let unbilled = visit.ask(&UnbilledQuery::default()).await?;
    let waiting = unbilled.iter().map(|account| account.adjustments.abs());
    let form = CommandForm::of::<AdjustAccount>("Record the adjustment")
        .unless_changed("adjustments", waiting.sum::<Amount>())
        .prefill("treaty", given("treaty"))
        .prefill("counterparty", given("party"))
        .label("counterparty", "Reinsurer")
        .prefill("currency", given("currency"))
        .help(
            "amount",
            "Positive if due to the reinsurer, negative if due to us",
        );
    let about = "An agreed amount goes on the reinsurer's next statement. Its opposite undoes it.";
    let page = FormPage {
        form,
        page: Page::new("Adjust an account", about),
        title: "",
        done: Done {
            next: "/statements".to_owned(),
            notice: "The adjustment will be on the next statement.".to_owned(),
        },
    };
    page.run(visit).await
}
