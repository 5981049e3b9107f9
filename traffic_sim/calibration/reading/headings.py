"""What the heading of a column says. The words themselves are in vocabulary.toml."""

from __future__ import annotations

import functools
import re
import tomllib
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

_VOCABULARY = tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))
_NAMES, _SYMBOLS, _WORDS, _SECONDS = (
    _VOCABULARY[table] for table in ("quantities", "symbols", "words", "seconds")
)
QUANTITIES = tuple(_NAMES)
KILOMETRES_IN_A_MILE = 1.609344


@dataclass(frozen=True)
class Unit:
    """`factor` turns a value into veh/h, veh/km, km/h or a fraction."""

    name: str
    factor: float
    system: str | None = None


UNITS = {
    name: Unit(name, *rest)
    for units in _VOCABULARY["units"].values()
    for name, (_, *rest) in units.items()
}
SYSTEMS = {
    "metric": {"density": UNITS["veh/km"], "speed": UNITS["km/h"]},
    "imperial": {"density": UNITS["veh/mile"], "speed": UNITS["mph"]},
}


@dataclass(frozen=True)
class Heading:
    """`marks` are the kinds of [words] that it has, and `rest` the words that mean nothing."""

    text: str
    quantity: str
    unit: Unit | None = None
    marks: frozenset[str] = frozenset()
    rest: str = ""
    doubtful: bool = False
    source: str = "header"  # or the agency whose column it is

    @property
    def whole(self) -> bool:
        """Whether it is about all the traffic, and not about a class or a lane."""
        return not (self.rest or self.marks & {"cars", "classes", "one_lane"})

    @property
    def rank(self) -> tuple[bool, ...]:
        return self.whole, self.unit is not None, "total" in self.marks, "counted" not in self.marks


def words_of(text: str) -> str:
    """The lower-case words of a heading, without accents: "AvgSpeed_km/h" is avg speed km per h."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]{2})", " ", text[:200])
    for sign, word in (("/", "per"), ("%", "percent"), ("<", "below"), (">", "above")):
        text = text.replace(sign, f" {word} ")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"\b(vph|vpm|vpkm?)(pl|l)\b", r"\1 pl", text.lower().replace("_", " "))
    return re.sub(r"\b1 per\b", "per", " ".join(re.findall(r"[^\W\d]+|\d+", text)))


def is_a(kind: str, text: str) -> bool:
    """Whether the text is one of the vocabulary's [columns]."""
    return re.fullmatch(_VOCABULARY["columns"][kind], words_of(text)) is not None


def _cut(pattern: str, words: str) -> tuple[re.Match[str] | None, str]:
    pattern = rf"\b(?:{pattern})\b"
    return re.search(pattern, words), " ".join(re.sub(pattern, " ", words).split())


def counts_per(seconds: float) -> Unit:
    """The unit of cars counted in intervals of this length."""
    return UNITS["veh/h"] if seconds == 3600 else Unit(f"cars in {seconds:g} s", 3600 / seconds)


def interval_seconds(text: str) -> float | None:
    """The seconds in "300", "5min" or "0.5 h", and None for anything else."""
    found = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) *([a-z]*)", text.strip().lower())
    for names, seconds in (_SECONDS | {"m": 60}).items():
        if found and re.fullmatch(names, found[2] or "s"):
            return float(found[1]) * seconds or None
    return None


def _unit_in(words: str, quantity: str) -> tuple[Unit | None, str]:
    """The unit, and the other words. A rate ("5-minute flow in veh/h") outranks an interval."""
    patterns = [(each[0], UNITS[name]) for name, each in _VOCABULARY["units"][quantity].items()]
    if quantity == "flow":
        rates = ((rf"(?<!\d )(per|par|pro|veh) ({k})", counts_per(s)) for k, s in _SECONDS.items())
        patterns = [*rates, *patterns]
        # "5m" is minutes only as a heading's one number. "Up to 5.2m" is a class of length.
        lengths = len(re.findall(r"\d+", words)) > 1 or _cut(_WORDS["classes"], words)[0]
        for names, seconds in (_SECONDS | ({} if lengths else {"m": 60})).items():
            if found := _cut(rf"([1-9]\d{{0,5}}) ({names})", words)[0]:
                counts = found[0], counts_per(int(found[1]) * seconds)
                # In "flow per 2 h", the last word alone would read as an hourly rate.
                patterns.insert(len(_SECONDS) if seconds == 3600 else len(patterns), counts)
    units = []
    for pattern, unit in patterns:
        found, words = _cut(pattern, words)
        units += [unit] if found else []
    return next(iter(units), None), words


@functools.lru_cache(maxsize=4096)
def read_heading(text: str, quantity: str | None = None) -> Heading | None:
    """The heading, or None if it names no quantity. With `quantity`, only its unit is read."""
    words, told = words_of(text), quantity is not None
    named = [name for name, pattern in _NAMES.items() if _cut(pattern, words)[0]]
    by_unit = "speed" if _cut("mph|kph|kmh", words)[0] else _cut("vph", words)[0] and "flow"
    quantity = quantity or next(iter(named), None) or _SYMBOLS.get(words.split(" ")[0]) or by_unit
    if quantity is None or (len(named) > 1 and not told):
        return None
    marks = {"counted"} if _cut(_WORDS["counted"], words)[0] else set()
    unit = None
    for kind in ("one_lane", "all_lanes", "per_lane", "unit", "total", "cars"):
        if kind == "unit":
            unit, words = _unit_in(words, quantity)
            continue
        found, words = _cut(_WORDS[kind], words)
        marks |= {kind} if found else set()
    rest = _cut("|".join([_NAMES[quantity], _WORDS["filler"], *_SYMBOLS]), words)[1]
    if not told and (_cut(_WORDS["something_else"], rest)[0] or (rest and not named)):
        return None
    marks |= {"classes"} if _cut(_WORDS["classes"], rest)[0] else set()
    doubtful = not told and ("classes" in marks or not (named or unit))
    return Heading(text, quantity, unit, frozenset(marks), rest, doubtful)


@functools.lru_cache(maxsize=4096)
def _spelt_as(pattern: str, name: str) -> bool:
    return re.fullmatch(re.sub("[ _]", "", pattern), re.sub(r"[\s_-]", "", name), re.I) is not None


def plain_names(names: Sequence[str]) -> tuple[str | None, list[str]]:
    """The agency whose header this is, and what each column would be called in plain words."""
    for agency, columns in _VOCABULARY["agencies"].items():
        if any(_spelt_as(columns["known_by"], name) for name in names):
            own = [key for key in columns if key not in ("known_by", "row", "header")]
            plain = [next((columns[k] for k in own if _spelt_as(k, name)), "") for name in names]
            if sum(read_heading(name) is not None for name in plain) >= 2:
                return agency, plain
    return None, list(names)


def omitted_header(row: Sequence[str]) -> list[str]:
    """The headings of an agency that publishes such rows without them, or none."""
    for agency in _VOCABULARY["agencies"].values():
        if "row" in agency and re.match(agency["row"], "|".join(row), re.I):
            return [*agency["header"].split(","), *[""] * len(row)][: len(row)]
    return []


def read_header(names: Sequence[str]) -> dict[int, Heading]:
    """The headings that name a quantity, by their place."""
    agency, plain = plain_names(names)
    return {
        place: replace(heading, text=names[place], source=agency or "header")
        for place, name in enumerate(plain)
        if (heading := read_heading(name))
    }
