//! The likelihood of rows and of whole states, which a chain holds beside its rules.

use super::node::{Costs, NodeLikelihood, RowEvidence};
use super::series::Series;
use super::state_data::StateData;
use super::steady_states::SteadyStates;
use super::trajectories::Trajectories;
use super::{Likelihood, Purpose};
use crate::inference::mcmc::rules::formula::Formula;
use crate::inference::mcmc::rules::structure::RuleStructure;
use crate::inference::mcmc::tuning;
use crate::network::circuit::{Circuit, Literal};
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::network::{InputId, NodeId};
use crate::support::random::Stream;

pub(in crate::inference::mcmc) struct HiddenStates<'a> {
    data: &'a StateData<'a>,
    /// How many times the usual tests a visit may make.
    extra_tests: usize,
    wiring: Wiring,
    pub(crate) costs: Costs,
    /// Whether broken rules are cheap, so that steps need not follow a change.
    pub(crate) is_annealing: bool,
    steady: SteadyStates<'a>,
    trajectories: Trajectories<'a>,
    /// `None` where the trajectories are not all time series, or are too large to simulate often.
    series: Option<Series<'a>>,
    /// The visit under way.
    node: NodeId,
    purpose: Purpose,
    local: NodeLikelihood,
    /// Whether later states follow a change of rule in this visit.
    follows: bool,
    /// Whether they do so in `series`, for every proposal, and not only in a test of the promising ones.
    simulates: bool,
    tests_left: usize,
    /// For each node, without and with `follows`, the fraction of its proposals that it gets.
    paces: Vec<[f64; 2]>,
    /// For each node, the visits since its rule last changed.
    idle_visits: Vec<usize>,
    /// For each node, the chance of a visit in a sweep, which may be above 1.
    chances: Vec<f64>,
    /// Whether the chances were set from the diagnostics, which know better than a count of idle visits.
    is_planned: bool,
    /// Whether the sweep has yet to draw the states.
    is_sweep_new: bool,
    scoring: u64,
    /// The work that is no evaluation of a rule.
    overhead: u64,
}

impl<'a> HiddenStates<'a> {
    pub(crate) fn new(data: &'a StateData<'a>, costs: Costs, extra_tests: usize) -> Self {
        let StateData { compiled, evidence, .. } = data;
        let transitions = &data.linked_transitions;
        let trajectories =
            Trajectories::new(compiled, evidence, &data.linked_hidden_states, transitions);
        Self {
            data,
            extra_tests,
            wiring: Wiring::new(Vec::new()),
            costs,
            is_annealing: false,
            steady: SteadyStates::new(compiled, evidence, &data.stable_transitions),
            series: Series::new(compiled, evidence, transitions, |state| {
                trajectories.origin(state)
            }),
            trajectories,
            node: NodeId::default(),
            purpose: Purpose::Explore,
            local: NodeLikelihood::default(),
            follows: false,
            simulates: false,
            tests_left: 0,
            paces: vec![[0.5; 2]; compiled.nodes()],
            idle_visits: vec![0; compiled.nodes()],
            chances: vec![1.0; compiled.nodes()],
            is_planned: false,
            is_sweep_new: true,
            scoring: 0,
            overhead: 0,
        }
    }

    pub(crate) fn load(&mut self, rules: &[Circuit], values: &[State]) {
        self.wiring = self.data.compiled.wiring(rules);
        self.steady.load(&self.wiring, values);
        self.trajectories.load(&self.wiring, values, self.costs);
    }

    pub(crate) fn values(&self) -> Vec<State> {
        let mut values = vec![State::zeros(0); self.data.compiled.hidden_states()];
        self.steady.store(&mut values);
        self.trajectories.store(&mut values);
        values
    }

    /// Whether some state, step or path does not hold.
    pub(crate) fn is_broken(&mut self) -> bool {
        NodeId::all(self.wiring.len()).any(|node| self.steady.is_broken(node))
            || self.trajectories.is_broken()
            || self.steady.miscounts(&self.wiring)
    }

