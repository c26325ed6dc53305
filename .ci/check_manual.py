"""Follows the manual's page on benchmarking, and lints its GitHub Actions job."""

import csv
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema

DOCS = Path(__file__).resolve().parent.parent / "docs"


def blocks(page: str, language: str) -> list[str]:
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def output(work: Path, *command: str, given: str | None = None) -> str:
    return subprocess.check_output(command, cwd=work, input=given, text=True)


def first_method(work: Path) -> None:
    script = blocks("benchmarking.md", "python")[0]
    methods, gate = blocks("benchmarking.md", "yaml")[:2]
    assert len(script.splitlines()) < 20 and len(methods.splitlines()) == 3
    (work / "experiments" / "mine.py").write_text(script)
    sweep = (work / "experiments" / "sweep.yaml").read_text()
    (work / "experiments" / "mine.yaml").write_text(re.sub("methods:.*\n", methods, sweep) + gate)
    said = output(work, "runner", "experiments/mine.yaml", "--set", "seeds=1", "--out", "mine")
    assert "2 of 2 expectations hold" in said
    with (work / "mine" / "trials.csv").open() as table:
        trials = [trial for trial in csv.DictReader(table) if trial["method"] == "mine"]
    assert len(trials) == 45 and all(trial["prediction_error_percent"] for trial in trials)
    assert "mine" in (work / "mine" / "figures" / "means-profile.svg").read_text()


def study(work: Path) -> None:
    output(work, "runner", "experiments/study/study.yaml", "--out", "study")
    folder = work / "study"
    for file in ["figures/tuning.pdf", "figures/main.pdf", "tables/main.tex"]:
        assert (folder / file).is_file(), file
    if not shutil.which("pdflatex"):
        print("Skipped: compiling the study's tables needs pdflatex")
        return
    tables = [rf"\input{{tables/{file.name}}}\par" for file in folder.glob("tables/*.tex")]
    page = [r"\documentclass{article}", r"\begin{document}", *tables, r"\end{document}"]
    (folder / "paper.tex").write_text("\n".join(page))
    log = output(folder, "pdflatex", "-interaction=nonstopmode", "paper.tex")
    assert "Overfull" not in log, log


def schemas(work: Path) -> None:
    problem, answer = (
        json.loads(output(work, "runner", "schema", of)) for of in ["problem", "answer"]
    )
    for experiment in ["peers", "series"]:
        lines = output(
            work, "runner", "problems", f"experiments/{experiment}.yaml", "--set", "seeds=1"
        )
        for line in lines.splitlines()[::4]:
            jsonschema.validate(json.loads(line), problem)
            printed = output(work, sys.executable, "experiments/adapters/template.py", given=line)
            jsonschema.validate(json.loads(printed), answer)


def actions_job(work: Path) -> None:
    if not shutil.which("actionlint"):
        print("Skipped: checking the GitHub Actions job needs actionlint")
        return
    (job,) = (block for block in blocks("automation.md", "yaml") if "runs-on" in block)
    output(work, "actionlint", "-", given=job)


if __name__ == "__main__":
    for check in [first_method, study, schemas, actions_job]:
        check(Path(sys.argv[1]))
