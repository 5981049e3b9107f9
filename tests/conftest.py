import gc
import os

from hypothesis import HealthCheck, settings

os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
os.environ.setdefault("SDL_AUDIODRIVER", "dummy")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time of day, and workers must agree on the names of the tests."""
    return argname if isinstance(val, bytes) else None


def pytest_collection_finish():
    """The libraries' million lasting objects need not be searched for garbage again and again."""
    gc.freeze()
    gc.set_threshold(50_000)
