from traffic_sim.scenario.model import Parameters, Scenario, Step

__all__ = ["Parameters", "Scenario", "Step"]
