//! Reads and writes models and graphs. The extension names the format.

mod aeon;
pub mod bnet;
mod dialects;
pub mod error;
pub mod graphs;
pub mod names;
pub mod packed;
pub mod reading;
mod rules;
mod sbml;
pub mod source;
pub mod table;
mod xml;

use std::path::Path;

pub use error::{InputError, InputErrorKind};
use reading::Reading;
pub use rules::Partial;
use source::Source;

use crate::network::{Graph, Network, Rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModelFormat {
    BoolNet,
    Aeon,
    Sbml,
}

impl ModelFormat {
    pub fn of(path: &Path) -> Result<Self, InputError> {
        match source::extension(path).as_str() {
            "bnet" | "bn" | "txt" | "booleannet" => Ok(Self::BoolNet),
            "aeon" => Ok(Self::Aeon),
            "sbml" | "xml" => Ok(Self::Sbml),
            _ => Err(InputError::new(
                path,
                "its extension names no model format",
                "use .bnet, .bn or .txt for BoolNet, .aeon for AEON, and \
                 .sbml or .xml for SBML-qual",
            )),
        }
    }

    /// The network's text, with its names rewritten where other tools would refuse them.
    pub fn write(self, network: &Network) -> String {
        let names = names::portable(network.names());
        match self {
            Self::BoolNet => bnet::write(network, &names, Rule::text),
            Self::Aeon => aeon::write(network, &names),
            Self::Sbml => sbml::write(network, &names),
        }
    }
}

/// A model that may lack some rules.
pub fn read_partial(source: &Source) -> Result<Partial, InputError> {
    match ModelFormat::of(&source.path)? {
        ModelFormat::BoolNet => Ok(Partial { network: bnet::read(source)?, open: Vec::new() }),
        ModelFormat::Aeon => aeon::read(source),
        ModelFormat::Sbml => sbml::read(source),
    }
}

pub fn read_network(source: &Source) -> Result<Network, InputError> {
    read_partial(source)?.whole(source)
}

impl Network {
    /// Reads a BoolNet, BooleanNet, AEON or SBML-qual file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Reading::default().parse(path.as_ref(), read_network)
    }

    /// Parses BoolNet text.
    pub fn from_bnet(text: &str) -> Result<Self, InputError> {
        bnet::read(&Source::from_text(Path::new("<text>"), text))
    }

    /// BoolNet text, each rule as [`Self::formula`] gives it. A name that cannot stand in a rule is
    /// rewritten.
    pub fn to_bnet(&self) -> String {
        bnet::write(self, &names::rewritten(self.names(), names::is_readable), Rule::normal_text)
    }

    /// As [`Self::to_bnet`], with each rule factored where that is shorter.
    pub fn to_short_bnet(&self) -> String {
        bnet::write(self, &names::rewritten(self.names(), names::is_readable), Rule::text)
    }
}

impl Graph {
    /// Reads a SIF file, a table of edges, GraphML, an AEON file, or the graph of any model file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Reading::default().parse(path.as_ref(), |source| graphs::read(source, &Default::default()))
    }
}
