"""The least damped disturbances of a steady pulse: finding its Floquet modes, and sorting them into kinds.

The difficulty is the continuum, which is the many dispersive waves beside the pulse. They all decay about as slowly as
CW light does, and so they hide the pulse's own modes from the Arnoldi iteration.
"""

import math

import numpy as np

from optocav._physics import Real, squared
from optocav.judging.disturbance import NEUTRAL, Disturbance
from optocav.judging.verdict import Verdict
from optocav.steady.floquet import Arnoldi, RitzPair, balanced_scales, over_many_trips
from optocav.steady.round_trip import Linearization
from optocav.steady.threads import concurrently

MIN_CONTINUUM_DECAY = 3.2e-4
"""The iteration waits for the continuum to decay, but assumes at least this decay per round trip."""

ABSORBED_CONTINUUM_DECAY = 5e-3
"""Roughly the slowest decay per round trip of dispersive waves in a time window with an absorbing boundary."""

SLOW_INVERSION_RATE = 1e-3
"""If the inversion relaxes by less than this per round trip, its relaxation oscillation gets a separate search."""


def disturbances(linearization: Linearization, cw_growth: float, quick: bool = False) -> tuple[list[Disturbance], bool]:
    """The least damped disturbance of each kind that was resolved, worst first, and whether that order is certain.

    Args:
        linearization: The round trip, linearized about the steady pulse.
        cw_growth: The growth of CW light in a round trip, which tells how slowly the continuum decays.
        quick: Stop as soon as the relaxation oscillation is seen to grow, and otherwise after a third of the usual
            work. A mode that has not converged by then counts only if it grows.
    """
    one_trip = Linearization(
        linearization.trip, linearization.x, 1, balanced_scales(linearization), linearization.delay
    )
    classifier = _Classifier(one_trip, linearization.relaxation_rates())
    if linearization.trip.absorbing and classifier.slowest_rate < SLOW_INVERSION_RATE:
        other = one_trip.copy()
        slowest, relaxation = concurrently(
            linearization.unknowns,
            lambda: _slowest_modes(classifier, one_trip, cw_growth, quick),
            lambda: _relaxation_oscillation(classifier, other, 0.2 if quick else 0.05),
        )
        return _worst_first(slowest[0] | relaxation), slowest[1]
    relaxation = (
        _relaxation_oscillation(classifier, one_trip, 0.2) if quick and not linearization.trip.absorbing else {}
    )
    if any(disturbance.growth > NEUTRAL for disturbance in relaxation.values()):
        return _worst_first(relaxation), True
    found, resolved = _slowest_modes(classifier, one_trip, cw_growth, quick)
    found |= relaxation
    if Verdict.Q_SWITCHING not in found and not quick:
        found |= _relaxation_oscillation(classifier, one_trip, 0.05)
    return _worst_first(found), resolved


def _worst_first(found: dict[Verdict, Disturbance]) -> list[Disturbance]:
    return sorted(found.values(), key=lambda disturbance: -disturbance.growth)


