"""`python main.py …` is the `zrp-traffic` command."""

from traffic_sim.cli import main

if __name__ == "__main__":
    main()
