//! The axes of a sweep. Settings, columns, the gate and the figures all read this one table.

use std::fmt;

use super::contender::plain_text;
use super::simulated::Simulated;
use crate::inference::Readout;
use crate::output::sha256;
use crate::support::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Axis {
    Profile,
    Signature,
    Missing,
    UnknownSign,
    Noise,
    Perturbations,
    Clamps,
    Series,
    SeriesSteps,
    Measured,
    Decoy,
    Design,
    Training,
    Readout,
    Sample,
    Simulation,
    Cells,
    Dropout,
    MissingEdge,
}

/// The values that an axis takes. Each is held as a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scale {
    Percent {
        max: f64,
    },
    Count {
        min: usize,
        max: usize,
    },
    /// Held as their positions.
    Words(&'static [&'static str]),
}

const PERCENTAGE: Scale = Scale::Percent { max: 100.0 };

pub(crate) struct Facts {
    pub(crate) axis: Axis,
    /// In the settings and the tables.
    pub(crate) key: &'static str,
    /// In figures and on the terminal.
    pub(crate) title: &'static str,
    /// In file names.
    letter: char,
    pub(crate) scale: Scale,
    pub(crate) default: f64,
    /// In the JSON Schema.
    pub(crate) help: &'static str,
}

/// In the order of [`Axis`].
pub(crate) const AXES: [Facts; 19] = [
    Facts {
        axis: Axis::Profile,
        key: "profile_percent",
        title: "profiles",
        letter: 'p',
        scale: PERCENTAGE,
        default: 0.0,
        help: "The percentage of each node's truth-table rows that a trial sees.",
    },
    Facts {
        axis: Axis::Signature,
        key: "signature_percent",
        title: "signatures",
        letter: 's',
        scale: PERCENTAGE,
        default: 0.0,
        help: "The percentage of nodes that are biomarkers.",
    },
    Facts {
        axis: Axis::Missing,
        key: "missing_percent",
        title: "missing values",
        letter: 'm',
        scale: PERCENTAGE,
        default: 0.0,
        help: "The chance that a regulator's value is blanked in a row.",
    },
    Facts {
        axis: Axis::UnknownSign,
        key: "unknown_sign_percent",
        title: "unknown signs",
        letter: 'u',
        scale: PERCENTAGE,
        default: 0.0,
        help: "The chance that an edge's sign is hidden.",
    },
    Facts {
        axis: Axis::Noise,
        key: "noise_percent",
        title: "noise",
        letter: 'n',
        scale: PERCENTAGE,
        default: 0.0,
        help: "The chance that a value is flipped; for populations, the noise's standard deviation.",
    },
    Facts {
        axis: Axis::Perturbations,
        key: "perturbations",
        title: "perturbations",
        letter: 'e',
        scale: Scale::Count { min: 0, max: 100_000 },
        default: 0.0,
        help: "Experiments that clamp random nodes and measure a stable state.",
    },
    Facts {
        axis: Axis::Clamps,
        key: "clamps",
        title: "clamps",
        letter: 'c',
        scale: Scale::Count { min: 0, max: 1000 },
        default: 2.0,
        help: "Nodes clamped in each perturbation.",
    },
    Facts {
        axis: Axis::Series,
        key: "series",
        title: "series",
        letter: 'r',
        scale: Scale::Count { min: 0, max: 10_000 },
        default: 0.0,
        help: "Synchronous runs from random states.",
    },
    Facts {
        axis: Axis::SeriesSteps,
        key: "series_steps",
        title: "steps",
        letter: 't',
        scale: Scale::Count { min: 1, max: limits::STEPS },
        default: 10.0,
        help: "Steps in each series.",
    },
    Facts {
        axis: Axis::Measured,
        key: "measured_percent",
        title: "measured",
        letter: 'o',
        scale: PERCENTAGE,
        default: 100.0,
        help: "The percentage of nodes that perturbations and series measure.",
    },
    Facts {
        axis: Axis::Decoy,
        key: "decoy_percent",
        title: "decoys",
        letter: 'd',
        scale: Scale::Percent { max: 1e6 },
        default: 0.0,
        help: "False edges, as a percentage of the true ones. Above 0, edges are optional.",
    },
    Facts {
        axis: Axis::Design,
        key: "design",
        title: "design",
        letter: 'g',
        scale: Scale::Words(&["random", "chosen"]),
        default: 0.0,
        help: "Whether rows and perturbations are random, or chosen in rounds.",
    },
    Facts {
        axis: Axis::Training,
        key: "training_percent",
        title: "training",
        letter: 'l',
        scale: PERCENTAGE,
        default: 100.0,
        help: "For data sets: the percentage of a fold's training conditions that a trial sees.",
    },
    Facts {
        axis: Axis::Readout,
        key: "readout",
        title: "readout",
        letter: 'v',
        scale: Scale::Words(&["state", "population"]),
        default: 0.0,
        help: "Whether a row is one state or many cells. Left out, a data set has its own.",
    },
    Facts {
        axis: Axis::Sample,
        key: "sample",
        title: "sample",
        letter: 'x',
        scale: Scale::Count { min: 0, max: 1_000_000 },
        default: 0.0,
        help: "With 0, each seed draws its own data. Any other number names one draw that all seeds share.",
    },
    Facts {
        axis: Axis::Simulation,
        key: "simulation",
        title: "simulation",
        letter: 'a',
        scale: Scale::Words(&["exact", "asynchronous"]),
        default: 0.0,
        help: "Whether single states are drawn as inference assumes, or come from asynchronous runs.",
    },
    Facts {
        axis: Axis::Cells,
        key: "cells",
        title: "cells",
        letter: 'k',
        scale: Scale::Count { min: 0, max: 100_000 },
        default: 0.0,
        help: "Single cells of each perturbation and of a control, or with no perturbations of the differentiating wild type.",
    },
    Facts {
        axis: Axis::Dropout,
        key: "dropout_percent",
        title: "dropout",
        letter: 'z',
        scale: PERCENTAGE,
        default: 0.0,
        help: "The chance that a gene's count in a single cell is lost.",
    },
    Facts {
        axis: Axis::MissingEdge,
        key: "missing_edge_percent",
        title: "missing edges",
        letter: 'f',
        scale: PERCENTAGE,
        default: 0.0,
        help: "The percentage of the true edges that are left out of the graph.",
    },
];

