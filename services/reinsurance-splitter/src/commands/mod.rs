//! The commands that the splitter decides.

pub(crate) mod placement;
pub(crate) mod spelling;
pub(crate) mod treaty;
