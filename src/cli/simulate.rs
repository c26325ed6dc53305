//! `runner simulate SOURCE`

use std::path::PathBuf;

use super::{Done, Terminal, monitor, say, write_file, write_picture};
use crate::report::figures;
use crate::study::StoredPosterior;
use crate::study::posterior::simulate::SimulateRequest;
use crate::support::wording::counted;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A model file, or a folder that `infer` wrote
    source: PathBuf,
    #[command(flatten)]
    request: SimulateRequest,
    /// Where the table goes, as CSV; its chart goes beside it, as .svg
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(super) fn run(Arguments { source, request, out }: &Arguments) -> Done {
    let posterior = StoredPosterior::load(source, &Terminal, monitor())?;
    let simulated = posterior.simulate(request, &Terminal)?;
    write_file(out, simulated.table().csv())?;
    let picture = write_picture(out, figures::course_svg(&simulated.course))?;
    simulated.remarks.iter().try_for_each(say)?;
    let steps = counted(simulated.course.steps(), "step");
    say(format_args!(
        "Simulated {steps}. The table is {}, and its chart {}.",
        out.display(),
        picture.display()
    ))?;
    Ok(true)
}