impl Axis {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        AXES.iter().map(|facts| facts.axis)
    }

    pub(crate) fn named(key: &str) -> Option<Self> {
        Self::all().find(|axis| axis.key() == key)
    }

    pub(crate) fn facts(self) -> &'static Facts {
        &AXES[self as usize]
    }

    pub(crate) fn key(self) -> &'static str {
        self.facts().key
    }

    pub(crate) fn applies_to_models(self) -> bool {
        self != Self::Training
    }

    pub(crate) fn applies_to_datasets(self) -> bool {
        matches!(self, Self::Training | Self::Readout)
    }

    /// As an axis of a figure is titled.
    pub(crate) fn label(self) -> String {
        let mut label = self.facts().title.to_owned();
        label[..1].make_ascii_uppercase();
        if self.is_percent() { label + " (%)" } else { label }
    }

    pub(crate) fn is_percent(self) -> bool {
        matches!(self.facts().scale, Scale::Percent { .. })
    }

    /// A value as settings and tables write it.
    pub(crate) fn text(self, value: f64) -> String {
        match self.facts().scale {
            Scale::Words(words) => words[value as usize].to_owned(),
            _ => value.to_string(),
        }
    }

    /// The inverse of [`Self::text`]; `None` for a value that the axis does not take.
    pub(crate) fn parse(self, text: &str) -> Option<f64> {
        let number = text.parse::<f64>().ok();
        match self.facts().scale {
            Scale::Percent { max } => number.filter(|n| (0.0..=max).contains(n)).map(f64::abs),
            Scale::Count { min, max } => number
                .filter(|n| n.fract() == 0.0 && (min as f64..=max as f64).contains(n))
                .map(f64::abs),
            Scale::Words(words) => words.iter().position(|&word| word == text).map(|at| at as f64),
        }
    }

    /// What to write in place of a value that [`Self::parse`] refuses.
    pub(crate) fn expected(self) -> String {
        match self.facts().scale {
            Scale::Percent { max } => format!("a percentage from 0 to {max}, as a plain number"),
            Scale::Count { min, max } => format!("a whole number from {min} to {max}"),
            Scale::Words(words) => format!("`{}`", words.join("` or `")),
        }
    }

    /// A value with its unit.
    pub(crate) fn amount(self, value: f64) -> String {
        format!("{}{}", self.text(value), if self.is_percent() { "%" } else { "" })
    }
}

