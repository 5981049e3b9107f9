import pytest

from traffic_sim.calibration import read_detectors


@pytest.fixture
def read(tmp_path):
    def read(content, **flags):
        (tmp_path / "d.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_detectors(tmp_path / "d.csv", **flags)

    return read
