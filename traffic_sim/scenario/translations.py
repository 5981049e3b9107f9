"""Texts that a scenario gives in several languages."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from pydantic import PlainValidator

from traffic_sim.helpers.text import shown
from traffic_sim.scenario import limits
from traffic_sim.scenario.values import Problem, checked_text, spelling


class Translated(str):
    """As a string it is the English version, or else the first. `versions` has them all."""

    versions: dict[str, str]

    @classmethod
    def of(cls, versions: dict[str, str]) -> Translated:
        text = cls(versions.get("en", next(iter(versions.values()))))
        text.versions = versions
        return text


def translatable(longest: int) -> PlainValidator:
    """A text, or a table of texts by language."""

    def read(value: Any) -> str:
        if isinstance(value, Translated):
            value = value.versions
        if not isinstance(value, Mapping):
            return checked_text(value, longest)
        if not 0 < len(value) <= limits.MOST_LANGUAGES:
            raise Problem(f' needs 1 to {limits.MOST_LANGUAGES} languages, as in {{ en = "…" }}.')
        versions: dict[str, str] = {}
        for typed, text in value.items():
            language = spelling(str(typed))
            if not re.fullmatch(r"[a-z]{2,3}(_[a-z0-9]{2,4})?", language):
                raise Problem(f' has the language "{shown(typed)}". Use a code, such as en or de.')
            if language in versions:
                raise Problem(f" has the language {language} twice. Keep one.")
            versions[language] = checked_text(text, longest)
        return Translated.of(versions)

    return PlainValidator(read)
