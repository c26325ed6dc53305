//! Factors normal forms, so that `(a & c) | (b & c)` becomes `(a | b) & c`.

use super::{Builder, Circuit, Literal, Wire};
use crate::network::cube::{Cube, bits};
use crate::network::dnf::{irredundant_dnf, minimal_dnf};
use crate::network::truth_table::TruthTable;

/// A set of literals, by their positions in a list.
type Term = u64;

impl Circuit {
    /// The shorter of the table's DNF and CNF, once factored.
    pub fn of_table(table: &TruthTable) -> Self {
        Self::factored(table, &minimal_dnf(table))
    }

    /// As [`Self::of_table`], given the minimal DNF.
    pub(crate) fn factored(table: &TruthTable, dnf: &[Cube]) -> Self {
        let literals: Vec<Literal> = (0..2 * table.arity() as u32).map(Literal).collect();
        let of_side = |cubes: &[Cube], is_cnf: bool| {
            let mut terms = Vec::new();
            for cube in cubes {
                let members =
                    cube.literals().map(|(input, value)| Literal::new(input, value != is_cnf));
                terms.push(members.fold(0, |term, literal| term | 1 << literal.index()));
            }
            Factoring::run(&literals, terms, is_cnf)
        };
        let disjunctive = of_side(dnf, false);
        if disjunctive.literals.len() <= table.arity() || disjunctive.is_read_once() {
            return disjunctive;
        }
        let conjunctive = of_side(&irredundant_dnf(&!table), true);
        std::cmp::min_by_key(disjunctive, conjunctive, |circuit| circuit.literals.len())
    }

    /// A DNF or a CNF, none of whose terms holds another. With many literals it is left as it is.
    pub fn of_terms<T: AsRef<[Literal]>>(terms: &[T], is_cnf: bool) -> Self {
        let mut literals: Vec<Literal> = terms.iter().flat_map(T::as_ref).copied().collect();
        literals.sort_unstable();
        literals.dedup();
        if literals.len() <= Term::BITS as usize {
            let position = |literal: Literal| literals.partition_point(|&other| other < literal);
            let mask = |term: &T| {
                term.as_ref().iter().fold(0, |mask, &literal| mask | 1 << position(literal))
            };
            return Factoring::run(&literals, terms.iter().map(mask).collect(), is_cnf);
        }
        let mut builder = Builder::default();
        let mut wires = Vec::new();
        for term in terms {
            let members: Vec<Wire> = term.as_ref().iter().copied().map(Wire::Literal).collect();
            wires.push(builder.join(!is_cnf, &members));
        }
        let output = builder.join(is_cnf, &wires);
        builder.finish(output)
    }
}

/// It speaks of a sum of products. A CNF is the same with AND and OR exchanged.
struct Factoring<'a> {
    builder: Builder,
    literals: &'a [Literal],
    is_cnf: bool,
}

impl<'a> Factoring<'a> {
    fn run(literals: &'a [Literal], terms: Vec<Term>, is_cnf: bool) -> Circuit {
        let mut factoring = Self { builder: Builder::default(), literals, is_cnf };
        let output = factoring.sum(terms);
        factoring.builder.finish(output)
    }

    fn sum(&mut self, mut terms: Vec<Term>) -> Wire {
        let mut summands = Vec::new();
        while let Some(&first) = terms.first() {
            let mut linked = first;
            loop {
                let sharing = terms.iter().filter(|&term| term & linked != 0);
                let grown = sharing.fold(linked, |all, term| all | term);
                if grown == linked {
                    break;
                }
                linked = grown;
            }
            let part = terms.extract_if(.., |term| *term & !linked == 0).collect();
            summands.push(self.connected(part, linked));
        }
        self.builder.join(self.is_cnf, &summands)
    }

    /// Terms over the literals `all`, which cannot be parted without parting a literal.
    fn connected(&mut self, mut terms: Vec<Term>, all: Term) -> Wire {
        if terms.len() == 1 {
            let members: Vec<Wire> = bits(all).map(|at| Wire::Literal(self.literals[at])).collect();
            return self.builder.join(!self.is_cnf, &members);
        }
        if let Some(factors) = product(&terms, all) {
            let factors = factors.map(|factor| self.sum(factor));
            return self.builder.join(!self.is_cnf, &factors);
        }
        let mentions = |&at: &usize| terms.iter().filter(|&term| term >> at & 1 == 1).count();
        let commonest: Term = bits(all).max_by_key(mentions).map_or(0, |at| 1 << at);
        let quotient = terms.extract_if(.., |term| *term & commonest != 0);
        let quotient: Vec<Term> = quotient.map(|term| term & !commonest).collect();
        let factors = [self.sum(vec![commonest]), self.sum(quotient)];
        let summands = [self.builder.join(!self.is_cnf, &factors), self.sum(terms)];
        self.builder.join(self.is_cnf, &summands)
    }
}

/// Two sums over different literals whose product is `terms`.
fn product(terms: &[Term], all: Term) -> Option<[Vec<Term>; 2]> {
    let mut partners = [0; Term::BITS as usize];
    for &term in terms {
        for at in bits(term) {
            partners[at] |= term;
        }
    }
    let within = |part: Term| {
        let mut projected: Vec<Term> = terms.iter().map(|term| term & part).collect();
        projected.sort_unstable();
        projected.dedup();
        projected
    };
    let mut left = all;
    while left != 0 {
        // Literals that never share a term belong to the same factor.
        let mut part = left & left.wrapping_neg();
        loop {
            let grown = bits(part).fold(part, |grown, at| grown | all & !partners[at]);
            if grown == part {
                break;
            }
            part = grown;
        }
        left &= !part;
        let factors = [within(part), within(!part)];
        if part != all && factors[0].len() * factors[1].len() == terms.len() {
            return Some(factors);
        }
    }
    None
}
