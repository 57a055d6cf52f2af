"""The Floquet modes of a pulse, named by where they live."""

import math

import numpy as np

from optocav._physics import Real, squared
from optocav.judging.disturbance import NEUTRAL, Disturbance
from optocav.judging.verdict import Verdict
from optocav.steady.floquet import Arnoldi, Mode, balanced_scales, spanning
from optocav.steady.round_trip import Linearization
from optocav.steady.threads import concurrently

SLOW = 3.2e-4
"""CW light that decays more slowly, per round trip, is not waited for any longer."""

ABSORBED = 5e-3
"""About the least decay, per round trip, of dispersive waves in a window with an absorbing boundary."""

SLOW_INVERSION = 1e-3
"""An inversion that recovers by less than this in a round trip has its relaxation oscillation sought apart."""


def disturbances(at: Linearization, background: float, quick: bool = False) -> tuple[list[Disturbance], bool]:
    """The slowest disturbance of each kind that was resolved, worst first, and whether that order is sure.

    `background` is the growth of CW light, which tells how slowly the continuum of dispersive waves decays. If `quick`,
    a relaxation that grows ends the search, and what has not converged after a third of the work counts only if it
    grows.
    """
    once = Linearization(at.trip, at.x, 1, balanced_scales(at), at.delay)
    classifier = _Classifier(once, at.memory_rates())
    if at.trip.absorbing and classifier.slowest < SLOW_INVERSION:
        other = once.copy()
        slowest, relaxation = concurrently(
            at.unknowns,
            lambda: _slowest_modes(classifier, once, background, quick),
            lambda: _relaxation(classifier, other, 0.2 if quick else 0.05),
        )
        return _worst_first(slowest[0] | relaxation), slowest[1]
    relaxation = _relaxation(classifier, once, 0.2) if quick and not at.trip.absorbing else {}
    if any(disturbance.growth > NEUTRAL for disturbance in relaxation.values()):
        return _worst_first(relaxation), True
    found, sure = _slowest_modes(classifier, once, background, quick)
    found |= relaxation
    if Verdict.Q_SWITCHING not in found and not quick:
        found |= _relaxation(classifier, once, 0.05)
    return _worst_first(found), sure


def _worst_first(found: dict[Verdict, Disturbance]) -> list[Disturbance]:
    return sorted(found.values(), key=lambda disturbance: -disturbance.growth)


def _slowest_modes(
    classifier: "_Classifier", once: Linearization, background: float, quick: bool
) -> tuple[dict[Verdict, Disturbance], bool]:
    start, continuum = once.projected(trial_disturbance(once)), background + 0.03 * abs(background)
    # An absorbing boundary damps the continuum, so that few modes are slow and a small Krylov space holds them.
    first, fewest, decay = (16, 16, ABSORBED) if once.trip.absorbing else (30, 59, SLOW)
    span = 163 if max(abs(background), decay) == SLOW and not quick else 41
    most = (30 if quick else 70) if once.trip.absorbing else (59 if quick else 170)
    arnoldi = Arnoldi(spanning(once, start, span), start, most)
    for modes in arnoldi.stages(first):
        named = [(mode, kind) for mode in modes[:40] if (kind := classifier.kind(arnoldi, mode))]
        # The dispersive waves need not be told apart once it is clear that none beats the CW light by much.
        named = [(m, kind) for m, kind in named if kind is not Verdict.CW_BREAKTHROUGH or m.growth > continuum]
        # To be sure that nothing grows, the continuum must have had time to decay. To see that something does is quick.
        waited = arnoldi.size >= fewest and arnoldi.size * arnoldi.step.count * max(abs(background), decay) > 3
        long_enough = waited or (named and named[0][0].growth * arnoldi.step.count > 0.03)
        sure = _is_settled([mode for mode, _ in named], background)
        # A continuum that is slower still would blur the others to the end. It is then enough that none of them grows.
        blurred = -0.1 * SLOW < background < 0 and all(mode.growth < 0 for mode, _ in named)
        if long_enough and (sure or blurred):
            break
    found: dict[Verdict, Disturbance] = {}
    for k, (mode, kind) in enumerate(named):
        if mode.converged or (mode.growth > mode.error if quick else not k and mode.growth > background):
            disturbance = _disturbance(arnoldi, mode, kind, once)
            found.setdefault(disturbance.kind, disturbance)
    return found, sure


