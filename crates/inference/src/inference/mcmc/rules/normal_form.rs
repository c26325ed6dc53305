//! Rules as a DNF or a CNF, in which a rule input may stand many times, and the moves between them.

use smallvec::{SmallVec, smallvec};

use super::formula::{Chunk, Formula, NARROW};
use super::options::Options;
use super::read_once::ReadOnceTree;
use crate::inference::mcmc::tuning;
use crate::inference::prior::MOST_TERMS;
use crate::network::circuit::{Circuit, Lanes, Literal, Words};
use crate::network::cube::{bits, subsets};
use crate::network::truth_table::{TruthTable, input_word};
use crate::support::random::Stream;

/// Sorted.
type Term = SmallVec<[Literal; 8]>;

/// No term holds another, and each rule input has one sign.
#[derive(Clone, Debug)]
pub(crate) struct NormalForm {
    pub(crate) is_cnf: bool,
    terms: Vec<Term>,
}

/// A narrow rule is held as a tree if it can be, and otherwise as a DNF.
pub(super) enum Rewritten {
    Tree(ReadOnceTree),
    Dnf(NormalForm),
}

fn is_within(part: &Term, whole: &Term) -> bool {
    part.len() <= whole.len() && part.iter().all(|literal| whole.contains(literal))
}

fn products(first: &[Term], second: &[Term]) -> Vec<Term> {
    let mut products = Vec::new();
    for left in first {
        for other in second {
            let mut term: Term = left.iter().chain(other).copied().collect();
            term.sort_unstable();
            term.dedup();
            products.push(term);
        }
    }
    products
}

impl Formula for NormalForm {
    fn canonical_circuit(&self) -> Circuit {
        let circuit = self.circuit();
        match self.rewritten(&circuit) {
            Some(Rewritten::Tree(tree)) => tree.circuit(),
            Some(Rewritten::Dnf(form)) => form.circuit(),
            None => circuit,
        }
    }

    #[inline(always)]
    fn evaluate(&self, literals: &[Chunk], _: &mut Vec<Chunk>) -> Chunk {
        let holds = |literal: &Literal| literals[literal.index()];
        if self.is_cnf {
            let clause =
                |term: &Term| term.iter().fold(Chunk::NONE, |any, literal| any | holds(literal));
            self.terms.iter().fold(Chunk::ALL, |all, term| all & clause(term))
        } else {
            let product =
                |term: &Term| term.iter().fold(Chunk::ALL, |all, literal| all & holds(literal));
            self.terms.iter().fold(Chunk::NONE, |any, term| any | product(term))
        }
    }

    fn circuit(&self) -> Circuit {
        let mut terms = self.terms.clone();
        terms.sort_unstable();
        Circuit::of_terms(&terms, self.is_cnf)
    }

    fn literals(&self) -> SmallVec<[Literal; 16]> {
        let mut literals: SmallVec<[Literal; 16]> = SmallVec::new();
        for &literal in self.terms.iter().flatten() {
            if let Err(at) = literals.binary_search(&literal) {
                literals.insert(at, literal);
            }
        }
        literals
    }
}

/// A narrow rule's table over its `literals`, each of which is an input with its own sign.
pub(crate) fn tabulated(formula: &impl Formula, literals: &[Literal]) -> TruthTable {
    let width = literals.iter().map(|literal| literal.index() + 1).max().unwrap_or(0);
    let (mut columns, mut scratch) = (vec![Chunk::NONE; width], Vec::new());
    let mut outputs = Chunk::NONE;
    TruthTable::from_words(literals.len(), |word| {
        let place = word % outputs.0.len();
        if place == 0 {
            for (input, literal) in literals.iter().enumerate() {
                columns[literal.index()] =
                    Words(std::array::from_fn(|at| literal.within(input_word(input, word + at))));
            }
            outputs = formula.evaluate(&columns, &mut scratch);
        }
        outputs.0[place]
    })
}

