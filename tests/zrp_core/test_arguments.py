import inspect
import pickle

import numpy as np
import pytest

from zrp_core import (
    InputError,
    ProcessState,
    RateLaw,
    RateTable,
    Road,
    ZeroRangeProcess,
    starting_road,
    theory,
)

GOOD = {
    "rates": RateLaw(),
    "density": 0.6,
    "cells": 20,
    "cars": 12,
    "boxes": 8,
    "size": 5,
    "sizes": [1, 2],
    "max_size": 9,
    "times": [1.0],
    "mean_rate": 1.5,
    "count": 2,
    "seed": 1,
    "start": "even",
}
FUNCTIONS = [
    starting_road,
    *filter(inspect.isfunction, (getattr(theory, name) for name in theory.__all__)),
]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_no_argument_of_a_wrong_type_gives_an_answer(function):
    parameters = inspect.signature(function).parameters
    given = {name: GOOD[name] for name, p in parameters.items() if p.default is p.empty}
    if function is theory.master_equation:
        given["start"] = [0.5, 0.5]
    function(**given)
    for name in parameters:
        for wrong in (lambda n: 1 + 4 / n, "x", {1: 2.0}, *[None] * (name in given)):
            with pytest.raises(InputError, match=name):
                function(**given | {name: wrong})


def test_every_public_function_of_the_theory_is_in_that_test():
    assert len(FUNCTIONS) - 1 == sum(name.islower() for name in theory.__all__)


@pytest.mark.parametrize(
    "call",
    [
        lambda: theory.critical_density([5, 2]),
        lambda: theory.flux(RateLaw(), True),
        lambda: RateTable("521"),
        lambda: RateTable({1: 5.0, 2: 3.0}),
        lambda: RateTable(lambda n: n),
        lambda: RateLaw(b=None),
        lambda: RateLaw(b=True),
        lambda: RateLaw()(None),
        lambda: Road.from_cells(list("#..#")),
        lambda: ZeroRangeProcess(ProcessState(Road.from_pattern("#."), 1), lambda n: n),
    ],
)
def test_a_wrong_type_is_a_type_error_too(call):
    with pytest.raises(TypeError, match="must be") as refusal:
        call()
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_numpys_numbers_are_numbers():
    exact = theory.finite_ring(RateLaw(), 20, 12).flux
    assert theory.finite_ring(RateLaw(b=np.int8(3)), np.int64(20), np.float32(12)).flux == exact


def test_an_unknown_start_is_refused_everywhere():
    for call in (
        lambda: starting_road("evn", cells=9, cars=0, rates=RateLaw(), seed=1),
        lambda: theory.start_distribution(RateLaw(), 0.5, "evn", 5),
        lambda: theory.waiting_time(RateLaw(), 20, 3, threshold=9, start="evn"),
    ):
        with pytest.raises(InputError, match="Unknown start 'evn'"):
            call()
