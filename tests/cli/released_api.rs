//! A program written against format version 2's release still compiles, and means the same.

use std::path::Path;

use taboon::*;

#[test]
fn the_released_calls_keep_their_types() {
    let _: fn(&InputError) -> InputErrorKind = InputError::kind;
    let _: fn(&InputError) -> &Path = InputError::file;
    let _: [fn(&InputError) -> &str; 2] = [InputError::cause, InputError::remedy];
    let _: fn(&InputError) -> Option<usize> = InputError::line;
    let _: fn(&InferError) -> String = InferError::cause;
    let _: fn(&InferError) -> &'static str = InferError::remedy;
    let _: fn(&Clash) -> &str = Clash::node;
    let _: fn(&Clash) -> &[usize] = Clash::observations;
    let _: [fn(&Network) -> String; 2] = [Network::to_bnet, Network::to_short_bnet];
    let _: [fn(&Network, &str) -> Option<String>; 2] = [Network::formula, Network::short_formula];
    let _: fn(&Network, &Network) -> Result<f64, DifferentNodes> = Network::distance_percent;
    let _: fn(&mut Problem, Network) = Problem::set_initial;
    let _: fn(&mut Problem, usize) = Problem::set_stable_states;
    let _: fn(&mut Problem) = Problem::set_constant_inputs;
    let _ = [Problem::add_profile, Problem::add_signature];
    let _: fn(&Solution) -> Option<Stage> = Solution::solved_by;
    let _: fn(&Solution) -> u32 = Solution::score;
    let _: fn(&Solution, &str) -> Option<f64> = Solution::confidence;
    let _: fn(&Solution, &str) -> bool = Solution::confidence_is_bound;
    let _: fn(&Solution) -> Vec<&str> = Solution::disputed;
    let _: fn(&Solution, &str, &str) -> Option<f64> = Solution::edge_probability;
    let _: fn(&Solution, &str) -> Option<Vec<bool>> = Solution::state;
    let _: fn(&Solution) -> bool = Solution::fewest_proven;
    let _: fn(&Solution) -> &[Demand] = Solution::clash;
    let _: [fn(&Solution) -> Option<f64>; 3] =
        [Solution::error_rate, Solution::true_edge_share, Solution::expected_distance_percent];
    let _: fn(&Network) -> Result<Predictor, InferError> = Predictor::of_network;
    assert!(Network::read("none.bnet").is_err() && Graph::read("none.sif").is_err());
}

#[test]
fn a_released_program_gives_its_answer() {
    let edges =
        [Edge::new("a", Sign::Activation, "x"), Edge::new("b", Sign::Inhibition, "x").optional()];
    let mut problem = Problem::new(Graph::from_edges(edges)).unwrap();
    problem.add_row("x", &[("a", true), ("b", false)], true).unwrap();
    let first = Record::new("s").clamp("a", true).value("b", true).level("x", 0.0);
    problem.add_state(&first.stability(Stability::Stable)).unwrap();
    problem.add_state(&Record::new("t").after("s", How::Steps(1))).unwrap();
    let mut settings = Settings::default();
    (settings.method, settings.conflicts) = (Method::Bayes, Conflicts::Error);
    (settings.seed, settings.error_rate) = (1, ErrorRate::Fixed(0.0));
    (settings.search.local, settings.search.gibbs_sweeps) = (LocalSolver::Direct, 60);
    let solution = infer(&problem, &settings).unwrap();
    assert_eq!((solution.status(), solution.overruled()), (Status::Optimal, 0));
    assert_eq!(solution.network(), &Network::from_bnet("x, a & !b").unwrap());
    assert_eq!(solution.network().stable_states(9).unwrap().len(), 4);
    let predictor = Predictor::new(&problem, &solution);
    let prediction = predictor.predict(&[Record::new("q").clamp("a", true)]).unwrap();
    assert_eq!((prediction.on(0, "x"), prediction.level(0, "x")), (Some(0.5), Some(0.5)));
    assert!(prediction.is_exact());
    let suggestions: Vec<Suggestion> = predictor.suggest(&Wanted::default()).unwrap();
    assert!(suggestions.is_empty());
}
