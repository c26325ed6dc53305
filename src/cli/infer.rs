//! `runner infer`

use std::path::PathBuf;

use super::{Done, Terminal, interrupt, monitor, say, tell};
use crate::formats::reading::Reading;
use crate::report::PAGE;
use crate::study::{Finding, Outputs, Request, Study};
use crate::support::monitor::Monitor;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    request: Request,
    /// The folder for the network, its tables and the report; required unless --dry-run
    #[arg(long, value_name = "DIR", required_unless_present = "dry_run")]
    out: Option<PathBuf>,
    /// Show how the files were read, and stop: the role of each column, and each state
    #[arg(long)]
    dry_run: bool,
}

pub(super) fn run(arguments: &Arguments) -> Done {
    let interrupt = interrupt::listen();
    let fits = infer(arguments, monitor().with_interrupt(interrupt.clone()))?;
    interrupt::pass_on(&interrupt);
    Ok(fits)
}

fn infer(Arguments { request, out, dry_run }: &Arguments, monitor: Monitor) -> Done {
    let study = Study::read(request, Reading::default(), &Terminal, monitor)?;
    let Some(out) = out.as_ref().filter(|_| !dry_run) else {
        say(study.dry_run())?;
        return Ok(true);
    };
    let outputs = Outputs::claim(out, &study)?;
    let finding = study.solve(&Terminal)?;
    outputs.write(&study, &finding, &Terminal)?;
    let verdict = finding.verdict(&study);
    match &finding {
        Finding::Network(answer) if answer.fits() => say(verdict)?,
        _ => tell(format_args!("error: {verdict}")),
    }
    let Finding::Network(answer) = &finding else { return Ok(false) };
    for (title, value) in answer.facts(&study) {
        say(format_args!("  {title}: {value}"))?;
    }
    answer.notes(&study).iter().try_for_each(say)?;
    say(format_args!(
        "The network is in {}. Start with {}.",
        out.join("network.bnet").display(),
        out.join(PAGE).display()
    ))?;
    Ok(answer.fits())
}
