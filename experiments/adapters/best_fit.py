"""The best-fit extension (Lähdesmäki et al. 2003): for each node, the rule with the fewest errors.

It takes the required regulators, and the fewest optional ones that reach the least error. It does
not use signs. It tries up to five optional regulators, the default of R BoolNet's `maxK`, or as
many as the first argument says, and notes in the log where that left errors. A row that was never
seen gets the majority of the nearest rows that were.
"""

import itertools
import sys
from collections import defaultdict

from common import Declined, Example, Json, edges_into, examples, require_boolean, serve, spelling

MOST_OPTIONAL = int(sys.argv[1]) if len(sys.argv) > 1 else 5
MOST_REGULATORS = 12
# For each row that was seen, how often the output was 0 and 1.
Counts = dict[tuple[float, ...], list[int]]


def count(seen: list[Example], regulators: list[str]) -> Counts:
    counts: Counts = defaultdict(lambda: [0, 0])
    for when, value in seen:
        if all(node in when for node in regulators):
            counts[tuple(when[node] for node in regulators)][int(value)] += 1
    return counts


def output(counts: Counts, row: tuple[int, ...]) -> bool:
    """The votes of the rows at each distance, until they are not tied."""
    votes = [0] * (len(row) + 1)
    for other, (zeros, ones) in counts.items():
        votes[sum(a != b for a, b in zip(row, other, strict=True))] += ones - zeros
    return next((vote > 0 for vote in votes if vote), False)


def rule(problem: Json, node: str) -> str:
    seen, edges = examples(problem, node), edges_into(problem, node)
    if [(edge["source"], edge["optional"]) for edge in edges] == [(node, False)]:
        return spelling(problem, node)
    measured = {source for when, _ in seen for source in when}
    # A stable state always predicts itself, which says nothing of its rule.
    if not problem["rows"] and all(state["stable"] for state in problem["states"]):
        measured.discard(node)
    usable = [edge for edge in edges if edge["source"] in measured]
    required = [edge["source"] for edge in usable if not edge["optional"]]
    optional = [edge["source"] for edge in usable if edge["optional"]]
    if len(required) > MOST_REGULATORS:
        raise Declined(f"it takes at most {MOST_REGULATORS} regulators")

    def errors(regulators: list[str]) -> int:
        return len(seen) - sum(max(outputs) for outputs in count(seen, regulators).values())

    regulators, most = required, min(MOST_OPTIONAL, MOST_REGULATORS - len(required))
    for size in range(1, min(most, len(optional)) + 1):
        if errors(regulators) > 0:
            larger = (required + list(extra) for extra in itertools.combinations(optional, size))
            regulators = min(regulators, *larger, key=errors)
    if errors(regulators) > 0 and most < len(optional):
        print(f"{node}: errors remain at the limit of {most} optional regulators")
    counts, terms = count(seen, regulators), []
    names = [spelling(problem, regulator) for regulator in regulators]
    for row in itertools.product((0, 1), repeat=len(regulators)):
        if output(counts, row):
            pairs = zip(names, row, strict=True)
            terms.append(" & ".join(name if on else f"!{name}" for name, on in pairs) or "1")
    return " | ".join(terms) or "0"


def solve(problem: Json) -> Json:
    require_boolean(problem)
    lines = [f"{spelling(problem, node)}, {rule(problem, node)}" for node in problem["nodes"]]
    return {"network": "\n".join(lines)}


serve(solve)
