//! What a user asks of a study. The doc comments are the command's help.

use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;

use crate::inference::Method;
use crate::prediction::Wanted;
use crate::support::limits;

#[derive(Clone, Default, clap::Args)]
pub(crate) struct Request {
    /// The signed graph: .sif, a table of edges, .graphml, .aeon, or any model file [default: every pair of measured nodes]
    #[arg(long, value_name = "FILE", required_unless_present_any = ["states", "profiles"])]
    pub(crate) graph: Option<PathBuf>,
    /// With no graph, the only nodes that may regulate others, one on each line
    #[arg(long, value_name = "FILE", conflicts_with = "graph")]
    pub(crate) regulators: Option<PathBuf>,
    /// Measurements, one condition in each row; or MIDAS files, differential expression tables, .h5ad or 10x folders
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub(crate) states: Vec<PathBuf>,
    /// Every edge is a candidate, as in a database's graph
    #[arg(long)]
    pub(crate) optional_edges: bool,
    /// Also prove which optional edges every fitting network needs
    #[arg(long)]
    pub(crate) required_edges: bool,
    /// A table of steady states, each of which gives every node one row of its truth table
    #[arg(long, value_name = "FILE")]
    pub(crate) profiles: Option<PathBuf>,
    /// A table of single truth-table rows: node,when,value
    #[arg(long, value_name = "FILE")]
    pub(crate) rows: Option<PathBuf>,
    /// A table of partial states, each of which some stable state must show
    #[arg(long, value_name = "FILE")]
    pub(crate) signatures: Option<PathBuf>,
    /// The exact number of stable states [default: any]
    #[arg(long, value_name = "N", value_parser = within(0, limits::STABLE_STATES))]
    pub(crate) stable_states: Option<usize>,
    /// How to choose among the networks that fit [default: bayes]
    #[arg(long, value_name = "M")]
    pub(crate) method: Option<Method>,
    /// The same inputs and seed give the same network
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub(crate) seed: u64,
    /// A model to improve, with as few changed rules as possible
    #[arg(long, value_name = "MODEL")]
    pub(crate) initial: Option<PathBuf>,
    /// Also write up to N distinct networks that fit equally well
    #[arg(long, value_name = "N", value_parser = within(0, limits::ENSEMBLE))]
    pub(crate) ensemble: Option<usize>,
    /// Also run K-fold cross-validation, and compare with each node's mean and with ridge regression
    #[arg(long, value_name = "K", value_parser = within(2, limits::FOLDS))]
    pub(crate) folds: Option<usize>,
    #[command(flatten)]
    pub(crate) tables: TableRequest,
}

impl Request {
    /// The first flag that has a meaning only where a row is one state.
    pub(crate) fn needs_states(&self) -> Option<&'static str> {
        let flags = [
            (self.method == Some(Method::Taboon), "--method taboon"),
            (self.required_edges, "--required-edges"),
            (self.profiles.is_some(), "--profiles"),
            (self.rows.is_some(), "--rows"),
            (self.signatures.is_some(), "--signatures"),
            (self.stable_states.is_some(), "--stable-states"),
        ];
        flags.into_iter().find(|flag| flag.0).map(|flag| flag.1)
    }
}

/// How tables of states are to be read.
#[derive(Clone, Default, clap::Args)]
pub(crate) struct TableRequest {
    /// A sample sheet, which gives the clamps and times for a table that has a row for each gene
    #[arg(long, value_name = "FILE")]
    pub(crate) samples: Option<PathBuf>,
    /// A table of treatment,node,value: the targets of the drugs and stimuli that the states name
    #[arg(long, value_name = "FILE")]
    pub(crate) treatments: Option<PathBuf>,
    /// Read values between 0 and 1 as uncertain on/off calls
    #[arg(long)]
    pub(crate) levels: bool,
    /// Turn expression levels into 0, 1 or undetermined, gene by gene, by two-means
    #[arg(long)]
    pub(crate) binarize: bool,
    /// Binarize by this table of node,low,high or node,threshold
    #[arg(long, value_name = "FILE")]
    pub(crate) thresholds: Option<PathBuf>,
    /// Set effort, readout, scale, dynamics, off_graph, conflicts, error_rate, inputs, time, self_loops, prior, search.*, binarize.*, midas.*, graph.*, table.*, cells.* or clamp.*; see docs/reference.md
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) set: Vec<String>,
}

/// What to predict.
#[derive(Default, clap::Args)]
pub(crate) struct Question {
    /// The conditions, in any table that `infer --states` reads
    #[arg(long, value_name = "FILE", num_args = 1, required_unless_present_any = ["screen", "fates"])]
    pub(crate) states: Vec<PathBuf>,
    /// The wild type, and each single knock-out and over-expression
    #[arg(long, conflicts_with = "states")]
    pub(crate) screen: bool,
    /// Write state,fate,fraction: the measured fate in which the cells end. Alone, it implies --screen
    #[arg(long, conflicts_with = "phenotype")]
    pub(crate) fates: bool,
    /// With 2, the screen has every pair too, and a table of their synergy if there is a phenotype
    #[arg(long, value_name = "1|2", requires = "screen", conflicts_with = "states", value_parser = clap::value_parser!(u8).range(1..=2))]
    pub(crate) clamps: Option<u8>,
    /// Screen the drugs in this table of state,clamp, and not single nodes
    #[arg(long, value_name = "FILE", requires = "screen", conflicts_with = "states")]
    pub(crate) drugs: Option<PathBuf>,
    /// A table of node,weight, whose weighted sum is predicted as the node `phenotype`
    #[arg(long, value_name = "FILE")]
    pub(crate) phenotype: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) tables: TableRequest,
}

/// Which experiments to suggest.
#[derive(clap::Args)]
pub(crate) struct SuggestRequest {
    /// How many experiments
    #[arg(long, value_name = "N", value_parser = within(1, limits::SUGGESTIONS))]
    #[arg(default_value_t = Wanted::default().count)]
    pub(crate) count: usize,
    /// How many nodes each of them clamps
    #[arg(long, value_name = "K", value_parser = within(1, limits::SUGGESTIONS))]
    #[arg(default_value_t = Wanted::default().clamps)]
    pub(crate) clamps: usize,
    /// The nodes that you can clamp, and the treatments that you can give [default: all nodes]
    #[arg(long, value_name = "NODE,...", value_delimiter = ',')]
    pub(crate) among: Option<Vec<String>>,
    /// A table of treatment,node,value: choose among these treatments
    #[arg(long, value_name = "FILE")]
    pub(crate) treatments: Option<PathBuf>,
}

fn within(least: u64, most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=most as u64)
}
