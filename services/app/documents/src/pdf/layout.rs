//! Placing a paper's blocks on A4 pages. Lengths are in points, from the page's lower left corner.

use super::fonts::Fonts;
use super::text::{Line, Style, wrap};
use crate::Result;
use crate::paper::{Block, Fact, Paper, Row, Table};

pub(super) const PAGE_WIDTH: f32 = 595.0;
pub(super) const PAGE_HEIGHT: f32 = 842.0;
const MARGIN: f32 = 50.0;
const WIDTH: f32 = PAGE_WIDTH - 2.0 * MARGIN;
const RIGHT: f32 = MARGIN + WIDTH;
const LABEL_WIDTH: f32 = 120.0;
const NARROWEST_COLUMN: f32 = 72.0;
const NARROWEST_LABELS: f32 = 60.0;
const COLUMN_GAP: f32 = 10.0;
const PADDING: f32 = 2.5;
const LINE_SPACING: f32 = 1.35;
/// What must fit under a heading, so that it does not end a page.
const KEPT_WITH_HEADING: f32 = 75.0;

const TEXT: Style = Style {
    size: 8.5,
    is_bold: false,
    grey: 0.1,
};
const BOLD: Style = Style {
    is_bold: true,
    ..TEXT
};
const LABEL: Style = Style { grey: 0.35, ..TEXT };
const SMALL: Style = Style { size: 7.0, ..LABEL };
const HEADING: Style = Style { size: 9.5, ..BOLD };
const TITLE: Style = Style { size: 15.0, ..BOLD };

#[derive(Default)]
pub(super) struct Page {
    pub texts: Vec<PlacedText>,
    pub rules: Vec<Rule>,
}

pub(super) struct PlacedText {
    pub x: f32,
    pub baseline: f32,
    pub line: Line,
}

/// A horizontal line.
pub(super) struct Rule {
    pub left: f32,
    pub right: f32,
    pub y: f32,
    pub is_strong: bool,
}

/// The lines of one cell.
struct Cell {
    edge: Edge,
    lines: Vec<Line>,
}

#[derive(Clone, Copy)]
enum Edge {
    Left(f32),
    Right(f32),
}

struct Layout<'a> {
    fonts: &'a mut Fonts,
    full: Vec<Page>,
    page: Page,
    /// The top of what comes next.
    y: f32,
}

pub(super) fn pages(paper: &Paper, fonts: &mut Fonts) -> Result<Vec<Page>> {
    let mut layout = Layout {
        fonts,
        full: Vec::new(),
        page: Page::default(),
        y: PAGE_HEIGHT - MARGIN,
    };
    let title = layout.cell(paper.title, TITLE, Edge::Left(MARGIN), WIDTH)?;
    let number = layout.cell(&paper.number, TITLE, Edge::Right(RIGHT), WIDTH)?;
    layout.place(vec![title, number]);
    for block in &paper.blocks {
        layout.block(block)?;
    }
    layout.new_page();
    let mut pages = layout.full;
    let count = pages.len();
    for (index, page) in pages.iter_mut().enumerate() {
        let footer = format!(
            "{} {}, page {} of {count}",
            paper.title,
            paper.number,
            index + 1
        );
        page.texts.push(PlacedText {
            x: MARGIN,
            baseline: MARGIN / 2.0,
            line: Line::new(fonts, &footer, SMALL)?,
        });
    }
    Ok(pages)
}

