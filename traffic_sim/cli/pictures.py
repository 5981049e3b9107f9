"""What `view` and `video` make of the flags that they share."""

from __future__ import annotations

import pygame

from traffic_sim.cli.flags import PictureFlags
from traffic_sim.scenario import Scenario, Step, bundled_scenarios, load_scenario
from traffic_sim.viewer import languages
from traffic_sim.viewer.look import Look
from traffic_sim.viewer.playback.session import check_viewable


def scenario_to_show(source: str | Scenario | None, flags: PictureFlags) -> Scenario:
    """A bundled story was written for its own road. On another, commentary takes its place."""
    written = load_scenario(source)
    scenario = load_scenario(written, **flags.overrides)
    check_viewable(scenario)
    roads = {(s.cells, s.cars, s.start, s.rate_law) for s in (written, scenario)}
    if len(roads) > 1 and written.title in bundled_scenarios().values():
        steps = (Step(at=0, commentary=True), *scenario.steps)
        return scenario.model_copy(update={"steps": steps})
    return scenario


def look_for(flags: PictureFlags, scenario: Scenario, *, public: bool) -> Look:
    if flags.language is None:
        desktop = (
            f"{each['language']}_{each['country']}" for each in pygame.system.get_pref_locales()
        )
        language = languages.system_language(desktop)
    else:
        language = languages.language(flags.language)
    known = {each.code: each for each in (*map(languages.language, languages.codes()), language)}
    return Look(
        layout=str(flags.layout or scenario.view.layout or ("stage" if public else "lab")),
        theme=str(flags.theme),
        language=language,
        languages=tuple(known.values()),
        public=public,
        wording=flags.wording,
    )
