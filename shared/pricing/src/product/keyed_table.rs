//! A [`LookupTable`] made ready to search: a tree with one level for each key.
//!
//! Codes and single numbers are hashed, so a long list costs no more to search than a short one.
//! Bands are searched by halving.

use std::collections::{BTreeMap, HashMap};

use cedent_money::{Decimal, Rate};

use super::Match;
use super::band::{Band, Edge, Side, code, loose_code};
use super::table_columns::{Cells, KeyColumn, read_columns};
use super::table_definition::LookupTable;
use crate::current::ProductDefinition;
use crate::fault::{Check, Checked, FaultCode, ItemPath, listed, refuse};
use crate::rating::facts::{Fact, Facts};
use crate::{Fault, Name};

/// Bands that cross each other are cut into pieces. This bounds how many there can be.
const MOST_PIECES: usize = 5_000_000;

#[derive(Debug, Clone)]
pub(crate) struct KeyedTable {
    /// In the order of the tree's levels.
    pub keys: Vec<Key>,
    root: Node,
    rows: Vec<Match>,
    otherwise: Option<Match>,
}

#[derive(Debug, Clone)]
pub(crate) struct Key {
    pub attribute: String,
    pub is_number: bool,
    /// Each code as it was written, by its loose form.
    spellings: HashMap<String, String>,
}

#[derive(Debug, Clone)]
enum Node {
    Empty,
    Row(usize),
    Codes(HashMap<String, Node>),
    Numbers(HashMap<Decimal, Node>),
    /// What lies between each edge and the next.
    Bands {
        edges: Vec<Edge>,
        between: Vec<Node>,
    },
    /// In rising order. The result follows a straight line from each to the next.
    Line(Vec<LinePoint>),
}

#[derive(Debug, Clone, Copy)]
struct LinePoint {
    band: Band,
    row: usize,
}

impl KeyedTable {
    /// Refuses rows that overlap, and a gap between bands unless there is an `otherwise`.
    /// `check_result` is given each result with its field.
    pub fn new(
        table: &LookupTable,
        product: &ProductDefinition,
        check_result: impl Fn(&mut Check, &dyn std::fmt::Display, Rate),
    ) -> Checked<Self> {
        let (columns, rows) = read_columns(table, product, &check_result)?;
        let mut builder = Builder {
            rows: &rows,
            allows_gaps: table.otherwise.is_some(),
            pieces: 0,
            check: Check::default(),
        };
        if let Some(value) = table.otherwise {
            check_result(&mut builder.check, &"otherwise", value);
        }
        let root = builder.node(&columns, (0..rows.len()).collect());
        builder.check.done()?;
        let otherwise = table.otherwise.map(|value| Match {
            value,
            rule: format!("any other {}", listed(table.all_keys())).into(),
        });
        Ok(Self {
            keys: columns.into_iter().map(Key::from).collect(),
            root,
            rows,
            otherwise,
        })
    }

    pub fn rows(&self) -> impl Iterator<Item = &Match> {
        self.rows.iter().chain(&self.otherwise)
    }

    /// The result for these facts. A risk that the table has nothing for is `Ineligible`.
    /// `subject` is the cover or factor that the table is of.
    pub fn find(&self, facts: &Facts, subject: &str) -> Checked<Match> {
        let mut values = Vec::with_capacity(self.keys.len());
        let mut check = Check::default();
        for key in &self.keys {
            match facts.get(&key.attribute) {
                Some(fact) => values.push(fact),
                None => check.missing(
                    Facts::field(&key.attribute),
                    format_args!("`{subject}` depends on it"),
                ),
            }
        }
        check.done()?;
        if let Some(found) = self.search(&values)? {
            return Ok(found);
        }
        let stated = || self.keys.iter().zip(&values);
        for (key, value) in stated() {
            check.keep(key.refuse_near_miss(*value));
        }
        check.done()?;
        if let Some(otherwise) = &self.otherwise {
            return Ok(otherwise.clone());
        }
        let stated =
            listed(stated().map(|(key, fact)| format!("{} {}", key.attribute, fact.text())));
        refuse(
            FaultCode::Ineligible,
            Facts::field(&self.keys[0].attribute),
            format_args!("the product is not sold for {stated}: `{subject}` has no value for it"),
        )
    }