impl Layout<'_> {
    fn block(&mut self, block: &Block) -> Result<()> {
        match block {
            Block::Heading(text) => {
                self.y -= 4.0 * PADDING;
                self.break_unless_fits(KEPT_WITH_HEADING);
                self.paragraph(text, HEADING)
            }
            Block::Text(text) => self.paragraph(text, TEXT),
            Block::Boxed(text) => {
                self.y -= 4.0 * PADDING;
                self.break_unless_fits(KEPT_WITH_HEADING);
                self.rule(true);
                self.y -= PADDING;
                self.paragraph(text, HEADING)?;
                self.y -= 2.0 * PADDING;
                self.rule(true);
                Ok(())
            }
            Block::Facts(facts) => self.facts(facts),
            Block::Table(table) => self.table(table),
        }
    }

    fn paragraph(&mut self, text: &str, style: Style) -> Result<()> {
        self.y -= PADDING;
        let cell = self.cell(text, style, Edge::Left(MARGIN), WIDTH)?;
        self.place(vec![cell]);
        Ok(())
    }

    fn facts(&mut self, facts: &[Fact]) -> Result<()> {
        self.y -= 2.0 * PADDING;
        for fact in facts {
            let label = self.cell(fact.label, LABEL, Edge::Left(MARGIN), LABEL_WIDTH)?;
            let edge = Edge::Left(MARGIN + LABEL_WIDTH);
            let value = self.cell(&fact.value, TEXT, edge, WIDTH - LABEL_WIDTH)?;
            self.place(vec![label, value]);
        }
        self.y -= 2.0 * PADDING;
        Ok(())
    }

    fn table(&mut self, table: &Table) -> Result<()> {
        let widths = self.column_widths(table)?;
        if let Some((label, figures)) = table.headings.split_first() {
            self.break_unless_fits(KEPT_WITH_HEADING / 2.0);
            self.row(&Row::new(label, figures.to_vec()), &widths, BOLD)?;
            self.rule(true);
        }
        for row in &table.rows {
            self.row(row, &widths, TEXT)?;
            self.rule(false);
        }
        if let Some(total) = &table.total {
            self.rule(true);
            self.row(total, &widths, BOLD)?;
        }
        Ok(())
    }

    /// Each column is as wide as its widest figure, if the page allows that.
    fn column_widths(&mut self, table: &Table) -> Result<Vec<f32>> {
        let mut widths = vec![NARROWEST_COLUMN; table.headings.len().saturating_sub(1)];
        for row in table.rows.iter().chain(&table.total) {
            widths.resize(widths.len().max(row.figures.len()), NARROWEST_COLUMN);
            for (width, figure) in widths.iter_mut().zip(&row.figures) {
                *width = width.max(Line::new(self.fonts, figure, BOLD)?.width() + 1.0);
            }
        }
        let available = WIDTH - NARROWEST_LABELS - COLUMN_GAP * widths.len() as f32;
        let scale = (available / widths.iter().sum::<f32>()).min(1.0);
        Ok(widths.into_iter().map(|width| width * scale).collect())
    }

    fn row(&mut self, row: &Row, widths: &[f32], style: Style) -> Result<()> {
        let mut cells = Vec::new();
        let mut right = RIGHT;
        for (figure, width) in row.figures.iter().zip(widths).rev() {
            cells.push(self.cell(figure, style, Edge::Right(right), *width)?);
            right -= width + COLUMN_GAP;
        }
        let mut label = self.cell(&row.label, style, Edge::Left(MARGIN), right - MARGIN)?;
        if let Some(working) = &row.working {
            label
                .lines
                .extend(wrap(self.fonts, working, SMALL, right - MARGIN)?);
        }
        cells.push(label);
        cells.reverse();
        self.y -= PADDING;
        self.place(cells);
        self.y -= PADDING;
        Ok(())
    }

    fn cell(&mut self, text: &str, style: Style, edge: Edge, width: f32) -> Result<Cell> {
        let lines = wrap(self.fonts, text, style, width)?;
        Ok(Cell { edge, lines })
    }

    /// Sets cells side by side, on one page unless they are taller than any.
    fn place(&mut self, cells: Vec<Cell>) {
        let height = |line: &Line| line.style.size * LINE_SPACING;
        let heights = cells
            .iter()
            .map(|cell| cell.lines.iter().map(height).sum::<f32>());
        let tallest = heights.fold(0.0, f32::max);
        if tallest < PAGE_HEIGHT - 2.0 * MARGIN {
            self.break_unless_fits(tallest);
        }
        let mut columns =
            Vec::from_iter(cells.into_iter().map(|it| (it.edge, it.lines.into_iter())));
        loop {
            let next = columns
                .iter_mut()
                .filter_map(|(edge, lines)| Some((*edge, lines.next()?)));
            let next = Vec::from_iter(next);
            let Some(step) = next.iter().map(|(_, line)| height(line)).reduce(f32::max) else {
                return;
            };
            self.break_unless_fits(step);
            for (edge, line) in next {
                let x = match edge {
                    Edge::Left(x) => x,
                    Edge::Right(x) => x - line.width(),
                };
                let baseline = self.y - line.style.size;
                self.page.texts.push(PlacedText { x, baseline, line });
            }
            self.y -= step;
        }
    }

    fn rule(&mut self, is_strong: bool) {
        self.page.rules.push(Rule {
            left: MARGIN,
            right: RIGHT,
            y: self.y,
            is_strong,
        });
    }

    fn break_unless_fits(&mut self, height: f32) {
        if self.y - height < MARGIN {
            self.new_page();
        }
    }

    fn new_page(&mut self) {
        self.full.push(std::mem::take(&mut self.page));
        self.y = PAGE_HEIGHT - MARGIN;
    }
}
