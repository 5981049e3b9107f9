"""Where everything goes, for a window of any size and shape."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from pygame import Rect

from traffic_sim.viewer.drawing.plots.panels import PANELS
from traffic_sim.viewer.state.view import SHARING_A_PLACE

_GAP = 8


@dataclass(frozen=True, eq=False)
class Layout:
    """`scale` is pixels per point. `zoom` is a further factor for the plots."""

    scale: float
    zoom: float
    header: Rect
    caption: Rect
    ring: Rect
    tools: Rect | None  # the foot of `ring`
    panels: dict[str, Rect]
    transport: Rect | None
    sliders: Rect | None


def _split(area: Rect, shares: list[float], gap: int, *, across: bool) -> list[Rect]:
    start, length = (area.left, area.width) if across else (area.top, area.height)
    edges = [start + round((length + gap) * sum(shares[:i])) for i in range(len(shares) + 1)]
    spans = [(edges[i], edges[i + 1] - edges[i] - gap) for i in range(len(shares))]
    if across:
        return [Rect(x, area.top, width, area.height) for x, width in spans]
    return [Rect(area.left, y, area.width, height) for y, height in spans]


@lru_cache(maxsize=8)
def arrange(
    size: tuple[int, int],
    controls: bool,
    enlarged: str | None = None,
    wanted: str = "none",
    slot: str = "sizes",
    lines: int = 2,
) -> Layout:
    """A small window has room for two panels beside the ring, and `wanted` is then one of them.
    `slot` is the one of SHARING_A_PLACE that is on show. The caption gets room for `lines`,
    within reason."""
    width, height = size
    tall = height > 1.05 * width
    least_height = 720 if controls else 620
    scale = min(width / 1280, height / least_height)
    small = scale < 0.78 and not tall
    if tall:
        scale = min(width / 900, height / (least_height + 500))
    elif small:
        scale = min(width / 900, height / (least_height - 130))

    def px(points: float) -> int:
        return round(points * scale)

    gap = px(_GAP)
    left, inner = px(12), width - 2 * px(12)
    header = Rect(left, px(4), inner, px(40))
    caption = Rect(left, header.bottom, inner, px(10 + 18 * min(max(lines, 2), 4 if small else 5)))
    transport = sliders = None
    bottom = height - px(12)
    if controls:
        sliders = Rect(left, height - px(50), inner, px(44))
        transport = Rect(left, sliders.top - px(40), inner, px(34))
        bottom = transport.top - gap
    body = Rect(left, caption.bottom + gap, inner, bottom - caption.bottom - gap)
    share = 0.5 if tall else 0.5 if small else min(0.44, 0.95 * body.height / inner)
    ring, rest = _split(body, [share, 1 - share], gap, across=not tall)
    if enlarged:
        panels = {enlarged: rest}
    elif small:
        names = "spacetime", wanted if wanted in PANELS.keys() - {"spacetime"} else "flux"
        panels = dict(zip(names, _split(rest, [0.42, 0.58], gap, across=False), strict=True))
    else:
        panels = {}
        for number, area in enumerate(_split(rest, [0.5, 0.5], gap, across=True)):
            hidden = set(SHARING_A_PLACE) - {slot}
            column = {n: p for n, p in PANELS.items() if p.column == number and n not in hidden}
            parts = [each.share + each.growth * (name == wanted) for name, each in column.items()]
            rects = _split(area, [part / sum(parts) for part in parts], gap, across=False)
            panels.update(zip(column, rects, strict=True))
    zoom = 1.3 if enlarged and not small else 1.0
    tools = None
    if controls:
        tools = Rect(0, ring.bottom - px(80), min(ring.width - px(20), px(520)), px(70))
        tools.centerx = ring.centerx
    return Layout(scale, zoom, header, caption, ring, tools, panels, transport, sliders)
