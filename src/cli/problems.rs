//! `runner problems EXPERIMENT.yaml`

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::{Done, Terminal, say, tell};
use crate::experiment::axes::{Axis, Cell};
use crate::experiment::models::Model;
use crate::experiment::plan;
use crate::experiment::running::Loaded;
use crate::experiment::sampling;
use crate::experiment::settings::grid::json_value;
use crate::inference::{Entry, How, Problem, Settings, Stability};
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
    let (settings, Loaded { experiment, models, .. }) = (loaded.settings()?, loaded);
    let trials = plan::rows(&experiment, models.len(), None).into_iter().map(|(_, trial)| trial);
    let distinct: BTreeSet<_> = trials.map(|trial| (trial.model, trial.cell, trial.seed)).collect();
    let mut skipped = BTreeSet::new();
    for (model, cell, seed) in distinct {
        match line(&models[model], cell, seed, &settings) {
            Ok(line) => say(line)?,
            Err(reason) => drop(skipped.insert(format!("{}: {reason}", models[model].name))),
        }
    }
    skipped.iter().for_each(|reason| tell(format_args!("error: {reason}")));
    Ok(skipped.is_empty())
}

fn line(model: &Model, cell: Cell, seed: u64, settings: &Settings) -> Result<Value, String> {
    let reference = model.reference.as_ref().map_err(String::clone)?;
    let mut problem =
        sampling::problem(reference, cell, sampling::seed(&model.name, seed), settings)?;
    problem.goal = sampling::goal(reference, sampling::biomarkers(reference, cell))?;
    let mut line = json!({"model": model.name, "seed": seed});
    for axis in Axis::all() {
        line[axis.key()] = json_value(axis, cell.get(axis));
    }
    describe(&problem, &mut line);
    Ok(line)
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
            let when = named(&mut seen.when.iter().map(source));
            json!({"node": names[node], "when": when, "value": u8::from(seen.value)})
        })
    });
    let state = |entry: &Entry| {
        let mut own = json!({
            "state": states.names[entry.state],
            "clamp": named(&mut entry.clamps.iter().copied()),
            "stable": entry.stability == Stability::Stable,
            "values": named(&mut entry.levels.iter().map(|&(node, level)| (node, level > 0.5))),
        });
        if let Some((from, How::Steps(steps))) = entry.after {
            own["after"] = json!(states.names[from]);
            own["how"] = json!(steps);
        }
        own
    };
    line["nodes"] = json!(names);
    line["edges"] = edges.collect();
    line["rows"] = rows.collect();
    line["signatures"] = goal.signatures.iter().map(|state| named(&mut state.iter())).collect();
    line["stable_states"] = json!(goal.count);
    line["states"] = states.entries.iter().map(state).collect();
}
