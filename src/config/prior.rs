//! The key `prior`, and the models that a prior was fitted on.

use std::collections::BTreeSet;

use super::layers::Layers;
use crate::formats::reading::Reading;
use crate::formats::source::Source;
use crate::formats::{InputError, node_tables};
use crate::inference::prior::Prior;
use crate::inference::prior::weights::{MODEL_ROW, SHIPPED, Weights};
use crate::network::{ByNode, Network, NodeId, Rule};
use crate::output::sha256;

const UNIFORM: &str = "uniform";

#[derive(Clone)]
pub(crate) struct FittedPrior {
    pub(crate) prior: Prior,
    /// The fingerprints of its models. A file from before format version 3 does not list them.
    pub(crate) models: Option<BTreeSet<String>>,
}

impl FittedPrior {
    pub(crate) fn hash(&self) -> String {
        sha256(&[format!("{:?}", (self.prior.weights(), &self.models)).as_bytes()])
    }
}

fn listed_models<'a>(names: impl Iterator<Item = &'a str>) -> Option<BTreeSet<String>> {
    let models = names.filter_map(|name| Some(name.strip_prefix(MODEL_ROW)?.to_owned()));
    Some(models.collect::<BTreeSet<_>>()).filter(|models| !models.is_empty())
}

/// The prior that `name` stands for at `key`: a file, `uniform`, or with no name the shipped one.
pub(crate) fn load(
    name: Option<&str>,
    key: &[&str],
    layers: &Layers,
) -> Result<FittedPrior, InputError> {
    let Some(name) = name else {
        let names = SHIPPED.lines().filter_map(|line| line.split(',').next());
        return Ok(FittedPrior { prior: Prior::default(), models: listed_models(names) });
    };
    let read = |source: &Source| {
        let rows = node_tables::read_weights(source)?;
        let models = listed_models(rows.iter().map(|(_, name, _)| name.as_str()));
        let weights = Weights::of_rows(rows).map_err(|(line, cause)| {
            source.error(line, cause, "write the file again with `runner fit-prior`")
        })?;
        Ok(FittedPrior { prior: Prior::new(weights), models })
    };
    match layers.bases(key).into_iter().map(|base| base.join(name)).find(|path| path.is_file()) {
        Some(path) => Reading::default().parse(&path, read),
        None if name == UNIFORM => {
            Ok(FittedPrior { prior: Prior::uniform(), models: Some(BTreeSet::new()) })
        }
        None => {
            let remedy = "give the output of `runner fit-prior`, or `uniform`";
            Err(layers.error(key, "there is no such file", remedy))
        }
    }
}

/// The same for a model in any format, and whatever its nodes are called.
pub(crate) fn fingerprint(network: &Network) -> String {
    let shape = |node: NodeId| {
        let rule = &network.rules()[node];
        // Formats differ in whether an input keeps its value or is a constant.
        if rule.regulators.is_empty() || *rule == Rule::input(node) {
            return (0, 0);
        }
        (rule.regulators.len(), rule.table().map_or(0, |table| table.count_ones()))
    };
    let mut rules = Vec::new();
    for (node, rule) in network.rules().iter().by_node().filter(|(node, _)| shape(*node).0 > 0) {
        let regulations = rule.regulations();
        let mut edges: Vec<_> =
            regulations.iter().map(|edge| (edge.sign.symbol(), shape(edge.source))).collect();
        edges.sort_unstable();
        rules.push((shape(node), edges));
    }
    rules.sort_unstable();
    sha256(&[serde_json::json!(rules).to_string().as_bytes()])[..12].to_owned()
}
