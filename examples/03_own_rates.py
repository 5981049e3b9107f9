# %% [markdown]
# # Your own rates
#
# `rates` takes any function of the cluster size n. It is stored as a table and, where it has one,
# the law of its tail.

# %%
import numpy as np

import traffic_sim

SCALE = 1  # less than 1 makes every run shorter


def rates(n):
    """Small clusters move freely. From five cars on, they release theirs at 1 + 5/n."""
    return 4 if n < 5 else 1 + 5 / n


result = traffic_sim.run(rates=rates, density=0.4, start="stationary", time=5e4 * SCALE, seed=1)
print(result.scenario.rate_law)
result

# %% [markdown]
# ## Sweeping a law
#
# With `w1="law"` a free car follows the formula too, so this is w = 1 + b/n for all n. An infinite
# ring holds a jam above the density 1 / (b − 1). At density 0.4, that takes b above 3.5.

# %%
evans = traffic_sim.sweep(
    vary={"b": np.arange(1, 7.5, 0.5)},
    w1="law",
    sigma=1,
    cells=1000,
    density=0.4,
    start="stationary",
    time=5e4 * SCALE,
    seed=1,
)
evans

# %% [markdown]
# ## How does the current fluctuate?
#
# With a constant rate, the variance of the hop count grows in proportion to time. For 3 cars on
# 10 cells, Derrida, Evans and Mukamel (1993) found the slope to be 3.306.

# %%
current = traffic_sim.sweep(
    rates=[1],
    cells=10,
    cars=3,
    time=200,
    sample_log=15,
    replicas=int(1000 * SCALE),
    series=True,
    seed=1,
)
last = current.series.iloc[-1]
print(f"{last.hops_variance / last.time:.2f} ± {last.hops_variance_error / last.time:.2f}")
current.plot()
