import re

import pygame
import pytest

from traffic_sim.scenario import parse_scenario
from traffic_sim.viewer import catalogues
from traffic_sim.viewer.drawing.plots.panels import PANELS
from traffic_sim.viewer.words import languages
from traffic_sim.viewer.words.wording import Words
from zrp_core import InputError

GERMAN = languages.language("de")


@pytest.fixture(scope="module")
def texts():
    """Each text's forms, by its context and itself."""
    found = [
        (m.context, m.id if m.pluralizable else (m.id,)) for m in catalogues.template() if m.id
    ]
    return {(context, forms[0]): forms for context, forms in found}


def test_german_has_every_text_and_no_other_and_says_who_made_it(texts):
    assert GERMAN.messages.keys() == texts.keys()
    for key, forms in texts.items():
        for english, german in zip(forms, GERMAN.messages[key], strict=True):
            assert set(re.findall("{.*?}", german)) == set(re.findall("{.*?}", english)), english
    assert "Sprachmodell" in GERMAN.credit and "nicht geprüft" in GERMAN.credit


@pytest.mark.parametrize("layout", ["stage", "lab"])
def test_no_word_gets_past_the_catalogue(stage, written, texts, layout):
    """In a language of signs, whatever still has letters was never looked up."""
    signs = {
        key: tuple("§" + "".join(re.findall("{.*?}", form)) for form in forms)
        for key, forms in texts.items()
    }
    language = languages.Language("xx", "§", signs)
    user = stage(
        "slow-lorry", view={"layout": layout, "language": language, "languages": (language,)}
    )
    seen = []
    for key in "w34w" + "v" * len(PANELS) + "bm\x1b":
        user.key(ord(key))
        seen += [user.afresh(written).text, *(c.tip for c in user.scene.context.controls)]
    assert set(re.findall(r"[A-Za-z]{2,}", " ".join(seen))) <= {"km", "min"}


def test_numbers_and_plurals_are_the_languages_own():
    words = Words(True, 7.5, 2, GERMAN)
    assert (words.length(300), words.cars(1), words.cars(1200)) == (
        "2,25 km",
        "1 Auto",
        "1.200 Autos",
    )


@pytest.mark.parametrize(
    ("environment", "desktop", "code"),
    [
        ({"LANG": "de_AT.UTF-8"}, ["en_US"], "de"),
        ({"LANGUAGE": "fr:de", "LANG": "en_GB"}, [], "de"),
        ({"LC_ALL": "C", "LANG": "de_DE"}, [], "en"),
        ({}, ["ja_JP", "de_None"], "de"),
        ({}, [], "en"),
    ],
)
def test_the_default_is_the_systems(monkeypatch, environment, desktop, code):
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.setenv(name, environment.get(name, ""))
    assert languages.system_language(desktop).code == code


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_adding_a_language_takes_no_code(tmp_path, encoding):
    path = tmp_path / "ru.po"
    assert catalogues.update(path) > 500
    text = path.read_text(encoding="utf-8")
    for old, new in {
        '"Jammed"\nmsgstr ""': '"Jammed"\nmsgstr "Пробка"',
        '"for {time}"\nmsgstr ""': '"for {time}"\nmsgstr "{time.__class__} {tiem}"',
        '"{n} cars"\nmsgstr[0] ""\nmsgstr[1] ""\nmsgstr[2] ""': (
            '"{n} cars"\nmsgstr[0] "{n} машина"\nmsgstr[1] "{n} машины"\nmsgstr[2] "{n} машин"'
        ),
    }.items():
        text = text.replace(old, new)
    path.write_text(text, encoding=encoding, newline="\r\n")
    words = Words(True, 1, 1, languages.language(str(path)))
    assert [words("Jammed"), words("Help"), words("for {time}", time="5")] == [
        "Пробка",
        "Help",
        "for 5",
    ]
    assert [words.cars(count) for count in (21, 3, 5)] == ["21 машина", "3 машины", "5 машин"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("fr.po", "", "no translations"),
        ("fr.po", "Bonjour", "not a valid"),
        ("mine.po", "#", "no language code"),
    ],
)
def test_a_bad_catalogue_gets_a_message(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        languages.language(str(tmp_path / name))


def test_a_scenario_carries_its_own_translations(stage):
    user = stage(parse_scenario('[[step]]\ncaption = { fr = "Salut {n}", de = "Hallo {n}" }'))
    assert user.caption == "Salut {n}"
    user.key(pygame.K_g)
    assert user.caption == "Hallo {n}"
