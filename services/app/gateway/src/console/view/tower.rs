//! Treaties of one kind, drawn as layers one above another.
//!
//! Limits differ by orders of magnitude, so every step between two edges has the same height, as on
//! a broker's chart.

use std::collections::BTreeSet;

use askama::Template;
use cedent_money::Decimal;

// Lengths are in pixels.
const STEP: usize = 84;
const LANE: usize = 184;
const AXIS: usize = 52;
const MARGIN: usize = 10;
const NAME_LETTERS: usize = 18;

pub struct Layer {
    pub name: String,
    pub href: String,
    pub from: Decimal,
    /// None if it is unlimited.
    pub to: Option<Decimal>,
    pub terms: String,
    pub usage: Option<Usage>,
    /// How much of it is used, in words.
    pub used: String,
}

/// Percentages of the limit for the whole period.
pub struct Usage {
    pub paid: Decimal,
    pub incurred: Decimal,
}

#[derive(Template)]
#[template(path = "tower.html")]
pub struct Tower {
    title: &'static str,
    /// Each edge's label, from the ground up.
    edges: Vec<String>,
    blocks: Vec<Block>,
    lanes: usize,
}

/// A layer as it is drawn. `foot` and `head` are the indexes of its lower and upper edges.
struct Block {
    layer: Layer,
    lane: usize,
    foot: usize,
    head: usize,
}

impl Tower {
    /// Layers that overlap stand side by side.
    pub fn new(title: &'static str, mut layers: Vec<Layer>, label: fn(Decimal) -> String) -> Self {
        let top = |layer: &Layer| layer.to.unwrap_or(Decimal::MAX);
        layers.sort_by_key(|layer| (layer.from, top(layer)));
        let ends = layers.iter().flat_map(|layer| [layer.from, top(layer)]);
        let edges: BTreeSet<Decimal> = ends.chain([Decimal::ZERO]).collect();
        let mut blocks = Vec::new();
        let mut heads = Vec::new();
        for layer in layers {
            let foot = edges.range(..layer.from).count();
            let head = edges.range(..top(&layer)).count().max(foot + 1);
            let lane = heads
                .iter()
                .position(|taken| *taken <= foot)
                .unwrap_or(heads.len());
            heads.resize(heads.len().max(lane + 1), 0);
            heads[lane] = head;
            blocks.push(Block {
                layer,
                lane,
                foot,
                head,
            });
        }
        let mut edges: Vec<_> = edges
            .into_iter()
            .map(|edge| {
                if edge == Decimal::MAX {
                    "∞".into()
                } else {
                    label(edge)
                }
            })
            .collect();
        edges.resize(heads.iter().max().map_or(1, |head| head + 1), String::new());
        Self {
            title,
            edges,
            blocks,
            lanes: heads.len(),
        }
    }

    fn width(&self) -> usize {
        AXIS + self.lanes * LANE
    }

    fn y(&self, edge: usize) -> usize {
        MARGIN + (self.edges.len() - 1 - edge) * STEP
    }

    /// The steps that no layer covers.
    fn retained(&self) -> impl Iterator<Item = usize> {
        (0..self.edges.len() - 1).filter(|step| {
            !self
                .blocks
                .iter()
                .any(|block| (block.foot..block.head).contains(step))
        })
    }
}

impl Layer {
    fn short_name(&self) -> String {
        if self.name.chars().count() <= NAME_LETTERS {
            return self.name.clone();
        }
        let start = self.name.chars().take(NAME_LETTERS - 1);
        start.chain(['…']).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_layers_stand_apart_and_gaps_are_retained() {
        let layer = |(from, to): (i64, Option<i64>)| Layer {
            name: String::new(),
            href: String::new(),
            from: from.into(),
            to: to.map(Decimal::from),
            terms: String::new(),
            usage: None,
            used: String::new(),
        };
        let layers = [(50, None), (5, Some(10)), (10, Some(30)), (5, Some(30))].map(layer);
        let tower = Tower::new("", layers.into(), |edge| edge.to_string());
        assert_eq!(tower.edges, ["0", "5", "10", "30", "50", "∞"]);
        let places: Vec<_> = tower
            .blocks
            .iter()
            .map(|block| (block.lane, block.foot, block.head))
            .collect();
        assert_eq!(places, [(0, 1, 2), (1, 1, 3), (0, 2, 3), (0, 4, 5)]);
        assert_eq!(Vec::from_iter(tower.retained()), [0, 3]);
    }
}
