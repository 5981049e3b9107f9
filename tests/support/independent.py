"""The theory in its plainest form, sharing no code with the product. Slow, and for small sizes."""

import functools
import itertools

import numpy as np
from scipy.optimize import bisect

SIZES = np.arange(40_001)


def rates(w1=5.0, w_inf=1.0, b=3.0, sigma=0.5):
    return np.concatenate([[0.0, w1], w_inf * (1 + b / SIZES[2:] ** sigma)])


def shares(w, mean_rate, most=SIZES[-1]):
    """P(0), …, P(most) of a box with this inflow."""
    weights = np.concatenate([[1.0], np.cumprod(mean_rate / w[1 : most + 1])])
    return weights / weights.sum()


def density_at(w, mean_rate, most=SIZES[-1]):
    cars = shares(w, mean_rate, most) @ SIZES[: most + 1]
    return cars / (1 + cars)


def mean_rate(w, density, w_inf=1.0):
    if density >= density_at(w, w_inf):
        return w_inf
    return bisect(lambda z: density_at(w, z) - density, 0, w_inf)


def metastable_rate(w, density, critical_size):
    return bisect(lambda z: density_at(w, z, critical_size) - density, 0, w[critical_size // 2])


def passage_time(w, inflow, threshold):
    """The mean time in which an empty box first holds `threshold` cars, step by step."""
    step = total = 0.0
    for size in range(threshold):
        step = (1 + w[size] * step) / inflow
        total += step
    return total


def ring_shares(w, cells, cars):
    weights = shares(w, 1.0, cars)
    others = functools.reduce(
        lambda z, _: np.convolve(z, weights)[: cars + 1],
        range(cells - cars - 1),
        np.eye(cars + 1)[0],
    )
    return weights * others[::-1] / (weights @ others[::-1])


def ring_flux(w, cells, cars):
    return ring_shares(w, cells, cars) @ w[: cars + 1] * (cells - cars) / cells


def generator(w, boxes, cars):
    """Every state of a tiny ring's boxes, and the rates between them."""
    states = [s for s in itertools.product(range(cars + 1), repeat=boxes) if sum(s) == cars]
    index, rates = {state: k for k, state in enumerate(states)}, np.zeros((len(states),) * 2)
    for state, box in itertools.product(states, range(boxes)):
        if state[box]:
            after = list(state)
            after[box] -= 1
            after[(box + 1) % boxes] += 1
            rates[index[state], index[tuple(after)]] += w[state[box]]
    return np.array(states), rates - np.diag(rates.sum(axis=1))


def stationary(rates):
    return np.linalg.solve(rates.T + 1, np.ones(len(rates)))


def times_to(rates, goal):
    """The mean time from each state to those marked in `goal`."""
    times = np.zeros(len(rates))
    times[~goal] = np.linalg.solve(rates[~goal][:, ~goal], -np.ones((~goal).sum()))
    return times


def wait_from_well(rates, well, goal):
    """The mean time to the goal, from where the ring enters the well when it comes from there."""
    entered = np.zeros((len(rates), well.sum()))
    entered[~well] = np.linalg.solve(rates[~well][:, ~well], -rates[~well][:, well])
    reached = np.linalg.solve(rates[~goal][:, ~goal], -rates[~goal][:, goal])
    round_trip = reached[well[~goal]] @ entered[goal]
    return stationary(round_trip - np.eye(well.sum())) @ times_to(rates, goal)[well]


def largest_shares(w, cells, cars):
    """P(largest cluster = m), as differences. Good to about 1e-13."""
    weights, below = shares(w, 1.0, cars), [0.0]
    for most in range(cars + 1):
        z = np.eye(cars + 1)[0]
        for _ in range(cells - cars):
            z = np.convolve(z, weights[: most + 1] / weights[0])[: cars + 1]
        below.append(z[cars])
    return np.diff(below) / below[-1]


def assert_flux_curves(curves, cells, tolerance=1e-6):
    """`curves` holds (densities, fluxes) of the default rates by the name of each curve."""
    w = rates()
    for density, flux in np.transpose(curves["stationary"])[1::9]:
        assert abs(flux - (1 - density) * mean_rate(w, density)) < tolerance
    for density, flux in np.transpose(curves["finite_ring"])[1:-1:7]:
        assert abs(flux - ring_flux(w, cells, round(density * cells))) < tolerance
    # On the branch, the inflow equals the rate of the largest cluster that is allowed.
    sizes = np.arange(12, 2000)
    densities, fluxes = curves["metastable"]
    on_branch = np.array([density_at(w, w[size], size) for size in sizes])[::-1]
    inside = (densities > on_branch[0]) & (densities < 0.68)
    expected = (1 - densities) * np.interp(densities, on_branch[:-3], w[sizes][::-1][:-3])
    assert inside.sum() > 20 and abs(fluxes - expected)[inside].max() < tolerance


def assert_size_curves(curves, cells, cars, tolerance=1e-6):
    """The same for (sizes, shares), at density 0.6, where the critical size is 31."""
    w = rates()
    expected = {
        "stationary": shares(w, 1.0),
        "finite_ring": ring_shares(w, cells, cars),
        "metastable": shares(w, metastable_rate(w, 0.6, 31), 31),
    }
    for kind, exact in expected.items():
        sizes, drawn = (np.asarray(values) for values in curves[kind])
        seen = drawn > 1e-8
        assert seen.sum() > 10
        np.testing.assert_allclose(drawn[seen], exact[np.rint(sizes[seen]).astype(int)], tolerance)


def lines_of(axes):
    """What is drawn on matplotlib's axes: (x, y) by label, and the theory's by its kind too."""
    lines = {line.get_label(): line for line in axes.lines}
    lines |= {bars.get_label(): bars.lines[0] for bars in axes.containers}
    lines = {label: np.array(line.get_data(), float) for label, line in lines.items()}
    kinds = {"stationary": "stationary", "exact": "finite_ring", "metastable": "metastable"}
    return lines | {
        kind: line
        for word, kind in kinds.items()
        for label, line in lines.items()
        if label.startswith(word)
    }


def error_bars(axes, place=0):
    """The half-lengths of one set of error bars."""
    return [np.ptp(bar[:, 1]) / 2 for bar in axes.containers[place].lines[2][0].get_segments()]


def mixed_ring(w, cells, factors, cell_factors):
    """The flux, the density of each cell and P(largest cluster = m) of a tiny mixed ring, from its
    full generator. `factors` are those of the cars, of which at most the first may differ."""
    cars = len(factors)
    states = [
        tuple((first - behind) % cells for behind in (0, *others))
        for first in range(cells)
        for others in itertools.combinations(range(1, cells), cars - 1)
    ]
    index, rates = {state: k for k, state in enumerate(states)}, np.zeros((len(states),) * 2)
    largest = np.zeros(len(states), int)
    for row, state in enumerate(states):
        for car, cell in enumerate(state):
            if (cell + 1) % cells not in state:
                size = next(n for n in itertools.count() if (cell - n) % cells not in state)
                after = (*state[:car], (cell + 1) % cells, *state[car + 1 :])
                rates[row, index[after]] = w[size] * factors[car] * cell_factors[cell]
                largest[row] = max(largest[row], size)
    chances = stationary(rates - np.diag(rates.sum(axis=1)))
    densities = np.bincount(np.ravel(states), chances.repeat(cars))
    return chances @ rates.sum(axis=1) / cells, densities, np.bincount(largest, chances)
