//! The commands that the splitter decides.

mod clean_cut;
mod commutation;
pub(crate) mod placement;
pub(crate) mod spelling;
pub(crate) mod treaty;
pub(crate) mod withdraw;
