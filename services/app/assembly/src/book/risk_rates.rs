//! A treaty's `risk_rates`, where its file gives them as a life table times a multiple.

use cedent_contract::read_data;
use cedent_money::{Decimal, Rate};
use cedent_pricing::Fault;
use cedent_pricing::life::{AgeTable, LifeTable, Sex};
use serde::{Deserialize, Serialize};

use super::age_table::file_and_part;
use super::document::Node;
use super::table_file::TableFile;
use super::{BookFiles, Problem};

const FIELD: &str = "risk_rates";
/// The decimals kept of a table's rate: all that a table prints, and none of a float's noise.
const DIGITS: usize = 12;
const GREATEST_MULTIPLE: i64 = 100;

/// One table for both sexes, or one for each.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Source {
    table: Option<String>,
    male: Option<String>,
    female: Option<String>,
    multiple: Option<Rate>,
}

#[derive(Serialize)]
struct Row {
    age: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    sex: Option<Sex>,
    rate: Rate,
}

impl BookFiles {
    /// The treaty with rows in place of the tables that its `risk_rates` name, since a command
    /// cannot name a file.
    pub(super) fn with_risk_rates(
        &self,
        file: &str,
        mut treaty: Node,
        warnings: &mut Vec<Problem>,
    ) -> Result<Node, Vec<Problem>> {
        let data = treaty.to_json();
        if !data[FIELD].is_object() {
            return Ok(treaty);
        }
        let problem = |field: &str, message: String| {
            treaty.problem(
                file,
                format!("{FIELD}.{field}").trim_end_matches('.'),
                message,
            )
        };
        let source: Source =
            read_data(&data[FIELD]).map_err(|fault| vec![problem(&fault.field, fault.message)])?;
        let mut problems = Vec::new();
        if source.table.is_some() == (source.male.is_some() || source.female.is_some()) {
            problems.push(problem(
                "",
                "name one life table as `table`, or else `male`, `female` or both".to_owned(),
            ));
        }
        let multiple = source.multiple.unwrap_or(Rate::ONE);
        if !multiple.is_positive() || multiple > Rate::from(GREATEST_MULTIPLE) {
            let message = format!(
                "{multiple} is not allowed; it must be above 0 and at most {GREATEST_MULTIPLE}"
            );
            problems.push(problem("multiple", message));
        }
        if !problems.is_empty() {
            return Err(problems);
        }

        let mut rows = Vec::new();
        for (sex, name) in [
            (None, source.table),
            (Some(Sex::Male), source.male),
            (Some(Sex::Female), source.female),
        ] {
            let Some(name) = name else { continue };
            let field = sex.map_or("table", Sex::as_str);
            let read = self.table(&name, |message| problem(field, message));
            let Ok(TableFile { table, lines }) = read.map_err(|found| problems.extend(found))
            else {
                continue;
            };
            let table = table.with_rates_named();
            for sex in sexes(&table, sex) {
                match LifeTable::new(&table, sex) {
                    Ok(lives) => {
                        if lives.is_select() {
                            let message = format!(
                                "{name} is a select table; only its ultimate rates are used"
                            );
                            warnings.push(problem(field, message));
                        }
                        rows.extend(
                            table
                                .ages
                                .iter()
                                .filter_map(|age| row(&lives, *age, sex, multiple)),
                        );
                    }
                    Err(faults) => problems.extend(
                        faults
                            .into_iter()
                            .map(|fault| in_table(fault, &name, &lines)),
                    ),
                }
            }
        }
        if !problems.is_empty() {
            return Err(problems);
        }
        treaty.replace(FIELD, serde_json::json!(rows));
        Ok(treaty)
    }
}

/// A table that is named for both sexes gives each its own rates, if it has a column for each.
fn sexes(table: &AgeTable, named_for: Option<Sex>) -> Vec<Option<Sex>> {
    let has_column = |sex: &Sex| {
        table.columns.contains_key(sex.as_str())
            || table.columns.contains_key(&AgeTable::rates_column(*sex))
    };
    let own: Vec<Option<Sex>> = Sex::BOTH.into_iter().filter(has_column).map(Some).collect();
    if named_for.is_some() || own.is_empty() {
        vec![named_for]
    } else {
        own
    }
}

