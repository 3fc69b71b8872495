"""The `pathsim` command."""

import os
import shutil
import signal
import sys
import sysconfig

from . import _core


def main() -> int:
    """Runs the command with this process's arguments, and returns its exit status."""
    # Python would hold Ctrl-C back until the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    program = sys.argv[0]
    if program.endswith(".py"):
        beside_python = shutil.which("pathsim", path=sysconfig.get_path("scripts"))
        program = beside_python or shutil.which("pathsim") or "pathsim"
    return _core.main(os.path.abspath(program), sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
