"""The mathematics of the ring road: rates, the mapping to boxes, the engine and the theory."""

from zrp_core.errors import InputError
from zrp_core.rates import RateLaw, Rates, RateTable

__all__ = ["InputError", "RateLaw", "RateTable", "Rates"]
