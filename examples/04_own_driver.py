# %% [markdown]
# # Your own driver
#
# A subclass of `Car` may look at more than its own cluster. It runs on the Mesa model, which is
# several hundred times slower than the kernel, so keep the ring small.

# %%
import traffic_sim
from traffic_sim.agents import Car

SCALE = 1  # less than 1 makes every run shorter


class Patient(Car):
    """Eases off when there is a queue just ahead."""

    def rate(self):
        if self.leader.cluster_size >= 3 and self.gap <= 2:
            return 0.2 * super().rate()
        return super().rate()


road = {"cells": 100, "density": 0.6, "start": "jam", "seed": 1}
result = traffic_sim.run(drivers={Patient: 0.5}, time=500 * SCALE, snapshot_every=1, **road)
result.plot("snapshots")

# %% [markdown]
# How many such drivers does it take to keep the queues short, and what does that cost in flux?
# The first kind of driver has the key `driver.0`.

# %%
shares = traffic_sim.sweep(
    drivers=Patient,
    vary={"driver.0.share": [0, 0.25, 0.5, 0.75, 1]},
    replicas=4,
    warmup=200 * SCALE,
    time=1000 * SCALE,
    **road,
)
shares

# %% [markdown]
# To watch them, call `traffic_sim.view(drivers={Patient: 0.5}, **road)`. It opens the window.
