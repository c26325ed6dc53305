//! Boxes and arrows, as SVG: a network's graph, and the paths between states.

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::json;

use super::edges::FoundEdge;
use super::heat_map::most_interesting;
use super::html;
use super::layout::Layout;
use super::terminal::shortened;
use crate::inference::{How, Problem, Solution, Stability, StateId, States};
use crate::network::{NodeId, Sign};
use crate::support::wording::counted;

/// Past these, a graph is cut down to its used edges, to the likeliest of those, and to its busiest nodes.
const MOST_EDGES: usize = 250;
const EDGES_FOR_NODE: usize = 4;
const MOST_OPTIONAL_EDGES: usize = 80;
const MOST_NODES: usize = 120;
const CORE_NODES: usize = 50;
const LONGEST_LABEL: usize = 24;
/// Light to dark along one hue, which reads the same with any colour vision.
const SCALE: [&str; 5] = ["#f3f7fb", "#c6dbef", "#7fb4dc", "#2a78b4", "#0a3d75"];

#[derive(Serialize)]
pub(super) struct Figure {
    pub(super) svg: String,
    pub(super) caption: String,
}

#[derive(Default)]
struct Place<'a> {
    name: &'a str,
    tip: String,
    /// A position in [`SCALE`].
    shade: usize,
    is_clamped: bool,
    is_measured: bool,
}

struct Arrow {
    ends: [usize; 2],
    head: Sign,
    is_dashed: bool,
    tip: String,
}

fn colours(shade: usize) -> (&'static str, &'static str) {
    (SCALE[shade], if shade < 3 { "#111" } else { "#fff" })
}

fn svg(places: &[Place], arrows: &[Arrow], has_scale: bool) -> Result<String, minijinja::Error> {
    let labels: Vec<String> =
        places.iter().map(|place| shortened(place.name, LONGEST_LABEL)).collect();
    let links: Vec<[usize; 2]> = arrows.iter().map(|arrow| arrow.ends).collect();
    let layout = Layout::new(
        &links,
        labels.iter().map(|label| 10.0 + 4.0 * label.chars().count() as f64).collect(),
    );
    let place = |(at, place): (usize, &Place)| {
        let ((fill, ink), [x, y]) = (colours(place.shade), layout.centres[at]);
        json!({
            "x": x,
            "y": y,
            "half_width": layout.half_widths[at],
            "label": labels[at],
            "tip": shortened(&place.tip, 400),
            "fill": fill,
            "ink": ink,
            "is_clamped": place.is_clamped,
            "is_measured": place.is_measured,
        })
    };
    let arrow = |arrow: &Arrow| {
        let (head, stroke) = match arrow.head {
            Sign::Activation => ("activation", "#333"),
            Sign::Inhibition => ("inhibition", "#d55e00"),
            _ => ("unknown", "#777"),
        };
        let (path, tip) = (layout.path(arrow.ends[0], arrow.ends[1]), shortened(&arrow.tip, 400));
        json!({"path": path, "head": head, "stroke": stroke, "dashed": arrow.is_dashed, "tip": tip})
    };
    let step =
        |shade: usize| (colours(shade), format!("≥{:.1}", shade as f64 / SCALE.len() as f64));
    let context = json!({
        "width": layout.size[0].max(320.0),
        "height": layout.size[1] + if has_scale { 50.0 } else { 0.0 },
        "places": places.iter().enumerate().map(place).collect::<Vec<_>>(),
        "arrows": arrows.iter().map(arrow).collect::<Vec<_>>(),
        "scale": (0..if has_scale { SCALE.len() } else { 0 }).map(step).collect::<Vec<_>>(),
    });
    html::render(include_str!("templates/drawing.svg"), &context)
}

/// The nodes and the edges to draw, and a sentence on what is left out.
fn selection(problem: &Problem, solution: &Solution) -> (Vec<NodeId>, Vec<FoundEdge>, String) {
    let (count, mut edges) =
        (problem.graph.names().len(), FoundEdge::all(&problem.graph, solution));
    // The used ones come first, and among those the required ones and then the best scores.
    let rank =
        |it: &FoundEdge| if it.edge.optional { it.score.unwrap_or(0.0) } else { f64::INFINITY };
    edges.sort_by(|a, b| b.is_used().cmp(&a.is_used()).then(rank(b).total_cmp(&rank(a))));
    let total = edges.len();
    if count <= MOST_NODES && total <= MOST_EDGES.min(EDGES_FOR_NODE * count) {
        let dashed = " A dashed edge is optional, and the chosen rule does not use it.";
        return (problem.graph.nodes().collect(), edges, dashed.to_owned());
    }
    edges.retain(FoundEdge::is_used);
    let used = edges.len();
    let mut targets = vec![0.0; count];
    edges.iter().for_each(|it| targets[it.edge.source] += 1.0);
    let most = if count > MOST_NODES { CORE_NODES } else { count };
    let nodes = most_interesting(NodeId::all(count), most, |node| targets[node]);
    edges.retain(|it| {
        [it.edge.source, it.target].iter().all(|end| nodes.binary_search(end).is_ok())
    });
    let required = edges.iter().filter(|it| rank(it).is_infinite()).count();
    edges.truncate(required.clamp(MOST_OPTIONAL_EDGES, 2 * MOST_EDGES));
    let mut text = match nodes.len() < count {
        true => format!(
            " Only the {} nodes with the most targets are drawn, with the used edges among them.",
            nodes.len()
        ),
        false if edges.len() < used => {
            format!(" The network uses {used} edges, of which the likeliest are drawn.")
        }
        false => " Only the edges that the network uses are drawn.".to_owned(),
    };
    text += &format!(
        " That leaves out {} of the {total} edges; edges.csv has them all.",
        total - edges.len()
    );
    (nodes, edges, text)
}

