"""Checks two result folders against each other, and what Python's tools make of our files."""

import json
import sys
from pathlib import Path

import jsonschema
import pandas
import polars
import yaml
from polars.testing import assert_frame_equal

EXPERIMENTS = Path(__file__).resolve().parent.parent / "experiments"
TIMES = ["seconds", "cpu_seconds", "reported_seconds"]
TYPES = {"model": polars.String, "seed": polars.Int64, "distance_percent": polars.Float64}


def main(plain: Path, sharded: Path) -> None:
    first, second = (polars.read_parquet(folder / "trials.parquet") for folder in (plain, sharded))
    assert_frame_equal(first.drop(TIMES), second.drop(TIMES), check_exact=True)
    for name in first["network"]:
        assert (plain / name).read_bytes() == (sharded / name).read_bytes(), name

    for table in (first, polars.read_csv(plain / "trials.csv")):
        assert {column: table.schema[column] for column in TYPES} == TYPES
    for frame in (
        pandas.read_parquet(plain / "summary.parquet"),
        pandas.read_csv(plain / "summary.csv"),
    ):
        assert (frame["trials"].dtype.kind, frame["mean_seconds"].dtype.kind) == ("i", "f")

    schema = json.loads((EXPERIMENTS / "experiment.schema.json").read_text())
    for experiment in EXPERIMENTS.rglob("*.yaml"):
        jsonschema.validate(yaml.safe_load(experiment.read_text()), schema)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
