//! How a figure came about: the path of a policy or claim from gross to net, a treaty's working,
//! and the business behind a statement line.

pub mod path;
pub mod statement;
pub mod treaty;
