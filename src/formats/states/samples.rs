//! What a table of states holds, once it is read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::formats::error::InputError;
use crate::network::cell_group::CellGroup;
use crate::network::dosing::Dosing;
use crate::network::{How, NodeId, Stability};

/// Where in its file a state stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Line(usize),
    Column(usize),
}

/// What was done to a state, and where that is said.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Design {
    pub(crate) file: PathBuf,
    pub(crate) line: usize,
    pub(crate) clamps: Vec<(NodeId, bool)>,
    pub(crate) dosing: Dosing,
    pub(crate) stability: Stability,
    pub(crate) after: Option<(String, How)>,
    pub(crate) time: Option<f64>,
    /// The cell of the column `fold`, if there is one.
    pub(crate) fold: Option<String>,
    /// For a row from before its treatment, what it went on to get.
    pub(crate) treatment: Option<(Vec<(NodeId, bool)>, Dosing)>,
    /// For a row of a MIDAS course, the name of its condition's start, should that not be shared.
    pub(crate) own_start: Option<String>,
}

impl Design {
    /// All that was done to it.
    pub(crate) fn condition(&self) -> (&Vec<(NodeId, bool)>, &Dosing) {
        (&self.clamps, &self.dosing)
    }

    pub(crate) fn stable(file: &Path, line: usize) -> Self {
        Self {
            file: file.to_owned(),
            line,
            clamps: Vec::new(),
            dosing: Dosing::default(),
            stability: Stability::Stable,
            after: None,
            time: None,
            fold: None,
            treatment: None,
            own_start: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sample {
    pub(crate) label: String,
    /// Whether another sample with this label is the same state.
    pub(crate) is_named: bool,
    pub(crate) place: Place,
    /// One level for each of the table's nodes.
    pub(crate) levels: Vec<Option<f64>>,
    /// What each level counts for in a population. Empty if each counts for 1.
    pub(crate) weights: Vec<f64>,
    /// The cells that were pooled into it, unless only their means are to count.
    pub(crate) cells: Option<Arc<CellGroup>>,
    pub(crate) design: Design,
    /// Nothing may be learnt from it.
    pub(crate) is_held_out: bool,
}

impl Sample {
    pub(crate) fn new(label: &str, place: Place, design: Design) -> Self {
        let (levels, weights) = Default::default();
        Self {
            label: label.to_owned(),
            is_named: true,
            place,
            levels,
            weights,
            cells: None,
            design,
            is_held_out: false,
        }
    }
}

/// What a table's rows are, where its format tells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    States,
    /// Log fold changes against a control.
    Contrast,
    /// Groups of single cells.
    Pooled,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct StateTable {
    pub(crate) file: PathBuf,
    pub(crate) nodes: Vec<NodeId>,
    pub(crate) samples: Vec<Sample>,
    /// Set if some level is neither 0 nor 1: the error to give unless that is provided for.
    pub(crate) expression_data: Option<InputError>,
    /// The same for a level that does not lie between them either.
    pub(crate) unscaled: Option<InputError>,
    /// And for a level that is infinite.
    pub(crate) infinite: Option<InputError>,
    /// Whether some value is a number other than 0 and 1, as against a word.
    pub(crate) has_amounts: bool,
    pub(crate) kind: Kind,
    /// Whether it says more of its states than their names.
    pub(crate) has_design: bool,
    /// Whether `clamp.from` found its column here.
    pub(crate) has_clamp_labels: bool,
    pub(crate) is_midas: bool,
    /// Whether `suggest` wrote it.
    pub(crate) is_suggested: bool,
}

impl StateTable {
    pub(crate) fn levels<'a>(
        &'a self,
        sample: &'a Sample,
    ) -> impl Iterator<Item = (NodeId, f64)> + 'a {
        self.nodes.iter().zip(&sample.levels).filter_map(|(&node, level)| Some((node, (*level)?)))
    }

    /// The weight of each of [`Self::levels`], or none.
    pub(crate) fn weights(sample: &Sample) -> Vec<f64> {
        sample
            .levels
            .iter()
            .zip(&sample.weights)
            .filter_map(|(level, &weight)| level.map(|_| weight))
            .collect()
    }

    /// The known values of a sample whose levels are all 0 or 1.
    pub(crate) fn values<'a>(
        &'a self,
        sample: &'a Sample,
    ) -> impl Iterator<Item = (NodeId, bool)> + 'a {
        self.levels(sample).map(|(node, level)| (node, level == 1.0))
    }
}
