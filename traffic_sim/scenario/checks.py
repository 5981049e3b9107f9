"""The rules that span several tables of a scenario."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator

from traffic_sim.helpers.text import option, shown
from traffic_sim.scenario import limits
from traffic_sim.scenario.features import FEATURES, ORDINARY, Driver, Feature, Light, Stretch
from traffic_sim.scenario.steps import Parameters
from traffic_sim.scenario.tables import Tables
from traffic_sim.scenario.values import Key, Problem
from zrp_core import mixture
from zrp_core.errors import InputError
from zrp_core.rates import LAW_KEYS, Rates
from zrp_core.theory import LARGEST_EXACT_RING, metastable_state

_RING: tuple[Key, ...] = tuple(("road", key) for key in ("cells", "vacancies", "length", "pattern"))
_ROAD: tuple[Key, ...] = (("road", "cars"), ("road", "density"), *_RING)
_RATES: tuple[Key, ...] = tuple(("rates", key) for key in ("b", "sigma", "w_inf", "w1", "table"))
_TIMES: tuple[Key, ...] = (("run", "time"), ("run", "warmup"))


def check_scenario(scenario: Tables) -> None:
    """Raise a Problem for the first rule that the scenario breaks."""
    try:
        rates = scenario.rate_law
    except InputError as error:
        raise Problem(str(error), *_RATES) from None
    _check_road(scenario)
    most_cells, most_cars = _largest_road(scenario)
    _check_engine(scenario, most_cells)
    _check_kinds(scenario)
    _check_features(scenario, most_cells)
    _check_steps(scenario, most_cells, most_cars)
    _check_epochs(scenario)
    if scenario.second and scenario.challenge:
        raise Problem("A challenge has one road. Remove [second] or [challenge].", ("second",))
    _check_duration(scenario, fastest_rate(scenario, rates))
    _check_measurements(scenario, most_cars)
    if scenario.measure.profile:
        _check_profile(scenario)
    if scenario.start == "stationary" and scenario.cells > LARGEST_EXACT_RING:
        raise Problem(
            f"The stationary start is drawn from the exact ring, of at most {LARGEST_EXACT_RING:,} "
            f"cells, not {scenario.cells:,}. Use fewer cells, or another start and a warm-up.",
            ("road", "start"),
            *_RING,
        )
    if scenario.start == "metastable" and not metastable_state(
        rates, scenario.cars / scenario.cells
    ):
        raise Problem(
            f"These rates have no metastable state at density {scenario.cars / scenario.cells:.4g}"
            ". It exists from the critical density to the end of the branch, which the theory "
            "command shows. Change the density, or use another start.",
            ("road", "start"),
            *_ROAD,
            *_RATES,
        )


def _check_road(scenario: Tables) -> None:
    cells, cars = scenario.cells, scenario.cars
    if scenario.road.length and not 1 <= cells <= limits.MOST_CELLS:
        raise Problem(
            f" makes {cells:,} cells of {scenario.units.cell_metres:g} m, but a ring has 1 to "
            f"{limits.MOST_CELLS:,}. Change it.",
            ("road", "length"),
        )
    if not 1 <= cells <= limits.MOST_CELLS:
        raise Problem(
            f"These cars and vacancies make {cells:,} cells, but a ring has 1 to "
            f"{limits.MOST_CELLS:,}. Change their numbers.",
            *_RING,
            *_ROAD,
        )
    if cars > cells:
        raise Problem(
            f"{cars:,} cars do not fit in {cells:,} cells. Use fewer cars or more cells.", *_ROAD
        )


def _changes(scenario: Tables) -> Iterator[tuple[Key, Parameters]]:
    for index, step in enumerate(scenario.steps):
        for name, change in (("set", step.set), ("ramp", step.ramp)):
            if change is not None:
                yield ("step", index, name), change


def _largest_road(scenario: Tables) -> tuple[int, int]:
    """Upper bounds on the cells and the cars, in whatever order the steps fire."""
    changes = [change for _, change in _changes(scenario)]
    cells = max([scenario.cells, *(change.cells or 0 for change in changes)])
    if any(change.cells or change.density for change in changes):
        return cells, cells
    cars = max([scenario.cars, *(change.cars or 0 for change in changes)])
    return cells, min(cells, cars + sum(step.add_cars or 0 for step in scenario.steps))


def _check_engine(scenario: Tables, most_cells: int) -> None:
    if (names := scenario.class_names) and (
        scenario.engine == "kernel" or most_cells > limits.MOST_AGENT_CELLS
    ):
        raise Problem(
            f"The class {names[0]} runs only on the agents engine, with at most "
            f"{limits.MOST_AGENT_CELLS:,} cells. Use that, or give the driver a factor or a law.",
            ("run", "engine"),
            *_RING,
        )
    if len(set(names)) < len(names):
        raise Problem("Two classes of driver have the same name. Rename one.", ("driver",))
    if scenario.engine == "agents" and most_cells > limits.MOST_AGENT_CELLS:
        raise Problem(
            f"The agents engine takes at most {limits.MOST_AGENT_CELLS:,} cells, not "
            f"{most_cells:,}. Use fewer, or use the kernel ({option('engine', 'kernel')}).",
            *_RING,
            ("run", "engine"),
        )


def _check_cell(cell: int, cells: int, key: Key) -> None:
    if cell >= cells:
        raise Problem(
            f" is {cell:,}, but the ring's cells are numbered 0 to {cells - 1:,}. "
            "Choose one of those, or a longer ring.",
            key,
            *_RING,
        )


def _check_kinds(scenario: Tables) -> None:
    shares, counts = 0.0, 0
    for index, driver in enumerate(scenario.drivers):
        shares += driver.share or 0
        counts += driver.count or 0
        if shares > 1 + 1e-9:
            raise Problem(
                f"The shares add up to {shares:g}. Lower them to 1 or less.",
                ("driver", index, "share"),
            )
        if counts + shares * scenario.cars > scenario.cars + 0.5:
            raise Problem(
                f"The kinds of driver need {counts + shares * scenario.cars:,.0f} cars, but the "
                f"road has {scenario.cars:,}. Lower their counts, or add cars.",
                ("driver", index, "share" if driver.count is None else "count"),
                *_ROAD,
            )


def _features(scenario: Tables) -> Iterator[tuple[Key, Feature]]:
    """All that the road starts with or that a step brings, each with its place in the file."""
    for key, name in FEATURES.items():
        yield from (((key, index), item) for index, item in enumerate(getattr(scenario, name)))
    for index, step in enumerate(scenario.steps):
        yield from ((("step", index, key), item) for key, item in step.features.items())


def _check_features(scenario: Tables, most_cells: int) -> None:
    for key, item in _features(scenario):
        cells = most_cells if key[0] == "step" else scenario.cells
        if isinstance(item, Stretch):
            _check_cell(item.start, cells, (*key, "start"))
            if item.length > cells:
                problem = f" is {item.length:,}, but the ring has {cells:,} cells. Shorten it."
                raise Problem(problem, (*key, "length"), *_RING)
        elif isinstance(item, Light):
            _check_cell(item.cell, cells, (*key, "cell"))
    for index, light in enumerate(scenario.lights):
        if any(light.cell == other.cell for other in scenario.lights[:index]):
            raise Problem(
                f"Cell {light.cell:,} has a light already. Choose another cell.",
                ("light", index, "cell"),
            )
    names = {item.name for _, item in _features(scenario)}
    kinds = {ORDINARY, *(item.name for _, item in _features(scenario) if isinstance(item, Driver))}
    for index, step in enumerate(scenario.steps):
        for action, known in (("remove", names), ("becomes", kinds)):
            if (name := getattr(step, action)) is not None and name not in known:
                advice = (
                    f"Choose from {shown(', '.join(sorted(known)), 200)}" if known else "Add it"
                )
                raise Problem(
                    f' is "{shown(name)}", but the scenario has none of that name. {advice}.',
                    ("step", index, action),
                )


def _check_steps(scenario: Tables, most_cells: int, most_cars: int) -> None:
    renumbered = any(step.add_cars for step in scenario.steps)
    for key, change in _changes(scenario):
        renumbered |= bool(change.cells or change.density or change.cars)
        cells = change.cells or most_cells
        if (change.cars or 0) > cells:
            raise Problem(
                f"{change.cars:,} cars do not fit in {cells:,} cells. Use fewer cars.",
                (*key, "cars"),
                *_RING,
            )
        for name in LAW_KEYS:
            absent = scenario.rates.table is not None and getattr(scenario.rates, name) is None
            if absent and getattr(change, name) is not None:
                raise Problem(
                    " cannot change rates that are a table. Give w1, w_inf, b and sigma under "
                    "[rates] instead of the table.",
                    (*key, name),
                )
    for index, step in enumerate(scenario.steps):
        if step.cell is not None:
            _check_cell(step.cell, most_cells, ("step", index, "cell"))
        if (step.plant or 0) > most_cars:
            raise Problem(
                f" gathers {step.plant:,} cars, but the road has {most_cars:,}. Plant fewer.",
                ("step", index, "plant"),
                *_ROAD,
            )
        if step.car is not None and not renumbered and step.car >= most_cars:
            raise Problem(
                f" is {step.car:,}, but the road has {most_cars:,} cars, numbered from 0. "
                "Choose one of them.",
                ("step", index, "car"),
                *_ROAD,
            )


def _check_epochs(scenario: Tables) -> None:
    for index, (earlier, later) in enumerate(itertools.pairwise(scenario.epochs), start=1):
        if later.at <= earlier.at or later.number <= earlier.number:
            raise Problem(
                "Its time and its number must be above those of the one before. Put them in order.",
                ("epoch", index),
            )


def _laws(scenario: Tables, first: Rates) -> Iterator[Rates]:
    """Rates that bound all those that the script can bring about."""
    yield first
    changes = [
        (key, values)
        for key, change in _changes(scenario)
        if (values := {k: getattr(change, k) for k in LAW_KEYS if getattr(change, k) is not None})
    ]
    if not changes:
        return
    times = {key: scenario.steps[int(key[1])].at for key, _ in changes}
    if all(time is not None and key[2] == "set" for key, time in times.items()):
        law = first
        for key, values in sorted(changes, key=lambda change: times[change[0]] or 0):
            yield (law := _changed(scenario, law, values, key))
        return
    # Events and ramps can mix the values in any order. Each rate is monotonic in each of them.
    seen = {name: {getattr(first, name)} for _, values in changes for name in values}
    for key, values in changes:
        wider = [k for k, value in values.items() if not min(seen[k]) <= value <= max(seen[k])]
        for name in wider:
            seen[name] = {min(*seen[name], values[name]), max(*seen[name], values[name])}
        for corner in itertools.product(*seen.values()) if wider else ():
            yield _changed(scenario, first, dict(zip(seen, corner, strict=True)), key)


def _changed(scenario: Tables, law: Rates, values: dict[str, float], key: Key) -> Rates:
    try:
        return scenario.rates.changed(law, values)
    except InputError as error:
        sigma = values.get("sigma", law.sigma)
        raise Problem(f"At sigma = {sigma:g} this is not a rate law. {error}", key) from None


def fastest_rate(scenario: Tables, first: Rates) -> float:
    """A bound on every rate that can occur. Finding it checks each driver's own law."""
    laws = set(_laws(scenario, first))
    fastest = ordinary = max(law.fastest for law in laws)
    for key, item in _features(scenario):
        if isinstance(item, Driver):
            try:
                own = [law.fastest for road in laws if (law := item.law_on(road))]
            except InputError as error:
                raise Problem(str(error), (*key, next(iter(item.own_law))), *_RATES) from None
            fastest = max(fastest, ordinary * (item.factor or 1), *own)
    return fastest * _greatest_factor(scenario)


