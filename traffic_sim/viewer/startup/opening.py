"""From a scenario and a few choices to an open window or a screenshot."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Any, TypeVar

import pygame

from traffic_sim.errors import Failure
from traffic_sim.helpers.bars import progress_bar
from traffic_sim.helpers.text import at_command_line, option, say
from traffic_sim.scenario import Scenario, Step, bundled_scenarios, load_scenario
from traffic_sim.scenario.overrides import override_key
from traffic_sim.scenario.reading import DEFAULT_SCENARIO
from traffic_sim.scenario.real_units import warn_of_racing_cars
from traffic_sim.scenario.two_roads import only_road, roads_of, side_by_side
from traffic_sim.scenario.values import one_of, read_option
from traffic_sim.schema.choices import Layout, Theme, Wording
from traffic_sim.simulation.pairing import why_unpaired
from traffic_sim.storage.files import Pathlike, target_file, whole_file
from traffic_sim.viewer.filming.authoring import warn_of_hurried_captions
from traffic_sim.viewer.filming.film import still
from traffic_sim.viewer.playback.session import check_viewable
from traffic_sim.viewer.state.view import Settings, ViewState
from traffic_sim.viewer.window import display
from traffic_sim.viewer.window.loop import new_app, show
from traffic_sim.viewer.words import languages
from zrp_core.arguments import checked
from zrp_core.errors import InputError

SCREENSHOT_SIZE = (1280, 720)
Choice = TypeVar("Choice", bound=StrEnum)


def default_scenario(overrides: Mapping[str, Any], *, own_road: bool = False) -> str:
    """Keys for a road start from the same ring and rates here as in every other command."""
    given = {override_key(key)[0] for key, value in overrides.items() if value is not None}
    return "phantom-jam" if own_road or given & {"road", "rates", "driver"} else DEFAULT_SCENARIO


def scenario_to_show(source: Pathlike | Scenario | None, overrides: Mapping[str, Any]) -> Scenario:
    """A bundled story was written for its own road. On another, commentary takes its place."""
    written = load_scenario(source)
    scenario = load_scenario(written, **overrides)
    _check_roads(scenario)
    roads = {(s.cells, s.cars, s.start, s.rate_law, s.drivers) for s in (written, scenario)}
    if len(roads) > 1 and written.title in bundled_scenarios().values():
        steps = (Step(at=0, commentary=True), *scenario.steps)
        return scenario.model_copy(update={"steps": steps})
    warn_of_hurried_captions(scenario)
    return scenario


def two_to_show(sources: tuple[str, str], overrides: Mapping[str, Any]) -> Scenario:
    """Two scenarios as one. The story of either would be about one road, so neither is told."""
    first, second = (only_road(load_scenario(source, **overrides)) for source in sources)
    names = first.title, second.title
    if not all(names) or names[0] == names[1]:
        names = Path(sources[0]).stem, Path(sources[1]).stem
    untold = {"title": "", "description": "", "things_to_notice": (), "things_to_try": ()}
    steps = (*first.steps, Step(at=0, commentary=True))
    scenario = side_by_side(first.model_copy(update={**untold, "steps": steps}), second, names)
    _check_roads(scenario)
    return scenario


def _check_roads(scenario: Scenario) -> None:
    check_viewable(scenario)
    roads = roads_of(scenario)
    for road in roads:
        for name in road.class_names:
            name.needed()
    if len(roads) > 1:
        for reason in why_unpaired(road.steps for road in roads):
            warnings.warn(reason, stacklevel=5)


def _chosen(choices: type[Choice], value: str | None) -> Choice | None:
    """The choice that an option's value names. The option is called after the enum."""
    name, known = choices.__name__.lower(), tuple(choices)
    return None if value is None else choices(read_option(name, value, one_of, known))


def view_for(
    scenario: Scenario,
    *,
    public: bool,
    layout: str | None = None,
    theme: str = "dark",
    language: str | None = None,
    wording: str | None = None,
) -> ViewState:
    if language is None:
        desktop = (
            f"{each['language']}_{each['country']}" for each in pygame.system.get_pref_locales()
        )
        spoken = languages.system_language(desktop)
    else:
        spoken = languages.language(language)
    known = {each.code: each for each in (*map(languages.language, languages.codes()), spoken)}
    usual = Layout(scenario.view.layout or (Layout.STAGE if public else Layout.LAB))
    settings = Settings(
        layout=_chosen(Layout, layout) or usual,
        theme=_chosen(Theme, theme) or Theme.DARK,
        language=spoken,
        languages=tuple(known.values()),
        public=public,
        wording=_chosen(Wording, wording),
    )
    if settings.on_stage or settings.words(scenario).plain:
        warn_of_racing_cars(scenario)
    return ViewState(settings)


def write_screenshot(
    scenario: Scenario, at: float | None, size: tuple[int, int], view: ViewState, path: Path
) -> None:
    with progress_bar("Running") as progress:
        picture = still(scenario, scenario.end_time if at is None else at, size, view, progress)
    with whole_file(path) as scratch, scratch.open("wb") as file:
        pygame.image.save(picture, file, "png")
    say(f"Wrote {path}, seed {scenario.seed}")


def check_display() -> None:
    if display.has_display():
        return
    if not display.unseen_on_purpose():
        others = "the video or run command" if at_command_line() else "traffic_sim.run"
        raise Failure(
            f"There is no display for the window. Use {option('screenshot', 'F.png')}, or "
            f"{others}, which need none."
        )
    say("SDL_VIDEODRIVER names a driver that shows nothing. Ctrl-C ends the unseen window.")


@checked
def view(
    scenario: Scenario | Pathlike | None = None,
    *,
    layout: str | None = None,
    theme: str = "dark",
    language: str | None = None,
    wording: str | None = None,
    size: str | None = None,
    screenshot: Pathlike | None = None,
    at: float | None = None,
    overwrite: bool = False,
    **overrides: Any,
) -> None:
    """Open the window, and return when it is closed.

    The window opens on the machine that runs Python. For a remote notebook, take a `screenshot`.

    Args:
        scenario: As for `load_scenario`. The default is that of `zrp-traffic view`.
        layout: "stage" or "lab".
        theme: "dark" or "light".
        language: "en", "de", or a .po file. By default, the system's.
        wording: "plain" or "physics".
        size: In pixels, as "1920x1080".
        screenshot: Write this .png file instead, which needs no display.
        at: The time of the screenshot. By default, the end of the run.
        overwrite: Let the screenshot replace a file.
        **overrides: As for `load_scenario`, such as `drivers={Patient: 0.2}`.
    """
    if at is not None and screenshot is None:
        raise InputError(f"{option('at')} needs {option('screenshot')}. Add that, or leave it out.")
    pixels = None if size is None else display.parse_size(size)
    shown = scenario_to_show(
        default_scenario(overrides) if scenario is None else scenario, overrides
    )
    state = view_for(
        shown, public=False, layout=layout, theme=theme, language=language, wording=wording
    )
    if screenshot is not None:
        path = target_file(screenshot, [".png"], overwrite=overwrite)
        write_screenshot(shown.resolved(), at, pixels or SCREENSHOT_SIZE, state, path)
        return
    check_display()
    app = new_app(shown, state)
    try:
        show(app, pixels)
    finally:
        app.session.close()
        pygame.display.quit()  # or a dead window may stay on the screen while Python goes on
