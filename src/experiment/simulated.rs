//! The part of a cell that a user's simulator adds.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use serde_json::{Map, Value};

use crate::network::dosing::Amount;

/// One combination of the values that a sweep's simulator is given.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Simulated {
    pub(crate) sweep: String,
    /// So that numbers sort as numbers.
    numbers: Vec<Option<Amount>>,
    /// As a JSON object.
    pub(crate) settings: String,
}

impl Simulated {
    /// Each is allocated once and for good, so that cells can be copied.
    pub(crate) fn new(sweep: &str, settings: Map<String, Value>) -> &'static Self {
        static ALL: Mutex<BTreeSet<&Simulated>> = Mutex::new(BTreeSet::new());
        let numbers = settings.values().map(|value| value.as_f64().map(Amount)).collect();
        let new =
            Self { sweep: sweep.to_owned(), numbers, settings: Value::from(settings).to_string() };
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = all.get(&new).copied().unwrap_or_else(|| Box::leak(Box::new(new)));
        all.insert(kept);
        kept
    }

    pub(crate) fn settings(&self) -> Map<String, Value> {
        serde_json::from_str(&self.settings).unwrap_or_default()
    }
}
