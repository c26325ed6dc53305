"""Times `infer` on random problems of three and four nodes, with every kind of demand and flag.

python3 benches/small_problems.py [COUNT [FIRST_SEED]] prints the slowest, with their seeds.
"""

import json
import os
import random
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import harness

MOST_SECONDS = 30


def write_problem(folder: Path, rng: random.Random) -> list[str]:
    """Returns the flags that name the files, and those that say what to do."""
    nodes = list("ABCD"[: rng.choice([3, 4])])
    sources = {node: rng.sample(nodes, rng.randint(1, 3)) for node in nodes}
    flags = []

    def write(flag: str, name: str, lines: list[str]) -> None:
        (folder / name).write_text("\n".join(lines) + "\n")
        flags.extend([flag, name])

    def values(choices: list[str]) -> str:
        return ",".join(rng.choice(choices) for _ in nodes)

    def term(names: list[str]) -> str:
        return " & ".join(rng.choice(["", "!"]) + name for name in names)

    edges = [
        f"{source},{node},{rng.choice([1, 1, -1, -1, 0])},{rng.choice(['no', 'no', 'yes'])}"
        for node in nodes
        for source in sources[node]
    ]
    write("--graph", "graph.csv", ["source,target,sign,optional", *edges])
    has_levels = rng.random() < 0.25
    states = ["state,after,how,stable,clamp," + ",".join(nodes)]
    for state in range(rng.choice([0, 1, 2, 3, 4])):
        how = rng.choice(["1", "3", "reach", "reach", "never"])
        after = f"s{rng.randrange(state)},{how}" if state and rng.random() < 0.6 else ","
        clamp = f"{rng.choice(nodes)}={rng.randint(0, 1)}" if rng.random() < 0.3 else ""
        levels = values(["", "", "0", "1"] + ["0.1", "0.8"] * has_levels)
        states.append(f"s{state},{after},{rng.choice(['yes', 'no', 'trap'])},{clamp},{levels}")
    if len(states) > 1:
        write("--states", "states.csv", states)
    for kind in ["profiles", "signatures"]:
        if rng.random() < 0.3:
            rows = [f"p{row},{values(['NA', '0', '1'])}" for row in range(rng.randint(1, 2))]
            write(f"--{kind}", f"{kind}.csv", ["state," + ",".join(nodes), *rows])
    if rng.random() < 0.3:
        rows = [f"{node},{term(sources[node])},{rng.randint(0, 1)}" for node in nodes]
        write("--rows", "rows.csv", ["node,when,value", *rows])
    if rng.random() < 0.3:
        rules = [f"{node}, {term(sources[node])} | {term(sources[node])}" for node in nodes]
        write("--initial", "initial.bnet", ["targets, factors", *rules])
    for chance, flag in [
        (has_levels, "--levels"),
        (0.15, f"--stable-states {rng.randint(0, 3)}"),
        (0.5, rng.choice(["--set error_rate=auto", "--set error_rate=0.1"])),
        (0.3, "--set conflicts=drop"),
        (0.3, "--set inputs=constant"),
        (0.4, "--ensemble 8"),
        (0.4, "--required-edges"),
        (0.15, "--method taboon"),
    ]:
        if rng.random() < chance:
            flags.extend(flag.split())
    return flags


def limit_time() -> None:
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))


def main() -> None:
    count, first = [*map(int, sys.argv[1:]), *[300, 0][len(sys.argv) - 1 :]]
    times, checks, has_failed = [], [], False
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder:
            flags = write_problem(Path(folder), random.Random(seed))
            process = subprocess.Popen(
                [harness.RUNNER, "infer", *flags, "--threads", "1", "--out", "out"],
                cwd=folder,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                preexec_fn=limit_time,
            )
            _, status, usage = os.wait4(process.pid, 0)
            code = os.waitstatus_to_exitcode(status)
            has_failed |= code not in (0, 1, 2)
            times.append((usage.ru_utime + usage.ru_stime, seed, code, " ".join(flags)))
            summary = Path(folder, "out", "summary.json")
            checks.append(summary.exists() and json.loads(summary.read_text()).get("converged"))
            checks[-1] = checks[-1] if code == 0 else None
    slowest = [(f"{seconds:.2f}", *rest) for seconds, *rest in sorted(times, reverse=True)[:5]]
    harness.print_table(["Processor seconds", "Seed", "Status", "Flags"], slowest)
    print(f"median {median(time[0] for time in times):.2f} s", end="; ")
    print(f"{checks.count(True)} converged, and {checks.count(False)} did not")
    sys.exit(has_failed)


if __name__ == "__main__":
    main()
