//! A heat map of values from 0 to 1, as SVG.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde_json::json;

use super::html;
use super::terminal::shortened;
use crate::network::dosing::Amount;

const MOST_ROWS: usize = 256;
pub(super) const MOST_COLUMNS: usize = 80;
const LONGEST_LABEL: usize = 40;
const TILE: usize = 16;
const STEPS: usize = 10;
/// About the width of a character of a label.
const CHARACTER: usize = 7;

/// Its two halves show a value each.
pub(crate) struct Tile {
    pub(crate) left: Option<f64>,
    pub(crate) right: Option<f64>,
    pub(crate) is_clamped: bool,
    pub(crate) is_marked: bool,
}

pub(crate) struct HeatMap<'a> {
    pub(crate) rows: &'a [&'a str],
    pub(crate) columns: &'a [&'a str],
    pub(crate) tile: &'a dyn Fn(usize, usize) -> Tile,
    /// Of each column. Where they are too many, those with the most are shown.
    pub(crate) interest: &'a dyn Fn(usize) -> f64,
    pub(crate) key: &'a str,
}

/// Light to dark along one hue, which reads the same with any colour vision.
fn colour(step: usize) -> String {
    let blend = |light: usize, dark: usize| light - (light - dark) * step / STEPS;
    format!("#{:02x}{:02x}{:02x}", blend(222, 10), blend(235, 61), blend(247, 117))
}

/// The `most` items with the greatest interest, sorted.
pub(super) fn most_interesting<T: Copy + Ord>(
    items: impl IntoIterator<Item = T>,
    most: usize,
    interest: impl Fn(T) -> f64,
) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    if items.len() > most {
        items.sort_by_cached_key(|&item| Reverse(Amount(interest(item))));
        items.truncate(most);
    }
    items.sort_unstable();
    items
}

impl HeatMap<'_> {
    pub(crate) fn svg(&self) -> Result<String, minijinja::Error> {
        let columns = most_interesting(0..self.columns.len(), MOST_COLUMNS, self.interest);
        let rows = self.rows.len().min(MOST_ROWS);
        let (mut fills, mut dots, mut frames) =
            (BTreeMap::<usize, String>::new(), Vec::new(), Vec::new());
        for row in 0..rows {
            for (place, &column) in columns.iter().enumerate() {
                let (tile, x, y) = ((self.tile)(row, column), place * (TILE + 2), row * (TILE + 2));
                for (value, x) in [(tile.left, x), (tile.right, x + TILE / 2)] {
                    if let Some(value) = value {
                        let half = format!("M{x} {y}h{0}v{TILE}h-{0}z", TILE / 2);
                        fills
                            .entry((value.clamp(0.0, 1.0) * STEPS as f64).round() as usize)
                            .or_default()
                            .push_str(&half);
                    }
                }
                dots.extend(tile.is_clamped.then_some([x, y]));
                frames.extend(tile.is_marked.then_some([x, y]));
            }
        }
        let row_labels: Vec<String> =
            self.rows[..rows].iter().map(|label| shortened(label, LONGEST_LABEL)).collect();
        let column_labels: Vec<String> =
            columns.iter().map(|&at| shortened(self.columns[at], LONGEST_LABEL)).collect();
        let room = |labels: &[String]| {
            14 + CHARACTER * labels.iter().map(|label| label.chars().count()).max().unwrap_or(0)
        };
        let mut captions = vec![self.key.to_owned()];
        if rows < self.rows.len() || columns.len() < self.columns.len() {
            captions.push(format!(
                "Only {rows} of {} rows and {} of {} nodes are shown. The table has them all.",
                self.rows.len(),
                columns.len(),
                self.columns.len()
            ));
        }
        let (left, top) = (room(&row_labels), 70 + room(&column_labels));
        let context = json!({
            "width": (left + columns.len() * (TILE + 2) + 10).max(room(&captions)).max(240),
            "height": top + rows * (TILE + 2) + 10,
            "left": left,
            "top": top,
            "tile": TILE,
            "rows": row_labels,
            "columns": column_labels,
            "fills": fills.into_iter().map(|(step, path)| (colour(step), path)).collect::<Vec<_>>(),
            "dots": dots,
            "frames": frames,
            "scale": (0..=STEPS).map(colour).collect::<Vec<_>>(),
            "captions": captions,
        });
        html::render(include_str!("templates/heat_map.svg"), &context)
    }
}
