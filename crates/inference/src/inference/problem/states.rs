//! The named states of a problem, or the conditions of a prediction.

use rustc_hash::FxHashMap;

use super::record::{Clamps, Entry, How, Record, StateId};
use crate::inference::InferError;
use crate::network::dosing::{Dosing, Treatment};
use crate::network::{NodeId, find_name};
use crate::support::limits;

/// `names` must be sorted.
pub(crate) fn node_named(names: &[String], name: &str) -> Result<NodeId, InferError> {
    find_name(names, name).ok_or_else(|| InferError::UnknownNode { node: name.to_owned() })
}

#[derive(Clone, Debug, Default)]
pub struct States {
    pub names: Vec<String>,
    ids: FxHashMap<String, StateId>,
    pub entries: Vec<Entry>,
    /// What the clamps so far hold each state at.
    held: FxHashMap<(StateId, NodeId), bool>,
}

impl States {
    /// The state of this name, which is new if need be.
    pub fn id(&mut self, name: &str) -> StateId {
        if let Some(id) = self.find(name) {
            return id;
        }
        let id = StateId::new(self.names.len());
        self.ids.insert(name.to_owned(), id);
        self.names.push(name.to_owned());
        id
    }

    pub fn find(&self, name: &str) -> Option<StateId> {
        self.ids.get(name).copied()
    }

    /// The name of the state that the entry at this position speaks of.
    pub fn name_of(&self, entry: usize) -> &str {
        &self.names[self.entries[entry].state]
    }

    /// Adds a stable state that no entry speaks of yet, and of which nothing was measured.
    pub fn add_stable(&mut self, name: &str, clamps: Clamps) -> &mut Entry {
        let state = self.id(name);
        self.entries.push_mut(Entry::stable(state, clamps))
    }

    pub(crate) fn add_record(
        &mut self,
        record: &Record,
        nodes: &[String],
    ) -> Result<(), InferError> {
        let node = |name: &str| node_named(nodes, name);
        let (mut clamps, mut levels) = (Vec::new(), Vec::new());
        for (name, value) in &record.clamps {
            clamps.push((node(name)?, *value));
        }
        for &(ref name, level) in &record.levels {
            if !(0.0..=1.0).contains(&level) {
                return Err(InferError::NotALevel { node: name.clone(), level });
            }
            levels.push((node(name)?, level));
        }
        for &(ref name, level) in &record.amounts {
            if !level.is_finite() {
                return Err(InferError::NotALevel { node: name.clone(), level });
            }
            levels.push((node(name)?, level));
        }
        let (mut dosing, mut given) = (Dosing::default(), Vec::new());
        for (name, targets, dose) in &record.doses {
            if !(0.0..f64::INFINITY).contains(dose) {
                return Err(InferError::NotADose { treatment: name.clone(), dose: *dose });
            }
            let targets = targets.iter().map(|(target, value)| Ok((node(target)?, *value)));
            let mut targets = targets.collect::<Result<Vec<_>, InferError>>()?;
            targets.sort_unstable();
            given.push((Treatment::new(name.clone(), targets).into(), *dose));
        }
        dosing.add_treatments(&mut clamps, given);
        let known = self.names.len();
        let state = self.id(&record.state);
        let after = record.after.as_ref().map(|(name, how)| (self.id(name), *how));
        let (stability, time) = (record.stability, record.time.filter(|time| time.is_finite()));
        let entry =
            Entry { levels, dosing, stability, after, time, ..Entry::stable(state, clamps) };
        let added = self.add(entry, nodes);
        if added.is_err() {
            for name in self.names.drain(known..) {
                self.ids.remove(&name);
            }
        }
        added
    }

    /// The entry's clamps may be in any order.
    pub fn add(&mut self, mut entry: Entry, nodes: &[String]) -> Result<(), InferError> {
        entry.clamps.sort_unstable();
        entry.clamps.dedup();
        if let Some((_, How::Steps(steps))) = entry.after
            && !(1..=limits::STEPS).contains(&steps)
        {
            return Err(InferError::StepsOutOfRange { steps });
        }
        for &(node, value) in &entry.clamps {
            let earlier = if entry.is_never() { None } else { self.held.get(&(entry.state, node)) };
            if entry.clamps.binary_search(&(node, !value)).is_ok() || earlier == Some(&!value) {
                return Err(InferError::BothValues { node: nodes[node].clone() });
            }
        }
        self.push(entry);
        Ok(())
    }

    fn push(&mut self, entry: Entry) {
        if !entry.is_never() {
            self.held
                .extend(entry.clamps.iter().map(|&(node, value)| ((entry.state, node), value)));
        }
        self.entries.push(entry);
    }

