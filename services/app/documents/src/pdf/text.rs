//! From text to lines of glyphs, in any script and direction.

use rustybuzz::{Direction, UnicodeBuffer};
use unicode_bidi::{BidiInfo, Level};

use super::fonts::{FontId, Fonts};
use crate::{Error, Result};

/// How text is set. Lengths are in points.
#[derive(Clone, Copy)]
pub(super) struct Style {
    pub size: f32,
    pub is_bold: bool,
    /// From 0 for black to 1 for white.
    pub grey: f32,
}

/// Lengths are fractions of the font's size.
pub(super) struct Glyph {
    pub font: FontId,
    pub id: u16,
    pub advance: f32,
    pub x_offset: f32,
    pub y_offset: f32,
    /// The letters that it stands for, so that the text can be searched and copied.
    pub letters: String,
}

/// One line of text, from left to right.
pub(super) struct Line {
    pub glyphs: Vec<Glyph>,
    pub style: Style,
}

/// Letters of one font and direction.
struct Run {
    font: FontId,
    text: String,
}

impl Line {
    pub fn new(fonts: &mut Fonts, text: &str, style: Style) -> Result<Self> {
        let mut glyphs = Vec::new();
        let bidi = BidiInfo::new(text, Some(Level::ltr()));
        for paragraph in &bidi.paragraphs {
            let (levels, ranges) = bidi.visual_runs(paragraph, paragraph.range.clone());
            for range in ranges {
                let is_right_to_left = levels[range.start].is_rtl();
                let mut runs = runs(fonts, &text[range], style)?;
                if is_right_to_left {
                    runs.reverse();
                }
                for run in runs {
                    glyphs.extend(run.glyphs(fonts, is_right_to_left)?);
                }
            }
        }
        Ok(Self { glyphs, style })
    }

    pub fn width(&self) -> f32 {
        self.glyphs.iter().map(|glyph| glyph.advance).sum::<f32>() * self.style.size
    }
}

/// The text in lines no wider than `width`. A word that is too long by itself is broken.
pub(super) fn wrap(fonts: &mut Fonts, text: &str, style: Style, width: f32) -> Result<Vec<Line>> {
    let mut lines = Vec::new();
    for paragraph in text.lines() {
        let paragraph = paragraph.replace(char::is_control, " ");
        let mut rest = paragraph.trim();
        while !rest.is_empty() {
            let mut end = rest.len();
            let mut line = Line::new(fonts, rest, style)?;
            while line.width() > width {
                // The share that fits is a first guess, which keeps long texts quick.
                let guess = (end as f32 * width / line.width()) as usize;
                let guess = rest.floor_char_boundary(guess.min(end - 1));
                end = rest[..guess]
                    .rfind(' ')
                    .unwrap_or(guess)
                    .max(rest.ceil_char_boundary(1));
                line = Line::new(fonts, &rest[..end], style)?;
                if end == rest.ceil_char_boundary(1) {
                    break;
                }
            }
            lines.push(line);
            rest = rest[end..].trim_start();
        }
    }
    Ok(lines)
}

fn runs(fonts: &mut Fonts, text: &str, style: Style) -> Result<Vec<Run>> {
    let mut runs: Vec<Run> = Vec::new();
    for letter in text.chars() {
        let font = match runs.last() {
            Some(run) if is_invisible(letter) => run.font,
            None if is_invisible(letter) => continue,
            _ => fonts
                .for_letter(letter, style.is_bold)
                .ok_or_else(|| Error::NoGlyph {
                    letter,
                    text: text.to_owned(),
                })?,
        };
        match runs.last_mut() {
            Some(run) if run.font == font => run.text.push(letter),
            _ => runs.push(Run {
                font,
                text: letter.to_string(),
            }),
        }
    }
    Ok(runs)
}

/// Joiners, marks of direction and variation selectors, which steer the letters beside them.
fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
        || matches!(letter, '\u{fe00}'..='\u{fe0f}' | '\u{feff}')
}

impl Run {
    fn glyphs(&self, fonts: &Fonts, is_right_to_left: bool) -> Result<Vec<Glyph>> {
        let face = fonts.get(self.font).face()?;
        let em = f32::from(face.units_per_em());
        let no_glyph = |letter| Error::NoGlyph {
            letter,
            text: self.text.clone(),
        };
        // Nearly all of a paper is ASCII, which needs no shaping.
        if self.text.is_ascii() && !is_right_to_left {
            let glyph = |letter: char| {
                let id = face.glyph_index(letter).ok_or_else(|| no_glyph(letter))?;
                Ok(Glyph {
                    font: self.font,
                    id: id.0,
                    advance: f32::from(face.glyph_hor_advance(id).unwrap_or(0)) / em,
                    x_offset: 0.0,
                    y_offset: 0.0,
                    letters: letter.to_string(),
                })
            };
            return self.text.chars().map(glyph).collect();
        }
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(&self.text);
        buffer.set_direction(if is_right_to_left {
            Direction::RightToLeft
        } else {
            Direction::LeftToRight
        });
        let shaped = rustybuzz::shape(&rustybuzz::Face::from_face(face), &[], buffer);
        let starts: Vec<usize> = shaped
            .glyph_infos()
            .iter()
            .map(|it| it.cluster as usize)
            .collect();
        let mut glyphs = Vec::new();
        for (index, position) in shaped.glyph_positions().iter().enumerate() {
            let start = starts[index];
            let end = starts.iter().copied().filter(|other| *other > start).min();
            let letters = &self.text[start..end.unwrap_or(self.text.len())];
            let id = shaped.glyph_infos()[index].glyph_id as u16;
            if id == 0 {
                return Err(no_glyph(letters.chars().next().unwrap_or(' ')));
            }
            // Where several glyphs share their letters, the first stands for them.
            let is_first = !starts[..index].contains(&start);
            glyphs.push(Glyph {
                font: self.font,
                id,
                advance: position.x_advance as f32 / em,
                x_offset: position.x_offset as f32 / em,
                y_offset: position.y_offset as f32 / em,
                letters: if is_first {
                    letters.to_owned()
                } else {
                    String::new()
                },
            });
        }
        Ok(glyphs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STYLE: Style = Style {
        size: 10.0,
        is_bold: false,
        grey: 0.0,
    };

    fn letters(line: &Line) -> String {
        line.glyphs
            .iter()
            .map(|glyph| glyph.letters.as_str())
            .collect()
    }

    #[test]
    fn hebrew_runs_from_the_right_and_arabic_letters_join() {
        let mut fonts = Fonts::new(None);
        assert_eq!(
            letters(&Line::new(&mut fonts, "To אבג", STYLE).unwrap()),
            "To גבא"
        );
        // The same letter has a first, a middle and a last form.
        let joined = Line::new(&mut fonts, "ببب", STYLE).unwrap();
        let forms: std::collections::BTreeSet<u16> = joined.glyphs.iter().map(|it| it.id).collect();
        assert_eq!(forms.len(), 3);
    }

    #[test]
    fn wrapping_loses_no_letter_and_keeps_to_the_width() {
        let text = format!("Страховое общество {} Ελλάς", "x".repeat(60));
        let lines = wrap(&mut Fonts::new(None), &text, STYLE, 80.0).unwrap();
        assert!(lines.iter().all(|line| line.width() <= 80.0));
        let joined: String = lines.iter().map(letters).collect();
        assert_eq!(joined.replace(' ', ""), text.replace(' ', ""));
    }
}
