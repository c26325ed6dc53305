"""The command `runner`."""

import signal
import sys

from . import _native


def main() -> int:
    # Python would hold Ctrl-C back until the command ends.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["runner", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
