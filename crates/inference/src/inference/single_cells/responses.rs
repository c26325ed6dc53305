//! How far perturbing one gene moves each other, which tells an edge from its reverse.

use super::expression::{Expression, Matrix, mean};
use super::tuning;

/// For each target and each source, the factor on the edge's prior odds: above 1 if perturbing the source
/// moves the target, and below 1 if it does not. Empty if nothing was perturbed.
pub(super) fn odds(expression: &Expression) -> Matrix {
    let Expression { clamps, members, .. } = expression;
    if clamps.iter().all(Vec::is_empty) {
        return Matrix::new();
    }
    let mut all = Matrix::new();
    for (gene, levels) in expression.levels.iter().enumerate() {
        let weights = expression.target_weights(gene);
        let free = |cells: &[usize]| -> Vec<f32> {
            cells.iter().filter(|&&cell| weights[cell] > 0.0).map(|&cell| levels[cell]).collect()
        };
        let mut means: Vec<f32> =
            members.iter().filter_map(|cells| mean(free(cells).into_iter())).collect();
        means.sort_by(f32::total_cmp);
        let usual = means.get(means.len() / 2).copied().unwrap_or(0.0);
        let variance = mean(levels.iter().map(|level| (level - usual).powi(2))).unwrap_or(0.0);
        let factor = |clamps: &[(usize, bool)], value: bool| {
            let entries = clamps.iter().filter(|clamp| clamp.1 == value);
            let perturbed: Vec<f32> = entries.flat_map(|clamp| free(&members[clamp.0])).collect();
            let neutral = tuning::USUAL_SHIFT + (perturbed.len() as f32).sqrt().recip();
            let shift = (mean(perturbed.into_iter())? - usual).abs() / variance.sqrt().max(1e-6);
            Some(((neutral + shift) / (2.0 * neutral)).powi(tuning::RESPONSE_POWER))
        };
        let greatest = |clamps: &Vec<(usize, bool)>| {
            let factors = [false, true].into_iter().filter_map(|value| factor(clamps, value));
            factors.reduce(f32::max).unwrap_or(1.0)
        };
        all.push(clamps.iter().map(greatest).collect());
    }
    all
}
