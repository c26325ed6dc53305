//! `runner problems EXPERIMENT.yaml`

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::{Done, Terminal, say, tell};
use crate::dataset::held_out::Fold;
use crate::experiment::axes::{Axis, Cell};
use crate::experiment::models::Model;
use crate::experiment::plan;
use crate::experiment::running::Loaded;
use crate::experiment::sampling;
use crate::experiment::settings::grid::json_value;
use crate::inference::{Entry, How, Problem, Settings, Stability, States};
use crate::network::NodeId;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The experiment whose problems to print
    #[arg(value_name = "EXPERIMENT.yaml")]
    experiment: PathBuf,
    /// Override a key of the file, such as seeds=3
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

pub(super) fn run(Arguments { experiment, set }: &Arguments) -> Done {
    let loaded = Loaded::new(experiment, set, &Terminal)?;
    let (settings, Loaded { experiment, models, datasets, records, .. }) =
        (loaded.settings()?, loaded);
    let trials = plan::rows(&experiment, &records, None).into_iter().map(|(_, trial)| trial);
    let distinct: BTreeSet<_> =
        trials.map(|trial| (trial.model, trial.cell, trial.seed, trial.fold)).collect();
    let mut skipped = BTreeSet::new();
    for (model, cell, seed, fold) in distinct {
        let mut line = json!({"model": records[model].name, "seed": seed});
        for axis in Axis::all() {
            line[axis.key()] = json_value(axis, cell.get(axis));
        }
        let described = match fold {
            None => of_model(&models[model], cell, seed, &settings)
                .map(|problem| describe(&problem, &mut line)),
            Some(number) => {
                line["fold"] = json!(number);
                let fold = datasets[model - models.len()].fold(cell, seed, number);
                fold.map(|fold| describe_fold(&fold, &mut line))
                    .map_err(|error| error.on_one_line())
            }
        };
        match described {
            Ok(()) => say(line)?,
            Err(reason) => drop(skipped.insert(format!("{}: {reason}", records[model].name))),
        }
    }
    skipped.iter().for_each(|reason| tell(format_args!("error: {reason}")));
    Ok(skipped.is_empty())
}

fn of_model(model: &Model, cell: Cell, seed: u64, settings: &Settings) -> Result<Problem, String> {
    let reference = model.reference.as_ref().map_err(String::clone)?;
    let settings = Settings { readout: cell.readout(), ..settings.clone() };
    let mut problem =
        sampling::problem(reference, cell, sampling::seed(&model.name, seed), &settings)?;
    problem.goal = sampling::goal(reference, sampling::biomarkers(reference, cell))?;
    Ok(problem)
}

/// The training rows, and the conditions to predict with none of their values.
fn describe_fold(fold: &Fold, line: &mut Value) {
    let (problem, rows) = (&fold.inputs.problem, &fold.conditions);
    describe(problem, line);
    let asked: BTreeSet<usize> = fold.values.iter().map(|value| value.entry).collect();
    line["held_out"] =
        asked.into_iter().map(|at| state(rows, &rows.entries[at], problem.graph.names())).collect();
}

fn state(states: &States, entry: &Entry, names: &[String]) -> Value {
    let number =
        |level: f64| if level == 0.0 || level == 1.0 { json!(level as u8) } else { json!(level) };
    let named = |values: &mut dyn Iterator<Item = (NodeId, f64)>| -> Map<String, Value> {
        values.map(|(node, level)| (names[node].clone(), number(level))).collect()
    };
    let mut own = json!({
    "state": states.names[entry.state],
    "clamp": named(&mut entry.clamps.iter().map(|&(node, value)| (node, f64::from(value)))),
    "stable": entry.stability == Stability::Stable,
    "values": named(&mut entry.levels.iter().copied()),
    });
    if let Some((from, how)) = entry.after {
        own["after"] = json!(states.names[from]);
        own["how"] = match how {
            How::Steps(steps) => json!(steps),
            How::Reach => json!("reach"),
            How::Never => json!("never"),
        };
    }
    if let Some(time) = entry.time {
        own["time"] = json!(time);
    }
    own
}

fn describe(Problem { graph, rows, states, goal, .. }: &Problem, line: &mut Value) {
    let names = graph.names();
    let named = |values: &mut dyn Iterator<Item = (NodeId, bool)>| -> Map<String, Value> {
        values.map(|(node, value)| (names[node].clone(), json!(u8::from(value)))).collect()
    };
    let edges = graph.edges().map(|(edge, target)| {
        json!({
        "source": names[edge.source],
        "sign": edge.sign.symbol(),
        "target": names[target],
        "optional": edge.optional,
        })
    });
    let rows = graph.nodes().flat_map(|node| {
        rows[node].iter().map(move |seen| {
            let source =
                |(input, value): (usize, _)| (graph.regulations(node)[input].source, value);
            let when = named(&mut seen.seen().map(source));
            json!({"node": names[node], "when": when, "value": u8::from(seen.value)})
        })
    });
    line["nodes"] = json!(names);
    line["edges"] = edges.collect();
    line["rows"] = rows.collect();
    line["signatures"] = goal.signatures.iter().map(|state| named(&mut state.iter())).collect();
    line["stable_states"] = json!(goal.count);
    line["states"] = states.entries.iter().map(|entry| state(states, entry, names)).collect();
}
