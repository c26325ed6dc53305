//! The paper's search: each node's formulas are listed, then one is picked for each.

pub mod assembly;

use assembly::assemble;

use super::problem::compiled::CompiledProblem;
use super::sat::{self, Outcome};
use super::{FitKind, InferError, ModelSpace, Problem, Settings, Solution, Status};

/// `space` keeps the formulas for a later call with the same graph, rows and initial model.
pub(super) fn fit(
    problem: &Problem,
    settings: &Settings,
    space: &mut Option<ModelSpace>,
) -> Result<Solution, InferError> {
    let space = match space {
        Some(space) => space,
        None => space.insert(ModelSpace::new(problem, settings)?),
    };
    let solution = assemble(problem, space, settings);
    if solution.status() != Status::Infeasible || space.dropped.is_empty() {
        return Ok(solution);
    }
    // The proof holds for the rows that were dropped, but as few others might have gone instead.
    let unproven = |mut solution: Solution| {
        if let FitKind::Rows { search, .. } = &mut solution.kind {
            search.status = Status::GaveUp;
        }
        solution
    };
    let Ok(compiled) = CompiledProblem::new(problem, true) else { return Ok(unproven(solution)) };
    let mut may_drop = vec![!solution.fewest_proven(); problem.rows.len()];
    for dropped in &space.dropped {
        may_drop[dropped.node] = true;
    }
    Ok(match sat::fit_within(&compiled, &may_drop, solution.overruled(), settings) {
        Outcome::Impossible => solution,
        Outcome::OutOfBudget => unproven(solution),
        Outcome::Found(fit, _) => {
            let other = ModelSpace::without(problem, settings, &compiled.overruled_rows(&fit))?;
            let mut solution = assemble(problem, &other, settings);
            if let FitKind::Rows { space, .. } = &mut solution.kind {
                *space = Some(other);
            }
            solution
        }
    })
}
