//! `runner infer`

use std::path::PathBuf;

use super::{Done, Terminal, Threads, monitor, say, tell};
use crate::formats::reading::Reading;
use crate::report::PAGE;
use crate::study::{Finding, Outputs, Request, Study};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    request: Request,
    /// Where the network, its tables and the report go
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    threads: Threads,
}

pub(super) fn run(Arguments { request, out, threads }: &Arguments) -> Done {
    let study = Study::read(request, Reading::default(), &Terminal, monitor())?;
    let outputs = Outputs::claim(out, &study)?;
    let finding = threads.run(|| {
        let finding = study.solve(&Terminal)?;
        outputs.write(&study, &finding, &Terminal)?;
        Ok(finding)
    })?;
    let answer = match &finding {
        Finding::Network(answer) => answer,
        Finding::Contradiction(_) => {
            tell(format_args!("error: {}", finding.verdict(&study)));
            return Ok(false);
        }
    };
    if answer.fits() {
        say(finding.verdict(&study))?;
    } else {
        tell(format_args!("error: {}", finding.verdict(&study)));
    }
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
