"""Made-up readings of one lane on a triangular diagram, and files of them."""

import numpy as np
import pandas as pd
import pytest

MILE, LENGTH = 1.609344, 6.5
DENSITY = np.linspace(2, 100, 60)[np.arange(60) * 37 % 60]
FLOW = np.minimum(100 * DENSITY, 2400 - 20 * DENSITY)
SPEED = FLOW / DENSITY
OCCUPANCY = DENSITY * LENGTH / 10  # in per cent


def times(minutes, form="%Y-%m-%d %H:%M:%S"):
    return pd.date_range("2030-01-01", periods=FLOW.size, freq=f"{minutes}min").strftime(form)


def csv(columns, sep=",", **options):
    return pd.DataFrame(columns).to_csv(index=False, sep=sep, lineterminator="\n", **options)


def sumo_xml(extra=""):
    rows = (
        f'<interval begin="{300 * k}" end="{300 * k + 300}" id="loop" nVehContrib="{q / 12:.0f}" '
        f'flow="{q}" occupancy="{o}" speed="{1.1 * v / 3.6}" harmonicMeanSpeed="{v / 3.6}"/>'
        for k, (q, o, v) in enumerate(zip(FLOW, OCCUPANCY, SPEED, strict=True))
    )
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<!-- made by <nobody/> -->'
    return f"{head}{extra}<detector>{''.join(rows)}</detector>"


def assert_right(data):
    assert data.flow == pytest.approx(FLOW) and data.density == pytest.approx(DENSITY)
