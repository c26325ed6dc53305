"""The first network that BoNesis finds (Chevalier et al. 2019), on one thread.

It has no way to ask for a number of stable states, and takes a synchronous step as a path.
"""

import bonesis
import networkx
from common import Declined, Json, edges_into, require_boolean, serve, spelling

SIGNS = {"+": 1, "-": -1, "?": 0}
# The most terms that a rule may have. Without a bound, BoNesis allows 126 for nine regulators.
MAX_TERMS = 8


def solve(problem: Json) -> Json:
    require_boolean(problem)
    names = {node: spelling(problem, node) for node in problem["nodes"]}

    def spelt(values: dict[str, int]) -> dict[str, int]:
        return {names[node]: value for node, value in values.items()}

    graph: networkx.DiGraph[str] = networkx.DiGraph()
    graph.add_nodes_from(names.values())
    for edge in problem["edges"]:
        graph.add_edge(names[edge["source"]], names[edge["target"]], sign=SIGNS[edge["sign"]])
    is_exact = not any(edge["optional"] for edge in problem["edges"])
    signatures = {f"signature {n}": spelt(state) for n, state in enumerate(problem["signatures"])}
    states = {state["state"]: spelt(state["values"]) for state in problem["states"]}
    domain = bonesis.InfluenceGraph(graph, exact=is_exact, maxclause=MAX_TERMS)
    solver = bonesis.BoNesis(domain, signatures | states)
    solver.settings["parallel"] = 1
    for name in signatures:
        solver.fixed(~solver.obs(name))
    for state in problem["states"]:
        with solver.mutant(spelt(state["clamp"])) as mutant:
            if state.get("how") == "never":
                _ = ~mutant.obs(state["after"]) / ~mutant.obs(state["state"])
            elif "after" in state:
                _ = ~mutant.obs(state["after"]) >= ~mutant.obs(state["state"])
            if state["stable"]:
                mutant.fixed(~mutant.obs(state["state"]))
    for number, row in enumerate(problem["rows"]):
        # A regulator that was not seen has both values.
        facts = [
            f'mcfg(r{number},"{names[edge["source"]]}",{2 * value - 1}).'
            for edge in edges_into(problem, row["node"])
            for value in (0, 1)
            if row["when"].get(edge["source"], value) == value
        ]
        facts.append(f':- not eval(r{number},"{names[row["node"]]}",{2 * row["value"] - 1}).')
        solver.custom(" ".join(facts))
    for network in solver.boolean_networks(limit=1):
        return {"network": network.source()}
    raise Declined("no network fits these data exactly")


serve(solve)
