//! Writing laid-out pages as a PDF file. The same pages always give the same bytes.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use rustybuzz::ttf_parser::{GlyphId, name_id};
use subsetter::GlyphRemapper;

use super::fonts::{Font, FontId, Fonts};
use super::layout::{PAGE_HEIGHT, PAGE_WIDTH, Page, PlacedText};
use super::text::Glyph;
use crate::{Error, Result};

/// The format measures glyphs in thousandths of the font's size.
const UNITS: f32 = 1000.0;
/// The format requires the width of a stem, which fonts do not state. This one is usual.
const STEM_WIDTH: f32 = 80.0;
const IDENTITY: SystemInfo = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};

/// The glyphs of one font that the pages use, numbered anew.
struct Subset {
    numbers: GlyphRemapper,
    letters: BTreeMap<u16, String>,
}

type Subsets = BTreeMap<FontId, Subset>;

pub(super) fn write(title: &str, pages: &[Page], fonts: &Fonts) -> Result<Vec<u8>> {
    let mut subsets = Subsets::new();
    let mut contents = Vec::new();
    for page in pages {
        contents.push(content(page, fonts, &mut subsets)?);
    }
    let mut pdf = Pdf::new();
    let mut next = Ref::new(1);
    let mut font_objects = BTreeMap::new();
    for (font, subset) in &subsets {
        let object = embed(&mut pdf, &mut next, *font, fonts.get(*font), subset)?;
        font_objects.insert(resource_name(*font), object);
    }
    let tree = next.bump();
    let mut page_objects = Vec::new();
    for content in contents {
        let stream = next.bump();
        pdf.stream(stream, &content);
        let object = next.bump();
        page_objects.push(object);
        let mut page = pdf.page(object);
        page.parent(tree).contents(stream);
        page.media_box(Rect::new(0.0, 0.0, PAGE_WIDTH, PAGE_HEIGHT));
        let named = font_objects
            .iter()
            .map(|(name, font)| (Name(name.as_bytes()), *font));
        page.resources().fonts().pairs(named);
    }
    pdf.pages(tree).count(pages.len() as i32).kids(page_objects);
    pdf.catalog(next.bump()).pages(tree);
    pdf.document_info(next.bump()).title(TextStr(title));
    Ok(pdf.finish())
}

fn resource_name(font: FontId) -> String {
    format!("F{font}")
}

fn content(page: &Page, fonts: &Fonts, subsets: &mut Subsets) -> Result<Vec<u8>> {
    let mut content = Content::new();
    for rule in &page.rules {
        content.set_stroke_gray(if rule.is_strong { 0.1 } else { 0.85 });
        content.set_line_width(if rule.is_strong { 1.0 } else { 0.5 });
        content
            .move_to(rule.left, rule.y)
            .line_to(rule.right, rule.y)
            .stroke();
    }
    for text in &page.texts {
        show(&mut content, text, fonts, subsets)?;
    }
    Ok(content.finish().to_vec())
}

fn show(
    content: &mut Content,
    text: &PlacedText,
    fonts: &Fonts,
    subsets: &mut Subsets,
) -> Result<()> {
    let size = text.line.style.size;
    let mut x = text.x;
    content.set_fill_gray(text.line.style.grey).begin_text();
    for run in text.line.glyphs.chunk_by(|one, next| one.font == next.font) {
        let font = run[0].font;
        let face = fonts.get(font).face()?;
        let subset = subsets.entry(font).or_insert_with(|| Subset {
            numbers: GlyphRemapper::new(),
            letters: BTreeMap::new(),
        });
        content.set_font(Name(resource_name(font).as_bytes()), size);
        // A glyph that shaping has moved, and the one after it, need their places stated.
        let is_in_place = |glyph: &Glyph| {
            let own = f32::from(face.glyph_hor_advance(GlyphId(glyph.id)).unwrap_or(0));
            let own = own / f32::from(face.units_per_em());
            glyph.x_offset == 0.0 && glyph.y_offset == 0.0 && glyph.advance == own
        };
        for glyphs in run.chunk_by(|one, next| is_in_place(one) && is_in_place(next)) {
            let left = x + glyphs[0].x_offset * size;
            let baseline = text.baseline + glyphs[0].y_offset * size;
            let mut codes = Vec::new();
            for glyph in glyphs {
                let number = subset.numbers.remap(glyph.id);
                if !glyph.letters.is_empty() {
                    subset
                        .letters
                        .entry(number)
                        .or_insert_with(|| glyph.letters.clone());
                }
                codes.extend(number.to_be_bytes());
                x += glyph.advance * size;
            }
            content.set_text_matrix([1.0, 0.0, 0.0, 1.0, left, baseline]);
            content.show(Str(&codes));
        }
    }
    content.end_text();
    Ok(())
}

/// Writes the used part of a font, and gives the object that pages refer to.
fn embed(pdf: &mut Pdf, next: &mut Ref, id: FontId, font: &Font, subset: &Subset) -> Result<Ref> {
    let face = font.face()?;
    let program = subsetter::subset(&font.data, font.index, &subset.numbers)
        .map_err(|error| Error::Font(error.to_string()))?;
    let is_true_type = face.tables().glyf.is_some();
    let scaled = |units: f32| units * UNITS / f32::from(face.units_per_em());
    let names = face
        .names()
        .into_iter()
        .filter(|it| it.name_id == name_id::POST_SCRIPT_NAME);
    let own_name = names.filter_map(|name| name.to_string()).next();
    // A subset's name starts with six capitals of its own.
    let tag = char::from(b'A' + (id % 26) as u8);
    let name = format!("CEDNT{tag}+{}", own_name.as_deref().unwrap_or("Font"));
    let name = Name(name.as_bytes());
    let [object, glyphs, descriptor, file, to_unicode] = [(); 5].map(|()| next.bump());

    pdf.type0_font(object)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(glyphs)
        .to_unicode(to_unicode);

    let mut cid_font = pdf.cid_font(glyphs);
    cid_font
        .base_font(name)
        .system_info(IDENTITY)
        .font_descriptor(descriptor);
    if is_true_type {
        cid_font
            .subtype(CidFontType::Type2)
            .cid_to_gid_map_predefined(Name(b"Identity"));
    } else {
        cid_font.subtype(CidFontType::Type0);
    }
    let width = |glyph| scaled(face.glyph_hor_advance(GlyphId(glyph)).unwrap_or(0).into());
    cid_font
        .widths()
        .consecutive(0, subset.numbers.remapped_gids().map(width));
    cid_font.finish();

    let bounds = face.global_bounding_box();
    let [left, bottom, right, top] =
        [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max].map(|it| scaled(it.into()));
    let mut description = pdf.font_descriptor(descriptor);
    description
        .name(name)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(left, bottom, right, top))
        .italic_angle(0.0)
        .ascent(scaled(face.ascender().into()))
        .descent(scaled(face.descender().into()))
        .cap_height(scaled(
            face.capital_height().unwrap_or(face.ascender()).into(),
        ))
        .stem_v(STEM_WIDTH);
    if is_true_type {
        description.font_file2(file);
    } else {
        description.font_file3(file);
    }
    description.finish();

    let mut stream = pdf.stream(file, &program);
    if !is_true_type {
        stream.pair(Name(b"Subtype"), Name(b"OpenType"));
    }
    stream.finish();

    let mut map = UnicodeCmap::<u16>::new(Name(b"Custom"), IDENTITY);
    for (number, letters) in &subset.letters {
        map.pair_with_multiple(*number, letters.chars());
    }
    pdf.cmap(to_unicode, &map.finish());
    Ok(object)
}
