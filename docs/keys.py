"""Writes the tables of docs/reference.md from the command's schemas, its help and its source.

    python3 docs/keys.py           rewrites the tables
    python3 docs/keys.py --check   fails if one is out of date

It runs target/release/runner, or the command that RUNNER names.
"""

import argparse
import json
import re
import subprocess
import sys
from functools import cache
from typing import Any

from tables import ROOT, RUNNER, fill

Schema = dict[str, Any]


@cache
def runner(*arguments: str) -> str:
    return subprocess.check_output([RUNNER, *arguments], text=True)


def source(name: str) -> str:
    return (ROOT / "src" / "experiment" / name).read_text()


def table(header: list[str], rows: list[list[str]]) -> str:
    """Columns that are empty throughout are left out."""
    if not rows:
        sys.exit(f"found no rows for the table of {header}")
    kept = [at for at in range(len(header)) if any(row[at] for row in rows)]
    lines = [header, ["---"] * len(header), *rows]
    cells = [[" ".join(line[at].split()).replace("|", r"\|") for at in kept] for line in lines]
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def forms(schema: Schema, root: Schema) -> list[Schema]:
    """A schema, and all that it refers to or is a list or a choice of."""
    parts = [part for key in ["allOf", "anyOf", "oneOf"] for part in schema.get(key, [])]
    if "$ref" in schema:
        parts.append(root["definitions"][schema["$ref"].rsplit("/")[-1]])
    if isinstance(schema.get("items"), dict):
        parts.append(schema["items"])
    return [schema, *(form for part in parts for form in forms(part, root))]


def meaning(schema: Schema, root: Schema) -> str:
    """Its own description or else its type's, and the choices unless that names them all."""
    found = [form for form in forms(schema, root) if form != root["definitions"].get("Text")]
    texts = (form["description"] for form in found if "description" in form and "const" not in form)
    text: str = next(texts, "")
    words = [word for form in found for word in form.get("enum", [form.get("const")])]
    choices = [f"`{word}`" for word in dict.fromkeys(words) if isinstance(word, str)]
    if all(choice in text for choice in choices):
        return text
    return f"{text} Choices: {', '.join(choices)}."


def shown(default: object) -> str:
    if default is None or default == [] or isinstance(default, dict):
        return ""
    text = json.dumps(default).replace('"', "").removesuffix(".0")
    return f"`{text}`"


def axes() -> dict[str, object]:
    """Each axis with its default."""
    defaults: dict[str, object] = {}
    facts = r'key: "(\w+)",.*?scale: (.*?)default: ([\d.]+),'
    for key, scale, default in re.findall(facts, source("axes.rs"), re.DOTALL):
        words = re.findall(r'"(\w+)"', scale)
        defaults[key] = words[int(float(default))] if words else float(default)
    return defaults


def keys(kind: str, name: str = "") -> str:
    """The keys of a schema, or of one of its definitions. Only `Grid` lists the axes."""
    root = json.loads(runner("schema", kind))
    schema, defaults = root["definitions"][name] if name else root, axes()
    rows = []
    for key, value in schema["properties"].items():
        is_axis = key in defaults and (name in ["Grid", "Sweep"] or (kind, name) == ("problem", ""))
        if is_axis and name != "Grid":
            continue
        default = shown(defaults[key] if is_axis else value.get("default"))
        if kind != "experiment":
            default = ""
        elif key in schema.get("required", []):
            default = "required"
        rows.append([f"`{key}`", default, meaning(value, root)])
    return table(["Key", "Default", "Meaning"], rows)


def flags(command: str) -> str:
    found = re.findall(r"^ {6}(--\S+(?: <\S+)?) +(.+)$", runner(command, "-h"), re.MULTILINE)
    rows = [
        [f"`{flag}`", re.sub(r"[<*]", r"\\\g<0>", text)]
        for flag, text in found
        if "--threads" not in flag
    ]
    return table(["Flag", "Meaning"], rows)


def columns() -> str:
    listed = source("metrics.rs").split("\nmetrics! {")[1].split("\n}")[0]
    entry = r'= (?:column|chance)\("(\w+)", "([^"]+)"(.*?);\n'
    rows = []
    for key, label, rest in re.findall(entry, listed + "\n", re.DOTALL):
        is_lower = "best(Lower)" in rest or ".cost()" in rest
        is_higher = "best(Higher)" in rest or ".above(" in rest
        rows.append([f"`{key}`", label, "lower" if is_lower else "higher" if is_higher else ""])
    if len(rows) != len(re.findall(r"^    [A-Z0-9_]+ = ", listed, re.MULTILINE)):
        sys.exit("an entry of metrics.rs was not understood")
    return table(["Column", "Content", "Better"], rows)


def generated(name: str) -> str:
    kind, *rest = name.split("/")
    if kind == "columns":
        return columns()
    return flags(*rest) if kind == "flags" else keys(kind, *rest)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--check", action="store_true")
    fill(ROOT / "docs" / "reference.md", generated, parser.parse_args().check, "docs/keys.py")


if __name__ == "__main__":
    main()
