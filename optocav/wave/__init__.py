"""The full wave E(x, y, t): paraxial and scalar, in the modes of a reference beam."""

from optocav.wave import round_trip  # noqa: F401 (it registers how a wave passes elements and cavities)
from optocav.wave.basis import WaveBasis
from optocav.wave.state import WaveState

__all__ = ["WaveBasis", "WaveState"]