    /// Whether a clamp holds `node` in the entry's state, so that measuring it constrains nothing.
    pub fn is_held(&self, entry: &Entry, node: NodeId) -> bool {
        self.held.contains_key(&(entry.state, node))
            || entry.is_never() && entry.clamp_on(node).is_some()
    }

    /// A short table can ask for many states, so this comes before any of them is laid out.
    pub(crate) fn check_steps(&self, nodes: usize) -> Result<(), InferError> {
        let mut links = FxHashMap::default();
        for entry in &self.entries {
            if let Some((from, How::Steps(steps @ 2..))) = entry.after {
                links.insert((from, entry.state, steps), steps - 1);
            }
        }
        InferError::check_values(links.values().sum(), nodes)
    }

    /// The first entry whose `after` names a state that has no entry.
    pub fn dangling(&self) -> Option<(usize, &str)> {
        let mut has_entry = vec![false; self.names.len()];
        for entry in &self.entries {
            has_entry[entry.state] = true;
        }
        self.entries.iter().enumerate().find_map(|(at, entry)| {
            let (from, _) = entry.after?;
            (!has_entry[from]).then(|| (at, self.names[from].as_str()))
        })
    }

    fn levels(&self) -> impl Iterator<Item = (NodeId, f64)> {
        self.entries.iter().flat_map(|entry| entry.levels.iter().copied())
    }

    pub(crate) fn is_binary(&self) -> bool {
        self.levels().all(|(_, level)| level == 0.0 || level == 1.0)
    }

    /// For each node, its least and its greatest level. The first is the greater if it has none.
    pub(crate) fn extents(&self, nodes: usize) -> Vec<[f64; 2]> {
        let mut extents = vec![[f64::MAX, f64::MIN]; nodes];
        for (node, level) in self.levels() {
            extents[node] = [extents[node][0].min(level), extents[node][1].max(level)];
        }
        extents
    }

    /// For each node, how far its levels lie apart; 1 if they do not.
    pub fn ranges(&self, nodes: usize) -> Vec<f64> {
        let range = |[least, most]: [f64; 2]| if most > least { most - least } else { 1.0 };
        self.extents(nodes).into_iter().map(range).collect()
    }

    /// Fails on a level outside 0 to 1.
    pub fn check_levels(&self, nodes: &[String]) -> Result<(), InferError> {
        match self.levels().find(|(_, level)| !(0.0..=1.0).contains(level)) {
            Some((node, level)) => Err(InferError::NotALevel { node: nodes[node].clone(), level }),
            None => Ok(()),
        }
    }

    /// Whether its clamps are fractions, or its treatments have several doses.
    pub(crate) fn is_graded(&self) -> bool {
        Dosing::are_graded(self.entries.iter().map(|entry| &entry.dosing))
    }

    /// Fails on what no Boolean model can tell apart.
    pub(crate) fn check_boolean(&self) -> Result<(), InferError> {
        if self.is_graded() { Err(InferError::NeedsGraded) } else { Ok(()) }
    }

    /// Without the hidden entries. One whose state a kept entry follows stays, with no values.
    /// Also returns the position of each entry that is left.
    pub fn without(&self, is_hidden: &[bool]) -> (Self, Vec<usize>) {
        let mut is_known = vec![false; self.names.len()];
        let mut kept: Vec<usize> = (0..self.entries.len()).filter(|&at| !is_hidden[at]).collect();
        kept.iter().for_each(|&at| is_known[self.entries[at].state] = true);
        let mut next = 0;
        while let Some(&at) = kept.get(next) {
            if let Some((from, _)) = self.entries[at].after
                && !std::mem::replace(&mut is_known[from], true)
            {
                kept.extend(self.entries.iter().position(|entry| entry.state == from));
            }
            next += 1;
        }
        kept.sort_unstable();
        let mut left = Self::default();
        for &at in &kept {
            let mut entry = self.entries[at].clone();
            entry.state = left.id(&self.names[entry.state]);
            entry.after = entry.after.map(|(from, how)| (left.id(&self.names[from]), how));
            if is_hidden[at] {
                entry.hide_values();
            }
            left.push(entry);
        }
        (left, kept)
    }

    /// The same conditions, with no measured value.
    pub fn blank(&self) -> Self {
        let mut blank = self.clone();
        for entry in &mut blank.entries {
            entry.hide_values();
        }
        blank
    }

    /// The nodes that some entry measures, sorted.
    pub fn measured_nodes(&self, nodes: usize) -> Vec<NodeId> {
        let mut is_measured = vec![false; nodes];
        for (node, _) in self.levels() {
            is_measured[node] = true;
        }
        NodeId::all(nodes).filter(|&node| is_measured[node]).collect()
    }
}
