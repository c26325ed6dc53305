//! `runner infer`

use super::{Done, Terminal, say, tell};
use crate::report::results::PAGE;
pub(super) use crate::study::Request as Arguments;
use crate::study::{self, Finding};

pub(super) fn run(arguments: &Arguments) -> Done {
    match study::infer(arguments, &Terminal)? {
        Finding::Contradiction(lines) => {
            tell(format_args!(
                "error: the data contradict the graph at {} node(s):\n  {}",
                lines.len(),
                lines.join("\n  ")
            ));
            tell(
                "  help: correct these lines or the edges, or add `--set \
                 conflicts=drop` to drop as few as possible",
            );
            Ok(false)
        }
        Finding::Network { fits, verdict, facts, notes } => {
            if fits {
                say(verdict)?;
            } else {
                tell(format_args!("error: {verdict}"));
            }
            for (title, value) in facts {
                say(format_args!("  {title}: {value}"))?;
            }
            notes.iter().try_for_each(say)?;
            say(format_args!(
                "The network is in {}. Start with {}.",
                arguments.out.join("network.bnet").display(),
                arguments.out.join(PAGE).display()
            ))?;
            Ok(fits)
        }
    }
}
