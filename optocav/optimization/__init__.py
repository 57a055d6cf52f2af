"""The search for a laser that mode-locks, or for the inputs that explain a few measured numbers."""

from optocav.optimization.driver import optimize
from optocav.optimization.result import Optimum

__all__ = ["Optimum", "optimize"]
