"""TOML as people type it: forgiving where that is safe, and with the line and cause where not."""

from __future__ import annotations

import re
import tomllib
from collections import Counter
from decimal import Decimal, InvalidOperation
from typing import Any

from traffic_sim.helpers.decoding import plain_lines
from traffic_sim.helpers.text import shown
from traffic_sim.scenario.quantities import LENGTH, SPEED
from traffic_sim.scenario.values import Key, comma_advice, spelling
from zrp_core.errors import InputError

# A string that is not closed runs to the end of its line or file, so nothing is scanned twice.
_STRING_OR_COMMENT = re.compile(
    r'("""(?:[^"\\]|\\.?|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\[^\n])*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*)",
    re.DOTALL,
)
# What a web page or a word processor leaves between keys and values.
_PASTED = str.maketrans(
    dict.fromkeys("\xa0\u2002\u2003\u2007\u2009\u202f\u3000\f", " ")
    | dict.fromkeys("\u200b\u2060\ufeff", "")
    | {"\N{MINUS SIGN}": "-"}
)
_PLURALS = {"steps": "step", "drivers": "driver", "stretches": "stretch", "lights": "light"}
_PLURAL_HEADER = re.compile(
    rf"^([ \t]*+\[\[?[ \t]*+(?:second\.)?)({'|'.join(_PLURALS)})(?= *[].])", re.M
)


