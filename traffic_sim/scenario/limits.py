"""The stated limits of a scenario. docs/scenarios.md lists them."""

MOST_FILE_BYTES = 1_000_000
MOST_CELLS = 1_000_000_000
MOST_AGENT_CELLS = 200_000
MOST_SEED = 2**63 - 1  # the largest integer of TOML
MOST_THREADS = 1024

# Times are floats. After this many hops of the fastest car, one wait is still resolved to 2e-4.
MOST_HOPS_OF_A_CAR = 1e12

MOST_ROWS = 10_000_000  # of the series, of the trajectories, and of all detectors together
MOST_LOG_ROWS = 10_000
MOST_SNAPSHOTS = 100_000
MOST_DETECTORS = 1000
MOST_STEPS = 10_000
MOST_EPOCH = 10**12  # the highest number of one
MOST_KINDS = 100  # of drivers, of stretches, and of lights
SHORTEST_PHASE, LONGEST_PHASE = 1e-12, 1e12  # of a light
MOST_NOTES = 100  # things to notice, and things to try

LONGEST_NAME = 300
LONGEST_CAPTION = 5000
LONGEST_DESCRIPTION = 20_000
MOST_LANGUAGES = 50  # of one text
