"""Loop-detector files, and the model fitted to them."""

from traffic_sim.calibration.detectors import Detectors, read_detectors
from traffic_sim.calibration.fitting import Fit, fit_detectors
from traffic_sim.calibration.overlay import read_detectors_for

__all__ = ["Detectors", "Fit", "fit_detectors", "read_detectors", "read_detectors_for"]
