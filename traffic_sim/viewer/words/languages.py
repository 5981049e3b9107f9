"""The window's languages: one gettext catalogue each, read as it is, with no compiling."""

from __future__ import annotations

import gettext
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from io import BytesIO
from pathlib import Path

from babel import Locale, UnknownLocaleError, numbers
from babel.messages.plurals import get_plural
from babel.messages.pofile import PoFileError, read_po

from traffic_sim.helpers.decoding import read_text
from traffic_sim.helpers.text import shown
from traffic_sim.scenario.translations import Translated
from zrp_core.errors import InputError

FOLDER = Path(__file__).parents[1] / "locale"
SCENARIO = "scenario"  # the context of the bundled scenarios' texts
PLACEHOLDER = re.compile(r"\{(\w+)\}")
_MOST_BYTES = 2_000_000


@dataclass(frozen=True, eq=False)
class Language:
    """`messages` has the forms of each English text, by its context and itself."""

    code: str = "en"
    name: str = "English"
    messages: dict[tuple[str | None, str], tuple[str, ...]] = field(default_factory=dict)
    separators: dict[int, str] = field(default_factory=dict)  # for an English number's , and .
    plural: Callable[[int], int] = lambda count: count != 1

    def text(self, english: str, context: str | None = None) -> str:
        return self.messages.get((context, english), (english,))[0]

    def counted(self, one: str, several: str, count: int) -> str:
        forms = self.messages.get((None, one))
        if forms is None:
            return one if count == 1 else several
        return forms[min(self.plural(count), len(forms) - 1)]

    def of_scenario(self, text: str) -> str:
        """The scenario's own version, or else the catalogue's, or else the text as it is."""
        versions = text.versions if isinstance(text, Translated) else {}
        own = versions.get(self.code, versions.get(self.code.partition("_")[0]))
        return self.text(text, SCENARIO) if own is None else own

    @property
    def credit(self) -> str:
        """Who or what made the translation."""
        return self.messages.get((None, "translator-credits"), ("",))[0]


ENGLISH = Language()


def codes() -> list[str]:
    return ["en", *sorted(path.stem for path in FOLDER.glob("*.po"))]


def _known(tag: str) -> str | None:
    """The catalogue for a tag such as de, de-AT or de_CH.UTF-8."""
    code = re.split("[.@]", tag.strip())[0].lower().replace("-", "_")
    known = {each.lower(): each for each in codes()}
    return known.get(code) or known.get(code.partition("_")[0])


def language(name: str) -> Language:
    """By its code, or by the path of a catalogue that is named after its code."""
    if name.lower().endswith(".po"):
        return _read(Path(name).expanduser())
    if (code := _known(name)) is None:
        raise InputError(
            f'There is no language "{shown(name)}". Choose {" or ".join(codes())}, or give the '
            "path of a .po file."
        )
    return ENGLISH if code == "en" else _read(FOLDER / f"{code}.po")


def system_language(preferred: Iterable[str] = ()) -> Language:
    """As the environment says, or else the first of the desktop's `preferred` that there is."""
    names = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
    setting = next(filter(None, map(os.environ.get, names)), "")
    tags = setting.split(":") if setting else preferred
    return language(next(filter(None, map(_known, tags)), "en"))


def locale_of(code: str) -> Locale:
    try:
        return Locale.parse(code.replace("-", "_"))
    except (UnknownLocaleError, ValueError):
        raise InputError(
            f'"{shown(code)}" is no language code. Name a catalogue after its language, as fr.po.'
        ) from None


@cache
def _read(path: Path) -> Language:
    text = read_text(path, most_bytes=_MOST_BYTES, too_large="Check that it is a catalogue.")
    locale = locale_of(path.stem)
    text = re.sub(r"charset=[\w-]+", "charset=utf-8", text, count=1)  # it is decoded by now
    try:
        catalogue = read_po(BytesIO(text.encode()), abort_invalid=True)
    except (PoFileError, ValueError, IndexError) as error:
        raise InputError(
            f"{shown(path, 200)} is not a valid catalogue: {shown(error, 200)}"
        ) from None
    messages = {}
    for message in catalogue:
        english, forms = (
            (each,) if isinstance(each, str) else tuple(each or ("",))
            for each in (message.id, message.string)
        )
        allowed = set(PLACEHOLDER.findall(english[-1]))
        sound = all(form and set(PLACEHOLDER.findall(form)) <= allowed for form in forms)
        if english[0] and sound and not message.fuzzy:
            messages[message.context, english[0]] = forms
    if not messages:
        raise InputError(f"{shown(path, 200)} has no translations. Fill in its msgstr lines.")
    return Language(
        str(locale).lower(),
        (locale.language_name or path.stem).capitalize(),
        messages,
        {ord(","): numbers.get_group_symbol(locale), ord("."): numbers.get_decimal_symbol(locale)},
        gettext.c2py(get_plural(locale).plural_expr),  # Babel's own rule, never the file's
    )
