//! The service itself.

/// The rows that one step of a long job takes.
pub(crate) const ROWS_PER_STEP: usize = 200;

/// The `coinsurance-allocator` service. All its state is in its tables.
pub struct Allocator;
