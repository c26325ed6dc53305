//! The paper's study of local inference: how many formulas still fit as rows are added.

use itertools::iproduct;
use serde::Deserialize;

use super::settings::Experiment;
use crate::config::layers::Layers;
use crate::formats::InputError;
use crate::formats::bnet::formula;
use crate::inference::formulas::{Constraints, Pool};
use crate::network::truth_table::TruthTable;
use crate::support::limits;
use crate::support::random::Seed;

const MOST_VARIABLES: usize = 5;

#[derive(Clone, Debug, PartialEq, Deserialize)]
pub(crate) struct Count {
    pub(crate) formula: String,
    pub(crate) seed: u64,
    pub(crate) profiles: u64,
    pub(crate) formulas: u64,
}

/// A formula, and all those with the same signed regulators.
pub(crate) struct Subject {
    text: String,
    table: TruthTable,
    rivals: Vec<TruthTable>,
}

pub(crate) fn subjects(
    experiment: &Experiment,
    layers: &Layers,
) -> Result<Vec<Subject>, InputError> {
    let Some(study) = &experiment.formula_counts else { return Ok(Vec::new()) };
    let subject = |(position, text): (usize, &String)| {
        let error = |cause: String, remedy: &str| {
            layers.error(&["formula_counts", "formulas", &position.to_string()], cause, remedy)
        };
        let (expression, rest) =
            formula::parse(text, &|_| false).map_err(|fault| error(fault.cause, fault.remedy))?;
        if rest.is_some() {
            return Err(error(
                "a formula has no comma".to_owned(),
                "write one formula in each item, without its target",
            ));
        }
        let too_many = || {
            let cause =
                format!("it is past the limit of {} formulas to count", limits::COUNTED_FORMULAS);
            error(cause, "use at most five variables, or four if one acts both ways").past_limit()
        };
        let rule = expression.rule().map_err(|_| too_many())?;
        let table =
            rule.table().filter(|table| table.arity() <= MOST_VARIABLES).ok_or_else(too_many)?;
        let constraints = Constraints::new(&rule.regulations());
        let mut rng = Seed::new(0).stream();
        let pool = Pool::new(&constraints, study.local, limits::COUNTED_FORMULAS, &mut rng);
        let rivals = pool.filter(|pool| pool.exact).ok_or_else(too_many)?.formulas;
        Ok(Subject { text: text.clone(), table: table.clone(), rivals })
    };
    study.formulas.0.iter().enumerate().map(subject).collect()
}

/// For each formula and seed, the count with no row, then after each row of a random order.
pub(crate) fn count(subjects: &[Subject], seeds: &[u64]) -> Vec<Count> {
    let mut counts = Vec::new();
    for (Subject { text, table, rivals }, &seed) in iproduct!(subjects, seeds) {
        let mut rows: Vec<u32> = (0..table.row_count()).collect();
        Seed::new(seed).child(text).stream().shuffle(&mut rows);
        let mut fitting: Vec<&TruthTable> = rivals.iter().collect();
        for (profiles, row) in (0..).zip(std::iter::once(None).chain(rows.into_iter().map(Some))) {
            fitting.retain(|rival| row.is_none_or(|row| rival.get(row) == table.get(row)));
            counts.push(Count {
                formula: text.clone(),
                seed,
                profiles,
                formulas: fitting.len() as u64,
            });
        }
    }
    counts
}
