//! The insurer's products and staff, which are those of the starter book and its templates.

use std::fs;

use anyhow::Result;
use cedent_assembly::book::Subject;
use chrono::NaiveDate;
use serde_json::json;

use super::diary::Diary;
use crate::{apply, init};

const SOLD: [&str; 3] = ["motor", "home", "loan-protection"];

pub(super) fn publish(diary: &mut Diary, day: NaiveDate) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = |file: &str| folder.path().join(file);
    init::write_starter_book(folder.path())?;
    fs::copy(path("templates/motor.toml"), path("products/motor.toml"))?;
    fs::copy(path("templates/home.toml"), path("products/home.toml"))?;
    let in_euros = fs::read_to_string(path("products/credit-life.toml"))?
        .replace("product = \"credit-life\"", "product = \"loan-protection\"")
        .replace("line = \"credit-life\"", "line = \"life\"")
        .replace("RUB", "EUR");
    fs::write(path("products/loan-protection.toml"), in_euros)?;

    for publication in apply::publications(folder.path())?.publications {
        let key = publication.key.as_str();
        match publication.subject {
            Subject::Product if !SOLD.contains(&key) => {
                let withdrawal = json!({"product": key, "reason": "Not sold here"});
                diary.add(day, "admin", "product.withdraw", withdrawal);
            }
            Subject::Product | Subject::Sender => {
                for command in publication.commands("demo")? {
                    diary.add(day, "admin", &command.kind, command.data);
                }
            }
            Subject::Treaty | Subject::Party => {}
        }
    }
    let company = json!({
        "party": "Quayside Insurance", "us": true, "address": "1 Quay Street\nPortsea",
        "bank": "Portsea Bank, IBAN XX00 1234 5678",
    });
    diary.add(day, "admin", "party.publish", company);
    Ok(())
}
