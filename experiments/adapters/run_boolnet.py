"""Runs `reconstructNetwork` of R's BoolNet (Müssel et al. 2010), with `bestfit` or `reveal`.

Each node may have only its candidate regulators, and at most five, which is BoolNet's default.
Of the rules that fit equally well it takes the first. A row that the data leave open is off.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from common import Declined, Json, edges_into, levels, require_boolean, series, serve, spelling

SCRIPT = """
suppressMessages(library(BoolNet))
runs <- lapply(list.files(pattern = "^run"), function(file) as.matrix(read.table(file)))
allowed <- as.matrix(read.table("allowed"))
genes <- paste0("g", seq_len(nrow(allowed)))
runs <- lapply(runs, function(run) { rownames(run) <- genes; run })
excluded <- setNames(lapply(seq_along(genes), function(at) genes[allowed[at, ] == 0]), genes)
found <- reconstructNetwork(runs, method = commandArgs(TRUE)[1], maxK = min(5, length(genes)),
                            excludedDependencies = excluded[lengths(excluded) > 0])
for (rules in found$interactions) {
    if (length(rules) > 0) cat(rules[[1]]$input, ";", rules[[1]]$func)
    cat("\\n")
}
"""


def write(file: Path, rows: list[list[int]]) -> None:
    file.write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))


def formula(line: str, names: list[str]) -> str:
    """BoolNet counts nodes from 1, and its first input is a row's highest bit."""
    inputs, table = ([int(word) for word in part.split()] for part in line.split(";"))
    sources, terms = [names[at - 1] for at in reversed(inputs) if at > 0], []
    for row in (row for row, value in enumerate(table) if value == 1):
        literals = [("" if row >> at & 1 else "!") + name for at, name in enumerate(sources)]
        terms.append(f"({' & '.join(literals) or 1})")
    return " | ".join(terms) or "0"


def solve(problem: Json) -> Json:
    require_boolean(problem)
    nodes, runs = problem["nodes"], series(problem)
    states = [state for run in runs for state in run]
    if any(it["clamp"] or it.get("how", 1) != 1 or len(it["values"]) < len(nodes) for it in states):
        raise Declined("it needs every node at each synchronous step, with no clamps")
    with tempfile.TemporaryDirectory() as folder:
        for at, run in enumerate(runs):
            write(Path(folder, f"run{at}"), [[int(levels(it)[n]) for it in run] for n in nodes])
        sources = [{edge["source"] for edge in edges_into(problem, node)} for node in nodes]
        write(Path(folder, "allowed"), [[int(n in allowed) for n in nodes] for allowed in sources])
        Path(folder, "fit.R").write_text(SCRIPT)
        command = ["Rscript", "fit.R", sys.argv[1]]
        lines = subprocess.check_output(command, cwd=folder, text=True).splitlines()[-len(nodes) :]
    if not all(lines):
        raise Declined("some node has no rule of up to five regulators that fits")
    names = [spelling(problem, node) for node in nodes]
    rules = (f"{name}, {formula(line, names)}" for name, line in zip(names, lines, strict=True))
    return {"network": "\n".join(rules)}


serve(solve)