def _slowest_modes(
    classifier: "_Classifier", one_trip: Linearization, cw_growth: float, quick: bool
) -> tuple[dict[Verdict, Disturbance], bool]:
    """Run the Arnoldi iteration until the worst mode is known. Return the modes by kind, and whether it is known."""
    start, continuum = one_trip.projected(start_vector(one_trip)), cw_growth + 0.03 * abs(cw_growth)
    # An absorbing boundary damps the dispersive waves. Few modes are then slow, so a small Krylov space is enough.
    first, min_size, decay = (
        (16, 16, ABSORBED_CONTINUUM_DECAY) if one_trip.trip.absorbing else (30, 59, MIN_CONTINUUM_DECAY)
    )
    span = 163 if max(abs(cw_growth), decay) == MIN_CONTINUUM_DECAY and not quick else 41
    max_size = (30 if quick else 70) if one_trip.trip.absorbing else (59 if quick else 170)
    arnoldi = Arnoldi(over_many_trips(one_trip, start, span), start, max_size)
    for modes in arnoldi.stages(first):
        classified = [(mode, kind) for mode in modes[:40] if (kind := classifier.kind(arnoldi, mode))]
        # Dispersive waves matter only if they grow noticeably faster than CW light.
        classified = [
            (m, kind) for m, kind in classified if kind is not Verdict.CW_BREAKTHROUGH or m.growth > continuum
        ]
        # Growth shows quickly. But to rule it out, the continuum must have had enough round trips to decay.
        waited = arnoldi.size >= min_size and arnoldi.size * arnoldi.step.count * max(abs(cw_growth), decay) > 3
        long_enough = waited or (classified and classified[0][0].growth * arnoldi.step.count > 0.03)
        resolved = _is_order_resolved([mode for mode, _ in classified], cw_growth)
        # A continuum that barely decays keeps the other modes from converging. It is then enough that none grows.
        blurred = -0.1 * MIN_CONTINUUM_DECAY < cw_growth < 0 and all(mode.growth < 0 for mode, _ in classified)
        if long_enough and (resolved or blurred):
            break
    found: dict[Verdict, Disturbance] = {}
    for k, (mode, kind) in enumerate(classified):
        if mode.converged or (mode.growth > mode.error if quick else not k and mode.growth > cw_growth):
            disturbance = _disturbance(arnoldi, mode, kind, one_trip)
            found.setdefault(disturbance.kind, disturbance)
    return found, resolved


