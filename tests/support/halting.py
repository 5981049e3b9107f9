"""Run a command that stops its own process at a known point, so that no test has to race it.

    python -m halting traffic_sim.batch.journal:Journal.succeed 3 sweep ...

After the third call of that function it says "halted", and stands still until its input is closed.
"""

import itertools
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
            print("halted", flush=True)
            sys.stdin.read()
        return result

    setattr(resolve_name(owner), name, halting)
    main(words)
