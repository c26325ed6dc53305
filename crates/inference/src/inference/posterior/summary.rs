//! How far to trust the rules that a search has chosen.

use crate::network::Regulation;

/// The vectors have an entry for each node, and are empty where the method cannot tell.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub confidence: Vec<f64>,
    /// Whether that is only an upper bound.
    pub is_bound: Vec<bool>,
    /// For each regulator.
    pub edge_probabilities: Vec<Vec<f64>>,
    risks: Vec<f64>,
}

impl Summary {
    /// Where all of a node's formulas are as likely. Each count comes with whether it is of them all.
    pub(crate) fn of_counts(counts: impl Iterator<Item = (usize, bool)>) -> Self {
        let (confidence, is_bound) =
            counts.map(|(count, is_all)| (1.0 / count as f64, !is_all)).unzip();
        Self { confidence, is_bound, ..Self::default() }
    }

    /// Adds the next node, whose chosen rule has this `confidence` and `risk`. Each of its `rules` is
    /// the positions of the `edges` that it uses, with its probability.
    pub(crate) fn add<Used: IntoIterator<Item = usize>>(
        &mut self,
        (confidence, risk): (f64, f64),
        edges: &[Regulation],
        rules: impl Iterator<Item = (Used, f64)>,
    ) {
        let mut chances: Vec<f64> = edges.iter().map(|edge| f64::from(!edge.optional)).collect();
        if edges.iter().any(|edge| edge.optional) {
            for (used, probability) in rules {
                for edge in used {
                    chances[edge] = (chances[edge] + probability).min(1.0);
                }
            }
        }
        self.confidence.push(confidence);
        self.risks.push(risk);
        self.edge_probabilities.push(chances);
    }

    /// The fraction of rows on which a rule is expected to be wrong, on average.
    pub fn expected_distance(&self) -> Option<f64> {
        (!self.risks.is_empty()).then(|| self.risks.iter().sum::<f64>() / self.risks.len() as f64)
    }
}
