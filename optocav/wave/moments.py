"""What a beam profiler would measure of the full wave: its second moments, M², and its share of TEM00.

`modes` holds the wave's coefficients c_p in the `basis`, with the shape (modes in x, modes in y, time samples). Along
one axis, the second moments follow from two sums over the mode number p, with the axis's `moment_weights`: `diagonal`
is the weighted sum of |c_p|², and `cross` that of c_p*·c_(p+1). For a wave of power P,

    w²/w_reference² = (diagonal − Re cross)/P   and   M² = √(diagonal² − |cross|²)/P,

and Im cross gives the wavefront's curvature relative to that of the reference beam, whose modes form the basis. The
tiny power `DARK` is added so that the ratios exist where there is no light.
"""

from collections.abc import Iterator

import numpy as np

from optocav import abcd
from optocav._physics import Complex, Real, squared
from optocav.elements.rates import DARK
from optocav.wave.mode_basis import ModeBasis


def _moment_sums(basis: ModeBasis, modes: Complex) -> Iterator[tuple[Real, Complex]]:
    """Yield `diagonal` and `cross` for each time sample: once for a round basis, and otherwise for x and then y."""
    for k, axis in enumerate(basis.axes):
        own, neighbours = axis.moment_weights()
        along = np.moveaxis(modes, k, 0)
        yield own @ squared(along).sum(axis=1), neighbours @ (along[:-1].conj() * along[1:]).sum(axis=1)


def _q_from_moments(reference: complex, diagonal: Real, cross: Complex, power: Real) -> Complex:
    """The q of the Gaussian beam with these `_moment_sums`, in a basis whose own q is `reference`."""
    spread, inverse = diagonal - cross.real + DARK, 1 / reference
    return np.asarray(1 / (inverse.real + inverse.imag * (cross.imag + 1j * (power + DARK)) / spread), complex)


def equivalent_q(basis: ModeBasis, modes: Complex, power: Real) -> Complex:
    """For each time sample, the q of the Gaussian beam with the wave's second-moment radius and mean curvature.

    `power` is that of each sample, in watts. The result has the shape (samples,) for a round basis, and otherwise
    (2, samples), with the tangential plane first.
    """
    planes = [
        _q_from_moments(q, diagonal, cross, power)
        for q, (diagonal, cross) in zip(basis.q, _moment_sums(basis, modes), strict=False)
    ]
    return planes[0] if basis.is_round else np.array(planes)


def beam_quality(basis: ModeBasis, modes: Complex) -> tuple[float, float]:
    """The tangential and the sagittal M² of the time-averaged beam."""
    power = squared(modes).sum() + DARK
    found = [
        np.sqrt((diagonal.sum() + DARK) ** 2 - abs(cross.sum()) ** 2) / power
        for diagonal, cross in _moment_sums(basis, modes)
    ]
    return float(found[0]), float(found[-1])


def gaussian_share(basis: ModeBasis, modes: Complex) -> float:
    """The share of the energy in the Gaussian beam that overlaps best with the wave."""
    rows = modes.reshape(-1, modes.shape[-1])
    if not (energy := squared(rows).sum()):
        return 1.0
    # With this coherence matrix of the modes, a beam with the coefficients b holds the share b†·coherence·b.
    coherence = rows @ rows.conj().T / energy
    sums = zip(basis.q, _moment_sums(basis, modes), strict=False)
    start = np.array([_q_from_moments(q, diagonal.sum(), cross.sum(), energy) for q, (diagonal, cross) in sums])

    def share(q: Complex) -> float:
        beam = basis.gaussian(q).ravel()
        return float((beam.conj() @ coherence @ beam).real)

    return abcd.maximize_over_q(share, start)
