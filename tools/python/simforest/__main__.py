"""The `simforest` command."""

import signal
import sys

from . import _core


def main() -> None:
    """Runs the command in this process, and exits with its code."""
    # Ctrl-C must end the process at once. Python's own handler would
    # wait until the command has returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_core.command(["simforest", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
