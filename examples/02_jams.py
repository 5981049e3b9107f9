# %% [markdown]
# # How jams form, last and merge

# %%
import traffic_sim

SCALE = 1  # less than 1 makes every run shorter

# %% [markdown]
# ## How long until a jam forms?
#
# Run many roads, each until it has a cluster of 90 cars.

# %%
wait = traffic_sim.measure_nucleation(density=0.58, threshold=90, replicas=int(400 * SCALE), seed=1)
wait

# %% [markdown]
# ## How long does it last?
#
# On a short ring, jams come and go. The summary has the mean length of both kinds of spell.

# %%
result = traffic_sim.run(cells=100, density=0.6, start="stationary", time=1e6 * SCALE, seed=1)
for name in ("mean_jam_lifetime", "mean_calm_spell", "mean_speed"):
    print(f"{name}: {result.summary[name]:.4g} ± {result.summary[name + '_error']:.2g}")

# %% [markdown]
# ## How do jams coarsen?
#
# A long ring has many jams at once. The large ones grow at the expense of the small, ever more
# slowly, so take the rows of the series in equal ratios of time. `series=True` keeps the mean
# history over the replicas.

# %%
coarsening = traffic_sim.sweep(
    cells=int(100_000 * SCALE),
    density=0.6,
    jam_size=70,  # a cluster counts as a jam from this size on
    time=10_000,
    sample_log=25,
    replicas=4,
    series=True,
    seed=1,
)
coarsening.plot()

# %%
coarsening.series[["time", "jams", "jams_error", "mean_jam_size", "mean_jam_size_error"]].tail()