def _greatest_factor(scenario: Tables) -> float:
    """A bound on the factor that stretches give any cell, at any time of the script."""
    lengths = {scenario.cells, *(change.cells for _, change in _changes(scenario) if change.cells)}
    forms: dict[object, list[mixture.Stretch]] = defaultdict(list)
    for key, item in _features(scenario):
        if isinstance(item, Stretch):
            form = mixture.Stretch(item.start, item.length, item.factor)
            if len(lengths) > 1 and item.start + item.length > min(lengths):
                # It wraps round a ring whose length changes, and so may come to lie anywhere.
                form = mixture.Stretch(0, max(lengths), item.factor)
            forms[item.identity if key[0] == "step" else key].append(form)
    return mixture.greatest_factor(forms.values(), max(lengths))


def _check_duration(scenario: Tables, fastest: float) -> None:
    if not scenario.end_time * fastest <= limits.MOST_HOPS_OF_A_CAR:
        raise Problem(
            f"The run is too long: warmup + time is {scenario.end_time:g}, and with a fastest rate "
            f"of {fastest:g} the limit is {limits.MOST_HOPS_OF_A_CAR / fastest:.3g}. "
            "Shorten the time or lower the rates.",
            *_TIMES,
            *_RATES,
        )


def _check_measurements(scenario: Tables, most_cars: int) -> None:
    measure = scenario.measure
    if scenario.run.sample_log and not scenario.run.time > 0:
        raise Problem(" needs a measured time above 0. Give one.", ("run", "sample_log"), *_TIMES)
    for index, cell in enumerate(measure.detectors):
        _check_cell(cell, scenario.cells, ("measure", "detectors", index))
        if cell in measure.detectors[:index]:
            raise Problem(f" lists cell {cell:,} twice. Keep one.", ("measure", "detectors"))
    if measure.detector_every is not None and not measure.detectors:
        raise Problem(" needs detectors. List their cells.", ("measure", "detector_every"))
    rows, counting = limits.MOST_ROWS, measure.detector_every or scenario.sample_every
    pictures, tracks = limits.MOST_SNAPSHOTS, measure.trajectory_every
    for key, every, each, most, what in (
        (("run", "sample_every"), scenario.sample_every, 1, rows, "rows of the series"),
        (("measure", "snapshot_every"), measure.snapshot_every, 1, pictures, "snapshots"),
        (("measure", "trajectory_every"), tracks, most_cars, rows, "trajectory rows"),
        (("measure", "detector_every"), counting, len(measure.detectors), rows, "detector rows"),
    ):
        if every is not None and (count := each * max(1, scenario.end_time / every)) > most:
            least = 1.005 * each * scenario.end_time / most  # still enough once it is rounded
            advice = f"Use {least:.3g} or more, or a shorter time"
            raise Problem(
                f" = {every:g} gives {count:.3g} {what}, and the limit is {most:,}. "
                f"{'Use fewer cars' if each > most else advice}.",
                key,
                *_TIMES,
            )


def _check_profile(scenario: Tables) -> None:
    key = "measure", "profile"
    if scenario.cells > limits.MOST_ROWS:
        raise Problem(
            f" has a row for each cell, and the limit is {limits.MOST_ROWS:,}. Use fewer cells.",
            key,
            *_RING,
        )
    if any(change.cells for _, change in _changes(scenario)):
        raise Problem(" needs a ring of one length, but a step changes it. Leave one out.", key)
