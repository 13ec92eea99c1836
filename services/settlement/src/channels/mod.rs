//! Each sales channel's account: the commission that it earns, the premium that it collects, and
//! the statement that each close gives it.

pub(crate) mod lines;
pub(crate) mod queries;
pub(crate) mod statement;