    /// The weight of all that these rules and the states overrule.
    pub(crate) fn overruled(&self, rules: &[impl AsRef<Circuit>]) -> f64 {
        let mut rows = 0;
        for (node_rows, rule) in self.data.compiled.rows.iter().zip(rules) {
            rows += node_rows.missed(rule.as_ref()).map(u64::count_ones).sum::<u32>();
        }
        f64::from(rows)
            + self.data.evidence.unavoidable
            + self.steady.overruled()
            + self.trajectories.overruled()
    }

    /// What the number of stable states takes from the log likelihood, if the last visit counted all.
    pub(crate) fn log_counts(&mut self) -> Option<f64> {
        self.steady.was_whole.then(|| self.local.log_counts())
    }

    /// The rules evaluated, by which a stage is paced.
    pub(crate) fn evaluations(&self) -> u64 {
        self.steady.work() + self.trajectories.work() + self.scoring
    }

    /// Everything that takes time, by which further rounds are afforded.
    pub(crate) fn work(&self) -> u64 {
        let simulated = self.series.as_ref().map_or(0, |series| series.work);
        let on_paths = self.trajectories.work() / tuning::PATH_RULES_PER_WORK;
        let on_series = simulated / tuning::SERIES_RULES_PER_WORK;
        self.steady.work() + on_paths + on_series + self.scoring + self.overhead
    }

    /// Sets each node's chance of a visit in a sweep.
    pub(crate) fn plan_visits(&mut self, chances: Vec<f64>) {
        (self.chances, self.is_planned) = (chances, true);
    }

    /// Whether the likelihood of any rules can be worked out from scratch: the states are time series,
    /// or need only be stable in a network small enough to list them.
    pub(crate) fn may_list_all(&self) -> bool {
        if self.data.stable_transitions.is_empty() {
            return self.series.is_some();
        }
        (self.trajectories.is_empty() || self.series.is_some())
            && SteadyStates::may_be_whole(self.data.compiled)
    }

    /// Call it before the first of some calls to [`Self::replace_rule`].
    pub(crate) fn begin_replacing(&mut self) {
        if let Some(series) = &mut self.series {
            series.load(&self.wiring, self.trajectories.values(), self.costs);
        }
    }

    /// Where [`Self::may_list_all`], the log likelihood of the states, up to a constant. Stable states
    /// are summed over, and series simulated. `None` if the stable states are too many.
    pub(crate) fn list_all(&mut self) -> Option<f64> {
        self.overhead += tuning::VISIT_WORK;
        let mut total = self.steady.list_all(&self.wiring, self.costs, &mut self.local)?;
        if let Some(series) = &mut self.series {
            series.run(&self.wiring);
            total -= series.cost();
        }
        Some(total)
    }

    /// Changes a rule, and leaves the states to [`Self::list_all`] and [`Self::draw_listed`].
    /// Returns the rule's own log likelihood, which comes from the truth-table rows.
    pub(crate) fn replace_rule(&mut self, node: NodeId, rule: &Circuit) -> f64 {
        self.wiring.set(node, self.data.compiled.wired(node, rule));
        self.steady.rewire(&self.wiring);
        let missed: u32 = self.data.compiled.rows[node].missed(rule).map(u64::count_ones).sum();
        -self.costs.wrong * f64::from(missed)
    }

    /// Draws the states among those that [`Self::list_all`] has just listed.
    pub(crate) fn draw_listed(&mut self, rng: &mut Stream) {
        self.steady.settle(&self.wiring, None, &mut self.local, Some(rng));
        if let Some(series) = &self.series {
            self.trajectories.adopt(&self.wiring, series);
        }
    }

    /// The first round has many broken rules to mend, which a simulation does not do.
    fn may_simulate(&self) -> bool {
        self.is_planned && self.series.is_some()
    }

    fn usual_tests(&self) -> usize {
        let tests =
            if self.trajectories.has_paths() { tuning::PATH_TESTS } else { tuning::STEP_TESTS };
        self.extra_tests * tests
    }