/// qₓ × the multiple, at most 1. An age that nobody reaches has no rate.
fn row(lives: &LifeTable, age: u32, sex: Option<Sex>, multiple: Rate) -> Option<Row> {
    if age > lives.last_age() {
        return None;
    }
    let qx: Decimal = format!("{:.DIGITS$}", lives.dying(age) / lives.alive(age))
        .parse()
        .ok()?;
    Some(Row {
        age,
        sex,
        rate: Rate::new((qx * multiple.value()).min(Decimal::ONE).normalize()),
    })
}

/// A fault of a life table, at the line of its age.
fn in_table(fault: Fault, name: &str, lines: &[u64]) -> Problem {
    let row = fault
        .field
        .strip_prefix("ages[")
        .and_then(|row| row.trim_end_matches(']').parse::<usize>().ok());
    let (file, _) = file_and_part(name);
    Problem {
        line: row.and_then(|row| lines.get(row).copied()),
        ..Problem::of_file(file, fault.message)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    /// The rows that `risk_rates` on the second line of a treaty's file stands for, or its faults.
    fn expanded(source: &str) -> Result<Value, String> {
        let folder = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("qx.csv", "age,qx\n40,0.00123\n41,0.95\n"),
            ("lx.csv", "age,lx\n40,1000\n41,900\n42,0\n"),
            ("both.csv", "age,qx male,qx female\n40,0.004,0.002\n"),
            ("bad.csv", "age,qx\n40,0.1\n41,1.5\n"),
        ] {
            std::fs::write(folder.path().join(file), text).unwrap();
        }
        let treaty =
            Node::parse("t.toml", &format!("treaty = 'T'\nrisk_rates = {source}")).unwrap();
        match BookFiles::Folder(folder.path().into()).with_risk_rates(
            "t.toml",
            treaty,
            &mut Vec::new(),
        ) {
            Ok(treaty) => Ok(treaty.to_json()[FIELD].take()),
            Err(problems) => Err(problems.iter().map(ToString::to_string).collect()),
        }
    }

    #[test]
    fn a_table_becomes_rows() {
        let for_both = json!([{"age": 40, "rate": "0.001353"}, {"age": 41, "rate": "1"}]);
        assert_eq!(
            expanded("{ table = 'qx.csv', multiple = '1.1' }"),
            Ok(for_both)
        );
        let by_file = json!([
            {"age": 40, "sex": "male", "rate": "0.1"},
            {"age": 41, "sex": "male", "rate": "1"},
            {"age": 40, "sex": "female", "rate": "0.002"},
        ]);
        assert_eq!(
            expanded("{ male = 'lx.csv', female = 'both.csv' }"),
            Ok(by_file)
        );
        let by_column = json!([{"age": 40, "sex": "male", "rate": "0.002"}, {"age": 40, "sex": "female", "rate": "0.001"}]);
        assert_eq!(
            expanded("{ table = 'both.csv', multiple = '50%' }"),
            Ok(by_column)
        );
        assert_eq!(
            expanded("[{ age = 40, rate = '0.1' }]"),
            Ok(json!([{"age": 40, "rate": "0.1"}]))
        );
    }

    #[test]
    fn a_fault_names_its_file_and_line() {
        for (source, fault) in [
            ("{ table = 'bad.csv' }", "bad.csv:3: qx 1.5 at age 41"),
            (
                "{ male = 'absent.csv' }",
                "t.toml:2: risk_rates.male: cannot read absent.csv",
            ),
            (
                "{ table = 'qx.csv', multiple = 0 }",
                "t.toml:2: risk_rates.multiple: 0 is not allowed",
            ),
            (
                "{ table = 'qx.csv', male = 'qx.csv' }",
                "t.toml:2: risk_rates: name one life table",
            ),
            (
                "{ table = 'qx.csv', times = 2 }",
                "t.toml:2: risk_rates.times: ",
            ),
        ] {
            let found = expanded(source).unwrap_err();
            assert!(found.starts_with(fault), "{found}");
        }
    }
}
