//! Life tables in XTbML, the format of the Society of Actuaries' collection.
//!
//! A file holds one or more tables. Mortality by age is one table with the axis `Age`. A select
//! table is a pair: rates by `Age` and `Duration`, and then the ultimate rates by `Age`.

use std::collections::BTreeMap;

use cedent_pricing::Real;
use cedent_pricing::life::AgeTable;

use super::Problem;
use super::table_file::TableFile;
use super::xml::Element;

const OLDEST: u32 = 150;
/// The codes of `ContentType` for deaths from all causes: of healthy, disabled, insured and group
/// lives, annuitants, generations and populations, the CSO tables, and tables of survivors.
const MORTALITY_CODES: [&str; 9] = ["1", "2", "3", "4", "57", "78", "83", "84", "85"];
const MORTALITY_WORDS: [&str; 4] = ["mortality", "cso", "life table", "group life"];

/// One `Table` of the file.
struct Table<'a> {
    element: &'a Element,
    description: &'a str,
    /// The number of the first policy year, if there is an axis `Duration`.
    first_duration: Option<u32>,
    /// By age and duration, which is 0 without that axis. An empty cell has no value.
    cells: BTreeMap<CellKey, Cell>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct CellKey {
    age: u32,
    duration: u32,
}

#[derive(Clone, Copy)]
struct Cell {
    value: Option<f64>,
    line: u64,
}

/// `number` picks one table of a file that has several, counted from 1.
pub(super) fn parse(file: &str, number: Option<u32>, text: &str) -> Result<TableFile, Problem> {
    let root = Element::parse(file, text)?;
    if !root.name.eq_ignore_ascii_case("XTbML") {
        let message = format_args!(
            "this is XML of `{}`, not XTbML; save the table as CSV or xlsx",
            root.name
        );
        return Err(Problem::at(file, root.line, message));
    }
    let content = root.child("ContentClassification");
    if let Some(content) = content {
        check_is_mortality(file, content)?;
    }
    let is_life_table = content.is_some_and(|content| {
        content
            .text_of("ContentType")
            .eq_ignore_ascii_case("life table")
    });

    let mut elements: Vec<&Element> = root.all("Table").collect();
    if let Some(number) = number {
        let Some(element) = elements.get((number as usize).wrapping_sub(1)) else {
            let message = format_args!(
                "there is no table #{number}; the file has {}",
                elements.len()
            );
            return Err(Problem::of_file(file, message));
        };
        elements = vec![element];
    }
    let tables = elements
        .into_iter()
        .map(|element| Table::read(file, element))
        .collect::<Result<Vec<_>, _>>()?;
    match &tables[..] {
        [] => Err(Problem::of_file(file, "the file has no table")),
        [only] if only.is_select() => {
            let message = "these are select rates with no ultimate rates after them; a select table needs both";
            Err(Problem::at(file, only.element.line, message))
        }
        [only] => only.by_age(file, is_life_table),
        [select, ultimate] if select.is_select() && !ultimate.is_select() => {
            let mut read = ultimate.by_age(file, false)?;
            select.add_select_rates(file, &mut read.table)?;
            Ok(read)
        }
        several => {
            let listed: Vec<String> = (1..)
                .zip(several)
                .map(|(number, table)| format!("#{number} {}", table.description))
                .collect();
            let message = format_args!(
                "the file has several tables; put one after its name: {}",
                listed.join("; ")
            );
            Err(Problem::of_file(file, message))
        }
    }
}

fn check_is_mortality(file: &str, content: &Element) -> Result<(), Problem> {
    let name = content.text_of("TableName");
    if let Some(kind) = content.child("ContentType") {
        let words = kind.text().to_lowercase();
        let code_fits = kind
            .attribute("tc")
            .is_none_or(|code| MORTALITY_CODES.contains(&code));
        let words_fit = words.is_empty() || MORTALITY_WORDS.iter().any(|word| words.contains(word));
        if !(code_fits && words_fit) {
            let message = format_args!(
                "`{name}` is a table of `{}`, not of mortality from all causes",
                kind.text()
            );
            return Err(Problem::at(file, kind.line, message));
        }
    }
    // A few tables of adjustments are filed under the mortality that they adjust.
    if name.to_lowercase().contains("factors") {
        let message = format_args!("`{name}` is a table of factors, not of mortality");
        return Err(Problem::at(file, content.line, message));
    }
    Ok(())
}

