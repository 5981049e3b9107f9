# %% [markdown]
# # A first run
#
# Cars hop round a ring of cells. The front car of a cluster leaves more slowly the longer the
# cluster is. That is the whole model, and it is enough to make a jam out of nothing.

# %%
import traffic_sim

SCALE = 1  # less than 1 makes every run shorter

# %% [markdown]
# Start with 240 cars on 400 cells, evenly spread.

# %%
road = traffic_sim.Simulation(traffic_sim.load_scenario(start="even", density=0.6, seed=1))
road

# %% [markdown]
# Let them drive until one cluster holds 120 cars.

# %%
road.advance(100_000, stop_at_size=120)
print(f"That took {road.time:.0f} units of time.")
road

# %% [markdown]
# `run` measures a road, and sets the theory beside it. The stationary start needs no warm-up.

# %%
result = traffic_sim.run(density=0.6, start="stationary", time=200_000 * SCALE, seed=1)
result

# %% [markdown]
# Each table is a pandas DataFrame, and the summary is a dict.

# %%
print(result.summary["flux"], "±", result.summary["flux_error"])
result.series.tail()

# %% [markdown]
# A sweep repeats that for many values, on all cores. Flux against density is the *fundamental
# diagram* of traffic engineering.

# %%
diagram = traffic_sim.sweep(
    vary={"density": "0.05:0.95:19"}, start="stationary", time=40_000 * SCALE, seed=1
)
diagram
