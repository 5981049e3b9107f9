"""The paper's 13 figures and three more, each drawn from its own CSV file."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from traffic_sim.figures import style
from traffic_sim.figures.overlay import look_of
from traffic_sim.figures.pictures import Picture, Pictures
from traffic_sim.nucleation.figure import PREDICTIONS
from traffic_sim.storage.finished import Outputs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

_DENSITY = "density $c$"
_DASHES = ("-", "--", ":", "-.")
_CROSSES: dict[str, Any] = {"marker": "x", "linestyle": "none", "color": style.MEASURED}


def _law(table: DataFrame) -> str:
    return rf"$\sigma$ = {table.sigma.iloc[0]:g}, $b$ = {table.b.iloc[0]:g}"


def _boxes(table: DataFrame) -> str:
    boxes = int(table.boxes.iloc[0])
    power = len(str(boxes)) - 1
    return f"$M = 10^{{{power}}}$" if boxes == 10**power else f"$M$ = {boxes:,}"


def _mark_critical(axes: Axes, table: DataFrame) -> None:
    density = table.critical_density.iloc[0]
    label = rf"$c_\mathrm{{cr}}$ = {density:.3f}"
    axes.axvline(density, color=style.GREY, linestyle="--", linewidth=1, label=label)


def _family(axes: Axes, table: DataFrame, by: str, x: str, y: str) -> None:
    symbol = r"\sigma" if by == "sigma" else by
    for dashes, (value, part) in zip(_DASHES, table.groupby(by), strict=False):
        axes.plot(part[x], part[y], linestyle=dashes, label=f"${symbol}$ = {value:g}")


def _mean_rate(figure: Figure, table: DataFrame) -> str:
    axes = figure.add_subplot()
    _family(axes, table, "sigma", "density", "mean_rate")
    axes.set(xlabel=_DENSITY, ylabel=r"$\langle w \rangle / w_\infty$", xlim=(0, 1), ylim=(0, 1.05))
    axes.legend()
    return "Stationary mean rate, $b$ = 1"


def _critical_density(by: str, x: str, symbol: str) -> Callable[[Figure, DataFrame], str]:
    def draw(figure: Figure, table: DataFrame) -> str:
        axes = figure.add_subplot()
        _family(axes, table, by, x, "critical_density")
        axes.set(xlabel=symbol, ylabel=r"critical density $c_\mathrm{cr}$")
        axes.set(xlim=(0, table[x].max()), ylim=(0, 1.03))
        axes.legend()
        return f"Critical density against {symbol}"

    return draw


def _branch(figure: Figure, table: DataFrame, column: str, name: str, equations: str) -> None:
    axes = figure.add_subplot()
    axes.plot(table.density, table[column], label=f"equations {equations}")
    _mark_critical(axes, table)
    axes.set(xlabel=_DENSITY, ylabel=name, yscale="log")
    axes.legend()


def _critical_size(figure: Figure, table: DataFrame) -> str:
    _branch(figure, table, "critical_size", r"critical size $n_\mathrm{cr}$", "15 and 17")
    return f"Critical cluster size, {_law(table)}"


def _passages(figure: Figure, table: DataFrame) -> str:
    figure.set_figheight(6.6)
    for axes, panel in zip(figure.subplots(2), ("long", "short"), strict=True):
        rows = table[table.panel == panel]
        for colour, (density, part) in zip(
            style.PALETTE, rows.groupby("density", sort=False), strict=False
        ):
            first = colour == style.PALETTE[0]
            label = f"simulated, {_law(part)}, $c$ = {density:g}"
            axes.plot(part.time, 1e4 * part.simulated, color=colour, linewidth=1, label=label)
            for column, dashes, name in (
                ("exponential", "--", "exponential, equation 21"),
                ("exact", ":", "exact"),
            ):
                line = {"linestyle": dashes, "linewidth": 1.1, "label": "" if first else name}
                axes.plot(part.time, 1e4 * part[column], color=style.INK, **line)
            if first and panel == "short":
                crossing = part.equilibration_time.iloc[0]
                axes.axvline(crossing, color=style.GREY, linestyle="--", linewidth=1)
                axes.text(crossing + 12, 0.08, rf"$t_\mathrm{{eq}}$ = {crossing:.0f}")
        axes.set(xlabel="time $t$", ylabel=r"$10^4\,\mathcal{P}(t)$")
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.margins(x=0)
    figure.axes[0].legend()
    return "First passage of one box beyond the critical size"


def _nucleation_time(figure: Figure, table: DataFrame) -> str:
    name = r"nucleation time $\langle T \rangle_M$"
    _branch(figure, table, "nucleation_time", name, "23 and 24")
    return f"Mean nucleation time, {_law(table)}, {_boxes(table)}"


def _histories(figure: Figure, table: DataFrame) -> str:
    axes = figure.add_subplot()
    for number, part in table.groupby("history"):
        axes.plot(part.time, part.largest_cluster, linewidth=0.8, label=f"history {number}")
    size = table.critical_size.iloc[0]
    label = rf"$n_\mathrm{{cr}}$ = {size}"
    axes.axhline(size, color=style.INK, linestyle="--", linewidth=1, label=label)
    axes.set(xlabel="time $t$", ylabel="largest cluster", xlim=(0, None), ylim=(0, None))
    axes.legend(loc="lower right", ncols=2)
    density = table.density.iloc[0]
    return rf"Largest cluster, $\sigma$ = 0.5, $b$ = 1, $c$ = {density:g}, {_boxes(table)}"


def _small_clusters(figure: Figure, table: DataFrame) -> str:
    axes = figure.add_subplot()
    count = f"{table.histories.iloc[0]} histories" if "histories" in table else "history 1"
    axes.plot(table["size"], table.simulated, label=f"simulated, {count}", ms=4, **_CROSSES)
    label = r"equation 5 with $\langle w \rangle = w(n_\mathrm{cr})$"
    axes.plot(table["size"], table.predicted, "--", color=style.INK, linewidth=1.2, label=label)
    axes.set(xlabel="cluster size $n$", ylabel="$P(n)$", yscale="log")
    axes.legend()
    return f"Clusters in the metastable state, $c$ = {table.density.iloc[0]:g}, {_boxes(table)}"


def _simulated(figure: Figure, table: DataFrame, how: str) -> Axes:
    axes = figure.add_subplot()
    label = f"{table.replicas.iloc[0]} histories each{how}"
    axes.errorbar(
        table.density, table.simulated, table.simulated_error, label=label, zorder=3, **_CROSSES
    )
    axes.set_xlabel(_DENSITY)
    return axes


def _strong(table: DataFrame) -> str:
    return rf"$\sigma$ = 0.5, $b$ = 3, {_boxes(table)}"


def _measured_size(figure: Figure, table: DataFrame) -> str:
    axes = _simulated(figure, table, ", the paper's criterion")
    axes.plot(table.density, table.paper, "--", color=style.INK, label="equations 15 and 17")
    axes.set(ylabel=r"critical size $n_\mathrm{cr}$", ylim=(0, None))
    axes.legend()
    return f"Critical cluster size, {_strong(table)}"


def _measured_time(figure: Figure, table: DataFrame) -> str:
    axes = _simulated(figure, table, ", the paper's criterion")
    axes.plot(table.density, table.paper, "--", color=style.INK, label="equations 23 and 24")
    axes.set(ylabel="nucleation time", yscale="log")
    axes.legend()
    return f"Nucleation time, {_strong(table)}"


def _diagrams(figure: Figure, table: DataFrame) -> str:
    figure.set_figheight(6.6)
    for axes, (_, rows) in zip(figure.subplots(2), table.groupby("b"), strict=True):
        for branch, part in rows.groupby("branch", sort=False):
            axes.plot(part.density, part.flux, **look_of(branch, label=branch))
        _mark_critical(axes, rows)
        axes.set(xlabel=_DENSITY, ylabel="flux $j$", xlim=(0, 1), ylim=(0, None))
        axes.legend(title=_law(rows), loc="upper right")
    return "Fundamental diagram"


def _both_theories(figure: Figure, table: DataFrame) -> str:
    axes = _simulated(figure, table, "")
    for column, _, name, colour, dashes in PREDICTIONS:
        axes.plot(table.density, table[column], dashes, color=colour, linewidth=1.4, label=name)
    axes.set(ylabel=r"mean wait for a cluster of $2\,n_\mathrm{cr}$", yscale="log")
    axes.legend(loc="lower left")
    return f"Simulation and theories, {_strong(table)}"


def _rare_waits(figure: Figure, table: DataFrame) -> str:
    figure.set_figheight(6.6)
    waits, ratios = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for axes, unit in ((waits, 1), (ratios, table.paper)):
        measured, error = table.simulated / unit, table.simulated_error / unit
        axes.errorbar(table.density, measured, error, label="shots", zorder=3, **_CROSSES)
        for column, _, name, colour, dashes in (PREDICTIONS[0], PREDICTIONS[2]):
            axes.plot(table.density, table[column] / unit, dashes, color=colour, lw=1.4, label=name)
        axes.set_yscale("log")
    waits.set_ylabel(r"mean wait for a cluster beyond $n_\mathrm{cr}$")
    ratios.set(xlabel=_DENSITY, ylabel="over the paper's $T_1 / M$")
    waits.legend()
    return rf"Long waits, $\sigma$ = 0.5, $b$ = 3, {table.cells.iloc[0]:,} cells"


def _tails(figure: Figure, table: DataFrame) -> str:
    figure.set_figheight(6.6)
    tails, rests = figure.subplots(2, sharex=True)
    for colour, (sigma, part) in zip(style.PALETTE, table.groupby("sigma"), strict=False):
        tails.plot(part["size"], -part.exact, color=colour, label=rf"$\sigma$ = {sigma:g}")
        for column, dashes in (("all_terms", "-"), ("first_term", ":")):
            rests.plot(part["size"], part.exact - part[column], dashes, color=colour)
    for dashes, name in (("-", "equations 29 and 30: levels off"), (":", "their first term alone")):
        rests.plot([], [], dashes, color=style.INK, label=name)
    tails.set(xscale="log", yscale="log", ylabel=r"$-\ln\,P(n) / P(0)$")
    rests.set(xlabel="cluster size $n$", ylabel="exact less the appendix's form", ylim=(-6, 14))
    tails.legend()
    rests.legend(loc="upper left")
    return r"The tail at the critical density, $b$ = 1"


_FIGURES = (
    _mean_rate,
    _critical_density("b", "sigma", r"$\sigma$"),
    _critical_density("sigma", "b", "$b$"),
    _critical_size,
    _critical_size,
    _passages,
    _nucleation_time,
    _nucleation_time,
    _histories,
    _small_clusters,
    _measured_size,
    _measured_time,
    _diagrams,
    _both_theories,
    _rare_waits,
    _tails,
)
_FROM_RINGS = (9, 10, 11, 12, 14)


def paper_pictures(outputs: Outputs) -> Pictures:
    """figure-NN.png and .pdf from each figure-NN.csv. Older folders end at 14."""
    names = {number: f"figure-{number:02}" for number in range(1, len(_FIGURES) + 1)}
    return {
        name: Picture(partial(_figure, outputs, number, name), 300, (".png", ".pdf"))
        for number, name in names.items()
        if number <= 14 or name in outputs.tables
    }


def _figure(outputs: Outputs, number: int, name: str) -> Figure:
    figure = style.new_figure(6.0, 4.2)
    title = f"{number}. {_FIGURES[number - 1](figure, outputs.tables[name].frame())}"
    if number in _FROM_RINGS and not outputs.summary["full"]:
        title += "\nSmaller ring than in the paper; --full uses its sizes"
    figure.axes[0].set_title(title)
    return figure
