"""A doubt about a file, with the flags that might settle it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from traffic_sim.text import at_command_line, option
from zrp_core.errors import InputError

Flags = dict[str, str]
_MOST_TRIED, _MOST_SHOWN, _MOST_FOLLOW_UPS = 6, 2, 3


class Question(InputError):
    """`answers` are the flags to try, with the likeliest first."""

    def __init__(self, message: str, answers: Iterable[Flags] = ()) -> None:
        super().__init__(message)
        self.answers = list(islice(answers, _MOST_TRIED))


def _working(
    question: Question, attempt: Callable[[Flags], object], so_far: Flags, depth: int
) -> Iterator[Flags]:
    for flags in (so_far | answer for answer in question.answers):
        try:
            attempt(flags)
            yield flags
        except Question as further:
            if depth < _MOST_FOLLOW_UPS and flags != so_far:
                further.answers[2:] = []
                yield from islice(_working(further, attempt, flags, depth + 1), 1)
        except InputError:
            continue


def advice(question: Question, attempt: Callable[[Flags], object]) -> str:
    """Only flags with which `attempt` reads the file are offered. No full stop follows them, since
    it would be pasted too."""
    answers = list(islice(_working(question, attempt, {}, 0), _MOST_SHOWN))
    offered = " or ".join(dict.fromkeys(map(_typed, answers)))
    what = "the guess at the lanes" if answers and "lanes" in answers[0] else "it"
    return f" This works, if {what} fits your road: {offered}" if offered else ""


def _typed(flags: Flags) -> str:
    if not at_command_line():
        return ", ".join(option(k, int(v) if v.isdecimal() else v) for k, v in flags.items())
    mark = '"' * (sys.platform == "win32")  # PowerShell would make a list of a,b
    return " ".join(option(k, f"{mark}{v}{mark}" if "," in v else v) for k, v in flags.items())
