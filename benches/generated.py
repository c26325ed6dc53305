"""Random networks, as BoolNet text."""

import itertools
import random
from collections.abc import Sequence


def tree_rule(literals: Sequence[str], rng: random.Random, gate: str = "&") -> str:
    if len(literals) == 1:
        return literals[0]
    cut, other = rng.randrange(1, len(literals)), "|" if gate == "&" else "&"
    left, right = (tree_rule(part, rng, other) for part in (literals[:cut], literals[cut:]))
    return f"({left} {gate} {right})"


def threshold_rule(literals: Sequence[str], rng: random.Random, heaviest: int) -> str:
    """On when the weights in its favour reach a threshold. Every regulator has an effect."""
    inputs = range(len(literals))
    subsets = [set(s) for size in inputs for s in itertools.combinations(inputs, size + 1)]
    while True:
        weights = [rng.randint(1, heaviest) for _ in inputs]
        # The extremes are a plain AND or OR, which the prior expects.
        threshold = rng.randint(min(weights) + 1, sum(weights) - min(weights))
        enough = [s for s in subsets if sum(weights[i] for i in s) >= threshold]
        terms = [s for s in enough if not any(other < s for other in enough)]
        if set().union(*terms) == set(inputs):
            return " | ".join(" & ".join(literals[i] for i in sorted(term)) for term in terms)


def signed(regulators: Sequence[int], rng: random.Random) -> list[str]:
    return [f"{'!' if rng.random() < 0.3 else ''}x{regulator}" for regulator in regulators]


def as_text(rules: Sequence[str]) -> str:
    return "targets, factors\n" + "".join(f"x{node}, {rule}\n" for node, rule in enumerate(rules))


def threshold_network(nodes: int, heaviest: int, rng: random.Random) -> str:
    regulators = [rng.sample(range(nodes), rng.randint(3, 5)) for _ in range(nodes)]
    return as_text([threshold_rule(signed(own, rng), rng, heaviest) for own in regulators])


def sparse_network(nodes: int, rng: random.Random) -> str:
    """Read-once rules of one to four regulators, wired at random, so feedback is everywhere."""
    regulators = [rng.sample(range(nodes), rng.randint(1, 4)) for _ in range(nodes)]
    return as_text([tree_rule(signed(own, rng), rng, rng.choice("&|")) for own in regulators])


def layered_network(nodes: int, rng: random.Random) -> str:
    """A cascade below a core of 12 nodes with feedback, as in signalling."""
    sources = [range(12) if node < 12 else range(max(0, node - 50), node) for node in range(nodes)]
    regulators = [rng.sample(among, rng.randint(1, 4)) for among in sources]
    return as_text([tree_rule(signed(own, rng), rng, rng.choice("&|")) for own in regulators])