    fn search(&self, values: &[Fact]) -> Checked<Option<Match>> {
        let mut node = &self.root;
        for (key, value) in self.keys.iter().zip(values) {
            let next = match node {
                Node::Empty | Node::Row(_) => None,
                Node::Codes(codes) => codes.get(&code(&value.text())),
                Node::Numbers(numbers) => numbers.get(&value.number(&key.attribute)?),
                Node::Bands { edges, between } => {
                    let place = Edge::Just(value.number(&key.attribute)?, Side::Below);
                    let edges_passed = edges.partition_point(|edge| *edge <= place);
                    edges_passed.checked_sub(1).and_then(|at| between.get(at))
                }
                Node::Line(points) => return Ok(self.along(points, value.number(&key.attribute)?)),
            };
            node = next.unwrap_or(&Node::Empty);
        }
        Ok(match node {
            Node::Row(row) => Some(self.rows[*row].clone()),
            _ => None,
        })
    }

    /// `y = y₀ + (x − x₀) × (y₁ − y₀) / (x₁ − x₀)`, between the rows on either side of x.
    fn along(&self, points: &[LinePoint], x: Decimal) -> Option<Match> {
        let passed = points.partition_point(|point| point.band.from <= Edge::Just(x, Side::Below));
        let before = points[..passed].last()?;
        let lower = &self.rows[before.row];
        if before.band.holds(x) {
            return Some(lower.clone());
        }
        let after = points.get(passed)?;
        let upper = &self.rows[after.row];
        let x0 = before.band.to.number()?;
        let x1 = after.band.from.number()?;
        let rise = x
            .checked_sub(x0)?
            .checked_mul((upper.value - lower.value).value())?
            .checked_div(x1.checked_sub(x0)?)?;
        let rule: Name = format!("between {} and {}", lower.rule, upper.rule).into();
        Some(Match {
            value: Rate::new((lower.value.value() + rise).normalize()),
            rule,
        })
    }
}

impl From<KeyColumn> for Key {
    fn from(column: KeyColumn) -> Self {
        let mut spellings = HashMap::new();
        let is_number = !matches!(column.cells, Cells::Codes(_));
        if let Cells::Codes(codes) = column.cells {
            // A code that is written in full wins over one that only looks like it.
            for code in codes {
                spellings.entry(loose_code(&code)).or_insert(code.clone());
                spellings.insert(code.clone(), code);
            }
        }
        Self {
            attribute: column.attribute,
            is_number,
            spellings,
        }
    }
}

impl Key {
    /// A postcode that has lost its leading zero must not take the table's `otherwise` unnoticed.
    fn refuse_near_miss(&self, fact: Fact) -> Checked<()> {
        let given = code(&fact.text());
        if self.spellings.get(&given) == Some(&given) {
            return Ok(());
        }
        let Some(listed) = self.spellings.get(&loose_code(&given)) else {
            return Ok(());
        };
        let message = format_args!(
            "`{}` is not in the table, but `{}` is; write it in the same way in both",
            fact.text(),
            listed.to_uppercase()
        );
        let field = Facts::field(&self.attribute);
        Err(vec![Fault::new(FaultCode::Invalid, field, message)])
    }
}

struct Builder<'a> {
    rows: &'a [Match],
    allows_gaps: bool,
    pieces: usize,
    check: Check,
}

