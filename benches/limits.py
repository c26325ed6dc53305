"""Runs the command at each limit of docs/limits.md and just past it, in 4 GB of address space.

python3 benches/limits.py [NAME...] takes only the limits whose names contain one of these.
At a limit the command must finish, and past it must refuse at once.
"""

import os
import random
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import harness

BYTES = 4_000_000 * 1024
# Processor seconds.
TO_FINISH = int(os.environ.get("SECONDS_TO_FINISH", 600))
TO_REFUSE = 10
# Time grows with the number of sweeps, and memory does not.
QUICK = "--set search.max_rounds=1 --set search.gibbs_sweeps=2 --threads 1 --out out"

# Each writes its files for a size into the current folder, and returns the command.
Case = Callable[[int], str]
LIMITS: dict[str, tuple[int, Case]] = {}


def limit(size: int) -> Callable[[Case], Case]:
    def register(case: Case) -> Case:
        LIMITS[case.__name__.replace("_", " ")] = (size, case)
        return case

    return register


def write(name: str, *parts: Iterable[str]) -> None:
    with open(name, "w") as file:
        for lines in parts:
            file.writelines(f"{line}\n" for line in lines)


def names(count: int) -> list[str]:
    return [f"x{node}" for node in range(count)]


def chain(nodes: int) -> None:
    write("m.bnet", ["x0, x0"], (f"x{node}, x{node - 1}" for node in range(1, nodes)))


def switches(nodes: int) -> None:
    write("m.bnet", (f"{name}, {name}" for name in names(nodes)))


def experiment(*lines: str) -> str:
    chain(3)
    write("e.yaml", ["name: e", "models: [m.bnet]", "methods: [taboon]", *lines])
    return "e.yaml --threads 1 --out out"


