//! What outside methods have printed, kept apart from the scores. A new metric or a new build of this
//! program then needs no new answer.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::answer::{Cost, NoAnswer};
use super::outside::Reply;
use super::row::Identity;

#[derive(Serialize, Deserialize)]
struct Stored {
    /// Of the problem and the method.
    fingerprint: String,
    /// `None` if the time was up.
    output: Option<String>,
    timeout: Option<f64>,
    log: String,
    cost: Cost,
}

pub(crate) fn file(folder: &Path, id: &Identity) -> PathBuf {
    folder.join("answers").join(id.file_stem() + ".json")
}

/// The reply that asking again, with this time-out, would give.
pub(super) fn find(file: &Path, fingerprint: &str, limit: Option<f64>) -> Option<Reply> {
    let stored: Stored =
        serde_json::from_slice(&fs::read(Some(file).filter(|it| it.is_file())?).ok()?).ok()?;
    let had_as_long = limit.zip(stored.timeout).is_some_and(|(limit, reached)| limit <= reached);
    let is_quick = limit.is_none_or(|limit| stored.cost.seconds <= limit);
    let still_holds = if stored.output.is_some() { is_quick } else { had_as_long };
    (stored.fingerprint == fingerprint && still_holds).then(|| Reply {
        output: stored.output.map(String::into_bytes).ok_or(NoAnswer::Stopped),
        log: stored.log.into_bytes(),
        cost: stored.cost,
    })
}

/// An answer that could not be stored, or only in part, is asked for again.
pub(super) fn store(file: &Path, fingerprint: String, timeout: Option<f64>, reply: &Reply) {
    let text = |bytes: &Vec<u8>| String::from_utf8_lossy(bytes).into_owned();
    let (output, log) = (reply.output.as_ref().ok().map(text), text(&reply.log));
    let stored = Stored { fingerprint, output, timeout, log, cost: reply.cost };
    write(file, &serde_json::to_vec(&stored).unwrap_or_default());
}

pub(crate) fn write(file: &Path, bytes: &[u8]) {
    let _ = file.parent().map(fs::create_dir_all);
    let _ = fs::write(file, bytes);
}
