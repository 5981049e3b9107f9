import copy
import json
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from traffic_sim.cli import main
from traffic_sim.scenario import (
    Parameters,
    Scenario,
    Step,
    bundled_scenarios,
    bundled_text,
    load_scenario,
    parse_scenario,
    scenario_text,
)
from traffic_sim.scenario.section import file_keys, subsections
from zrp_core import InputError, RateLaw, RateTable

HERE = Path(__file__).parent
FULL = (HERE / "format-1.toml").read_text(encoding="utf-8")


def test_format_1_keeps_its_meaning():
    scenario = load_scenario(HERE / "format-1.toml")
    assert (scenario.cells, scenario.cars, scenario.seed) == (100_000, 55_000, 2**63 - 1)
    assert scenario.rate_law == RateLaw(w1=4.5, w_inf=1.25, b=2, sigma=0.6)
    assert (scenario.end_time, scenario.engine) == (2100, "agents")
    assert scenario.description == 'Two lines,\nwith "quotes" and a # sign.'
    assert scenario.steps[3] == Step(when="jam", ramp=Parameters(cars=40_000), over=200, reseed=12)
    counts = load_scenario(HERE / "format-1-counts.toml")
    assert (counts.cells, counts.cars, counts.rate_law) == (100, 30, RateTable((5, 3.1, 2.7)))
    pattern = load_scenario(HERE / "format-1-pattern.toml")
    assert (pattern.cells, pattern.cars) == (7, 4)


def test_texts_in_several_languages_and_the_windows_keys_are_kept_when_saved():
    scenario = load_scenario(HERE / "format-2-window.toml", density=0.3)
    again = parse_scenario(text := scenario_text(copy.deepcopy(scenario)))
    assert again == scenario and text.startswith("format = 2") and scenario_text(again) == text
    assert again.title == "Jam" and again.title.versions == {"de": "Stau", "en": "Jam"}
    assert again.things_to_try[1].versions == {"pt_br": 'Um, "dois"\nTrês'}
    assert again.steps[0].true_while.jammed is False


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title = {}", "needs 1 to 50 languages"),
        ('title = { german = "x" }', "such as en or de"),
        ('title = { de = "x", DE = "y" }', "twice"),
        ("title = { de = 5 }", "must be text"),
        ("[[step]]\ntrue_while = { jammed = true }", "needs a caption"),
        (
            '[[step]]\ncaption = ""\ntrue_while = { min_cluster = 5, max_cluster = 4 }',
            "never holds",
        ),
        ("[challenge]\ntime = 5", "calm is missing"),
    ],
)
def test_the_windows_keys_are_checked(text, message):
    with pytest.raises(InputError, match=f"line .*{message}"):
        parse_scenario(text)


def test_only_a_scenario_with_a_profile_is_saved_in_format_3():
    scenario = load_scenario(HERE / "format-3.toml")
    assert scenario.measure.profile and parse_scenario(scenario_text(scenario)) == scenario
    assert scenario_text(scenario).startswith("format = 3")
    assert scenario_text(load_scenario(scenario, profile=False)).startswith("format = 1")


def every_key(section=Scenario):
    for key in set(file_keys(section).values()):
        yield from every_key(inner) if (inner := subsections(section).get(key)) else [key]


def test_the_fixtures_and_the_reference_have_every_key():
    stored = "".join(path.read_text(encoding="utf-8") for path in HERE.glob("format-*.toml"))
    reference = (HERE.parents[2] / "docs" / "scenarios.md").read_text(encoding="utf-8")
    assert [key for key in every_key() if not re.search(rf"\b{key} =", stored)] == []
    assert [key for key in every_key() if f"`{key}`" not in reference] == []


def test_the_examples_of_the_reference_load():
    reference = (HERE.parents[2] / "docs" / "scenarios.md").read_text(encoding="utf-8")
    examples = re.findall(r"```toml\n(.*?)```", reference, re.DOTALL)
    first, real_units, *scripted, two_roads = map(parse_scenario, examples)
    assert all(scenario.steps for scenario in (first, *scripted)) and scripted
    assert real_units.cells == 120 and two_roads.second is not None