impl NormalForm {
    /// How a chain holds this rule, whose `circuit` is given, unless it holds it as it is.
    pub(super) fn rewritten(&self, circuit: &Circuit) -> Option<Rewritten> {
        if self.literals().len() > NARROW {
            return None;
        }
        match ReadOnceTree::of(circuit) {
            Some(tree) => Some(Rewritten::Tree(tree)),
            None if self.is_cnf => Some(Rewritten::Dnf(Self::of_narrow(self, false))),
            None => None,
        }
    }

    /// A DNF, whose terms must each be sorted.
    pub(crate) fn of_terms(terms: impl Iterator<Item = impl Iterator<Item = Literal>>) -> Self {
        Self { is_cnf: false, terms: terms.map(Iterator::collect).collect() }
    }

    /// One side of a narrow rule.
    pub(crate) fn of_narrow(formula: &impl Formula, is_cnf: bool) -> Self {
        let mut literals = formula.literals();
        literals.sort_unstable();
        let favouring =
            (0..literals.len()).fold(0, |row, at| row | u32::from(literals[at].value()) << at);
        let (table, towards) = match tabulated(formula, &literals) {
            table if is_cnf => (!&table, !favouring),
            table => (table, favouring),
        };
        let term = |row: u32| {
            bits(!(row ^ towards) & ((1 << literals.len()) - 1)).map(|at| literals[at]).collect()
        };
        Self { is_cnf, terms: table.first_ones(towards).ones().map(term).collect() }
    }

    /// A unate circuit multiplied out; `None` if that gives too many terms.
    pub(crate) fn of_circuit(circuit: &Circuit, is_cnf: bool) -> Option<Self> {
        let mut outputs: Vec<Vec<Term>> = Vec::new();
        for gate in circuit.without_votes().gates() {
            let is_product = gate.is_and() != is_cnf;
            let mut terms: Vec<Term> = if is_product { vec![Term::new()] } else { Vec::new() };
            let singles = gate.literals.iter().map(|&literal| vec![smallvec![literal]]);
            for operand in
                singles.chain(gate.children.iter().map(|&at| outputs[at as usize].clone()))
            {
                let size = if is_product {
                    terms.len() * operand.len()
                } else {
                    terms.len() + operand.len()
                };
                if size > MOST_TERMS {
                    return None;
                }
                let mut joined = if is_product {
                    products(&terms, &operand)
                } else {
                    [&terms[..], &operand].concat()
                };
                joined.sort_by_key(Term::len);
                terms.clear();
                for term in joined {
                    if !terms.iter().any(|shorter| is_within(shorter, &term)) {
                        terms.push(term);
                    }
                }
            }
            outputs.push(terms);
        }
        Some(Self { is_cnf, terms: outputs.pop()? })
    }

    /// Each set of `size` of these few, sorted literals is a term.
    pub(crate) fn vote(literals: &[Literal], size: usize) -> Self {
        let sets =
            subsets((1 << literals.len()) - 1).filter(|set| set.count_ones() as usize == size);
        Self::of_terms(sets.map(|set| bits(set).map(|at| literals[at])))
    }

    pub(crate) fn term_count(&self) -> usize {
        self.terms.len()
    }

    pub(crate) fn mentions(&self, literal: Literal) -> usize {
        self.terms.iter().filter(|term| term.binary_search(&literal).is_ok()).count()
    }

    /// As [`super::read_once::ReadOnceTree::change`]. `used` are its literals.
    pub(crate) fn change(
        &mut self,
        used: &[Literal],
        options: &Options,
        rng: &mut Stream,
    ) -> Option<f64> {
        let ratio = match rng.below(8) {
            0 | 1 => self.add_term(used, options, rng),
            2 | 3 => self.remove_term(options, rng),
            4 if options.has_unsigned => self.flip_sign(used, options, rng),
            _ => self.toggle(used, options, rng),
        }?;
        let is_used = |literal: &Literal| {
            self.terms.iter().flatten().any(|member| member.input() == literal.input())
        };
        used.iter()
            .all(|literal| options.is_optional(literal.rule_input()) || is_used(literal))
            .then_some(ratio)
    }

