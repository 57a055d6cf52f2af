"""How strong self-focusing is in a laser's Kerr media, and how near the beam comes to collapse in them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optocav import abcd
from optocav._physics import Complex
from optocav.cavity import Cavity
from optocav.elements import Element, ThickKerrMedium
from optocav.elements.base import cold_matrix
from optocav.elements.slices import Slices
from optocav.state import BeamState

NEAR_COLLAPSE = 0.8
"""The `contraction` from which a beam counts as near collapse: it is then five times as intense as without n₂."""


class KerrLoad(NamedTuple):
    """What the peak of a pulse does in one round trip.

    Attributes:
        phase: The nonlinear phase, as a mean over a Gaussian beam of the pulse's size: about half of that on the axis.
        critical_ratio: The highest power at a Kerr medium, over that medium's critical power.
        contraction: The largest share of the beam's area that self-focusing takes away inside a medium. At 1 the
            beam collapses. It is the critical ratio at a focus in a long crystal, and far less in a thin plate.
        medium: Where the contraction is largest.
    """

    phase: float = 0.0
    critical_ratio: float = 0.0
    contraction: float = 0.0
    medium: ThickKerrMedium | None = None


def kerr_load(cavity: Cavity, state: BeamState) -> KerrLoad:
    """What the peak of the pulse in `state` does in the next round trip."""
    load = KerrLoad()
    if not any(isinstance(step.element, ThickKerrMedium) for step in cavity.route):
        return load
    for medium, before, after in cavity._passes(state):
        if not isinstance(medium, ThickKerrMedium):
            continue
        # A pulse may be amplified or compressed inside, so both faces count.
        slices, peaks = medium.sliced(cavity.wavelength), np.array([before.power.max(), after.power.max()])
        q = before.q[..., [before.power.argmax()]]
        load = load._replace(
            phase=load.phase + float(slices.trace(q, peaks.mean(keepdims=True), slices.order)[1][0].imag),
            critical_ratio=max(load.critical_ratio, float(peaks.max()) / medium.critical_power(cavity.wavelength)),
        )
        if (share := contraction(slices, q, float(peaks.max()))) > load.contraction:
            load = load._replace(contraction=share, medium=medium)
    return load


def cold_contraction(cavity: Cavity, critical_ratio: float) -> float:
    """The largest `contraction` of the cold mode, if there is one, at that share of the lowest critical power."""
    power, wavelength = critical_ratio * _lowest_critical_power(cavity), cavity.wavelength
    return max((contraction(m.sliced(wavelength), q[:, np.newaxis], power) for m, q in cold_beams(cavity)), default=0)


def cold_beams(cavity: Cavity) -> Iterator[tuple[ThickKerrMedium, Complex]]:
    """Each pass of a Kerr medium, with the cold mode as it enters. There are none if the cavity has no mode."""
    if not any(isinstance(step.element, ThickKerrMedium) for step in cavity.route):
        return
    matrices = [trial_matrix(step.element, cavity.wavelength) for step in cavity.route]
    q, confined = abcd.confined_root(abcd.chain(matrices))
    for step, matrix in zip(cavity.route if confined.all() else (), matrices, strict=False):
        if isinstance(step.element, ThickKerrMedium):
            yield step.element, q
        q = abcd.transform_pairs(matrix, q)


def trial_matrix(element: Element, wavelength: float) -> Complex:
    """The element's ray matrix for weak light. A check must not end a run, so a user's element may fail here."""
    try:
        return cold_matrix(element, wavelength)
    except Exception:
        if type(element).__module__.startswith("optocav."):
            raise
        return abcd.identity()  # a user's element may refuse the trial beam from which its matrix is inferred


def _lowest_critical_power(cavity: Cavity) -> float:
    media = (step.element for step in cavity.route if isinstance(step.element, ThickKerrMedium))
    return min((medium.critical_power(cavity.wavelength) for medium in media), default=math.inf)


def highest_critical_ratio(cavity: Cavity, state: BeamState, gain: float) -> float:
    """An upper bound on the peak power over the critical power, which needs no round trip.

    It is that of the pulse compressed to its transform limit and amplified by `gain`.
    """
    critical = _lowest_critical_power(cavity)
    return float(np.abs(np.fft.fft(state.E)).mean() ** 2 * gain / critical) if critical < math.inf else 0.0


def contraction(slices: Slices, q: Complex, power: float) -> float:
    """The most of 1 − w²/w_linear² along a medium, from the variance identity of the nonlinear wave equation.

    By that identity, w² = w_linear² − w₀²·z²/(f·L). Here w₀ is the radius at the
    entrance, z and L are the reduced depth and length, and 1/f is the whole medium's Kerr lens for the entering beam.
    An elliptical beam takes the mean of its two planes.
    """
    count, entering = len(slices.order), np.broadcast_to(q, (2, 1))
    length, depths = count * slices.length[:, np.newaxis], np.linspace(0, 1, 201)
    area = abcd.width(entering, slices.wavelength).prod()
    linear = abcd.width(entering + length * depths, slices.wavelength) ** 2
    return float((count * slices.lens * power / area * length * depths**2 / linear).mean(axis=0).max())