def upper_keys(text):
    return re.sub(r"^(\[+\w+|\w+ =)", lambda m: m[0].upper(), text, flags=re.M)


@pytest.mark.parametrize(
    "saved",
    [
        FULL.encode("utf-8-sig"),
        FULL.replace("\n", "\r\n").encode("utf-16"),
        FULL.replace("\n", "\r\n").encode("cp1252"),
        upper_keys(FULL).encode(),
        FULL.replace("[[step]]", "[[Step]]", 2).replace("[[step]]", "[[steps]]", 1).encode(),
        re.sub(r"= ([\d.]+)$", r'= "\1"', FULL, flags=re.M).encode(),
        FULL.replace("100000", "1e5").replace("90000", '"9E4"').encode(),
        FULL.replace("9223372036854775807", "9.223372036854775807e18").encode(),
        FULL.replace("true", "True").replace('"even"', '" Even"').encode(),
        FULL.replace("w_inf", "W-inf").replace(" = ", "\xa0=\xa0").encode(),
        FULL.replace("é", "e\u0301").encode(),
    ],
    ids=range(11),
)
def test_files_as_people_save_them(tmp_path, saved):
    (tmp_path / "s.toml").write_bytes(saved)
    assert load_scenario(tmp_path / "s.toml") == parse_scenario(FULL)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("[road]\n\ndensty = 0.5", 3, 'Did you mean "density"'),
        ("seed = 1\n[raod]\ncells = 5", 2, 'Did you mean "road"'),
        ('[[step]]\ncaption = """\nx = 1\n[[step]]\n"""\n[[step]]\ncaptoin = ""', 7, '"caption"'),
        ("[[step]]\n[[step]]\n[step.set]\nsigam = 1", 4, '"sigma"'),
        ("[[step]]\nset = { sigam = 1 }", 2, '"sigma"'),
        ("density = 0.5", 1, r"belongs under \[road\]"),
        ("[run]\nseed = 5", 2, "at the top"),
        ("[[step]]\nb = 5", 2, "in set or ramp"),
        ("[road]\ndensity = 0,6", 2, "decimal comma.* 0.6"),
        ('[road]\ndensity = "0,6"', 2, "decimal comma.* 0.6"),
        ("[[step]]\nset = { b = 1, density = 0,6 }", 2, "decimal comma"),
        ("[rates]\ntable = [5, 3,1, 2,7]", 2, "decimal comma.* 3.1"),
        ("[rates]\ntable = 5,3,2", 2, "square brackets"),
        ("[road]\ncells = 100,000", 2, "100.000 or 100000"),
        ("[road]\ncells = 1,000,000", 2, "Write 1000000"),
        ("[road]\ncells = 10.000", 2, "10000 or 10"),
        ("[road]\ndensity = .5", 2, "Write 0.5"),
        ("[road]\ndensity = 60%", 2, "not a number"),
        ("\ntitle = “Jam”", 2, "curly quote"),
        ('title = "Jam”\nseed = 1', 1, "curly quote"),
        ('title = "Jam\nseed = 1', 1, "closing quote"),
        ('seed = 1\ntitle = """Jam\nb = 1\n', 2, "closing quote"),
        ('title = "$\\sigma$"', 1, "backslash"),
        ('title = "a\\u001b[31m"', 1, "control character"),
        ("[road]\nstart = even", 2, 'start = "even"'),
        ("[road]\ncells: 5", 2, "key = value"),
        ("[road]\ncells = 5\ncells = 6", 3, "Duplicate key: cells"),
        ("[road]\ncells = 5\nCells = 6\n", 3, "Duplicate key: cells"),
        ("[rates]\nw_inf = 5\nw-inf = 6\n", 2, "Duplicate key: w_inf"),
        ("[road]\n[run]\n[Road]", 3, "Duplicate key"),
        ("format = 5\nlanes = 3", 1, "format 5, which is newer"),
        ("format = 0", 1, "format must be at least 1"),
        ("road = 5", 1, "road must be one table"),
        ("[[road]]\ncells = 5", 1, "road must be one table"),
        ("step = [1]", 1, "must be one table"),
        ("[road]\ncells = 5\ncars = 6", 3, "do not fit"),
        ("[road]\ncells = 5\nvacancies = 6", 3, "contradict"),
        ("[[driver]]\ncount = 1", 1, "factor is missing"),
        ("a" + ".a" * 100_000 + " = 1", 1, "Too many points"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_gets_its_file_line_and_cause(text, line, message):
    with pytest.raises(InputError, match=rf"^my.toml, line {line}: .*{message}") as caught:
        parse_scenario(text, "my.toml")
    assert "\n" not in str(caught.value) and len(str(caught.value)) < 250


@pytest.mark.parametrize(
    "text",
    [
        "# only this",
        "seed = " + "9" * 5000,
        "seed = 1e" + "9" * 30,
        "a = " + "[" * 5000,
        "#" * 10**6 + "\n",
    ],
    ids=range(5),
)
def test_files_with_no_sense_in_them(text):
    with pytest.raises(InputError, match=r"^scenario"):
        parse_scenario(text)


@settings(max_examples=250)
@given(st.integers(0, len(FULL)), st.integers(0, 6), st.text("[]{}\"'=,.#\n\\ -e019a“", max_size=3))
def test_a_slip_of_the_hand_never_crashes(place, removed, typed):
    try:
        scenario = parse_scenario(FULL[:place] + typed + FULL[place + removed :])
    except InputError as error:
        assert re.fullmatch(r"scenario(, line \d+)?: [^\n]{10,400}", str(error))
    else:
        assert parse_scenario(scenario_text(scenario)) == scenario


@given(
    st.text(st.characters(exclude_categories=["Cc", "Cs"]) | st.sampled_from("\n\t\"'\\#")),
    st.floats(0, 1e9),
    st.floats(0, 1),
    st.integers(0, 2**63 - 1),
)
def test_written_text_reads_back_exactly(text, time, density, seed):
    step = Step(at=time, caption=text, set=Parameters(density=density, cells=1), reseed=seed)
    scenario = Scenario(title=text, things_to_try=[text], seed=seed, steps=[step, Step(), step])
    assert parse_scenario(scenario_text(scenario)) == scenario
    assert scenario_text(scenario).startswith("format = 1\n")


def test_a_scenario_too_long_to_read_back_is_not_written():
    with pytest.raises(InputError, match="1 MB"):
        scenario_text(load_scenario(pattern="#." * 500_000))


@pytest.mark.parametrize(
    "name", [*bundled_scenarios(), *map(str, HERE.glob("*.toml"))], ids=lambda n: Path(n).stem
)
def test_resolving_changes_nothing_but_the_seed(name):
    scenario = load_scenario(name)
    again = parse_scenario(scenario_text(scenario.resolved()))
    for key in ("cells", "cars", "start", "rate_law", "sample_every", "engine", "steps"):
        assert getattr(again, key) == getattr(scenario, key)
    assert again.seed is not None and again.resolved() == again


def test_names_paths_and_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("phantom-jam").mkdir()
    Path("phantom-jam/scenario.toml").write_text("seed = 4")
    Path("mine.toml").write_text("seed = 5")
    assert load_scenario("Phantom-Jam").title == bundled_scenarios()["phantom-jam"]
    assert load_scenario("./phantom-jam").seed == 4
    for name, advice in [
        ("mine", '"mine.toml"'),
        ("fantom-jam", '"phantom-jam"'),
        ("", "ones are"),
    ]:
        with pytest.raises(InputError, match=f"Unknown scenario.*{advice}"):
            load_scenario(name)


def run(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main(["scenarios", *words])
    return stop.value.code, capsys.readouterr().out


def test_the_command(capsys):
    listed = json.loads(run(capsys, "--json")[1])
    assert listed[0] == {"name": "first-jam", "title": load_scenario("first-jam").title}
    assert all(entry["name"] in run(capsys)[1] for entry in listed)
    assert run(capsys, "phantom-jam") == (0, bundled_text("phantom-jam"))
    assert json.loads(run(capsys, "phantom-jam", "--json")[1])["text"] == bundled_text(
        "phantom-jam"
    )
    assert run(capsys, "../pyproject") == (2, "")
