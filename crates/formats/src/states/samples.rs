//! What a table of states holds, once it is read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::InputError;
use crate::network::cell_group::CellGroup;
use crate::network::dosing::Dosing;
use crate::network::{How, NodeId, Stability};

/// Where in its file a state stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Line(usize),
    Column(usize),
}

/// What was done to a state, and where that is said.
#[derive(Clone, Debug, PartialEq)]
pub struct Design {
    pub file: PathBuf,
    pub line: usize,
    pub clamps: Vec<(NodeId, bool)>,
    pub dosing: Dosing,
    pub stability: Stability,
    pub after: Option<(String, How)>,
    pub time: Option<f64>,
    /// The seconds in the unit of `time`, if that was written.
    pub time_unit: Option<f64>,
    /// The cell of the column `fold`, if there is one.
    pub fold: Option<String>,
    /// For a row from before its treatment, what it went on to get.
    pub treatment: Option<(Vec<(NodeId, bool)>, Dosing)>,
    /// For a row of a MIDAS course, the name of its condition's start, should that not be shared.
    pub own_start: Option<String>,
}

impl Design {
    /// All that was done to it.
    pub(crate) fn condition(&self) -> (&Vec<(NodeId, bool)>, &Dosing) {
        (&self.clamps, &self.dosing)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    pub label: String,
    /// Whether another sample with this label is the same state.
    pub is_named: bool,
    pub place: Place,
    /// One level for each of the table's nodes.
    pub levels: Vec<Option<f64>>,
    /// What each level counts for in a population. Empty if each counts for 1.
    pub(crate) weights: Vec<f64>,
    /// The cells that were pooled into it, unless only their means are to count.
    pub cells: Option<Arc<CellGroup>>,
    pub design: Design,
    /// Nothing may be learnt from it.
    pub is_held_out: bool,
}

impl Sample {
    /// A stable state to which nothing was done, with no levels yet.
    pub(crate) fn new(label: &str, file: &Path, line: usize) -> Self {
        Self {
            label: label.to_owned(),
            is_named: true,
            place: Place::Line(line),
            levels: Vec::new(),
            weights: Vec::new(),
            cells: None,
            design: Design {
                file: file.to_owned(),
                line,
                clamps: Vec::new(),
                dosing: Dosing::default(),
                stability: Stability::Stable,
                after: None,
                time: None,
                time_unit: None,
                fold: None,
                treatment: None,
                own_start: None,
            },
            is_held_out: false,
        }
    }
}

/// What a table's rows are, where its format tells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    States,
    /// Log fold changes against a control.
    Contrast,
    /// Groups of single cells.
    Pooled,
}

#[derive(Clone, Debug, Default)]
pub struct StateTable {
    pub file: PathBuf,
    pub nodes: Vec<NodeId>,
    pub samples: Vec<Sample>,
    /// Set if some level is neither 0 nor 1: the error to give unless that is provided for.
    pub expression_data: Option<InputError>,
    /// The same for a level that does not lie between them either.
    pub unscaled: Option<InputError>,
    /// And for a level that is infinite.
    pub infinite: Option<InputError>,
    /// Whether some value is a number other than 0 and 1, as against a word.
    pub has_amounts: bool,
    pub kind: Kind,
    /// Whether it says more of its states than their names.
    pub has_design: bool,
    /// Whether `clamp.from` found its column here.
    pub has_clamp_labels: bool,
    pub is_midas: bool,
    /// Whether `suggest` wrote it.
    pub is_suggested: bool,
}

impl StateTable {
    pub fn levels<'a>(&'a self, sample: &'a Sample) -> impl Iterator<Item = (NodeId, f64)> + 'a {
        self.nodes.iter().zip(&sample.levels).filter_map(|(&node, level)| Some((node, (*level)?)))
    }

    /// The weight of each of [`Self::levels`], or none.
    pub fn weights(sample: &Sample) -> Vec<f64> {
        sample
            .levels
            .iter()
            .zip(&sample.weights)
            .filter_map(|(level, &weight)| level.map(|_| weight))
            .collect()
    }

    /// The known values of a sample whose levels are all 0 or 1.
    pub fn values<'a>(&'a self, sample: &'a Sample) -> impl Iterator<Item = (NodeId, bool)> + 'a {
        self.levels(sample).map(|(node, level)| (node, level == 1.0))
    }
}
