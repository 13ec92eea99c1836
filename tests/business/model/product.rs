//! Books the commands in the product, and reads what it reports.

use std::collections::{BTreeMap, BTreeSet};

use cedent_contract::Status;
use cedent_money::Decimal;
use chrono::NaiveDate;
use serde::Deserialize;
use serde_json::{Value, json};

use super::figures::{Account, Figures, RESERVE_CHANGE, Report, Role};
use super::shrink::Failure;
use super::{Command, date};
use crate::books::amount;
use crate::harness::TestBook;

const POSITION_COLUMNS: [&str; 7] = [
    "sum_insured",
    "premium",
    "commission",
    "paid",
    "outstanding",
    "reinstatement_premium",
    "accrued_reinstatement_premium",
];

/// A statement and its claims bordereau, as they are sent.
#[derive(PartialEq)]
struct Papers {
    statement: Value,
    claims: Vec<Value>,
}

/// The statements that the commands issue, and the position after them: in all, and as at each of
/// these days. It fails if a command is refused, a bordereau does not add up to its statement, or
/// either changes after it was issued.
pub fn figures(commands: &[Command], as_at: &[NaiveDate]) -> Result<Figures, Failure> {
    let mut book = TestBook::new();
    let mut today = None;
    let mut issued: Vec<Papers> = Vec::new();
    let mut issued_before_last_command = 0;
    for command in commands {
        if today.replace(command.sent) != Some(command.sent) {
            book.on(&command.sent.to_string());
            issued.extend(Papers::just_issued(&book));
        }
        let mut draft = None;
        if command.kind == "period.close" {
            let arguments = json!({"to": command.data["to"], "treaty": command.data["treaty"]});
            draft = book.try_query("draft-close", arguments).ok();
        }
        let outcome = book.send(command.kind, command.data.clone());
        if outcome.status != Status::Accepted {
            return Err(Failure::Refused {
                command: command.number,
                errors: format!("{:?}", outcome.errors),
            });
        }
        if command.kind == "period.close" {
            book.assert_issued_as_drafted(&draft.expect("a close that is accepted has a draft"));
        }
        issued_before_last_command = issued.len();
        issued.extend(Papers::just_issued(&book));
    }
    book.assert_books_agree();
    for papers in &issued[..issued_before_last_command] {
        let id = &papers.statement["statement"];
        if Papers::read(&book, id) != *papers {
            return Err(Failure::Wrong(vec![format!(
                "{id} or its bordereau has changed since it was issued"
            )]));
        }
    }

    let mut figures = Figures::default();
    add_position(&book, None, &mut figures);
    for &day in as_at {
        add_position(&book, Some(day), &mut figures);
    }
    let mut previous: BTreeMap<Account, &Papers> = BTreeMap::new();
    for papers in &issued {
        papers.check_sums()?;
        let earlier = if papers.is_instalment() {
            None
        } else {
            previous.insert(papers.account(), papers)
        };
        papers.add_to(&mut figures, earlier);
    }
    Ok(figures)
}

fn number(value: &Value) -> Decimal {
    amount(value).value()
}

fn add_position(book: &TestBook, as_at: Option<NaiveDate>, figures: &mut Figures) {
    for row in book
        .query("position", json!({"as_at": as_at}))
        .as_array()
        .unwrap()
    {
        let report = Report::Position {
            as_at,
            scope: Deserialize::deserialize(&row["scope"]).unwrap(),
            name: Deserialize::deserialize(&row["name"]).unwrap(),
            currency: Deserialize::deserialize(&row["currency"]).unwrap(),
        };
        for column in POSITION_COLUMNS {
            figures.add(&report, column, number(&row[column]));
        }
    }
}

impl Papers {
    fn just_issued(book: &TestBook) -> Vec<Self> {
        let statements = book.emitted("statement.issued").into_iter();
        statements
            .map(|it| Self::read(book, &it["statement"]))
            .collect()
    }

    /// An instalment of a deposit says nothing of the reserves.
    fn is_instalment(&self) -> bool {
        !self.statement["instalment"].is_null()
    }

    fn read(book: &TestBook, id: &Value) -> Self {
        let mut arguments = json!({"statement": id});
        let statement = book.query("statement", arguments.clone());
        let mut claims = Vec::new();
        loop {
            let mut page = book.query("claims-bordereau", arguments.clone());
            claims.append(page["items"].as_array_mut().unwrap());
            if page["next"].is_null() {
                return Self { statement, claims };
            }
            arguments["after"] = page["next"].take();
        }
    }

    fn account(&self) -> Account {
        Account::deserialize(&self.statement).unwrap()
    }

    fn lines(&self) -> &[Value] {
        self.statement["lines"].as_array().unwrap()
    }

    fn check_sums(&self) -> Result<(), Failure> {
        let sign = if self.account().role == Role::Lead {
            -Decimal::ONE
        } else {
            Decimal::ONE
        };
        let line = |item: &str| -> Decimal {
            self.lines()
                .iter()
                .filter(|line| line["item"] == item)
                .map(|line| sign * number(&line["amount"]))
                .sum()
        };
        let columns = [
            ("paid", -line("paid_losses")),
            ("salvage", line("salvage")),
            ("expenses", -line("claim_expenses")),
            ("reserve", number(&self.statement["outstanding_losses"])),
        ];
        for (column, stated) in columns {
            let listed: Decimal = self.claims.iter().map(|row| number(&row[column])).sum();
            if listed != stated {
                let fault = format!(
                    "the bordereau's `{column}` adds up to {listed}, beside {}",
                    self.statement
                );
                return Err(Failure::Wrong(vec![fault]));
            }
        }
        Ok(())
    }

    /// Reserves are read as changes since the account's previous statement, as a quiet period may
    /// have none.
    fn add_to(&self, figures: &mut Figures, previous: Option<&Self>) {
        let period_end = date(self.statement["period"]["to"].as_str().unwrap());
        let statement = Report::Statement {
            period_end,
            account: self.account(),
        };
        for line in self.lines() {
            figures.add(
                &statement,
                line["item"].as_str().unwrap(),
                number(&line["amount"]),
            );
        }
        let account = self.account();
        let row_of = |claim: &str| Report::Bordereau {
            period_end,
            account: account.clone(),
            claim: claim.to_owned(),
        };
        figures.add(
            &statement,
            RESERVE_CHANGE,
            number(&self.statement["outstanding_losses"]),
        );
        let mut listed = BTreeSet::new();
        for row in &self.claims {
            let Some(claim) = row["claim"].as_str() else {
                continue;
            };
            assert!(
                listed.insert(claim),
                "{claim} is listed twice with {}",
                self.statement
            );
            figures.add(&row_of(claim), "paid", number(&row["paid"]));
            figures.add(&row_of(claim), RESERVE_CHANGE, number(&row["reserve"]));
        }
        let Some(previous) = previous else { return };
        figures.add(
            &statement,
            RESERVE_CHANGE,
            -number(&previous.statement["outstanding_losses"]),
        );
        for row in &previous.claims {
            let Some(claim) = row["claim"].as_str() else {
                continue;
            };
            figures.add(&row_of(claim), RESERVE_CHANGE, -number(&row["reserve"]));
        }
    }
}
