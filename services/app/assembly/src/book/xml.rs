//! An XML file as a tree of elements that remember their lines.

use encoding_rs::{Encoding, UTF_8};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::Problem;

const DEEPEST: usize = 32;

/// Names have no namespace, and are matched in any letter case.
#[derive(Debug, Default)]
pub(super) struct Element {
    pub name: String,
    pub line: u64,
    pub children: Vec<Element>,
    attributes: Vec<(String, String)>,
    text: String,
}

/// The file's text, if it starts as XML does. A byte that is not of its encoding can only spoil a
/// description.
pub(super) fn text_of(bytes: &[u8]) -> Option<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let start = text.trim_start();
    ["<?xml", "<!--", "<XTbML"]
        .iter()
        .any(|opening| start.starts_with(opening))
        .then(|| text.into_owned())
}

impl Element {
    /// The root element.
    pub fn parse(file: &str, text: &str) -> Result<Self, Problem> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        let mut open: Vec<Self> = Vec::new();
        let mut line = 1;
        let mut counted = 0;
        loop {
            let offset = (reader.buffer_position() as usize).clamp(counted, text.len());
            line += text.as_bytes()[counted..offset]
                .iter()
                .filter(|byte| **byte == b'\n')
                .count() as u64;
            counted = offset;
            let damaged = |why: &dyn std::fmt::Display| {
                Problem::at(
                    file,
                    line,
                    format_args!("the XML is damaged ({why}); get the file again"),
                )
            };
            match reader.read_event().map_err(|error| damaged(&error))? {
                Event::Start(_) if open.len() == DEEPEST => {
                    return Err(damaged(&"it is nested too deeply"));
                }
                Event::Start(start) => {
                    open.push(Self::opened(&start, line).map_err(|error| damaged(&error))?)
                }
                Event::End(_) => match (open.pop(), open.last_mut()) {
                    (Some(element), Some(parent)) => parent.children.push(element),
                    (Some(root), None) => return Ok(root),
                    (None, _) => return Err(damaged(&"an element ends that never began")),
                },
                Event::Text(text) => append(&mut open, &text.xml10_content()),
                Event::CData(text) => append(&mut open, &text.xml10_content()),
                Event::GeneralRef(reference) => {
                    let name = reference.xml10_content();
                    let written = format!("&{name};");
                    append(
                        &mut open,
                        &quick_xml::escape::unescape(&written).unwrap_or(written.as_str().into()),
                    );
                }
                Event::Eof => return Err(damaged(&"it ends too soon")),
                _ => {}
            }
        }
    }

    fn opened(start: &BytesStart, line: u64) -> Result<Self, quick_xml::Error> {
        let mut element = Self {
            name: start.local_name().as_ref().to_owned(),
            line,
            ..Self::default()
        };
        for attribute in start.attributes() {
            let attribute = attribute?;
            element.attributes.push((
                attribute.key.local_name().as_ref().to_owned(),
                attribute.value.into_owned(),
            ));
        }
        Ok(element)
    }

    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(key, _)| key.eq_ignore_ascii_case(name))
            .map(|(_, value)| value.trim())
    }

    /// The children with this name.
    pub fn all<'a>(&'a self, name: &'static str) -> impl Iterator<Item = &'a Self> {
        self.children
            .iter()
            .filter(move |child| child.name.eq_ignore_ascii_case(name))
    }

    pub fn child(&self, name: &'static str) -> Option<&Self> {
        self.all(name).next()
    }

    /// The text of the first child with this name; empty if there is none.
    pub fn text_of(&self, name: &'static str) -> &str {
        self.child(name).map_or("", Self::text)
    }
}

fn append(open: &mut [Element], text: &str) {
    if let Some(element) = open.last_mut() {
        element.text.push_str(text);
    }
}
