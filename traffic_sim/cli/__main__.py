"""`python -m traffic_sim.cli …` is the `zrp-traffic` command, where no script is installed."""

from traffic_sim.cli import main

main()
