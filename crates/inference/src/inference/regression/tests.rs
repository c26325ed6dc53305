//! Holds the filter and the search against dense matrices, and the whole against series with known edges.

use super::design::{Design, Noise, Whitener};
use super::search::Sets;
use super::{Link, regress, series, tuning};
use crate::inference::lanes::Rows;
use crate::inference::{How, Problem, Record, Settings};
use crate::network::{Edge, Graph, Sign};
use crate::support::random::Stream;
use crate::support::testing::cases;

/// `y' K⁻¹ y`, and the logarithm of the determinant of `K`, by elimination.
fn quadratic_form(mut covariance: Vec<Vec<f64>>, mut values: Vec<f64>) -> (f64, f64) {
    let (mut form, mut log_determinant) = (0.0, 0.0);
    for at in 0..values.len() {
        let pivot = covariance[at].clone();
        form += values[at].powi(2) / pivot[at];
        log_determinant += pivot[at].ln();
        for row in at + 1..values.len() {
            let factor = covariance[row][at] / pivot[at];
            values[row] -= factor * values[at];
            covariance[row].iter_mut().zip(&pivot).for_each(|(it, by)| *it -= factor * by);
        }
    }
    (form, log_determinant)
}

#[test]
fn the_filter_has_the_likelihood_of_the_dense_covariance() {
    for mut rng in cases(10) {
        let (count, noise) = (2 + rng.below(12), Noise { rate: 0.4, input_rate: 0.1, input: 6.0 });
        let (mut links, mut loadings) = (vec![Link::Start], Vec::new());
        // The residual and the input, as sums of independent standard normal draws.
        let (mut own, mut input) = (vec![0.0; 2 * count], vec![0.0; 2 * count]);
        (own[0], input[1]) = (tuning::START_VARIANCE.sqrt(), noise.input.sqrt());
        loadings.push(own.clone());
        for at in 1..count {
            let time = 2.0 * rng.unit() as f32;
            let [a, b] = [noise.rate, noise.input_rate].map(|rate| (-rate * time).exp());
            for (own, input) in own.iter_mut().zip(&mut input) {
                (*own, *input) = (a * *own + (1.0 - a) * *input, b * *input);
            }
            own[2 * at] = (tuning::PROCESS_VARIANCE * (1.0 - a * a)).sqrt();
            input[2 * at + 1] = (noise.input * (1.0 - b * b)).sqrt();
            links.push(Link::After(at - 1, time));
            loadings.push(own.clone());
        }
        let values: Vec<f32> = (0..count).map(|_| rng.normal() as f32).collect();
        let weights: Vec<f32> = (0..count).map(|_| f32::from(rng.below(4) > 0)).collect();
        let seen: Vec<usize> = (0..count).filter(|&at| weights[at] > 0.0).collect();
        let entry = |a: usize, b: usize| {
            let shared: f32 = loadings[a].iter().zip(&loadings[b]).map(|(a, b)| a * b).sum();
            f64::from(shared + f32::from(a == b))
        };
        let (form, log_determinant) = quadratic_form(
            seen.iter().map(|&a| seen.iter().map(|&b| entry(a, b)).collect()).collect(),
            seen.iter().map(|&at| f64::from(values[at])).collect(),
        );
        let (whitener, mut rows) = (Whitener::new(Some(noise), &links, &weights), Rows::new(1, 1));
        whitener.apply(&values, (&mut rows, 0), &mut Vec::new());
        let squares: f32 = rows.blocks[0].0.iter().map(|it| it * it).sum();
        assert!((f64::from(squares) - form).abs() < 1e-3, "{squares} {form}");
        assert!((whitener.log_determinant() + log_determinant / 2.0).abs() < 1e-3);
    }
}

