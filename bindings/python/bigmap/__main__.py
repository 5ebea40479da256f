"""Hands the process over to the bigmap command that lies beside the library."""

import os
import signal
import sys

from ._library import library_path


def main() -> None:
    # Python ignores these, and exec would pass that on.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(library_path().parents[1] / "bin" / "bigmap", ["bigmap", *sys.argv[1:]])


if __name__ == "__main__":
    main()
