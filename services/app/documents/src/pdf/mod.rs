//! Papers as PDF, with the fonts that they need inside them.

mod file;
mod fonts;
mod layout;
mod text;

pub use fonts::Fonts;

use crate::{Paper, Result};

impl Paper {
    /// The paper on A4 pages. It fails, and names the letter, if no font has one of its letters.
    pub fn pdf(&self, fonts: &mut Fonts) -> Result<Vec<u8>> {
        let pages = layout::pages(self, fonts)?;
        file::write(&format!("{} {}", self.title, self.number), &pages, fonts)
    }
}
