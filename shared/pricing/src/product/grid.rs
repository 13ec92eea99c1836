//! A lookup rule or a rate table as a grid with an axis for each attribute, which shows its gaps
//! and overlaps.

use super::lookup::{Condition, RateRow};
use crate::Name;
use crate::comparison::is_at_most;
use crate::fault::{Check, Checked, FaultCode, listed, refuse};
use crate::rating::facts::{Fact, Facts};
use cedent_money::{Decimal, Rate};

const MOST_CELLS: usize = 100_000;

/// What a lookup found, and the row that gave it in words.
#[derive(Debug, Clone)]
pub(crate) struct Match {
    pub value: Rate,
    pub rule: Name,
}

#[derive(Debug, Clone)]
pub(crate) struct Grid {
    pub axes: Vec<Axis>,
    /// The row that covers each cell. The last axis varies fastest.
    cells: Vec<Option<usize>>,
    rows: Vec<Match>,
    otherwise: Option<Match>,
}

#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub attribute: String,
    pub scale: Scale,
}

#[derive(Debug, Clone)]
pub(crate) enum Scale {
    Texts(Vec<String>),
    /// Every end of a band, rising. There is an interval before, between and after them.
    Ends(Vec<Decimal>),
}

/// The first empty cell between two bands.
struct Gap {
    cell: usize,
    next_row: usize,
}

impl Axis {
    fn new<'a>(attribute: &str, conditions: impl Iterator<Item = &'a Condition> + Clone) -> Self {
        fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
            items
                .collect::<std::collections::BTreeSet<T>>()
                .into_iter()
                .collect()
        }
        let scale = if conditions
            .clone()
            .any(|condition| matches!(condition, Condition::Band { .. }))
        {
            Scale::Ends(sorted(
                conditions.filter_map(Condition::ends).flatten().flatten(),
            ))
        } else {
            Scale::Texts(sorted(conditions.map(Condition::to_string)))
        };
        Self {
            attribute: attribute.to_owned(),
            scale,
        }
    }

    fn len(&self) -> usize {
        match &self.scale {
            Scale::Texts(texts) => texts.len(),
            Scale::Ends(ends) => ends.len() + 1,
        }
    }

    fn indices(&self, condition: &Condition) -> Result<std::ops::Range<usize>, String> {
        match (&self.scale, condition.ends()) {
            (Scale::Texts(texts), _) => {
                let index = texts.partition_point(|text| *text < condition.to_string());
                Ok(index..index + 1)
            }
            (Scale::Ends(ends), Some([from, below])) => {
                let after = |end| ends.partition_point(|listed| *listed <= end);
                let indices = from.map_or(0, after)..below.map_or(self.len(), after);
                if indices.is_empty() {
                    Err(format!("the band {condition} is empty"))
                } else {
                    Ok(indices)
                }
            }
            (Scale::Ends(_), None) => Err(format!(
                "`{condition}` is not a band, as others of {} are",
                self.attribute
            )),
        }
    }

    fn index(&self, fact: Fact) -> Checked<Option<usize>> {
        Ok(match &self.scale {
            Scale::Texts(texts) => {
                let text = fact.text();
                texts
                    .binary_search_by(|listed| listed.as_str().cmp(&text))
                    .ok()
            }
            Scale::Ends(ends) => {
                let number = fact.number(&self.attribute)?;
                Some(ends.partition_point(|end| is_at_most(*end, number)))
            }
        })
    }

    fn describe(&self, index: usize) -> String {
        match &self.scale {
            Scale::Texts(texts) => format!("{} {}", self.attribute, texts[index]),
            Scale::Ends(ends) => {
                let end = |index: Option<usize>| ends.get(index?).copied().map(Rate::new);
                format!(
                    "{} {}",
                    self.attribute,
                    Condition::Band {
                        from: end(index.checked_sub(1)),
                        below: end(Some(index))
                    }
                )
            }
        }
    }
}

