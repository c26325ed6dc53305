"""The first network that BoNesis finds (Chevalier et al. 2019), on one thread.

As in BoNesis's own command, rules need not be canonical, which only matters when they are counted.
It takes a synchronous step as a path, since its semantics are the most permissive ones.
"""

import itertools

import bonesis
import networkx
from common import Declined, Json, edges_into, require_boolean, serve, spelling

SIGNS = {"+": 1, "-": -1, "?": 0}
# Bounds on the terms of a rule, tried in turn. A low one is faster, and the last is none.
MAX_TERMS = [8, 32, None]


def spelt(problem: Json, values: dict[str, int]) -> dict[str, int]:
    return {spelling(problem, node): value for node, value in values.items()}


def add_signatures(solver: bonesis.BoNesis, problem: Json) -> None:
    signatures, count = problem["signatures"], problem["stable_states"]
    shown = [~solver.obs(spelt(problem, signature)) for signature in signatures]
    for state in shown:
        solver.fixed(state)
    if count is None:
        return
    # With one signature for each stable state, those are the states. Otherwise they are unknown.
    states = shown if len(shown) == count else [solver.cfg() for _ in range(count)]
    for state in states if states is not shown else []:
        solver.fixed(state)
    for first, second in itertools.combinations(range(count), 2):
        if states is not shown or signatures[first] == signatures[second]:
            _ = states[first] != states[second]
    solver.all_fixpoints(states)


def add_states(solver: bonesis.BoNesis, problem: Json) -> None:
    for state in problem["states"]:
        with solver.mutant(spelt(problem, state["clamp"])) as mutant:
            if state.get("how") == "never":
                _ = ~mutant.obs(state["after"]) / ~mutant.obs(state["state"])
            elif "after" in state:
                _ = ~mutant.obs(state["after"]) >= ~mutant.obs(state["state"])
            if state["stable"]:
                mutant.fixed(~mutant.obs(state["state"]))


def add_rows(solver: bonesis.BoNesis, problem: Json) -> None:
    for number, row in enumerate(problem["rows"]):
        node = spelling(problem, row["node"])
        # A regulator that was not seen has both values. So has the node, which may have none.
        sources = {edge["source"] for edge in edges_into(problem, row["node"])} | {row["node"]}
        facts = [
            f'mcfg(r{number},"{spelling(problem, source)}",{2 * value - 1}).'
            for source in sorted(sources)
            for value in (0, 1)
            if row["when"].get(source, value) == value
        ]
        facts.append(f':- not eval(r{number},"{node}",{2 * row["value"] - 1}).')
        solver.custom(" ".join(facts))


def first_network(problem: Json, max_terms: int | None) -> str | None:
    graph: networkx.DiGraph[str] = networkx.DiGraph()
    graph.add_nodes_from(spelling(problem, node) for node in problem["nodes"])
    required = []
    for edge in problem["edges"]:
        source, target = spelling(problem, edge["source"]), spelling(problem, edge["target"])
        graph.add_edge(source, target, sign=SIGNS[edge["sign"]])
        if not edge["optional"]:
            required.append(f':- not clause("{target}",_,"{source}",_).')
    exact = "unsigned" if len(required) == len(problem["edges"]) else False
    domain = bonesis.InfluenceGraph(graph, exact=exact, canonic=False, maxclause=max_terms)
    states: dict[str, dict[str, int]] = {}
    for state in problem["states"]:
        states.setdefault(state["state"], {}).update(spelt(problem, state["values"]))
    solver = bonesis.BoNesis(domain, states)
    solver.settings["parallel"] = 1
    if not exact:
        solver.custom(" ".join(required))
    add_signatures(solver, problem)
    add_states(solver, problem)
    add_rows(solver, problem)
    if problem["rows"]:
        # This holds in any network, and makes BoNesis load the rules that evaluate a formula.
        with solver.mutant(dict.fromkeys(graph, 0)) as frozen:
            frozen.fixed(frozen.cfg())
    return next((str(network.source()) for network in solver.boolean_networks(limit=1)), None)


def solve(problem: Json) -> Json:
    require_boolean(problem)
    for max_terms in MAX_TERMS:
        if network := first_network(problem, max_terms):
            return {"network": network}
    raise Declined("no network fits these data exactly")


serve(solve)
