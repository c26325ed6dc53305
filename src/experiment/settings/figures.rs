//! The keys `figures` and `charts`. Their doc comments are the JSON Schema's descriptions.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::grid::Filter;
use crate::config::layers::Layers;
use crate::config::values::{Many, Text};
use crate::experiment::column::Column;
use crate::experiment::metrics::Measure;
use crate::experiment::row::Identity;
use crate::formats::InputError;
use crate::formats::error::{nearest, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Format {
    Svg,
    Png,
    /// Vector graphics, with the font embedded.
    Pdf,
}

/// How all figures are drawn.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct FigureOptions {
    pub(crate) formats: Many<Format>,
    /// The height follows from what a figure shows.
    #[schemars(range(min = 40, max = 600))]
    pub(crate) width_mm: f64,
    /// The size of all type. Titles are one point larger.
    #[schemars(range(min = 4, max = 24))]
    pub(crate) font_pt: f64,
    /// A paper has captions in their place.
    pub(crate) titles: bool,
    /// Of PNG files.
    #[schemars(range(min = 50, max = 1200))]
    pub(crate) dpi: f64,
}

impl Default for FigureOptions {
    fn default() -> Self {
        let formats = Many(vec![Format::Svg, Format::Png]);
        Self { formats, width_mm: 180.0, font_pt: 9.0, titles: true, dpi: 220.0 }
    }
}

impl FigureOptions {
    pub(crate) fn is_default(&self) -> bool {
        *self == Self::default()
    }

    /// The first key whose value cannot be drawn, and what to write there.
    pub(crate) fn fault(&self) -> Option<(&'static str, String)> {
        let ranges = [
            ("width_mm", self.width_mm, 40.0..=600.0),
            ("font_pt", self.font_pt, 4.0..=24.0),
            ("dpi", self.dpi, 50.0..=1200.0),
            // A line of some thirty letters must fit across the figure.
            ("font_pt", self.font_pt, 4.0..=(self.width_mm / 6.5).floor()),
        ];
        let (key, _, range) =
            ranges.into_iter().find(|(_, value, range)| !range.contains(value))?;
        Some((key, format!("write a number from {} to {}", range.start(), range.end())))
    }

    pub(crate) fn validate(&self, layers: &Layers) -> Result<(), InputError> {
        match self.fault() {
            Some((key, remedy)) => {
                Err(layers.error(&["figures", key], "it is out of range", remedy))
            }
            None => Ok(()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ChartKind {
    /// The mean of `y` at each `x`, with its interval.
    Line,
    /// The quartiles and the range of `y` at each `x`.
    Box,
    /// One point for each trial.
    Scatter,
    /// The mean of `colour` at each `x` and `y`.
    Heat,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Direction {
    X,
    Y,
}

/// A figure of your own. Its fields are columns of `trials`, or settings that methods have.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ChartEntry {
    /// The stem of its files.
    pub(crate) name: Text,
    pub(crate) kind: ChartKind,
    pub(crate) x: String,
    pub(crate) y: String,
    /// Left out, each method has its own. A heat map needs a column of numbers here.
    #[serde(default, alias = "color", skip_serializing_if = "Option::is_none")]
    pub(crate) colour: Option<String>,
    /// There is one panel for each value.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) facet: Option<Many<String>>,
    /// The axes that are logarithmic.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) log: Option<Many<Direction>>,
    /// The trials to draw.
    #[serde(default, rename = "where")]
    pub(crate) filter: Filter,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) title: Option<Text>,
}

impl ChartEntry {
    pub(crate) fn facets(&self) -> &[String] {
        self.facet.as_ref().map_or(&[], |facets| &facets.0)
    }

    pub(crate) fn is_log(&self, direction: Direction) -> bool {
        self.log.as_ref().is_some_and(|axes| axes.0.contains(&direction))
    }

    /// The key at fault, the cause and the remedy.
    fn fault(&self, columns: &[Column]) -> Option<(&'static str, String, String)> {
        let mut fields = vec![("x", &self.x), ("y", &self.y)];
        fields.extend(self.colour.iter().map(|name| ("colour", name)));
        fields.extend(self.facets().iter().map(|name| ("facet", name)));
        let value_key = if self.kind == ChartKind::Heat { "colour" } else { "y" };
        if !fields.iter().any(|(key, _)| *key == value_key) {
            let remedy = "add, for example, `colour: distance_percent`";
            return Some((
                "kind",
                "a heat map needs a column to show".to_owned(),
                remedy.to_owned(),
            ));
        }
        for (key, name) in fields {
            let Some(column) = Column::find(columns, name) else {
                let remedy = match nearest(name, columns.iter().map(Column::key)) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => "name a column of `trials`, or a setting of a method".to_owned(),
                };
                return Some((key, format!("{} is no column", quoted(name)), remedy));
            };
            let is_flag = matches!(column, Column::Metric(metric) if matches!(metric.measure, Measure::Flag(_)));
            let may_be_number = column.is_number() || matches!(column, Column::Setting(_));
            let is_log = key == "x" && self.is_log(Direction::X);
            if !may_be_number && (key == value_key && !is_flag || is_log) {
                let remedy = "name a column of numbers, such as `distance_percent`";
                return Some((
                    key,
                    format!("{} holds no numbers", quoted(name)),
                    remedy.to_owned(),
                ));
            }
        }
        None
    }
}

/// `trials` are those of the whole experiment.
pub(crate) fn validate_charts(
    charts: &[ChartEntry],
    columns: &[Column],
    trials: &[Identity],
    layers: &Layers,
) -> Result<(), InputError> {
    let mut names = BTreeSet::new();
    for (position, chart) in charts.iter().enumerate() {
        let error = |key: &str, cause: String, remedy: &str| {
            Err(layers.error(&["charts", &position.to_string(), key], cause, remedy))
        };
        if chart.name.0.is_empty() || !names.insert(chart.name.0.to_lowercase()) {
            let cause = format!("the name {} is taken", quoted(&chart.name.0));
            return error("name", cause, "give each chart a name of its own");
        }
        if let Some((key, cause, remedy)) = chart.fault(columns) {
            return error(key, cause, &remedy);
        }
        if !trials.iter().any(|id| chart.filter.selects(id)) {
            let cause = format!("no trial has {}", chart.filter);
            return error("where", cause, "use values that the sweeps hold");
        }
    }
    Ok(())
}
