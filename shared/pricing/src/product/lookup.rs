//! Lookup rules and rate tables. Both compile to a grid, which shows their gaps and overlaps.

use std::collections::BTreeMap;

use cedent_money::{Decimal, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Name;
use crate::fault::{Check, Checked, FaultCode, listed, refuse};
use crate::rating::facts::{Fact, Facts};

const MOST_CELLS: usize = 100_000;

/// A factor by one attribute: by bands of a number, or by its values. It does not apply if the attribute is absent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LookupRule {
    pub attribute: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bands: Vec<LookupBand>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<String, Rate>,
    /// The factor for anything else. Without it, anything else is refused.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub otherwise: Option<Rate>,
}

/// From `from` up to but not including `below`; either end may be open.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LookupBand {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<Rate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub below: Option<Rate>,
    pub value: Rate,
}

/// A row of a rate table. Every row names the same attributes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RateRow {
    pub when: BTreeMap<String, Condition>,
    pub rate: Rate,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "a text, a whole number, true, false, or a band {from, below}"
)]
pub enum Condition {
    Text(String),
    Number(i64),
    Flag(bool),
    Band {
        #[serde(skip_serializing_if = "Option::is_none")]
        from: Option<Rate>,
        #[serde(skip_serializing_if = "Option::is_none")]
        below: Option<Rate>,
    },
}

impl std::fmt::Display for Condition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Number(number) => number.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Band {
                from: Some(from),
                below: Some(below),
            } => write!(f, "from {from} to below {below}"),
            Self::Band {
                from: Some(from),
                below: None,
            } => write!(f, "from {from}"),
            Self::Band {
                from: None,
                below: Some(below),
            } => write!(f, "below {below}"),
            Self::Band {
                from: None,
                below: None,
            } => f.write_str("of any size"),
        }
    }
}

impl Condition {
    /// Among bands, a whole number stands for the band up to the next one.
    fn ends(&self) -> Option<[Option<Decimal>; 2]> {
        match *self {
            Self::Band { from, below } => Some([from, below].map(|end| end.map(Rate::value))),
            Self::Number(number) => Some([
                Some(number.into()),
                Some(Decimal::from(number) + Decimal::ONE),
            ]),
            Self::Text(_) | Self::Flag(_) => None,
        }
    }
}

impl LookupRule {
    /// The rule's rows, each with the path of its field.
    pub(super) fn rows(&self) -> Vec<(String, RateRow)> {
        let row = |condition, rate| RateRow {
            when: [(self.attribute.clone(), condition)].into(),
            rate,
        };
        let bands = self
            .bands
            .iter()
            .enumerate()
            .map(|(i, &LookupBand { from, below, value })| {
                (
                    format!("bands[{i}]"),
                    row(Condition::Band { from, below }, value),
                )
            });
        let values = self.values.iter();
        bands
            .chain(values.map(|(key, value)| {
                (
                    format!("values.{key}"),
                    row(Condition::Text(key.clone()), *value),
                )
            }))
            .collect()
    }
}

/// What a lookup found, and the row that gave it in words.
#[derive(Debug, Clone)]
pub(crate) struct Found {
    pub value: Rate,
    pub rule: Name,
}

#[derive(Debug, Clone)]
pub(crate) struct Grid {
    pub axes: Vec<Axis>,
    /// The row that covers each cell. The last axis varies fastest.
    cells: Vec<Option<usize>>,
    rows: Vec<Found>,
    otherwise: Option<Found>,
}

#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub attribute: String,
    pub scale: Scale,
}

#[derive(Debug, Clone)]
pub(crate) enum Scale {
    Texts(Vec<String>),
    /// Every end of a band, rising. There is a place before, between and after them.
    Ends(Vec<Decimal>),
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

    fn places(&self, condition: &Condition) -> Result<std::ops::Range<usize>, String> {
        match (&self.scale, condition.ends()) {
            (Scale::Texts(texts), _) => {
                let place = texts.partition_point(|text| *text < condition.to_string());
                Ok(place..place + 1)
            }
            (Scale::Ends(ends), Some([from, below])) => {
                let after = |end| ends.partition_point(|listed| *listed <= end);
                let places = from.map_or(0, after)..below.map_or(self.len(), after);
                if places.is_empty() {
                    Err(format!("the band {condition} is empty"))
                } else {
                    Ok(places)
                }
            }
            (Scale::Ends(_), None) => Err(format!(
                "`{condition}` is not a band, as others of {} are",
                self.attribute
            )),
        }
    }

    fn place(&self, fact: Fact) -> Checked<Option<usize>> {
        Ok(match &self.scale {
            Scale::Texts(texts) => {
                let text = fact.text();
                texts
                    .binary_search_by(|listed| listed.as_str().cmp(&text))
                    .ok()
            }
            Scale::Ends(ends) => {
                let number = fact.number(&self.attribute)?;
                Some(ends.partition_point(|end| *end <= number))
            }
        })
    }

    fn describe(&self, place: usize) -> String {
        match &self.scale {
            Scale::Texts(texts) => format!("{} {}", self.attribute, texts[place]),
            Scale::Ends(ends) => {
                let end = |place: Option<usize>| ends.get(place?).copied().map(Rate::new);
                format!(
                    "{} {}",
                    self.attribute,
                    Condition::Band {
                        from: end(place.checked_sub(1)),
                        below: end(Some(place))
                    }
                )
            }
        }
    }
}

impl Grid {
    /// Refuses rows that overlap, and a gap between bands. `rows` come with the paths of their fields.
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
            Found {
                value: row.rate,
                rule: rule.into(),
            }
        };
        let otherwise = otherwise.map(|value| Found {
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
        for (cell, row_after) in grid.gaps() {
            check.invalid(
                &rows[row_after].0,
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
            let places = axis.places(condition)?;
            cells = cells
                .iter()
                .flat_map(|cell| places.clone().map(move |place| cell * axis.len() + place))
                .collect();
        }
        let overlapped = cells.iter().find_map(|cell| self.cells[*cell]);
        for cell in cells {
            self.cells[cell].get_or_insert(index);
        }
        overlapped.map_or(Ok(()), |other| {
            Err(format!(
                "{} overlaps {}",
                self.rows[index].rule, self.rows[other].rule
            ))
        })
    }

    /// Each cell that is empty between two bands, with the row that follows it.
    fn gaps(&self) -> Vec<(usize, usize)> {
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
                let line = (start..).step_by(stride).take(axis.len());
                let filled: Vec<_> = line
                    .filter_map(|cell| Some((cell, self.cells[cell]?)))
                    .collect();
                let apart = filled
                    .windows(2)
                    .filter(|pair| pair[1].0 > pair[0].0 + stride);
                gaps.extend(apart.map(|pair| (pair[0].0 + stride, pair[1].1)));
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

    pub fn rows(&self) -> &[Found] {
        &self.rows
    }

    pub fn takes_anything(&self) -> bool {
        self.otherwise.is_some()
    }

    /// `None` if an attribute is absent.
    pub fn find(&self, facts: &Facts) -> Checked<Option<&Found>> {
        let mut cell = Some(0);
        for axis in &self.axes {
            let Some(fact) = facts.get(&axis.attribute) else {
                return Ok(None);
            };
            cell = cell
                .zip(axis.place(fact)?)
                .map(|(cell, place)| cell * axis.len() + place);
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
