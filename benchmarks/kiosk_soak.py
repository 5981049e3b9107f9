"""The memory of a kiosk over an accelerated day of shows and rough visitors.

    python benchmarks/kiosk_soak.py [--hours 16]

Every turn of the loop stands for five seconds of the exhibit and draws one picture. It exits with
1 if memory in the last quarter is not within 1% of that in the third.
"""

from __future__ import annotations

import argparse
import random
import sys
from pathlib import Path

import psutil
import pygame

from traffic_sim.schema.choices import Layout
from traffic_sim.viewer.drawing.pen import canvas
from traffic_sim.viewer.input.kiosk import Kiosk
from traffic_sim.viewer.playback.session import Session
from traffic_sim.viewer.state.view import Settings, ViewState
from traffic_sim.viewer.window.app import LONGEST_FRAME, App
from traffic_sim.viewer.words.syllabus import for_the_public

TURN = 5.0
VISIT_EVERY, VISIT = 200, 30  # turns


def visit(app: App, dice: random.Random) -> None:
    """Press any control, or the road, anywhere."""
    assert app.scene.context is not None
    rect = dice.choice(app.scene.context.controls).rect
    point = dice.randrange(rect.left, rect.right), dice.randrange(rect.top, rect.bottom)
    if dice.random() < 0.3:
        x, y = app.scene.layout.point_of(dice.random())
        point = round(x), round(y)
    for kind in (pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP):
        app.handle(pygame.Event(kind, pos=point, button=pygame.BUTTON_LEFT))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--hours", type=float, default=16)
    turns = max(round(parser.parse_args().hours * 3600 / TURN), 8)
    session = Session(threaded=True, budget=0.05)
    kiosk = Kiosk(for_the_public(), idle=60)
    app, surface = (
        App(
            session,
            ViewState(Settings(Layout.STAGE, kiosk=True, public=True)),
            folder=Path(),
            kiosk=kiosk,
        ),
        canvas((1280, 720)),
    )
    dice, process, megabytes = random.Random(1), psutil.Process(), []
    shows, scenario = 0, None
    for turn in range(turns):
        app.update(TURN)
        session.ask(lambda player: player.tick(TURN - LONGEST_FRAME))
        session.wait()
        app.draw(surface, TURN)
        if turn % VISIT_EVERY >= VISIT_EVERY - VISIT:
            visit(app, dice)
        if session.frame is not None and session.frame.scenario is not scenario:
            shows, scenario = shows + 1, session.frame.scenario
        megabytes.append(process.memory_info().rss / 1e6)
    session.close()
    quarters = [sorted(megabytes[i * turns // 4 : (i + 1) * turns // 4]) for i in range(4)]
    medians = [quarter[len(quarter) // 2] for quarter in quarters]
    print(f"{turns * TURN / 3600:.1f} hours, {shows} shows, {turns // VISIT_EVERY} visitors")
    for index, (median, quarter) in enumerate(zip(medians, quarters, strict=True), start=1):
        print(f"quarter {index}: median {median:.1f} MB, most {quarter[-1]:.0f} MB")
    print(f"last quarter / third quarter: {medians[3] / medians[2]:.3f}")
    sys.exit(abs(medians[3] / medians[2] - 1) > 0.01)


if __name__ == "__main__":
    main()
