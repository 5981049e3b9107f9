"""Run a command that stops its own process at a known point, so that no test has to race it.

    python -m halting traffic_sim.batch.journal:Journal.succeed 3 sweep ...

It stands still after the third call of that function, until it is killed or gets SIGCONT.
"""

import itertools
import os
import signal
import sys
from pkgutil import resolve_name

from traffic_sim.cli import main

if __name__ == "__main__":
    path, count, *words = sys.argv[1:]
    owner, _, name = path.rpartition(".")
    function, calls = resolve_name(path), itertools.count(1)

    def halting(*arguments):
        result = function(*arguments)
        if next(calls) == int(count):
            os.kill(os.getpid(), signal.SIGSTOP)
        return result

    setattr(resolve_name(owner), name, halting)
    main(words)
