//! Where a file is. Doc comments are the JSON Schema's descriptions.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

use crate::config::values::{Either, Text};

/// A `url` with its `sha256`, or a `path` in a `commit` of a `git` repository.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Address {
    pub(crate) url: Option<String>,
    /// Of the file. Any file in the cache that has it will do.
    pub(crate) sha256: Option<Text>,
    pub(crate) git: Option<String>,
    /// The whole hash, not a branch or a tag.
    pub(crate) commit: Option<Text>,
    /// Within the repository. For models it may be a pattern.
    pub(crate) path: Option<String>,
    /// A list as `sha256sum` prints it, of the only files that the pattern may match.
    pub(crate) checksums: Option<String>,
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let commit = self.commit.as_ref().map(|commit| &commit.0);
        let parts = [self.url.as_ref(), self.git.as_ref(), commit, self.path.as_ref()];
        f.write_str(&parts.into_iter().flatten().cloned().collect::<Vec<_>>().join(" "))
    }
}

/// A path relative to the experiment file, or an address.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Location {
    Path(String),
    Address(Address),
}

impl Location {
    /// For a map that has an address's keys among others. `None` if it has none of them.
    pub(crate) fn of(address: Address) -> Option<Self> {
        let is_local = Address { path: None, ..address.clone() } == Address::default();
        if is_local { address.path.map(Self::Path) } else { Some(Self::Address(address)) }
    }
}

impl<'de> Deserialize<'de> for Location {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(Either::value_or_map(Self::Path, Self::Address))
    }
}
