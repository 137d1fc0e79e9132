"""The `simforest` command."""

import signal
import sys

from . import _core


def main() -> None:
    # Python's own handler would wait until the command has returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_core.command(["simforest", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