def trial_disturbance(at: Linearization) -> Real:
    """Noise on the light, and more of what the pulse's own modes are made of: energy, frequency, width and chirp."""
    unknowns, trial = at.unknowns, np.zeros(len(at.x))
    trial[: unknowns.light_size] = np.random.default_rng(0).normal(
        0, 0.3 / unknowns.light_size**0.5, unknowns.light_size
    )
    samples = unknowns.grid.samples
    offsets = (np.arange(samples) - at.power.argmax() + samples // 2) % samples - samples // 2
    time = np.tanh(offsets * at.power.max() / at.power.sum())
    unknowns.field(trial)[:] += unknowns.field(at.x / at.scales) * (1 + 2j * time + (2 + 2j) * time**2)
    return trial


def _is_settled(modes: list[Mode], background: float) -> bool:
    """Whether the worst has converged, and none that has not may still overtake it by much."""
    worst, slack = background, 0.0
    if modes and modes[0].growth > background:
        if not modes[0].converged:
            return False
        worst, slack = modes[0].growth, 2 * modes[0].error
    return worst > NEUTRAL or all(mode.growth + 0.2 * mode.error < worst / 2 + slack + NEUTRAL for mode in modes)


def _relaxation(classifier: "_Classifier", once: Linearization, accuracy: float) -> dict[Verdict, Disturbance]:
    """A slow or a well damped relaxation hides among the others. A push on the inversion alone excites little else."""
    if not classifier.slow.any():
        return {}
    kick = np.zeros(len(once.x))
    once.unknowns.field(kick)[:] = once.unknowns.field(once.x / once.scales)
    push = once(kick) * classifier.slow
    radian = round(1 / np.clip(np.linalg.norm(push), 1 / 163, 1))  # of the swing, in round trips
    first = min(2 * radian, round(0.3 / classifier.slowest))  # nor need a step be as long as the lifetime
    # With an absorbing boundary no continuum hides it, and one that is not found soon is strongly damped.
    for longest in (first,) if once.trip.absorbing else (first, first // 4):
        arnoldi = Arnoldi(spanning(once, push, longest), push, 22 if once.trip.absorbing else 60)
        for mode in (mode for modes in arnoldi.stages(15) for mode in modes):
            converged = mode.error < accuracy * max(abs(mode.growth), 0.01 / radian)
            if converged and classifier.kind(arnoldi, mode) is Verdict.Q_SWITCHING:
                return {Verdict.Q_SWITCHING: _disturbance(arnoldi, mode, Verdict.Q_SWITCHING, once)}
    return {}


class _Classifier:
    """Names a Floquet mode by where it lives: in the inversion, beside the pulse, in the beam, or in the pulse."""

    def __init__(self, once: Linearization, rates: Real) -> None:
        self._once, self.slow = once, rates < 0.5
        self.slowest = rates.min()
        field = once.unknowns.field(once.x)
        self._profile = field / np.sqrt(once.power + 1e-300)
        # Which samples lie beside the pulse, and the share of a mode that must be there for it to count as CW light.
        # A wave's window is short, and its pulse stands on a pedestal of shed light.
        level, self._beside = (1e-2, 0.5) if once.trip.absorbing else (1e-3, 0.3)
        self._dark = once.power < level * once.power.max()
        self._pulse = field / np.linalg.norm(field)

    def kind(self, arnoldi: Arnoldi, mode: Mode) -> Verdict | None:
        """None for the inversion's own recovery, which is as slow as the lifetime but never a danger."""
        unknowns, parts = self._once.unknowns, arnoldi.shape(mode)
        fields = np.array([unknowns.field(part) for part in parts])
        power = squared(fields).sum(axis=(0, 1))
        along = squared((fields * self._profile.conj()).sum(axis=1)).sum(axis=0)
        memory = sum(np.sum(part[self.slow] ** 2) for part in parts)
        energy = np.sum((fields * self._pulse.conj()).sum(axis=(1, 2)).real ** 2)
        beam = sum(squared(unknowns.beam(part)).sum() for part in parts) + (power - along)[~self._dark].sum()
        dark, pulse = power[self._dark].sum(), along[~self._dark].sum()
        if memory > 0.02 and mode.angle % math.pi and 0.1 * memory < energy < 10 * memory:
            return Verdict.Q_SWITCHING
        if memory > 0.5 or (memory > 0.02 and not mode.angle):
            if mode.growth < -0.5 * self.slowest or (mode.growth < mode.error and not mode.converged):
                return None
            return Verdict.PULSE_SHAPE if energy > 0 else None
        if dark > self._beside * (dark + pulse + beam):
            return Verdict.CW_BREAKTHROUGH
        return Verdict.BEAM_SHAPE if beam > pulse else Verdict.PULSE_SHAPE


def _disturbance(arnoldi: Arnoldi, mode: Mode, kind: Verdict, once: Linearization) -> Disturbance:
    angle = arnoldi.angle(mode, once)
    if angle > 0.98 * math.pi and kind is not Verdict.Q_SWITCHING:
        kind = Verdict.PERIOD_DOUBLING
    return Disturbance(kind, mode.growth, angle, once.trip.cavity.round_trip_time)
