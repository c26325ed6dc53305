//! Interventions, from the user's words to a table and a figure. The doc comments are the command's help.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use itertools::chain;

use super::{StoredPosterior, action_text, dose_columns, dose_field};
use crate::dataset::input_error;
use crate::formats::InputError;
use crate::formats::reading::Reading;
use crate::inference::InferError;
use crate::output::listener::Listener;
use crate::output::table::{Field, Table, short};
use crate::prediction::{Control, Intervention, Interventions};
use crate::report::heat_map::{HeatMap, Tile};
use crate::support::wording::counted;

/// The sets that the terminal lists.
const MOST_TOLD: usize = 10;

#[derive(clap::Args)]
pub(crate) struct ControlRequest {
    /// The values that every minimal trap space must show, as in "A=1 B=0"
    #[arg(
        long,
        value_name = "VALUES",
        default_value = "",
        hide_default_value = true,
        required_unless_present = "fate"
    )]
    pub(crate) target: String,
    /// Send the most cells to this measured fate, as `predict --fates` names it
    #[arg(long, value_name = "NAME")]
    pub(crate) fate: Option<String>,
    /// Clamps that hold in any case, as in "EGF=1"
    #[arg(long, value_name = "CLAMPS", default_value = "", hide_default_value = true)]
    pub(crate) given: String,
    /// The most further clamps in one set
    #[arg(long, value_name = "K", default_value_t = 2)]
    pub(crate) clamps: usize,
    /// The nodes that you can clamp, and the treatments that you can give [default: all nodes but those of the target]
    #[arg(long, value_name = "NODE,...", value_delimiter = ',')]
    pub(crate) among: Option<Vec<String>>,
    /// A table of treatment,node,value: choose among these treatments
    #[arg(long, value_name = "FILE")]
    pub(crate) treatments: Option<PathBuf>,
}

pub(crate) struct Controlled {
    found: Interventions,
    most_clamps: usize,
    is_posterior: bool,
    has_fate: bool,
}

impl StoredPosterior {
    pub(crate) fn control(
        &self,
        request: &ControlRequest,
        reading: Reading,
        listener: &dyn Listener,
    ) -> Result<Controlled, InputError> {
        let (predictor, among) = self.choices(
            request.among.as_deref(),
            request.treatments.as_deref(),
            reading,
            listener,
        )?;
        let mut control = Control::new(&[]);
        control.target = self.values_of("--target", &request.target)?;
        control.given = self.values_of("--given", &request.given)?;
        (control.clamps, control.among) = (request.clamps, among);
        control.fate.clone_from(&request.fate);
        if control.target.is_empty() && control.fate.is_none() {
            return Err(InputError::new(
                Path::new("--target"),
                "it names no node",
                "write, for example, `--target \"A=1 B=0\"`",
            ));
        }
        self.warn(listener, request.fate.is_some());
        let found = predictor.control(&control).map_err(|error| match &error {
            InferError::BothValues { node, .. } => InputError::new(
                Path::new("--given"),
                format!("it clamps `{node}` to the opposite of the target"),
                "leave it out of one of the two",
            ),
            InferError::TooManySets { .. } | InferError::TooManyConditions { .. } => {
                input_error(Path::new("--clamps"), &error)
            }
            _ => input_error(&self.origin, &error),
        })?;
        if !found.is_complete {
            listener.warn("the solver's budget left some sets undecided, so the list may be incomplete, and may include sets that are not minimal");
        }
        let clamps = found.sets.iter().flat_map(|set| &set.clamps);
        let clamps = clamps.filter_map(|(name, value)| {
            Some((crate::network::find_name(&predictor.names, name)?, *value))
        });
        self.warn_of_unseen(clamps, listener);
        Ok(Controlled {
            has_fate: request.fate.is_some(),
            found,
            most_clamps: request.clamps,
            is_posterior: self.predictor.is_posterior,
        })
    }
}

fn clamps(set: &Intervention) -> String {
    action_text(&set.clamps, &set.treatments)
}

impl Controlled {
    pub(crate) fn table(&self) -> Table {
        let doses = dose_columns(self.found.sets.iter().map(|set| &set.treatments));
        let header = ["state", "clamp", "size", "probability"];
        let mut table = Table::new(chain!(header, doses.iter().copied()));
        for (number, set) in (1..).zip(&self.found.sets) {
            let (name, clamps) = (format!("control_{number}"), action_text(&set.clamps, &[]));
            let size = set.clamps.len() + set.treatments.len();
            table.row(chain!(
                [
                    Field::Text(&name),
                    Field::Text(&clamps),
                    size.into(),
                    short(Some(set.probability))
                ],
                doses.iter().map(|column| dose_field(&set.treatments, column)),
            ));
        }
        table
    }

    pub(crate) fn remarks(&self) -> Vec<String> {
        let (sets, most) = (&self.found.sets, counted(self.most_clamps, "clamp"));
        if sets.is_empty() {
            return vec![format!(
                "No set of at most {most} forces the target. Try more `--clamps`, or other nodes in `--among`."
            )];
        }
        let mut lines =
            vec![format!("Found {} of at most {most}:", counted(sets.len(), "minimal set"))];
        for set in sets.iter().take(MOST_TOLD) {
            let name = if set.clamps.is_empty() && set.treatments.is_empty() {
                "no further clamp".to_owned()
            } else {
                clamps(set)
            };
            let percent = (100.0 * set.probability).floor();
            lines.push(match self.is_posterior {
                true if self.has_fate => format!("  {name} sends {percent:.0}% of the cells there"),
                true => format!("  {name} works in {percent:.0}% of the networks that fit"),
                false => format!("  {name}"),
            });
        }
        lines.extend(
            (sets.len() > MOST_TOLD).then(|| format!("  ... and {} more", sets.len() - MOST_TOLD)),
        );
        lines
    }

    pub(crate) fn heat_map(&self) -> Result<String, minijinja::Error> {
        let sets = &self.found.sets;
        let nodes: BTreeSet<&str> =
            sets.iter().flat_map(|set| &set.clamps).map(|clamp| clamp.0.as_str()).collect();
        let columns: Vec<&str> = ["probability"].into_iter().chain(nodes).collect();
        let labels: Vec<String> = sets.iter().map(clamps).collect();
        let tile = |row: usize, column: usize| {
            let clamp =
                sets[row].clamps.iter().find(|clamp| column > 0 && clamp.0 == columns[column]);
            let value = if column == 0 {
                Some(sets[row].probability)
            } else {
                clamp.map(|clamp| f64::from(clamp.1))
            };
            Tile { left: value, right: value, is_clamped: clamp.is_some(), is_marked: false }
        };
        let uses = |column: usize| {
            (0..sets.len()).filter(|&row| tile(row, column).left.is_some()).count() as f64
        };
        let rows: Vec<&str> = labels.iter().map(String::as_str).collect();
        let key = "Each set's probability, and the values at which it clamps its nodes.";
        HeatMap { rows: &rows, columns: &columns, tile: &tile, interest: &uses, key }.svg()
    }
}