def start_vector(linearization: Linearization) -> Real:
    """A disturbance that excites every mode: noise, plus changes of the energy, frequency, duration and chirp."""
    unknowns, trial = linearization.unknowns, np.zeros(len(linearization.x))
    trial[: unknowns.light_size] = np.random.default_rng(0).normal(
        0, 0.3 / unknowns.light_size**0.5, unknowns.light_size
    )
    samples = unknowns.grid.samples
    offsets = (np.arange(samples) - linearization.power.argmax() + samples // 2) % samples - samples // 2
    time = np.tanh(offsets * linearization.power.max() / linearization.power.sum())
    unknowns.field(trial)[:] += unknowns.field(linearization.x / linearization.scales) * (
        1 + 2j * time + (2 + 2j) * time**2
    )
    return trial


def _is_order_resolved(modes: list[RitzPair], cw_growth: float) -> bool:
    """Whether the worst mode has converged, and no unconverged mode could still turn out much worse."""
    worst, slack = cw_growth, 0.0
    if modes and modes[0].growth > cw_growth:
        if not modes[0].converged:
            return False
        worst, slack = modes[0].growth, 2 * modes[0].error
    return worst > NEUTRAL or all(mode.growth + 0.2 * mode.error < worst / 2 + slack + NEUTRAL for mode in modes)


def _relaxation_oscillation(
    classifier: "_Classifier", one_trip: Linearization, accuracy: float
) -> dict[Verdict, Disturbance]:
    """The relaxation oscillation, from a search of its own. The result is empty if none is found.

    A slow or a strongly damped oscillation is hidden among the other modes. This search starts from a change of the
    inversion alone, which excites little else.
    """
    if not classifier.is_slow.any():
        return {}
    kick = np.zeros(len(one_trip.x))
    one_trip.unknowns.field(kick)[:] = one_trip.unknowns.field(one_trip.x / one_trip.scales)
    push = one_trip(kick) * classifier.is_slow
    trips_per_radian = round(1 / np.clip(np.linalg.norm(push), 1 / 163, 1))  # 1/(angular frequency)
    first = min(2 * trips_per_radian, round(0.3 / classifier.slowest_rate))  # a step stays shorter than the lifetime
    # With an absorbing boundary no continuum hides the oscillation, so if it is not found soon it is strongly damped.
    for longest in (first,) if one_trip.trip.absorbing else (first, first // 4):
        arnoldi = Arnoldi(over_many_trips(one_trip, push, longest), push, 22 if one_trip.trip.absorbing else 60)
        for mode in (mode for modes in arnoldi.stages(15) for mode in modes):
            converged = mode.error < accuracy * max(abs(mode.growth), 0.01 / trips_per_radian)
            if converged and classifier.kind(arnoldi, mode) is Verdict.Q_SWITCHING:
                return {Verdict.Q_SWITCHING: _disturbance(arnoldi, mode, Verdict.Q_SWITCHING, one_trip)}
    return {}


class _Classifier:
    """Tells the kind of a Floquet mode from where most of it lies.

    That may be in the inversion, beside the pulse, in the beam's shape, or in the pulse's shape.

    Attributes:
        is_slow: Which unknowns take several round trips to relax, as the inversion does.
        slowest_rate: The lowest relaxation rate of any unknown, per round trip.
    """

    def __init__(self, one_trip: Linearization, rates: Real) -> None:
        self._one_trip, self.is_slow = one_trip, rates < 0.5
        self.slowest_rate = rates.min()
        field = one_trip.unknowns.field(one_trip.x)
        self._profile = field / np.sqrt(one_trip.power + 1e-300)
        # Samples below `level` times the peak are outside the pulse. A mode with `_cw_fraction` there is CW light.
        # Both are higher for the full wave, whose time window is short and whose pulse stands on a pedestal.
        level, self._cw_fraction = (1e-2, 0.5) if one_trip.trip.absorbing else (1e-3, 0.3)
        self._outside_pulse = one_trip.power < level * one_trip.power.max()
        self._pulse = field / np.linalg.norm(field)

    def kind(self, arnoldi: Arnoldi, mode: RitzPair) -> Verdict | None:
        """The kind of the mode. It is None for the inversion's own recovery, which is slow but never unstable."""
        unknowns, parts = self._one_trip.unknowns, arnoldi.shape(mode)
        fields = np.array([unknowns.field(part) for part in parts])
        power = squared(fields).sum(axis=(0, 1))
        in_pulse_beam = squared((fields * self._profile.conj()).sum(axis=1)).sum(axis=0)
        memory = sum(np.sum(part[self.is_slow] ** 2) for part in parts)
        energy = np.sum((fields * self._pulse.conj()).sum(axis=(1, 2)).real ** 2)
        beam = (
            sum(squared(unknowns.q(part)).sum() for part in parts) + (power - in_pulse_beam)[~self._outside_pulse].sum()
        )
        dark, pulse = power[self._outside_pulse].sum(), in_pulse_beam[~self._outside_pulse].sum()
        if memory > 0.02 and mode.angle % math.pi and 0.1 * memory < energy < 10 * memory:
            return Verdict.Q_SWITCHING
        if memory > 0.5 or (memory > 0.02 and not mode.angle):
            if mode.growth < -0.5 * self.slowest_rate or (mode.growth < mode.error and not mode.converged):
                return None
            return Verdict.PULSE_SHAPE if energy > 0 else None
        if dark > self._cw_fraction * (dark + pulse + beam):
            return Verdict.CW_BREAKTHROUGH
        return Verdict.BEAM_SHAPE if beam > pulse else Verdict.PULSE_SHAPE


def _disturbance(arnoldi: Arnoldi, mode: RitzPair, kind: Verdict, one_trip: Linearization) -> Disturbance:
    """The mode as a `Disturbance`. A multiplier on the negative real axis means period doubling."""
    angle = arnoldi.angle(mode, one_trip)
    if angle > 0.98 * math.pi and kind is not Verdict.Q_SWITCHING:
        kind = Verdict.PERIOD_DOUBLING
    return Disturbance(kind, mode.growth, angle, one_trip.trip.cavity.round_trip_time)
