//! Tetrad's text graphs, as causal discovery writes them. An arrow has a direction and no sign.

use super::Listed;
use crate::formats::error::InputError;
use crate::formats::source::Source;
use crate::support::wording::counted;

const NODES: &str = "Graph Nodes:";
const EDGES: &str = "Graph Edges:";

pub(super) fn is_tetrad(source: &Source) -> bool {
    source.statements().any(|(_, text)| text.trim() == EDGES)
}

pub(super) fn read(source: &Source) -> Result<Listed, InputError> {
    let (mut listed, mut section) = (Listed::default(), "");
    let (mut undirected, mut confounded) = (0, 0);
    for (line, text) in source.statements().map(|(line, text)| (line, text.trim())) {
        if text.ends_with(':') {
            section = text;
        } else if section == NODES {
            let names = text.split([';', ',', ' ', '\t']).filter(|name| !name.is_empty());
            listed.names.extend(names.map(String::from));
        } else if section == EDGES {
            let mut words = text.split_whitespace().peekable();
            words.next_if(|word| word.strip_suffix('.').is_some_and(|n| n.parse::<u32>().is_ok()));
            let [from, arrow, to] = [(); 3].map(|()| words.next().unwrap_or_default());
            // A circle leaves open whether that end is a cause, so the edge is optional.
            let (forward, backward, is_optional) = match arrow {
                "-->" => (true, false, false),
                "<--" => (false, true, false),
                "o->" => (true, false, true),
                "<-o" => (false, true, true),
                "---" | "o-o" => (true, true, true),
                "<->" => (false, false, true),
                _ => {
                    let remedy = "write it as Tetrad does, such as `1. A --> B`";
                    return Err(source.blame(line, text, "is not an edge", remedy));
                }
            };
            undirected += usize::from(forward && backward);
            confounded += usize::from(!forward && !backward);
            for (ends, is_listed) in [([from, "?", to], forward), ([to, "?", from], backward)] {
                if is_listed {
                    listed.add(source, line, ends, is_optional)?;
                }
            }
        }
    }
    source.note("it is a graph of Tetrad, whose edges have no sign");
    if undirected > 0 {
        let count = counted(undirected, "edge");
        source.warn(format!("read {count} with no direction as optional edges both ways"));
    }
    if confounded > 0 {
        let count = counted(confounded, "edge");
        source.warn(format!("left out {count} `<->`, where a hidden cause acts on both ends"));
    }
    Ok(listed)
}