impl<'a> Table<'a> {
    fn read(file: &str, element: &'a Element) -> Result<Self, Problem> {
        let (Some(about), Some(values)) = (element.child("MetaData"), element.child("Values"))
        else {
            return Err(Problem::at(
                file,
                element.line,
                "a table needs MetaData and Values",
            ));
        };
        // No published table uses it, so there is nothing to tell which way it would scale.
        if let Some(scaling) = about.child("ScalingFactor")
            && !scaling.text().is_empty()
            && scaling.text().parse() != Ok(0.0)
        {
            let message = format_args!(
                "ScalingFactor {} is not read; give plain rates, and 0",
                scaling.text()
            );
            return Err(Problem::at(file, scaling.line, message));
        }
        let first_duration = first_duration(file, about)?;
        let description = about.text_of("TableDescription");
        let mut table = Self {
            element,
            description,
            first_duration,
            cells: BTreeMap::new(),
        };
        for axis in values.all("Axis") {
            // A table of one duration may be written as if it had no such axis.
            for cell in axis.all("Y") {
                table.add(
                    file,
                    age_or_duration(file, cell)?,
                    first_duration.unwrap_or(0),
                    cell,
                )?;
            }
            for cell in axis.all("Axis").flat_map(|durations| durations.all("Y")) {
                if first_duration.is_none() {
                    return Err(Problem::at(
                        file,
                        cell.line,
                        "the values have two axes, but MetaData names one",
                    ));
                }
                table.add(
                    file,
                    age_or_duration(file, axis)?,
                    age_or_duration(file, cell)?,
                    cell,
                )?;
            }
        }
        Ok(table)
    }

    fn add(&mut self, file: &str, age: u32, duration: u32, cell: &Element) -> Result<(), Problem> {
        let value = match cell.text().parse::<f64>() {
            _ if cell.text().is_empty() => None,
            Ok(value) if (0.0..1e15).contains(&value) => Some(value),
            _ => {
                let message = format_args!(
                    "`{}` at age {age} is not a rate such as 0.00123",
                    cell.text()
                );
                return Err(Problem::at(file, cell.line, message));
            }
        };
        match self.cells.insert(
            CellKey { age, duration },
            Cell {
                value,
                line: cell.line,
            },
        ) {
            Some(_) => Err(Problem::at(
                file,
                cell.line,
                format_args!("age {age} is given twice"),
            )),
            None => Ok(()),
        }
    }

    /// An ultimate table may have an axis `Duration` too, with the one value that follows the
    /// select years.
    fn is_select(&self) -> bool {
        self.first_duration.is_some_and(|first| first <= 1)
    }

    /// Empty cells before the first figure and after the last are left out.
    fn by_age(&self, file: &str, is_life_table: bool) -> Result<TableFile, Problem> {
        let mut ages: Vec<u32> = Vec::new();
        let mut figures = Vec::new();
        let mut lines = Vec::new();
        for (&CellKey { age, .. }, cell) in &self.cells {
            let Some(value) = cell.value else { continue };
            match ages.last() {
                Some(&before) if before == age => {
                    let message = "the rates go by duration, but not from the first year; it is not mortality by age";
                    return Err(Problem::at(file, cell.line, message));
                }
                Some(before) if before + 1 < age => {
                    let message = format_args!(
                        "the table has a gap: there is no figure for age {}",
                        before + 1
                    );
                    return Err(Problem::at(file, cell.line, message));
                }
                _ => {}
            }
            ages.push(age);
            figures.push(Real(value));
            lines.push(cell.line);
        }
        let Some(first) = figures.first() else {
            return Err(Problem::at(
                file,
                self.element.line,
                "the table has no figures",
            ));
        };
        let column = if is_life_table && first.0 >= 1.0 {
            "lx"
        } else {
            "qx"
        };
        Ok(TableFile {
            table: AgeTable {
                ages,
                columns: [(column.to_owned(), figures)].into(),
            },
            lines,
        })
    }

