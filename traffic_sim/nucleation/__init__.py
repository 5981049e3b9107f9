"""Ensembles of roads that are run until a jam forms. docs/nucleation.md describes them."""

from traffic_sim.nucleation.ensemble import measure_nucleation

__all__ = ["measure_nucleation"]