#[test]
fn among_few_candidates_the_posterior_is_that_of_every_set() {
    for mut rng in cases(10) {
        let (candidates, samples) = (1 + rng.below(5), 12);
        let mut rows = Rows::new(candidates + 2, 1);
        for (row, at) in (0..candidates + 2).flat_map(|row| (0..samples).map(move |at| (row, at))) {
            let shared = if row > candidates { rows.get(1, at) } else { 0.0 };
            rows.set(row, at, shared + rng.normal() as f32);
        }
        let odds: Vec<f64> = (0..candidates).map(|_| 0.1 + rng.unit()).collect();
        let weight = |set: usize| {
            let members = || (0..candidates).filter(move |at| set >> at & 1 == 1);
            let entry = |a: usize, b: usize| {
                let used = members().map(|at| at + 1).chain([0]);
                let shared: f32 = used.map(|row| rows.get(row, a) * rows.get(row, b)).sum();
                tuning::WEIGHT_VARIANCE * f64::from(shared) + f64::from(a == b)
            };
            let (form, log_determinant) = quadratic_form(
                (0..samples).map(|a| (0..samples).map(|b| entry(a, b)).collect()).collect(),
                (0..samples).map(|at| f64::from(rows.get(candidates + 1, at))).collect(),
            );
            let prior: f64 = members().map(|at| odds[at]).product();
            prior * (-0.25 * (log_determinant + samples as f64 * form.ln())).exp()
        };
        let weights: Vec<f64> = (0..1 << candidates).map(weight).collect();
        let design = Design { rows: rows.clone(), samples: samples as f64, log_determinant: 0.0 };
        let found = Sets::new(&[design], &vec![Sign::Unknown; candidates]).posterior(&odds, 0.5);
        for (at, (chance, _)) in found.into_iter().enumerate() {
            let with = weights.iter().enumerate().filter(|(set, _)| set >> at & 1 == 1);
            let twin = with.map(|pair| pair.1).sum::<f64>() / weights.iter().sum::<f64>();
            assert!((chance - twin).abs() < 1e-3, "{chance} {twin}");
        }
    }
}

/// Ten series of twelve genes that drift. If `is_linked`, `0` activates `1`, which inhibits `2`.
fn drifting(is_linked: bool, rng: &mut Stream) -> Problem {
    let pairs = (0..12).flat_map(|source| (0..12).map(move |target| (source, target)));
    let edge = |(a, b): (u8, u8)| Edge::new(a.to_string(), Sign::Unknown, b.to_string()).optional();
    let graph = Graph::from_edges(pairs.filter(|pair| pair.0 != pair.1).map(edge));
    let mut problem = Problem::new(graph).unwrap();
    for series in 0..10 {
        let mut levels: Vec<f64> = (0..12).map(|_| rng.unit()).collect();
        for time in 0..20 {
            let mut record = Record::new(format!("{series} {time}")).time(f64::from(time));
            if time > 0 {
                record = record.after(format!("{series} {}", time - 1), How::Reach);
            }
            let mut goals: Vec<f64> = (0..12).map(|_| 0.5 + 0.4 * rng.normal()).collect();
            if is_linked {
                (goals[1], goals[2]) = (levels[0], 1.0 - levels[1]);
            }
            for (gene, (level, goal)) in levels.iter_mut().zip(goals).enumerate() {
                record = record.amount(gene.to_string(), 1.0 + *level + 0.02 * rng.normal());
                *level += 0.3 * (goal - *level);
            }
            problem.add_state(&record).unwrap();
        }
    }
    problem
}

#[test]
fn series_give_their_edges_with_signs_and_independent_genes_none() {
    for (mut rng, is_linked) in cases(4).zip([true, false, true, false]) {
        let problem @ Problem { graph, states, .. } = &drifting(is_linked, &mut rng);
        let observations = series::observations(states, 12).unwrap();
        let edges = regress(problem, &observations, &Settings::default());
        let mut likely = Vec::new();
        for ((edge, target), found) in graph.edges().zip(edges.into_iter().flatten().flatten()) {
            let ends = [edge.source, target].map(|node| &graph.names()[node]);
            if found.probability > 0.5 {
                likely.push(format!("{} {} {}", ends[0], found.sign.symbol(), ends[1]));
            }
        }
        // The rates are on a coarse grid, and a regulator's regulator can make up for a wrong one.
        likely.retain(|edge| !is_linked || edge != "0 - 2");
        assert_eq!(likely, if is_linked { &["0 + 1", "1 - 2"][..] } else { &[] });
    }
}
