import copy
import pickle

import mesa
import pytest

from traffic_sim.agents import Car, RingRoad
from traffic_sim.scenario import Light, Stretch

COPIES = [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))]


class Moody(Car):
    def __init__(self, model, cell):
        super().__init__(model, cell)
        self.mood, self.home = model.random.uniform(0.5, 2), cell

    def rate(self):
        return super().rate() * self.mood / (1 + (self.leader.cluster_size > 2))


class Counted(RingRoad):
    draws = ()

    def step(self):
        self.draws += (self.random.random(), self.rng.random())
        super().step()


@pytest.fixture(autouse=True)
def importable(monkeypatch):
    """pytest imports this file under a name by which pickle does not find it."""
    for kind in (Moody, Counted):
        monkeypatch.setattr(kind, "__module__", "mesa")
        monkeypatch.setattr(mesa, kind.__name__, kind, raising=False)


@pytest.mark.parametrize("copied", COPIES)
@pytest.mark.parametrize(("cells", "density"), [(3000, 0.5), (20, 0), (20, 1), (1, 1)])
def test_a_copy_goes_on_identically_and_apart(copied, cells, density):
    model = Counted(
        cells=cells,
        density=density,
        drivers={Moody: 0.3},
        stretches=[Stretch(start=0, length=1, factor=0.5)],
        lights=[Light(cell=0, green=0.4, red=0.3)],
        step_time=0.5,
        rng=1,
    )
    model.step()
    twin = copied(copied(model))
    for each in (model, twin):
        assert each.clock == 0.5
        each.step()
        for car in list(each.agents)[:1]:
            cell = car.cell
            car.remove()
            Car(each, cell)
        each.step()
    assert twin.road.pattern() == model.road.pattern()
    assert (twin.hops, twin.steps, twin.draws) == (model.hops, 3, model.draws)
    for table in ("get_model_vars_dataframe", "get_agent_vars_dataframe"):
        assert getattr(twin.datacollector, table)().equals(getattr(model.datacollector, table)())
    assert all(car.model is twin and car in car.cell.agents for car in twin.agents)


@pytest.mark.parametrize("copied", COPIES)
def test_a_car_brings_its_road_and_what_refers_to_it(copied):
    model = RingRoad(cells=2000, drivers={Moody: 1.0}, rng=1)
    model.grid.create_property_layer("height", 0.0).data[7] = 3.0
    car = copied(next(iter(model.agents)))
    assert car.home is car.cell and car.leader.follower is car
    assert car.model.grid[(7,)].height == 3 and car.model.hop().position == model.hop().position
