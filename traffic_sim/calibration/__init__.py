"""Loop-detector files, and the model fitted to them."""

from traffic_sim.calibration.fitting import Fit, fit_detectors
from traffic_sim.calibration.reading.detectors import Detectors, read_detectors
from traffic_sim.calibration.reading.for_scenario import read_detectors_for

__all__ = ["Detectors", "Fit", "fit_detectors", "read_detectors", "read_detectors_for"]
