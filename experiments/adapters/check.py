"""Fails with advice unless every module named in the arguments can be imported."""

import importlib
import sys
from pathlib import Path

for module in sys.argv[1:]:
    try:
        importlib.import_module(module)
    except ImportError as error:
        requirements = Path(__file__).with_name("requirements.txt")
        sys.exit(f"{error}; run `python3 -m pip install -r {requirements}`")
