"""The `instanton` command."""

import os
import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line in this process, and returns its exit status."""
    # Python's own handler would hold Ctrl-C back until the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    script = ["-m", "instanton"] if __name__ == "__main__" else [os.path.abspath(sys.argv[0])]
    return _native.main([sys.executable, *script], sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