    /// Adds the rates of each age at selection that has no gap, so that only an age with one is
    /// refused.
    fn add_select_rates(&self, file: &str, ultimate: &mut AgeTable) -> Result<(), Problem> {
        if let Some(cell) = self.cells.values().find(|cell| cell.value > Some(1.0)) {
            return Err(Problem::at(file, cell.line, "a select rate is above 1"));
        }
        let first = self.first_duration.unwrap_or(0);
        let years = self
            .cells
            .keys()
            .map(|key| (key.duration + 1).saturating_sub(first))
            .max()
            .unwrap_or(0);
        // Some British tables have a row for the age reached, not for the age at selection.
        let by_age_reached = self.description.contains("q[x-t]+t");
        let ultimate_ages = ultimate.ages.first().copied().unwrap_or(0)
            ..=ultimate.ages.last().copied().unwrap_or(0);
        for age in 0..=OLDEST {
            let rate = |year: u32| {
                let row = if by_age_reached { age + year } else { age };
                self.cells
                    .get(&CellKey {
                        age: row,
                        duration: first + year,
                    })?
                    .value
                    .map(Real)
            };
            let rates: Vec<Real> = (0..years.min(OLDEST + 1 - age)).map_while(rate).collect();
            let Some(last) = rates.last() else { continue };
            let next_age = age + rates.len() as u32;
            let goes_on = rates.len() == years as usize && ultimate_ages.contains(&next_age);
            if goes_on
                || next_age > *ultimate_ages.end()
                || (last.0 == 1.0 && ultimate_ages.contains(&next_age))
            {
                ultimate.columns.insert(AgeTable::select_column(age), rates);
            }
        }
        if ultimate.columns.len() == 1 {
            return Err(Problem::at(
                file,
                self.element.line,
                "the select rates have a gap at every age",
            ));
        }
        Ok(())
    }
}

/// Refuses any axes but single years of age, with or without duration.
fn first_duration(file: &str, about: &Element) -> Result<Option<u32>, Problem> {
    let axes: Vec<&Element> = about.all("AxisDef").collect();
    let name = |axis: &Element| match axis.text_of("AxisName") {
        "" => axis.attribute("id").unwrap_or_default().to_lowercase(),
        name => name.to_lowercase(),
    };
    let is_age = |axis: &Element| name(axis).split(' ').any(|word| word == "age");
    // One published table has `Duation`.
    let is_duration = |axis: &Element| name(axis).starts_with("du");
    let duration = match axes[..] {
        [age] if is_age(age) => None,
        [age, duration] if is_age(age) && is_duration(duration) => Some(duration),
        _ => {
            let names: Vec<String> = axes.iter().map(|axis| name(axis)).collect();
            let message = format_args!(
                "the table goes by `{}`; a life table goes by age, or by age and duration",
                names.join(" and ")
            );
            return Err(Problem::at(file, about.line, message));
        }
    };
    for axis in &axes {
        if let Ok(step @ 2..) = axis.text_of("Increment").parse::<u32>() {
            let message = format_args!(
                "the table goes by {} in steps of {step}; it needs every year",
                name(axis)
            );
            return Err(Problem::at(file, axis.line, message));
        }
    }
    let Some(duration) = duration else {
        return Ok(None);
    };
    match duration.text_of("MinScaleValue").parse() {
        Ok(first) if first <= OLDEST => Ok(Some(first)),
        _ => Err(Problem::at(
            file,
            duration.line,
            "the axis of durations needs its MinScaleValue, such as 1",
        )),
    }
}

/// The age or the duration that an element is for.
fn age_or_duration(file: &str, element: &Element) -> Result<u32, Problem> {
    let text = element.attribute("t").unwrap_or_default();
    match text.parse() {
        Ok(years) if years <= OLDEST => Ok(years),
        _ => Err(Problem::at(
            file,
            element.line,
            format_args!("t=\"{text}\" is not whole years up to {OLDEST}"),
        )),
    }
}
