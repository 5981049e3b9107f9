import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from traffic_sim.viewer.playback.lookup import RoadLookup
from zrp_core.road import Road


@st.composite
def roads(draw):
    road = Road.from_pattern(draw(st.text("#.", min_size=1, max_size=40)))
    if not (road.vacancies and road.cars):
        return road
    return Road(road.boxes, road.cars, road.shift + draw(st.integers(0, 200)))


@given(roads(), st.integers(-90, 90), st.integers(1, 90))
def test_cars_of_a_stretch_are_the_roads_own(road, first, count):
    labels, cells, sizes = RoadLookup(road).cars_in(first, count)
    occupied = road.occupied()
    assert cells.tolist() == [c for c in range(first, first + count) if occupied[c % road.cells]]
    assert (road.car_positions()[labels] % road.cells == cells % road.cells).all()
    assert (road.car_cluster_sizes()[labels] == sizes).all()


@given(roads())
def test_a_cell_leads_to_its_box_and_back(road):
    lookup = RoadLookup(road)
    for box in range(road.vacancies):
        front, size = lookup.cluster(box)
        assert (front, size) == (road.vacancy_cells()[box], road.boxes[box])
        assert {lookup.box_at(front - behind) for behind in range(size + 1)} == {box}


@given(roads(), st.integers(-50, 50), st.integers(1, 8), st.integers(1, 8))
def test_profile_gives_each_bins_density_and_the_size_of_its_clusters(road, first, bins, width):
    density, typical = RoadLookup(road).profile(first, bins * width, bins)
    sizes = np.zeros(road.cells, int)
    sizes[road.car_positions() % road.cells] = road.car_cluster_sizes()
    stretch = sizes.take(np.arange(first - 1, first + bins * width + 1), mode="wrap")
    inside = stretch[1:-1].reshape(bins, width)
    assert np.allclose(density, (inside > 0).mean(axis=1))
    if width == 1:
        assert (typical == inside[:, 0])[density > 0].all()
    for index in np.flatnonzero(density):  # a cluster may show one cell too far
        near = stretch[index * width : (index + 1) * width + 2]
        assert near[near > 0].min() <= typical[index] <= near.max()


def test_one_jam_stands_out_among_many_free_cars():
    road = Road.from_pattern("#." * 1000 + "#" * 500 + "." + "#." * 750)
    typical = RoadLookup(road).profile(0, 3999, 3)[1]
    assert typical[0] == typical[2] == 1 and typical[1] > 250
