//! The commands that put a mistake right.

pub mod adjust;
pub mod correct;
pub mod reopen;
pub mod reverse;
pub mod withdraw;
