//! The reports for the year's end. Each is drawn up as at the end of a month.

pub(crate) mod date;
pub(crate) mod losses_by_year;
pub(crate) mod recoverables;
pub(crate) mod technical_result;
pub(crate) mod triangles;
pub(crate) mod unpaid;
