"""Answers with the network that another tool has learnt and stored, one folder for each data set.

The argument is the file of any one data set.
"""

import json
import sys
from pathlib import Path

example = Path(sys.argv[1])
print((example.parent.parent / json.load(sys.stdin)["model"] / example.name).read_text())
