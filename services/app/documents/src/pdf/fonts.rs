//! Finding a font for each letter.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;

use fontdb::{Database, Style};
use rustybuzz::ttf_parser::Face;

use crate::{Error, Result};

/// A font's place among those that are loaded.
pub(super) type FontId = usize;

const REGULAR: FontId = 0;
const BOLD: FontId = 1;
const NORMAL_WEIGHT: u16 = 400;

/// The built-in font, and those that have been needed beside it. Keep one for many papers.
pub struct Fonts {
    loaded: Vec<Font>,
    folder: Option<PathBuf>,
    /// Read only when a letter is not in the built-in font.
    installed: Option<Database>,
    /// The font of each letter met so far, or none if there is none.
    chosen: BTreeMap<(char, bool), Option<FontId>>,
}

pub(super) struct Font {
    pub data: Cow<'static, [u8]>,
    /// Its place in a collection of fonts.
    pub index: u32,
}

impl Font {
    pub fn face(&self) -> Result<Face<'_>> {
        Face::parse(&self.data, self.index).map_err(|error| Error::Font(error.to_string()))
    }
}

impl Fonts {
    /// The built-in font comes first. After it come those of `folder`, and of the computer.
    pub fn new(folder: Option<PathBuf>) -> Self {
        let built_in = |data: &'static [u8]| Font {
            data: data.into(),
            index: 0,
        };
        Self {
            loaded: vec![
                built_in(dejavu::sans::regular()),
                built_in(dejavu::sans::bold()),
            ],
            folder,
            installed: None,
            chosen: BTreeMap::new(),
        }
    }

    pub(super) fn get(&self, font: FontId) -> &Font {
        &self.loaded[font]
    }

    /// None if no font has the letter.
    pub(super) fn for_letter(&mut self, letter: char, is_bold: bool) -> Option<FontId> {
        if let Some(known) = self.chosen.get(&(letter, is_bold)) {
            return *known;
        }
        let preferred = if is_bold { BOLD } else { REGULAR };
        let mut loaded = [preferred].into_iter().chain(0..self.loaded.len());
        let font = loaded
            .find(|font| has_letter(&self.get(*font).data, self.get(*font).index, letter))
            .or_else(|| self.load_font_with(letter));
        self.chosen.insert((letter, is_bold), font);
        font
    }

    fn load_font_with(&mut self, letter: char) -> Option<FontId> {
        let installed = self.installed.get_or_insert_with(|| {
            let mut database = Database::new();
            if let Some(folder) = &self.folder {
                database.load_fonts_dir(folder);
            }
            database.load_system_fonts();
            database
        });
        let mut faces: Vec<_> = installed.faces().collect();
        faces.sort_by_key(|face| {
            (
                face.style != Style::Normal,
                face.weight.0.abs_diff(NORMAL_WEIGHT),
            )
        });
        let font = faces.into_iter().find_map(|face| {
            let copy = |data: &[u8], index| {
                has_letter(data, index, letter).then(|| Font {
                    data: data.to_vec().into(),
                    index,
                })
            };
            installed.with_face_data(face.id, copy).flatten()
        })?;
        self.loaded.push(font);
        Some(self.loaded.len() - 1)
    }
}

/// A font of pictures, as for emoji, has no outlines and would print nothing.
fn has_letter(data: &[u8], index: u32, letter: char) -> bool {
    let Ok(face) = Face::parse(data, index) else {
        return false;
    };
    let tables = face.tables();
    let has_outlines = (tables.glyf.is_some() || tables.cff.is_some()) && tables.colr.is_none();
    // Glyph 0 is the empty box.
    has_outlines && face.glyph_index(letter).is_some_and(|glyph| glyph.0 != 0)
}