class Document:
    """The text of a scenario file. Its keys may be in any letter case."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        # Odd pieces are strings and comments, and stay as typed. Folding the rest before parsing
        # keeps [[Step]] and [[step]] in one list, in their order.
        pieces = _STRING_OR_COMMENT.split(plain_lines(text))
        pieces[::2] = [
            _PLURAL_HEADER.sub(lambda m: m[1] + _PLURALS[m[2]], code.translate(_PASTED).lower())
            for code in pieces[::2]
        ]
        self._text = "".join(pieces)
        pieces[1::2] = [_blanked(piece) for piece in pieces[1::2]]
        self._code = "".join(pieces)

    def parse(self) -> dict[str, Any]:
        """The tables. Numbers with a point or an exponent stay decimal, so no digit is lost."""
        # The parser takes quadratic time over one long dotted key.
        if found := re.search(r"(?:\.[^.=,\n]*+){9}", self._code):
            raise self.error(self._line_at(found.start()), "Too many points. Put text in quotes.")
        try:
            tables = tomllib.loads(self._text, parse_float=Decimal)
        except tomllib.TOMLDecodeError as error:
            reason, _, place = str(error).rpartition(" (at ")
            found = re.match(r"line (\d+)", place)
            line = int(found[1]) if found else self._text.rstrip().count("\n") + 1
            if not found and "Unterminated" in reason:
                line = self._line_at(self._code.rindex('"'))
            raise self.error(line, self._explain(line, reason)) from None
        except (ValueError, InvalidOperation, RecursionError):
            raise self.error(
                None, "A number is far too long, or brackets are nested too deeply. Correct it."
            ) from None
        self._refuse_mixed_commas()
        return tables

    def error(self, line: int | None, message: str) -> InputError:
        """The error to raise for trouble at a line of this file."""
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {message}")

    def line_of(self, keys: tuple[Key, ...]) -> int | None:
        """The line of the first of these keys that is in the file, or else of what holds it."""
        lines = self._lines()
        first = keys[0]
        holders = [first[:length] for length in range(len(first), 0, -1)]
        close = [key for key in holders if len(key) > 1]
        return next((lines[key] for key in (*close, *keys, *holders) if key in lines), None)

    def _line_at(self, position: int) -> int:
        return self._code.count("\n", 0, position) + 1

    def _lines(self) -> dict[Key, int]:
        lines: dict[Key, int] = {}
        repeats: Counter[Key] = Counter()
        table: Key = ()
        depth = 0
        for number, code in enumerate(self._code.split("\n"), start=1):
            code = code.strip()
            key: Key = ()
            if depth == 0 and code.startswith("["):
                parts = _parts(code.strip("[]"))
                repeats[tuple(parts)] += code.startswith("[[")
                key = table = _numbered(parts, repeats)
            elif depth == 0 and "=" in code:
                key = (*table, *_parts(code.partition("=")[0]))
            for length in range(1, len(key) + 1):
                lines.setdefault(key[:length], number)
            depth += code.count("[") + code.count("{") - code.count("]") - code.count("}")
        return lines

    def _refuse_mixed_commas(self) -> None:
        """[5, 3,1, 2,7] is valid TOML, but it means three rates and not five."""
        for found in re.finditer(r"\[[\d\s,]*+\]", self._code):
            number = re.search(r"(?<!\d)\d++,\d+", found[0])
            if number and re.search(r", +\d", found[0]):
                raise self.error(
                    self._line_at(found.start() + number.start()),
                    f"{shown(number[0])} seems to have {comma_advice(number[0])}, or put a space "
                    "after the comma if these are two numbers.",
                )

    def _explain(self, line: int, reason: str) -> str:
        code = self._code.split("\n")[line - 1].strip()[:1000]
        typed = self._text.split("\n")[line - 1].strip()[:1000]
        key, _, value = (part.strip() for part in code.partition("="))
        open_string = "Illegal character '\\n'" in reason or "Unterminated" in reason
        curly = re.search("[“”„‘’‚«»]", typed if open_string else code)
        if curly:
            return f'{curly[0]} is a curly quote. Put text between straight quotes: "like this".'
        if re.search("overwrite|twice|redefine|Duplicate|immutable", reason):
            return f"Duplicate key: {shown(key)} is given twice. Keep one." + (
                " Each step starts with [[step]]." if "step" in key else ""
            )
        if found := re.search(r"(?<![\d.])-?\d[\d.]*(,\d+)+(\.\d+)?", value):
            return f"{shown(found[0])} has {comma_advice(found[0])}."
        if "\\" in typed and re.search("escape|hex", reason):
            return (
                "A backslash in double quotes starts an escape. Write \\\\, or use 'single quotes'."
            )
        if open_string or "Expected \"'" in reason:
            return "The text has no closing quote. Close it on this line, or use three quotes."
        if "=" not in code and not code.startswith(("[", '"')) and re.search("key|statem", reason):
            return f'"{shown(typed)}" is not key = value. Write it so, or start a comment with #.'
        if re.fullmatch(r"[-+]?\.\d+|[-+]?\d+\.|[-+]?0\d[\d.]*", value):
            return f"{shown(value)} is not a TOML number. Write {shown(_tidied(value))}."
        if re.fullmatch(r"\d{1,3}([ '.]\d{3})+", value):
            return f"{shown(value)} has separators. Write {shown(re.sub('[^0-9]', '', value))}."
        if LENGTH.describes(value) or SPEED.describes(value):
            if key in ("length", "free_speed"):
                return f'A unit needs quotes, as in {key} = "{shown(value)}".'
            return (
                f'{shown(key)} takes no unit. Real units go in length = "900 m" under [road], '
                'and free_speed = "50 km/h" under [units].'
            )
        if re.match(r"[-+]?\d", value):
            return f"{shown(value)} is not a number. Write it plainly, such as 0.6, with no unit."
        if re.match(r"[^\W\d]|\.", value):
            return f'Text goes in straight quotes, as in {shown(key)} = "{shown(value)}".'
        if "=" in code and not value:
            return f"{shown(key)} has no value. Give it one (text goes in quotes), or remove it."
        return (
            f'Cannot read "{shown(typed)}" ({reason.lower()}). Check quotes, commas and brackets.'
        )


def _numbered(header: list[str], repeats: Counter[Key]) -> Key:
    """The key of a table's header, with the place of the latest entry after each list."""
    key: Key = ()
    for length, part in enumerate(header, start=1):
        count = repeats[tuple(header[:length])]
        key = (*key, part, count - 1) if count else (*key, part)
    return key


def _tidied(number: str) -> str:
    return format(Decimal(number), "f") if number.count(".") < 2 else "it with one point"


def _blanked(piece: str) -> str:
    """What stands for a string or a comment when only the structure matters."""
    if piece.startswith("#"):
        return ""
    return (piece if re.fullmatch(r'"\w+"', piece) else '"') + "\n" * piece.count("\n")


def _parts(dotted: str) -> list[str]:
    parts = [spelling(part.strip().strip('"')) for part in dotted.split(".")]
    return [_PLURALS.get(part, part) for part in parts]
