//! What a user asks of `infer`. The doc comments are the command's help.

use std::path::PathBuf;

use crate::inference::Method;
use crate::limits;

#[derive(clap::Args)]
pub(crate) struct Request {
    /// The signed graph: .sif, .csv, .tsv, .aeon, or any model file
    #[arg(long, value_name = "FILE")]
    pub(crate) graph: PathBuf,
    /// A table of steady states, which may have missing values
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
    /// Turn expression levels into 0, 1 or undetermined, gene by gene, by two-means
    #[arg(long)]
    pub(crate) binarize: bool,
    /// Binarize by this table of node,low,high or node,threshold
    #[arg(long, value_name = "FILE")]
    pub(crate) thresholds: Option<PathBuf>,
    /// Set conflicts, prior, search.* or binarize.*, such as conflicts=drop
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) set: Vec<String>,
    /// Where the results go
    #[arg(long, value_name = "DIR")]
    pub(crate) out: PathBuf,
}

fn at_most(limit: usize) -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(..=limit as u64)
}