    fn adjust_pace(&mut self) {
        let is_over = self.tests_left < (tuning::SPARE_TESTS - 1) * self.usual_tests();
        let pace = &mut self.paces[self.node][usize::from(self.follows)];
        *pace = (*pace * if is_over { 0.8 } else { 1.2 }).clamp(0.01, 1.0);
    }
}

impl Likelihood for HiddenStates<'_> {
    fn begin_sweep(&mut self) {
        self.is_sweep_new = true;
        self.overhead += tuning::VISIT_WORK;
        self.steady.reorder(&self.wiring);
        self.trajectories.reprice(&self.wiring, self.costs);
    }

    fn needs_visit(&mut self, node: NodeId, is_open: bool, rng: &mut Stream) -> bool {
        if std::mem::take(&mut self.is_sweep_new)
            || !self.steady.draws_all()
            || self.steady.is_broken(node)
        {
            return true;
        }
        let is_always_due = !self.trajectories.is_empty() && !self.may_simulate();
        is_open && (is_always_due || rng.unit() < self.chances[node])
    }

    fn open(&mut self, node: NodeId, rule: &RuleStructure, purpose: Purpose, rng: &mut Stream) {
        let (compiled, has_steps) = (self.data.compiled, self.trajectories.has_steps());
        (self.node, self.purpose) = (node, purpose);
        self.overhead += tuning::VISIT_WORK;
        self.simulates = self.may_simulate() && rng.unit() < tuning::SIMULATED_FRACTION;
        // Beside simulations, the slower way to follow is needed only to move a stable first state.
        let may_follow = !self.may_simulate() || self.trajectories.has_stable_start();
        self.follows = self.simulates
            || purpose == Purpose::Impose
            || has_steps && may_follow && !self.is_annealing && rng.coin();
        let is_loose = purpose == Purpose::Explore && !self.follows && has_steps;

        let rows = &compiled.rows[node];
        self.local.reset(compiled.rule_inputs[node].len(), self.costs);
        for (word, &wanted) in rows.wanted.iter().enumerate() {
            let holds = |input: InputId| {
                [true, false].map(|value| rows.holds(word, Literal::new(input, value)))
            };
            self.local.add_plain(holds, wanted, rows.lanes(word), false);
        }
        if let (Some(series), true) = (&mut self.series, self.simulates) {
            series.load(&self.wiring, self.trajectories.values(), self.costs);
            series.open(&self.wiring, node);
        } else if !is_loose {
            self.trajectories.prepare(node, &mut self.local);
        }
        let may_adapt = purpose != Purpose::Sample;
        self.steady.prepare(&self.wiring, node, self.costs, may_adapt, &mut self.local);
        if is_loose {
            self.trajectories.prepare_loosely(&self.wiring, node, self.costs, &mut self.local);
        }
        self.local.start(rule);
        self.tests_left = tuning::SPARE_TESTS * self.usual_tests();
    }

    fn proposals(&self, inputs: usize) -> [usize; 2] {
        let all = (tuning::PROPOSALS_PER_INPUT * inputs).min(tuning::PROPOSALS.1);
        let is_paced = self.follows && !self.simulates || self.trajectories.has_paths();
        let pace = if is_paced { self.paces[self.node][usize::from(self.follows)] } else { 1.0 };
        let trees = ((all as f64 * pace) as usize).max(tuning::PROPOSALS.0);
        if self.is_planned && self.is_gain_exact() {
            tuning::WALKS_BESIDE_JUMPS.map(|fraction| (trees as f64 * fraction).ceil() as usize)
        } else {
            [trees, trees / 2]
        }
    }

    fn small_draws(&self) -> usize {
        // Where later states follow the rule, `gain` leaves them out, and a draw would be blind.
        if self.follows && !self.simulates { 0 } else { tuning::SMALL_DRAWS }
    }

    fn is_gain_exact(&self) -> bool {
        self.trajectories.is_empty() || self.simulates
    }

    fn row_evidence(&self, literals: &[Literal]) -> Option<RowEvidence> {
        (!self.follows).then(|| self.local.row_evidence(literals))
    }

    fn add_work(&mut self, work: u64) {
        self.overhead += work;
    }

    fn tests_left(&self) -> usize {
        self.tests_left
    }

    #[inline]
    fn gain(&mut self, rule: &impl Formula, needed: f64) -> f64 {
        self.scoring += 4 + self.local.work();
        let (Some(series), true) = (&mut self.series, self.simulates) else {
            return self.local.gain(rule, !self.follows, needed);
        };
        let least = needed - series.cost();
        let gain = self.local.gain(rule, false, least);
        if gain < least { f64::NEG_INFINITY } else { gain + series.gain(rule, needed - gain) }
    }

    fn accepts(&mut self, rule: &impl Formula, allowance: Option<f64>, rng: &mut Stream) -> bool {
        if let (Some(series), true) = (&mut self.series, self.simulates) {
            series.accept();
            self.local.accept();
            return true;
        }
        let allowance = match allowance {
            Some(given) => given,
            None if self.trajectories.is_empty() => 0.0,
            None => rng.allowance(),
        };
        let (node, follows) = (self.node, self.follows && self.local.changes_steps());
        if follows || self.trajectories.has_paths() {
            self.tests_left = self.tests_left.saturating_sub(1);
            self.overhead += tuning::TEST_WORK;
            let old = self.wiring.set(node, self.data.compiled.wired(node, &rule.circuit()));
            let reads_itself =
                |rule: &Circuit| rule.literals().iter().any(|literal| literal.node() == node);
            let flips = follows.then(|| {
                if reads_itself(&old) || reads_itself(self.wiring.circuit(node)) {
                    Vec::new()
                } else {
                    self.trajectories.unsettled(&self.wiring, node)
                }
            });
            if !self.trajectories.attempt(&self.wiring, node, flips, self.costs, allowance) {
                self.wiring.set(node, old);
                return false;
            }
        }
        self.local.accept();
        true
    }

    fn close(&mut self, rule: Option<&Circuit>, rng: &mut Stream) {
        let (node, is_drawn) = (self.node, self.purpose != Purpose::Impose);

        if let Some(rule) = rule {
            self.wiring.set(node, self.data.compiled.wired(node, rule));
            match (&self.series, self.simulates) {
                (Some(series), true) => self.trajectories.adopt(&self.wiring, series),
                _ => self.trajectories.refresh(&self.wiring, node),
            }
            self.steady.rewire(&self.wiring);
        }

        self.steady.settle(&self.wiring, Some(node), &mut self.local, is_drawn.then_some(rng));
        self.idle_visits[node] = if rule.is_some() { 0 } else { self.idle_visits[node] + 1 };
        if matches!(self.purpose, Purpose::Explore | Purpose::Tune) {
            if !self.is_planned {
                // Once the data have settled a rule, a visit only confirms it.
                let chance = tuning::IDLE_VISITS / (self.idle_visits[node] + 1) as f64;
                self.chances[node] = chance.max(tuning::LEAST_ATTENTION);
            }
            if !self.simulates {
                self.adjust_pace();
            }
        }
    }

    fn end_turn(&mut self, node: NodeId, purpose: Purpose, rng: &mut Stream) {
        if !self.trajectories.is_empty() {
            let mends = purpose == Purpose::Explore;
            self.overhead += tuning::VALUE_WORK * self.data.linked_hidden_states.len() as u64;
            self.trajectories.draw_values(&self.wiring, node, self.costs, rng);
            // The check looks at every value, so it pays only on series that are small.
            let is_perfect = self.may_simulate() && self.trajectories.is_perfect();
            self.trajectories.shift_values(
                &self.wiring,
                node,
                self.costs,
                (mends, is_perfect),
                rng,
            );
        }
    }
}
