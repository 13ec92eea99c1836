//! A table by age as it was read from a file of any format.

use cedent_pricing::life::AgeTable;

/// A table, and the line of each of its ages.
pub(super) struct TableFile {
    pub table: AgeTable,
    pub lines: Vec<u64>,
}
