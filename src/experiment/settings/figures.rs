//! The keys `figures`, `charts` and `tables`. Their doc comments are the JSON Schema's descriptions.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Experiment;
use super::grid::Filter;
use crate::config::layers::Layers;
use crate::config::values::{Many, Text, listed};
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

/// One of the DejaVu fonts, which are built in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Typeface {
    #[default]
    Sans,
    Serif,
    Mono,
}

/// How all figures are drawn.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct FigureOptions {
    pub(crate) formats: Many<Format>,
    /// The height follows from what a figure shows.
    #[schemars(range(min = 40, max = 600))]
    pub(crate) width_mm: f64,
    pub(crate) font: Typeface,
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
        Self {
            formats,
            width_mm: 180.0,
            font: Typeface::Sans,
            font_pt: 9.0,
            titles: true,
            dpi: 220.0,
        }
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
    /// The same as bars.
    Bar,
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
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ChartEntry {
    /// The stem of its files.
    pub(crate) name: Text,
    pub(crate) kind: ChartKind,
    pub(crate) x: String,
    pub(crate) y: String,
    /// Left out, each method has its own. A heat map needs a column of numbers here.
    #[serde(alias = "color")]
    pub(crate) colour: Option<String>,
    /// There is one panel for each value.
    pub(crate) facet: Option<Many<String>>,
    /// The axes that are logarithmic.
    pub(crate) log: Option<Many<Direction>>,
    /// The trials to draw.
    #[serde(default, rename = "where")]
    pub(crate) filter: Filter,
    pub(crate) title: Option<Text>,
    /// In place of the column's own.
    pub(crate) x_label: Option<Text>,
    /// In place of the column's own.
    pub(crate) y_label: Option<Text>,
}

/// A table of your own. Each cell is a mean with its interval, and the best in each column is bold.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TableEntry {
    /// It is written to `tables/NAME.md` and `tables/NAME.tex`.
    pub(crate) name: Text,
    /// There is a row for each value of these columns of `trials`, or settings.
    pub(crate) rows: Many<String>,
    /// And a column for each value of these.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) columns: Option<Many<String>>,
    /// A column of numbers.
    pub(crate) value: String,
    /// The trials to use.
    #[serde(default, rename = "where")]
    pub(crate) filter: Filter,
}

impl TableEntry {
    fn fault(&self, columns: &[Column]) -> Option<Fault> {
        let mut fields = vec![("value", &self.value)];
        fields.extend(self.rows.0.iter().map(|name| ("rows", name)));
        fields.extend(listed(&self.columns).iter().map(|name| ("columns", name)));
        fields.into_iter().find_map(|(key, name)| column_fault(columns, key, name, key == "value"))
    }
}

/// The key at fault, the cause and the remedy.
type Fault = (&'static str, String, String);

fn column_fault(
    columns: &[Column],
    key: &'static str,
    name: &str,
    needs_numbers: bool,
) -> Option<Fault> {
    let Some(column) = Column::find(columns, name) else {
        let remedy = match nearest(name, columns.iter().map(Column::key)) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => "name a column of `trials`, or a setting of a method".to_owned(),
        };
        return Some((key, format!("{} is no column", quoted(name)), remedy));
    };
    let is_flag =
        matches!(column, Column::Metric(metric) if matches!(metric.measure, Measure::Flag(_)));
    let may_be_number =
        column.is_number() || matches!(column, Column::Setting(_)) || is_flag && key != "x";
    let remedy = "name a column of numbers, such as `distance_percent`";
    (needs_numbers && !may_be_number)
        .then(|| (key, format!("{} holds no numbers", quoted(name)), remedy.to_owned()))
}

impl ChartEntry {
    pub(crate) fn is_log(&self, direction: Direction) -> bool {
        listed(&self.log).contains(&direction)
    }

    fn fault(&self, columns: &[Column]) -> Option<Fault> {
        let mut fields = vec![("x", &self.x), ("y", &self.y)];
        fields.extend(self.colour.iter().map(|name| ("colour", name)));
        fields.extend(listed(&self.facet).iter().map(|name| ("facet", name)));
        let value_key = if self.kind == ChartKind::Heat { "colour" } else { "y" };
        let fault = |key, cause: &str, remedy: &str| Some((key, cause.into(), remedy.into()));
        if self.kind == ChartKind::Heat && self.colour.is_none() {
            let remedy = "add, for example, `colour: distance_percent`";
            return fault("kind", "a heat map needs a column to show", remedy);
        }
        if self.kind == ChartKind::Bar && self.log.is_some() {
            let remedy = "use `kind: line`, or leave `log` out";
            return fault("log", "bars start at 0, which no logarithmic axis has", remedy);
        }
        let needs_numbers = |key| key == value_key || key == "x" && self.is_log(Direction::X);
        fields
            .into_iter()
            .find_map(|(key, name)| column_fault(columns, key, name, needs_numbers(key)))
    }
}

impl Experiment {
    /// Checks the charts and the tables against the trials of the whole experiment.
    pub(crate) fn check_displays(
        &self,
        trials: &[Identity],
        layers: &Layers,
    ) -> Result<(), InputError> {
        let columns = Column::all_of(&self.plugin_metrics(), trials.iter());
        let charts = self.charts.iter().map(|it| (&it.name, it.fault(&columns), &it.filter));
        let tables = self.tables.iter().map(|it| (&it.name, it.fault(&columns), &it.filter));
        for (list, entries) in [("charts", Vec::from_iter(charts)), ("tables", tables.collect())] {
            let mut names = BTreeSet::new();
            for (position, (Text(name), fault, filter)) in entries.into_iter().enumerate() {
                let error = |key: &str, cause: String, remedy: &str| {
                    Err(layers.error(&[list, &position.to_string(), key], cause, remedy))
                };
                if name.is_empty() || !names.insert(name.to_lowercase()) {
                    let cause = format!("the name {} is taken", quoted(name));
                    return error("name", cause, "give each a name of its own");
                }
                if let Some((key, cause, remedy)) = fault {
                    return error(key, cause, &remedy);
                }
                if !trials.iter().any(|id| filter.selects(id)) {
                    let cause = format!("no trial has {filter}");
                    return error("where", cause, "use values that the sweeps hold");
                }
            }
        }
        Ok(())
    }
}
