"""What the script has asked of the window, and whether its story still fits the road."""

from __future__ import annotations

from dataclasses import dataclass, replace

from traffic_sim.scenario import Step
from traffic_sim.scenario.showing import Condition
from traffic_sim.scenario.steps import is_move

LETTERS_A_SECOND = 18  # the pace of film subtitles
_IMPLIED = {"jam": Condition(jammed=True), "clear": Condition(jammed=False)}


@dataclass(frozen=True)
class Cues:
    """What the script has asked for so far. Each method returns the cues that follow."""

    caption: str = ""
    physics_caption: str = ""
    condition: Condition | None = None  # under which the caption is true
    commentary: bool = False  # the script's story has been given up
    highlight: str = "none"
    plot: str | None = None  # the last one that was highlighted
    speed: float = 1.0
    wait_at: float | None = None
    stages: tuple[float, ...] = ()  # when each caption or wait came
    change: Step | None = None  # the last step that changed the road, until a jam comes or goes
    changed_at: float | None = None  # the last time that anything but hops changed the road
    cleared_at: float | None = None

    def after(self, step: Step, time: float) -> Cues:
        cues = replace(self, speed=step.speed or self.speed)
        if is_move(step):
            cues = replace(cues, change=step, changed_at=time + (step.over or step.hold or 0))
        if self.commentary or step.commentary:
            return replace(cues.silenced(), commentary=True, wait_at=None)
        captioned = step.caption is not None or step.physics_caption is not None
        if captioned:
            caption = self.caption if step.caption is None else step.caption
            cues = replace(
                cues,
                caption=caption,
                physics_caption=caption if step.physics_caption is None else step.physics_caption,
                condition=step.true_while or (None if step.changes_road else _implied(step)),
            )
        if (captioned or step.wait) and time not in self.stages[-1:]:
            cues = replace(cues, stages=(*self.stages, time))
        if step.highlight not in (None, "none", "ring"):
            cues = replace(cues, plot=step.highlight)
        wait_at = time if step.wait else cues.wait_at
        return replace(cues, highlight=step.highlight or cues.highlight, wait_at=wait_at)

    def turned(self, time: float, *, jammed: bool) -> Cues:
        """The cues after a jam has come or gone. That is the latest news, unless a step did it."""
        change = self.change if self.changed_at is not None and time <= self.changed_at else None
        return replace(self, change=change, cleared_at=None if jammed else time)

    def checked(self, *, jammed: bool, largest: int, density: float) -> Cues:
        """The cues without their caption, if that has stopped being true."""
        condition = self.condition
        if condition is None or condition.holds(jammed=jammed, largest=largest, density=density):
            return self
        return self.silenced()

    def silenced(self) -> Cues:
        return replace(self, caption="", physics_caption="", condition=None)

    @property
    def reading_seconds(self) -> float:
        """How long an unattended show stands still where the script waits for a key."""
        return min(2.0 + len(self.caption or self.physics_caption) / LETTERS_A_SECOND, 20.0)


def _implied(step: Step) -> Condition | None:
    """The condition of a caption that waited for a jam, or for its end: that this still holds."""
    return _IMPLIED.get(step.when or "")
