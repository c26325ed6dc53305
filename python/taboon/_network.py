"""A network, and its way into other tools."""

from collections.abc import Iterator, Mapping
from typing import Any


class Network(Mapping[str, str]):
    """Each node's rule, with names as `network.bnet` spells them. `bnet` is that file's text."""

    def __init__(self, bnet: str) -> None:
        self.bnet = bnet
        lines = [line for line in bnet.splitlines() if not line.startswith("#")]
        self._rules = dict(line.split(", ", 1) for line in lines[1:])

    def __getitem__(self, node: str) -> str:
        return self._rules[node]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rules)

    def __len__(self) -> int:
        return len(self._rules)

    def __repr__(self) -> str:
        return self.bnet

    def to_mpbn(self) -> Any:  # noqa: ANN401
        """As an `mpbn.MPBooleanNetwork`. It needs the package `mpbn`."""
        import mpbn

        return mpbn.MPBooleanNetwork(self._rules)

    def to_aeon(self) -> Any:  # noqa: ANN401
        """As AEON's `BooleanNetwork`. It needs the package `biodivine_aeon`."""
        import biodivine_aeon

        return biodivine_aeon.BooleanNetwork.from_bnet(self.bnet, repair_graph=True)