impl Grid {
    /// Refuses rows that overlap, and a gap between bands. `rows` come with the paths of their
    /// fields.
    pub fn new(rows: &[(String, RateRow)], otherwise: Option<Rate>) -> Checked<Self> {
        let Some((_, first)) = rows.first().filter(|(_, row)| !row.when.is_empty()) else {
            return refuse(
                FaultCode::Missing,
                "",
                "give at least one band, value or row",
            );
        };
        let conditions = |name| rows.iter().filter_map(move |(_, row)| row.when.get(name));
        let axes: Vec<Axis> = first
            .when
            .keys()
            .map(|name| Axis::new(name, conditions(name)))
            .collect();
        let size = axes
            .iter()
            .fold(1_usize, |size, axis| size.saturating_mul(axis.len()));
        if size > MOST_CELLS {
            return refuse(
                FaultCode::OutOfRange,
                "",
                format_args!("the table has more than {MOST_CELLS} cells"),
            );
        }
        let found = |(_, row): &(String, RateRow)| {
            let rule = listed(
                row.when
                    .iter()
                    .map(|(name, condition)| format!("{name} {condition}")),
            );
            Match {
                value: row.rate,
                rule: rule.into(),
            }
        };
        let otherwise = otherwise.map(|value| Match {
            value,
            rule: format!("any other {}", axes[0].attribute).into(),
        });
        let mut grid = Self {
            axes,
            cells: vec![None; size],
            rows: rows.iter().map(found).collect(),
            otherwise,
        };

        let mut check = Check::default();
        for (index, (path, row)) in rows.iter().enumerate() {
            if let Err(message) = grid.fill(index, row) {
                check.invalid(path, message);
            }
        }
        for Gap { cell, next_row } in grid.gaps() {
            let (path, _) = &rows[next_row];
            check.invalid(
                path,
                format_args!("there is a gap: nothing covers {}", grid.describe(cell)),
            );
        }
        check.done().map(|()| grid)
    }

    fn fill(&mut self, index: usize, row: &RateRow) -> Result<(), String> {
        if !row.when.keys().eq(self.attributes()) {
            return Err(format!(
                "every row must name the same attributes: {}",
                listed(self.attributes())
            ));
        }
        let mut cells = vec![0];
        for (axis, condition) in self.axes.iter().zip(row.when.values()) {
            let indices = axis.indices(condition)?;
            cells = cells
                .iter()
                .flat_map(|cell| indices.clone().map(move |index| cell * axis.len() + index))
                .collect();
        }
        let overlapped = cells.iter().find_map(|cell| self.cells[*cell]);
        for cell in cells {
            self.cells[cell].get_or_insert(index);
        }
        match overlapped {
            Some(other) => Err(format!(
                "{} overlaps {}",
                self.rows[index].rule, self.rows[other].rule
            )),
            None => Ok(()),
        }
    }

    /// Each cell that is empty between two bands, with the row that follows it.
    fn gaps(&self) -> Vec<Gap> {
        let mut gaps = Vec::new();
        let mut stride = self.cells.len();
        for axis in &self.axes {
            stride /= axis.len();
            if matches!(axis.scale, Scale::Texts(_)) {
                continue;
            }
            for start in
                (0..self.cells.len()).filter(|cell| (cell / stride).is_multiple_of(axis.len()))
            {
                let mut last_filled = None;
                for cell in (start..).step_by(stride).take(axis.len()) {
                    let Some(row) = self.cells[cell] else {
                        continue;
                    };
                    if let Some(last) = last_filled
                        && cell > last + stride
                    {
                        gaps.push(Gap {
                            cell: last + stride,
                            next_row: row,
                        });
                    }
                    last_filled = Some(cell);
                }
            }
        }
        gaps
    }

    fn describe(&self, cell: usize) -> String {
        let mut stride = self.cells.len();
        listed(self.axes.iter().map(|axis| {
            stride /= axis.len();
            axis.describe(cell / stride % axis.len())
        }))
    }

    pub fn attributes(&self) -> impl Iterator<Item = &String> {
        self.axes.iter().map(|axis| &axis.attribute)
    }

    pub fn rows(&self) -> &[Match] {
        &self.rows
    }

    pub fn takes_anything(&self) -> bool {
        self.otherwise.is_some()
    }

    /// `None` if an attribute is absent.
    pub fn find(&self, facts: &Facts) -> Checked<Option<&Match>> {
        let mut cell = Some(0);
        for axis in &self.axes {
            let Some(fact) = facts.get(&axis.attribute) else {
                return Ok(None);
            };
            cell = cell
                .zip(axis.index(fact)?)
                .map(|(cell, index)| cell * axis.len() + index);
        }
        if let Some(found) = cell
            .and_then(|cell| self.cells[cell])
            .map(|row| &self.rows[row])
            .or(self.otherwise.as_ref())
        {
            return Ok(Some(found));
        }
        let stated = listed(
            self.attributes()
                .filter_map(|name| Some(format!("{name} `{}`", facts.get(name)?.text()))),
        );
        let covered = self
            .rows
            .iter()
            .take(20)
            .map(|row| &*row.rule)
            .collect::<Vec<_>>()
            .join("; ");
        let more = if self.rows.len() > 20 {
            "; and more"
        } else {
            ""
        };
        let message =
            format_args!("the product has no value for {stated}; it has one for {covered}{more}");
        refuse(
            FaultCode::OutOfRange,
            Facts::field(&self.axes[0].attribute),
            message,
        )
    }
}
