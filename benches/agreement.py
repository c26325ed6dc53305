"""Holds our minimal trap spaces against mpbn's, and loads our files in other tools.

python benches/agreement.py CORPUS        (with mpbn, biodivine_aeon and bonesis installed)
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import biodivine_aeon
import bonesis
import harness
import mpbn
from harness import verdict

MOST_SPACES = 256


def inspected(model: Path) -> dict[str, object] | None:
    """`None` unless all the minimal trap spaces are listed."""
    ran = subprocess.run([harness.RUNNER, "inspect", model, "--json"], capture_output=True)
    found = json.loads(ran.stdout or "{}")
    is_whole = found.get("minimal_trap_spaces_exact")
    return found if is_whole and found["minimal_trap_spaces"] <= MOST_SPACES else None


def agrees(found: dict[str, object], written: Path) -> bool:
    spaces = mpbn.MPBooleanNetwork(str(written)).minimal_trapspaces(limit=MOST_SPACES + 1)
    wanted = [{node: value for node, value in space.items() if value != "*"} for space in spaces]
    listed = found["trap_spaces"]
    assert isinstance(listed, list)
    return len(listed) == len(wanted) and all(space in listed for space in wanted)


def main(corpus: Path) -> int:
    outcomes: dict[str, list[str]] = {"agree": [], "differ": [], "too many or too hard": []}
    with tempfile.TemporaryDirectory() as name:
        for model in sorted(corpus.glob("*.bnet")):
            written = Path(name, model.name)
            harness.output_of("convert", model, written)
            biodivine_aeon.BooleanNetwork.from_bnet(written.read_text())
            bonesis.BooleanNetwork(str(written))
            found = inspected(written)
            if found is None:
                # Free inputs multiply the trap spaces, so they are switched off.
                written = written.with_stem("fixed")
                text = Path(name, model.name).read_text()
                written.write_text(re.sub(r"(?m)^(\w+), \1$", r"\1, 0", text))
                found = inspected(written)
            if found is None:
                outcomes["too many or too hard"].append(model.stem)
            else:
                outcomes["agree" if agrees(found, written) else "differ"].append(model.stem)
        print("AEON and BoNesis load every written model.")
        if shutil.which("Rscript"):
            # BoolNet builds a truth table for each rule, so the widest are left out.
            facts = harness.read_table(corpus / "facts.tsv", "\t")
            narrow = [row["id"] for row in facts if 0 < int(row["max_in_degree"] or 0) <= 16]
            load = "for (file in commandArgs(TRUE)) BoolNet::loadNetwork(file)"
            files = [Path(name, f"{stem}.bnet") for stem in narrow]
            subprocess.run(["Rscript", "-e", load, *files], check=True)
            print(f"R's BoolNet loads the {len(files)} with an in-degree of at most 16.")
    counts = ", ".join(f"{len(models)} {title}" for title, models in outcomes.items())
    return int(not verdict("trap spaces", f"{counts} {outcomes['differ']}", not outcomes["differ"]))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
