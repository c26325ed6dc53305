//! What a user asks of a study. The doc comments are the command's help.

use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;

use crate::inference::Method;
use crate::prediction::Wanted;
use crate::support::limits;

#[derive(clap::Args)]
pub(crate) struct Request {
    /// The signed graph: .sif, a table of edges, .graphml, .aeon, or any model file
    #[arg(long, value_name = "FILE")]
    pub(crate) graph: PathBuf,
    /// Tables of whole states, with their clamps and their order; or MIDAS files
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub(crate) states: Vec<PathBuf>,
    /// Every edge is a candidate, as in a database's graph
    #[arg(long)]
    pub(crate) optional_edges: bool,
    /// Also prove which optional edges every fitting network needs
    #[arg(long)]
    pub(crate) required_edges: bool,
    /// A table of steady states, whose missing values each rule fills in by itself
    #[arg(long, value_name = "FILE")]
    pub(crate) profiles: Option<PathBuf>,
    /// A table of single truth-table rows: node,when,value
    #[arg(long, value_name = "FILE")]
    pub(crate) rows: Option<PathBuf>,
    /// A table of partial states, each of which some stable state must show
    #[arg(long, value_name = "FILE")]
    pub(crate) signatures: Option<PathBuf>,
    /// The exact number of stable states [default: any]
    #[arg(long, value_name = "N", value_parser = at_most(limits::STABLE_STATES))]
    pub(crate) stable_states: Option<u64>,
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
    #[arg(long, value_name = "N", value_parser = at_most(limits::ENSEMBLE))]
    pub(crate) ensemble: Option<u64>,
    #[command(flatten)]
    pub(crate) tables: TableRequest,
}

/// How tables of states are to be read.
#[derive(Clone, clap::Args)]
pub(crate) struct TableRequest {
    /// A sample sheet, with the clamps and the order of the states of tables whose genes are rows
    #[arg(long, value_name = "FILE")]
    pub(crate) samples: Option<PathBuf>,
    /// Values of states between 0 and 1 are soft measurements
    #[arg(long)]
    pub(crate) levels: bool,
    /// Turn expression levels into 0, 1 or undetermined, gene by gene, by two-means
    #[arg(long)]
    pub(crate) binarize: bool,
    /// Binarize by this table of node,low,high or node,threshold
    #[arg(long, value_name = "FILE")]
    pub(crate) thresholds: Option<PathBuf>,
    /// Set conflicts, error_rate, inputs, time, prior, search.*, binarize.*, midas.*, graph.* or table.*
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) set: Vec<String>,
}

/// What to predict.
#[derive(clap::Args)]
pub(crate) struct Question {
    /// The conditions, in any table that `infer --states` reads
    #[arg(long, value_name = "FILE", num_args = 1, required_unless_present = "screen")]
    pub(crate) states: Vec<PathBuf>,
    /// The wild type, and each single knock-out and over-expression
    #[arg(long, conflicts_with = "states")]
    pub(crate) screen: bool,
    #[command(flatten)]
    pub(crate) tables: TableRequest,
}

/// Which experiments to suggest.
#[derive(clap::Args)]
pub(crate) struct SuggestRequest {
    /// How many experiments
    #[arg(long, value_name = "N", value_parser = from_one())]
    #[arg(default_value_t = Wanted::default().count)]
    pub(crate) count: usize,
    /// How many nodes each of them clamps
    #[arg(long, value_name = "K", value_parser = from_one())]
    #[arg(default_value_t = Wanted::default().clamps)]
    pub(crate) clamps: usize,
    /// The nodes that you can clamp [default: all]
    #[arg(long, value_name = "NODE,...", value_delimiter = ',')]
    pub(crate) among: Option<Vec<String>>,
}

fn from_one() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=limits::SUGGESTIONS as u64)
}

fn at_most(limit: usize) -> RangedU64ValueParser {
    clap::value_parser!(u64).range(..=limit as u64)
}
