"""Infers Boolean networks from a signed graph and partial data.

`infer` fits a network to your data; `predict`, `control` and `simulate` ask a model file or a saved
result; and `run` runs an experiment file. Each does just what the command `runner` does.
"""

from ._experiment import Results, run
from ._inference import Inference, infer
from ._native import __version__
from ._network import Network
from ._questions import Questions, control, load, predict, simulate
from .errors import Error, InputError, InputWarning, LimitError, UnreadableError, WriteError

__all__ = [
    "Error",
    "Inference",
    "InputError",
    "InputWarning",
    "LimitError",
    "Network",
    "Questions",
    "Results",
    "UnreadableError",
    "WriteError",
    "__version__",
    "control",
    "infer",
    "load",
    "predict",
    "run",
    "simulate",
]