impl Builder<'_> {
    /// The tree of these rows, by these keys.
    fn node(&mut self, columns: &[KeyColumn], rows: Vec<usize>) -> Node {
        let Some(&first) = rows.first() else {
            return Node::Empty;
        };
        let Some((column, rest)) = columns.split_first() else {
            if let Some(&second) = rows.get(1) {
                self.overlap(first, second);
            }
            return Node::Row(first);
        };
        match &column.cells {
            Cells::Codes(codes) => Node::Codes(self.by_value(rest, rows, codes)),
            Cells::Numbers(numbers) => Node::Numbers(self.by_value(rest, rows, numbers)),
            Cells::Bands(bands) => self.by_band(rest, &rows, bands),
            Cells::Line(bands) => self.line(rows, bands),
        }
    }

    fn by_value<T: Clone + Ord + std::hash::Hash>(
        &mut self,
        rest: &[KeyColumn],
        rows: Vec<usize>,
        values: &[T],
    ) -> HashMap<T, Node> {
        // Grouped in order, so that faults come in the same order on every run.
        let mut groups = BTreeMap::<&T, Vec<usize>>::new();
        for row in rows {
            groups.entry(&values[row]).or_default().push(row);
        }
        groups
            .into_iter()
            .map(|(value, rows)| (value.clone(), self.node(rest, rows)))
            .collect()
    }

    fn by_band(&mut self, rest: &[KeyColumn], rows: &[usize], bands: &[Band]) -> Node {
        let mut edges: Vec<Edge> = rows
            .iter()
            .flat_map(|row| [bands[*row].from, bands[*row].to])
            .collect();
        edges.sort_unstable();
        edges.dedup();
        let place = |edge: Edge| edges.partition_point(|other| *other < edge);
        let mut pieces = vec![Vec::new(); edges.len() - 1];
        for &row in rows {
            let covered = &mut pieces[place(bands[row].from)..place(bands[row].to)];
            self.pieces += covered.len();
            if self.pieces > MOST_PIECES {
                let message = "too many bands overlap; give all rows the same bands";
                self.check.invalid("rows", message);
                return Node::Empty;
            }
            covered.iter_mut().for_each(|piece| piece.push(row));
        }
        if !self.allows_gaps {
            self.refuse_gaps(&pieces, bands);
        }
        let between = pieces
            .into_iter()
            .map(|rows| self.node(rest, rows))
            .collect();
        Node::Bands { edges, between }
    }

    /// Single numbers may stand apart, as the deductibles that are sold do. Two ranges may not.
    fn refuse_gaps(&mut self, pieces: &[Vec<usize>], bands: &[Band]) {
        for three in pieces.windows(3) {
            let ([before, ..], [], [after, ..]) = (&three[0][..], &three[1][..], &three[2][..])
            else {
                continue;
            };
            if bands[*before].is_point() || bands[*after].is_point() {
                continue;
            }
            let message = format_args!(
                "there is a gap between {} and {}; close it, or give `otherwise`",
                self.rows[*before].rule, self.rows[*after].rule
            );
            self.check.invalid(ItemPath("rows", *after, ""), message);
        }
    }

    fn line(&mut self, rows: Vec<usize>, bands: &[Band]) -> Node {
        let point = |row| LinePoint {
            band: bands[row],
            row,
        };
        let mut points: Vec<LinePoint> = rows.into_iter().map(point).collect();
        points.sort_by_key(|point| point.band.from);
        for pair in points.windows(2) {
            if pair[0].band.to > pair[1].band.from {
                self.overlap(pair[0].row, pair[1].row);
            }
        }
        Node::Line(points)
    }

    fn overlap(&mut self, first: usize, second: usize) {
        if self.check.is_full() {
            return;
        }
        let earlier = &self.rows[first].rule;
        let later = &self.rows[second].rule;
        let field = ItemPath("rows", second, "");
        if earlier == later {
            let message = format_args!("{later} is listed twice");
            return self.check.invalid(field, message);
        }
        let message = format_args!(
            "{later} overlaps {earlier}; a band such as 0-<5000 leaves out its upper end"
        );
        self.check.invalid(field, message);
    }
}
