"""The full wave: the scalar, paraxial field E(x, y, t), expanded in the transverse modes of a reference beam.

The reference beam is a Gaussian beam, usually the cavity's cold mode. Lenses and free space only give each of its modes
a Gouy phase, so they are exact. An aperture is a matrix of overlap integrals. In a crystal the field is transformed to
quadrature points across the beam, where the Kerr phase and the gain act, and back again.

Start with `state.py` (the field), `mode_basis.py` (the modes) and `round_trip.py` (the path through a cavity).
`compiled.py` and `kernels/` do the same work faster.
"""

from optocav.wave import round_trip  # noqa: F401 (it registers how a wave passes elements and cavities)
from optocav.wave.basis import WaveBasis
from optocav.wave.state import WaveState

__all__ = ["WaveBasis", "WaveState"]