/// One value for each axis. Their bits order as they do, since none is negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell {
    values: [u64; AXES.len()],
    /// Only training and readout apply to it.
    pub(crate) is_of_dataset: bool,
    pub(crate) simulated: Option<&'static Simulated>,
}

impl Default for Cell {
    fn default() -> Self {
        let values = AXES.each_ref().map(|facts| facts.default.to_bits());
        Self { values, is_of_dataset: false, simulated: None }
    }
}

impl Cell {
    pub(crate) fn get(self, axis: Axis) -> f64 {
        f64::from_bits(self.values[axis as usize])
    }

    pub(crate) fn count(self, axis: Axis) -> usize {
        self.get(axis) as usize
    }

    pub(crate) fn is_chosen(self) -> bool {
        self.get(Axis::Design) > 0.0
    }

    pub(crate) fn is_asynchronous(self) -> bool {
        self.get(Axis::Simulation) > 0.0
    }

    pub(crate) fn readout(self) -> Readout {
        if self.get(Axis::Readout) > 0.0 { Readout::Population } else { Readout::State }
    }

    /// What of it applies to a data set, with this readout.
    pub(crate) fn of_dataset(self, readout: Readout) -> Self {
        let cell = Self { is_of_dataset: true, simulated: self.simulated, ..Self::default() };
        cell.with(Axis::Training, self.get(Axis::Training))
            .with(Axis::Readout, f64::from(readout == Readout::Population))
    }

    /// Whether its trials measure whole states.
    pub(crate) fn has_states(self) -> bool {
        self.count(Axis::Perturbations) + self.count(Axis::Series) + self.count(Axis::Cells) > 0
    }

    pub(crate) fn with(mut self, axis: Axis, value: f64) -> Self {
        self.values[axis as usize] = value.to_bits();
        self
    }

    pub(crate) fn with_simulated(self, simulated: Option<&'static Simulated>) -> Self {
        Self { simulated, ..self }
    }

    /// The values that its simulator is given, if it has one.
    pub(crate) fn settings(self) -> serde_json::Map<String, serde_json::Value> {
        self.simulated.map(Simulated::settings).unwrap_or_default()
    }

    /// What the sampled data depend on.
    pub(crate) fn without_signatures(self) -> Self {
        self.with(Axis::Signature, 0.0)
    }

    /// Whether its names mention this axis: any that is not at its default, and in the paper's
    /// protocol profiles and signatures.
    pub(crate) fn shows(self, axis: Axis) -> bool {
        if self.is_of_dataset {
            return axis.applies_to_datasets();
        }
        let is_papers = matches!(axis, Axis::Profile | Axis::Signature) && !self.has_states();
        is_papers || self.get(axis) != axis.facts().default
    }

    pub(crate) fn shown(self) -> impl Iterator<Item = (Axis, f64)> {
        Axis::all().filter(move |&axis| self.shows(axis)).map(move |axis| (axis, self.get(axis)))
    }

    /// As `p50-s25`.
    pub(crate) fn code(self) -> String {
        let part = |(axis, value): (Axis, f64)| match value.to_string() {
            plain if plain.len() < 20 => format!("{}{plain}", axis.facts().letter),
            _ => format!("{}{value:e}", axis.facts().letter),
        };
        let simulated = self.simulated.map(|it| {
            format!("y{}", &sha256(&[it.sweep.as_bytes(), it.settings.as_bytes()])[..10])
        });
        self.shown().map(part).chain(simulated).collect::<Vec<_>>().join("-")
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let part =
            |(axis, value): (Axis, f64)| format!("{} {}", axis.facts().title, axis.amount(value));
        let mut parts: Vec<String> = self.shown().map(part).collect();
        parts.extend(self.simulated.map(|it| format!("simulated in {}", it.sweep)));
        parts.extend(
            self.settings().iter().map(|(key, value)| format!("{key} {}", plain_text(value))),
        );
        f.write_str(&crate::support::wording::printable(&parts.join(", ")))
    }
}
