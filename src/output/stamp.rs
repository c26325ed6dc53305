//! How every stored result says what wrote it.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::formats::InputError;
use crate::formats::source::Source;

/// Raised when a folder's layout changes so that this release could misread it.
const FORMAT_VERSION: u64 = 4;
const PROGRAM: &str = "taboon";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stamp {
    format_version: u64,
    program: String,
    pub(crate) program_version: String,
}

impl Stamp {
    pub(crate) fn current() -> Self {
        Self {
            format_version: FORMAT_VERSION,
            program: PROGRAM.to_owned(),
            program_version: env!("CARGO_PKG_VERSION").to_owned(),
        }
    }
}

/// The rest is skipped unread, since a count in it may be past any number type.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Head {
    format_version: serde_json::Value,
    program: serde_json::Value,
}

/// Reads a stamped file; `None` if there is none. A newer format is refused before anything else.
pub(crate) fn read_stamped<T: DeserializeOwned>(path: &Path) -> Result<Option<T>, InputError> {
    if !path.exists() {
        return Ok(None);
    }
    let source = Source::read(path)?;
    let foreign = |line: usize, cause: String| {
        source.error(
            line.max(1),
            format!("it is damaged, or not from this program: {cause}"),
            "restore or remove it, or use another folder",
        )
    };
    let unreadable = |error: serde_json::Error| foreign(error.line(), error.to_string());
    let head: Head = serde_json::from_str(&source.text).map_err(unreadable)?;
    if let Some(version) = head.format_version.as_u64().filter(|&version| version > FORMAT_VERSION)
    {
        let cause = format!(
            "it has format version {version}, and this runner reads up to version {FORMAT_VERSION}"
        );
        return Err(InputError::new(path, cause, "upgrade the runner, or use another folder"));
    }
    if head.program != PROGRAM {
        return Err(foreign(1, format!("`program` is not `{PROGRAM}`")));
    }
    serde_json::from_str(&source.text).map(Some).map_err(unreadable)
}
