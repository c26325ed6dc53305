"""Random networks, as BoolNet text."""

import random
from collections.abc import Sequence


def tree_rule(literals: Sequence[str], rng: random.Random, gate: str = "&") -> str:
    if len(literals) == 1:
        return literals[0]
    cut, other = rng.randrange(1, len(literals)), "|" if gate == "&" else "&"
    left, right = (tree_rule(part, rng, other) for part in (literals[:cut], literals[cut:]))
    return f"({left} {gate} {right})"


def signed(regulators: Sequence[int], rng: random.Random) -> list[str]:
    return [f"{'!' if rng.random() < 0.3 else ''}x{regulator}" for regulator in regulators]


def as_text(rules: Sequence[str]) -> str:
    return "targets, factors\n" + "".join(f"x{node}, {rule}\n" for node, rule in enumerate(rules))


def sparse_network(nodes: int, rng: random.Random) -> str:
    """Read-once rules of one to four regulators, wired at random, so feedback is everywhere."""
    regulators = [rng.sample(range(nodes), rng.randint(1, 4)) for _ in range(nodes)]
    return as_text(
        [tree_rule(signed(sources, rng), rng, rng.choice("&|")) for sources in regulators]
    )


def layered_network(nodes: int, rng: random.Random) -> str:
    """A cascade below a core of 12 nodes with feedback, as in signalling."""
    sources = [range(12) if node < 12 else range(max(0, node - 50), node) for node in range(nodes)]
    regulators = [rng.sample(among, rng.randint(1, 4)) for among in sources]
    return as_text(
        [tree_rule(signed(sources, rng), rng, rng.choice("&|")) for sources in regulators]
    )
