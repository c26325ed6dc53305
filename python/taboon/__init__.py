"""Infers Boolean networks from a signed graph and partial data.

`infer` fits a network to your data, `predict` asks a model file about new conditions, and `run`
runs an experiment file. Each does just what the command `runner` does.
"""

from ._experiment import Results, run
from ._inference import Inference, infer, predict
from ._native import __version__
from ._network import Network
from .errors import Error, InputError, InputWarning, LimitError, UnreadableError, WriteError

__all__ = [
    "Error",
    "Inference",
    "InputError",
    "InputWarning",
    "LimitError",
    "Network",
    "Results",
    "UnreadableError",
    "WriteError",
    "__version__",
    "infer",
    "predict",
    "run",
]
