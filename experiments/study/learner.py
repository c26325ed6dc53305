"""A small method: each rule is an OR of a few AND terms, which are chosen greedily.

`--terms` is the most terms in a rule. The parameter `penalty` is the cost of a literal, in rows.
"""

import argparse
import itertools
import json
import sys
from typing import Any

Term = tuple[tuple[str, int], ...]
LONGEST_TERM = 3


def covers(term: Term, row: dict[str, Any]) -> bool:
    return all(row["when"].get(source) == value for source, value in term)


def learn(literals: Term, rows: list[dict[str, Any]], most_terms: int, penalty: float) -> str:
    sizes = range(1, LONGEST_TERM + 1)
    terms = [term for size in sizes for term in itertools.combinations(literals, size)]

    def gain(term: Term) -> float:
        right = sum(1 if row["value"] else -1 for row in rows if covers(term, row))
        return right - penalty * (len(term) - 1)

    chosen: list[Term] = []
    while terms and len(chosen) < most_terms:
        best = max(terms, key=gain)
        if chosen and gain(best) <= 0:
            break
        chosen.append(best)
        rows = [row for row in rows if not covers(best, row)]
    texts = (" & ".join(("" if value else "!") + name for name, value in term) for term in chosen)
    return " | ".join(f"({text})" for text in texts) or str(rows[0]["value"] if rows else 0)


parser = argparse.ArgumentParser()
parser.add_argument("--terms", type=int, required=True)
most_terms, problem = parser.parse_args().terms, json.load(sys.stdin)
for node in problem["nodes"]:
    edges = [edge for edge in problem["edges"] if edge["target"] == node]
    literals = tuple((edge["source"], int(edge["sign"] != "-")) for edge in edges)
    rows = [row for row in problem["rows"] if row["node"] == node]
    print(f"{node}, {learn(literals, rows, most_terms, problem['parameters']['penalty'])}")
