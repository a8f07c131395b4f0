"""The commands that pip installs. `python -m mva` is the same as `mva`."""

from __future__ import annotations

import os
import signal
import sys
from typing import NoReturn

from ._messages import MvaError
from ._program import environment, find_node, program_path


def main(*first_words: str) -> NoReturn:
    """Replace this process by the `mva` command, with these words in front of the user's."""
    try:
        command = [find_node(), program_path("mva.js"), *first_words, *sys.argv[1:]]
    except MvaError as error:
        sys.exit(f"Error: {error}")
    # Python ignores this signal, and the new program would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execve(command[0], command, environment())


if __name__ == "__main__":
    main()