    fn draw_literal(used: &[Literal], options: &Options, rng: &mut Stream) -> Option<Literal> {
        let rule_input = options.pick(used.len(), |at| used[at].rule_input(), rng)?;
        let known = used.iter().find(|known| known.rule_input() == rule_input);
        Some(known.copied().unwrap_or_else(|| options.signed(rule_input, rng)))
    }

    fn literal_chance(used: &[Literal], options: &Options, literal: Literal) -> f64 {
        let is_used = used.contains(&literal);
        options.pick_chance(used.len(), is_used)
            * if is_used { 1.0 } else { options.sign_chance(literal.rule_input()) }
    }

    /// Whether term `at` neither holds another nor lies in one.
    fn stands_apart(&self, at: usize) -> bool {
        let candidate = &self.terms[at];
        let is_apart = |(other, term): (usize, &Term)| {
            other == at || !is_within(candidate, term) && !is_within(term, candidate)
        };
        self.terms.iter().enumerate().all(is_apart)
    }

    fn toggle(&mut self, used: &[Literal], options: &Options, rng: &mut Stream) -> Option<f64> {
        let (at, literal) = (rng.below(self.terms.len()), Self::draw_literal(used, options, rng)?);
        let term = self.terms.get_mut(at)?;
        match term.binary_search(&literal) {
            Ok(position) => drop(term.remove(position)),
            Err(position) => term.insert(position, literal),
        }
        let chance = |used: &[Literal]| Self::literal_chance(used, options, literal);
        self.stands_apart(at).then(|| chance(&self.literals()) / chance(used))
    }

    fn flip_sign(&mut self, used: &[Literal], options: &Options, rng: &mut Stream) -> Option<f64> {
        let literal = *used.get(rng.below(used.len()))?;
        for member in self.terms.iter_mut().flatten().filter(|member| **member == literal) {
            *member = !literal;
        }
        (options.sign_chance(literal.rule_input()) < 1.0).then_some(1.0)
    }

    /// The chance that [`Self::add_term`] draws `new`.
    fn term_chance(&self, used: &[Literal], options: &Options, new: &Term) -> f64 {
        let mut chance = if let [only] = new[..] {
            tuning::SINGLE_LITERAL_TERM * Self::literal_chance(used, options, only)
        } else {
            0.0
        };
        for term in self.terms.iter().filter(|term| term.len() == new.len()) {
            let mut others = new.iter().filter(|literal| !term.contains(literal));
            if let (Some(&other), None) = (others.next(), others.next()) {
                let picked = (self.terms.len() * term.len()) as f64;
                chance += (1.0 - tuning::SINGLE_LITERAL_TERM)
                    * Self::literal_chance(used, options, other)
                    / picked;
            }
        }
        chance
    }

    fn add_term(&mut self, used: &[Literal], options: &Options, rng: &mut Stream) -> Option<f64> {
        let (literal, mut term) = (Self::draw_literal(used, options, rng)?, Term::new());
        if rng.unit() >= tuning::SINGLE_LITERAL_TERM {
            term.clone_from(self.terms.get(rng.below(self.terms.len()))?);
            if term.is_empty() || term.contains(&literal) {
                return None;
            }
            term.remove(rng.below(term.len()));
        }
        term.insert(term.partition_point(|&member| member < literal), literal);
        let forward = self.term_chance(used, options, &term);
        self.terms.push(term);
        let count = self.terms.len();
        (count <= MOST_TERMS && self.stands_apart(count - 1)).then(|| 1.0 / count as f64 / forward)
    }

    fn remove_term(&mut self, options: &Options, rng: &mut Stream) -> Option<f64> {
        let count = Some(self.terms.len()).filter(|&count| count > 0)?;
        let term = self.terms.swap_remove(rng.below(count));
        Some(self.term_chance(&self.literals(), options, &term) * count as f64)
            .filter(|&ratio| ratio > 0.0)
    }
}