@limit(128 << 20)
def file_bytes(size: int) -> str:
    line = "#" + "x" * 1022
    write("m.bnet", ["a, a"], [line] * ((size - 5) // 1024), ["#" * ((size - 5) % 1024 - 1)])
    return "inspect m.bnet"


@limit(20_000)
def table_cells(rows: int) -> str:
    chain(1000)
    rng = random.Random(0)
    values = (",".join(rng.choices([str(at % 2), ""], [99, 1], k=1000)) for at in range(1, rows))
    write("s.csv", [",".join(names(1000))], values)
    return f"infer --graph m.bnet --states s.csv {QUICK}"


@limit(2_000_000)
def table_lines(lines: int) -> str:
    chain(3)
    write("s.csv", ["gene,first,second"], (f"{name},0,1" for name in names(lines - 1)))
    return f"infer --graph m.bnet --states s.csv {QUICK}"


@limit(1_999_999)
def table_states(count: int) -> str:
    chain(3)
    write("s.csv", ["x0,x1,x2"], (["0,0,0", "1,1,1"][at % 2] for at in range(count)))
    return f"infer --graph m.bnet --states s.csv {QUICK}"


@limit(50_000)
def nodes(count: int) -> str:
    chain(count)
    write("s.csv", [",".join(names(count)), ",".join("1" * count)])
    return f"infer --graph m.bnet --states s.csv {QUICK}"


@limit(50_000)
def brackets(depth: int) -> str:
    write("m.bnet", ["a, " + "(" * depth + "a" + ")" * depth])
    return "inspect m.bnet"


@limit(2_000_000)
def names_and_operators(count: int) -> str:
    write("m.bnet", ["a, " + "|".join("ab"[at % 2] for at in range(count))])
    return "inspect m.bnet"


@limit(69)
def names_in_a_wide_rule(voters: int) -> str:
    """Written with AND and OR, a majority vote grows exponentially."""
    write("m.bnet", [f"y, maj({', '.join(names(voters))})"])
    return "convert m.bnet out.bnet"


@limit(4096)
def in_degree(count: int) -> str:
    write("g.sif", (f"{name} 1 y" for name in names(count)))
    write("s.csv", [",".join([*names(count), "y"])], (",".join(v * (count + 1)) for v in "01"))
    return f"infer --graph g.sif --states s.csv {QUICK}"


def series(nodes: int, steps: Iterable[int], value: str) -> str:
    chain(nodes)
    rows = (f"t{at + 1},t{at},{count},x0=1,{value}" for at, count in enumerate(steps))
    write("s.csv", ["state,after,how,clamp,x1", "t0,,,x0=0,0"], rows)
    return f"infer --graph m.bnet --states s.csv {QUICK}"


@limit(1000)
def steps_between_states(count: int) -> str:
    return series(3, [count], "1")


@limit(99)
def steps_in_all(nodes: int) -> str:
    return series(nodes, [1000] * 200, "1")


@limit(62)
def steps_of_populations(nodes: int) -> str:
    """Series are simulated sixteen at a time, so one counts as sixteen."""
    return series(nodes, [1000] * 20, "90")


@limit(2000)
def values_of_states(count: int) -> str:
    chain(10_000)
    rows = (f"s{at},x{at}=1,1" for at in range(count))
    write("s.csv", ["state,clamp,x9999"], rows)
    return f"infer --graph m.bnet --states s.csv {QUICK}"


@limit(2000)
def values_of_populations(count: int) -> str:
    chain(10_000)
    rows = (f"s{at},x{at}={at % 2},{10 + at % 2 * 80}" for at in range(count))
    write("s.csv", ["state,clamp,x9999"], rows)
    return f"infer --graph m.bnet --states s.csv {QUICK}"


@limit(300)
def candidate_edges(count: int) -> str:
    rng = random.Random(0)
    write("s.csv", [",".join(names(count))], (",".join(rng.choices("01", k=count)) for _ in "abc"))
    return f"infer --states s.csv --set error_rate=auto {QUICK}"


@limit(3162)
def screen_of_singles(count: int) -> str:
    chain(count)
    return "predict m.bnet --screen --threads 1 --out p.csv"


@limit(215)
def screen_of_pairs(count: int) -> str:
    chain(count)
    return "predict m.bnet --screen --clamps 2 --threads 1 --out p.csv"


@limit(532)
def control_sets(count: int) -> str:
    chain(count)
    return f"control m.bnet --target x{count - 1}=1 --clamps 3 --threads 1 --out c.csv"


@limit(1000)
def suggestions(count: int) -> str:
    write("g.sif", (f"{source} 1 {target}" for source in names(24) for target in "yz"))
    harness.output_of("infer", "--graph", "g.sif", *QUICK.split())
    return f"suggest out --count {count} --clamps 2 --threads 1 --out s.csv"


@limit(1000)
def folds(count: int) -> str:
    chain(12)
    clamps = (" ".join(f"x{bit}={at >> bit & 1}" for bit in range(11)) for at in range(count))
    write("s.csv", ["clamp,x11"], (f"{clamp},{clamp[-1]}" for clamp in clamps))
    return f"infer --graph m.bnet --states s.csv --folds {count} --method taboon {QUICK}"


@limit(4096)
def stable_states(count: int) -> str:
    switches(12)
    return f"infer --graph m.bnet --stable-states {count} {QUICK}"


@limit(4096)
def signatures(count: int) -> str:
    switches(13)
    write("s.csv", [",".join(names(13))], (",".join(f"{at:013b}") for at in range(count)))
    return f"infer --graph m.bnet --signatures s.csv {QUICK}"


@limit(6)
def diagram_nodes(side: int) -> str:
    """A torus of majority votes, whose diagrams grow exponentially with its side."""

    def rule(x: int, y: int) -> str:
        around = [(x, y), (x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
        return f"x{x}_{y}, maj({', '.join(f'x{i % side}_{j % side}' for i, j in around)})"

    write("m.bnet", (rule(x, y) for x in range(side) for y in range(side)))
    return "inspect m.bnet"


@limit(130)
def formula_pool(thousands: int) -> str:
    """A truth table of 16 regulators takes 8 KiB."""
    write("g.sif", (f"{name} 1 y" for name in names(16)))
    return f"infer --graph g.sif --method taboon --set search.max_formulas={thousands}000 {QUICK}"


@limit(10_000)
def ensemble(count: int) -> str:
    write("g.sif", (f"{source} 1 {target}" for source in "abcd" for target in "wxyz"))
    return f"infer --graph g.sif --ensemble {count} {QUICK}"


@limit(4 << 20)
def experiment_bytes(size: int) -> str:
    command = experiment("sweeps: {main: {profile_percent: 50}}")
    with open("e.yaml", "a") as file:
        file.write("#" * (size - file.tell()))
    return command


@limit(32)
def experiment_depth(levels: int) -> str:
    merged = "{<<: " * (levels - 2) + "{seeds: 1}" + "}" * (levels - 2)
    return experiment("sweeps: {main: {profile_percent: 50}}", f"<<: {merged}")


@limit(5)
def formula_counts(variables: int) -> str:
    study = f"formula_counts: {{formulas: ['{' & '.join(names(variables))}']}}"
    return experiment("sweeps: {main: {profile_percent: 50}}", study)


@limit(2_000_000)
def trials(count: int) -> str:
    """The trials are planned and not run, as their time is the sum of their own."""
    return experiment(f"seeds: {count}", "sweeps: {main: {profile_percent: 50}}") + " --dry-run"


def capped(command: str, seconds: int) -> tuple[int, float, float, str]:
    """The exit status, processor seconds, peak megabytes, and the end of the error output."""

    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))

    with open("errors.txt", "w") as errors:
        words = [harness.RUNNER, *command.split()]
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=errors, preexec_fn=cap)
    _, status, usage = os.wait4(process.pid, 0)
    spent, said = usage.ru_utime + usage.ru_stime, Path("errors.txt").read_text()[-400:]
    return os.waitstatus_to_exitcode(status), spent, usage.ru_maxrss / 1e3, said


def measure(name: str, failures: list[str]) -> list[str]:
    (size, case), cells = LIMITS[name], [name]
    for extra, seconds, wanted in [(0, TO_FINISH, (0, 1)), (1, TO_REFUSE, (2,))]:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            status, spent, megabytes, said = capped(case(size + extra), seconds)
            os.chdir(harness.ROOT)
        cells.append(f"{spent:.1f} s, {megabytes:.0f} MB")
        if status not in wanted:
            cells[-1] += f", FAILED with status {status}"
            failures.append(f"{name} at {size + extra}: {said}")
    return cells


def main() -> None:
    failures: list[str] = []
    picked = [name for name in LIMITS if any(part in name for part in sys.argv[1:] or [""])]
    rows = (measure(name, failures) for name in picked)
    harness.print_table(["Limit", "At it", "Just past it"], rows)
    sys.exit("\n".join(failures) or None)


if __name__ == "__main__":
    main()