pub(super) fn clamped_nodes(states: &States) -> BTreeSet<NodeId> {
    states.entries.iter().flat_map(|entry| &entry.clamps).map(|clamp| clamp.0).collect()
}

/// The signed graph, coloured by confidence.
pub(super) fn network(problem: &Problem, solution: &Solution) -> Result<Figure, minijinja::Error> {
    let (graph, network) = (&problem.graph, &solution.network);
    let (nodes, edges, left_out) = selection(problem, solution);
    let mut caption = format!(
        "An arrow activates, a bar inhibits, and a circle has an unknown sign. An edge that the network uses has \
         the sign that it has there. Point at a node to see its rule.{left_out}"
    );
    let measured = problem.states.measured_nodes(graph.names().len());
    let clamped = clamped_nodes(&problem.states);
    if !problem.states.entries.is_empty() {
        caption += " An orange frame marks a node that was clamped, and a green base one that was measured.";
    }
    let place = |&node: &NodeId| {
        let (name, confidence) =
            (&graph.names()[node], solution.summary.confidence.get(node.index()));
        let sureness = confidence
            .map(|confidence| format!(" (confidence {confidence:.2})"))
            .unwrap_or_default();
        Place {
            name,
            is_clamped: clamped.contains(&node),
            is_measured: measured.binary_search(&node).is_ok(),
            tip: format!(
                "{name} = {}{sureness}",
                shortened(&network.rules()[node].text(network.names()), 300)
            ),
            shade: confidence.map_or(0, |confidence| {
                ((confidence * SCALE.len() as f64) as usize).min(SCALE.len() - 1)
            }),
        }
    };
    let mut arrows = Vec::new();
    for it in edges {
        let (ends, sign) = ([it.edge.source, it.target], it.used_sign.unwrap_or(it.edge.sign));
        if let [Ok(from), Ok(to)] = ends.map(|end| nodes.binary_search(&end)) {
            let tip =
                format!("{} {} {}", graph.names()[ends[0]], sign.verb(), graph.names()[ends[1]]);
            arrows.push(Arrow { ends: [from, to], head: sign, is_dashed: !it.is_used(), tip });
        }
    }
    let svg = svg(
        &nodes.iter().map(place).collect::<Vec<_>>(),
        &arrows,
        !solution.summary.confidence.is_empty(),
    )?;
    Ok(Figure { svg, caption })
}

/// Which states follow which, if any do.
pub(super) fn paths(problem: &Problem) -> Result<Option<Figure>, minijinja::Error> {
    let (names, entries) = (&problem.states.names, &problem.states.entries);
    let (mut states, mut arrows, mut total) = (Vec::new(), Vec::new(), 0);
    for entry in entries {
        let Some((from, how)) = entry.after else { continue };
        total += 1;
        if states.len() >= CORE_NODES || arrows.len() >= MOST_EDGES {
            continue;
        }
        let ends = [from, entry.state].map(|state| {
            states.iter().position(|&placed| placed == state).unwrap_or_else(|| {
                states.push(state);
                states.len() - 1
            })
        });
        let (head, verb) = match how {
            How::Steps(steps) => {
                (Sign::Activation, format!("leads in {} to", counted(steps, "step")))
            }
            How::Never => (Sign::Inhibition, "cannot reach".to_owned()),
            _ => (Sign::Activation, "can reach".to_owned()),
        };
        arrows.push(Arrow {
            ends,
            head,
            is_dashed: how == How::Reach,
            tip: format!("{} {verb} {}", names[from], names[entry.state]),
        });
    }
    let place = |&state: &StateId| {
        let is_lasting =
            entries.iter().any(|entry| entry.state == state && entry.stability != Stability::Any);
        let (name, shade) = (&names[state], if is_lasting { 3 } else { 0 });
        Place { name, tip: name.clone(), shade, ..Place::default() }
    };
    if total == 0 {
        return Ok(None);
    }
    let mut caption =
        "The paths in the data. A solid arrow is an exact number of synchronous steps, a dashed \
                 arrow leads to a state that can be reached, and a bar to one that cannot. A dark state is stable, or lies in a \
        trap space."
            .to_owned();
    if arrows.len() < total {
        caption += &format!(" These are the first {} of {total}.", arrows.len());
    }
    Ok(Some(Figure {
        svg: svg(&states.iter().map(place).collect::<Vec<_>>(), &arrows, false)?,
        caption,
    }))
}
