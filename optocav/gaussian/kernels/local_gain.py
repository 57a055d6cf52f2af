"""The compiled form of `LocalPass`: a gain that saturates separately at each point across the beam.

The points lie on rays from the axis, and r² doubles from one ring of points to the next (see `Rings`). So a Gaussian
beam's intensity on each ring is the square of that on the ring before. A round beam is the same along all rays of one
set, which are then worked as one.
"""

import math
from typing import NamedTuple

import numpy as np

from optocav._physics import Real
from optocav.elements.inversion import FAR_OUT, LocalInversion
from optocav.elements.rates import DARK
from optocav.engine.kernels.arithmetic import exponentiate, largest_size, total
from optocav.engine.kernels.gain import drained, is_strong
from optocav.engine.kernels.jit import accessor, kernel
from optocav.engine.memory import BLOCK, Record
from optocav.gaussian.kernels import passes
from optocav.gaussian.machine import MAX_LANES, Block, Machine, lanes
from optocav.gaussian.program import Program
from optocav.gaussian.slots import InversionSlot, refilled


class LocalGain(NamedTuple):
    """The fields from `ions` on are arrays, the first three with one entry for each point of each slice."""

    slot: int
    time: float
    lifetime: float
    cross_section: float
    reabsorption: float
    photon: float
    slices: int
    rays: int
    angles: int
    rings: int
    entrance: int
    """The slice that light meets first."""
    ions: int
    pumped: int
    transparent: int
    steepness: int
    """For each slice, ray and plane: 2x²/w² of the first point, per unit of b."""
    exposure: int
    """For each lane: Σ intensity at each point, and then ΣP in each slice."""


def lower(program: Program, inversion: LocalInversion, entrance: int) -> LocalGain:
    rates, rings, points = inversion.rates, inversion.rings, inversion.points()
    slot = program.slot(InversionSlot(inversion, points, program.keep(np.zeros(points.area.size))))
    first_points = np.stack([points.x, points.y], axis=-1)[:, :: rings.rings]
    return LocalGain(
        slot=slot,
        time=program.time,
        lifetime=rates.lifetime,
        cross_section=rates.cross_section,
        reabsorption=rates.reabsorption / inversion.slices,
        photon=rates.photon,
        slices=inversion.slices,
        rays=rings.offsets * rings.angles,
        angles=rings.angles,
        rings=rings.rings,
        entrance=entrance,
        ions=program.slots[slot].offset,
        pumped=program.keep(inversion.pumped),
        transparent=program.keep(points.transparent),
        steepness=program.keep(2 * math.pi / program.wavelength * first_points**2),
        exposure=program.keep(np.zeros(lanes(program.state.grid.samples) * (points.area.size + inversion.slices))),
    )


@kernel
def _points(gain: LocalGain) -> int:
    return gain.slices * gain.rays * gain.rings


@accessor
def _exposure(m: Machine, gain: LocalGain, lane: int) -> Real:
    size = _points(gain) + gain.slices
    return m.numbers[gain.exposure + lane * size : gain.exposure + (lane + 1) * size]


@kernel
def _ions(m: Machine, gain: LocalGain, point: int, refill: float) -> float:
    stored = m.numbers[gain.ions + point]
    return float(stored + (m.numbers[gain.pumped + point] - stored) * refill)


@kernel
def amplify(m: Machine, gain: LocalGain, index: int, block: Block, w: Record) -> None:
    """One slice: amplify the beam, narrow it by gain guiding, and add its intensity to each point's exposure."""
    n, now, exposure = block.size, m.registers[0], _exposure(m, gain, block.lane)
    other, per_b, power = now.planes - 1, 2 / now.wavelength, 0.0
    for i in range(n):
        w.weight[i] = (w.power[i] + DARK) * w.mean_b[i] * per_b
        w.exponent[i] = w.moment[0, i] = w.moment[1, i] = 0.0
        power += w.power[i]
    exposure[_points(gain) + index] += power

    highest_b = max(largest_size(w.b[0], n), largest_size(w.b[other], n))
    refill, together = refilled(m, gain.slot, gain.time, gain.lifetime), 1 if other else gain.angles
    for ray in range(index * gain.rays, (index + 1) * gain.rays, together):
        x, y = m.numbers[gain.steepness + 2 * ray], m.numbers[gain.steepness + 2 * ray + 1]
        for i in range(n):
            w.falloff[i], w.ray_moment[i] = max(-x * w.b[0, i] - y * w.b[other, i], -230.0), 0.0
        exponentiate(w.falloff, n, (x + y) * highest_b)
        for ring in range(0, gain.rings, 4):
            _four_rings(m, gain, ray * gain.rings + ring, together, 2.0**ring, refill, exposure, n, w)
        if not other:
            x = y = (x + y) / 2
        for i in range(n):
            w.moment[0, i] += x * w.ray_moment[i]
            w.moment[1, i] += y * w.ray_moment[i]

    for plane in range(now.planes):
        for i in range(n):
            b, per_ion = w.b[plane, i], gain.cross_section * per_b * w.mean_b[i]
            w.b[plane, i] = b + b * per_ion * (w.exponent[i] - 2 * b * w.moment[plane, i])
    for i in range(n):
        w.factor[i] = (gain.cross_section * per_b * w.mean_b[i] * w.exponent[i] - gain.reabsorption) / 2
    exponentiate(w.factor, n, largest_size(w.factor, n))
    for i in range(n):
        passes.scale(w, i, w.factor[i])


@kernel
def _four_rings(
    m: Machine, gain: LocalGain, point: int, rays: int, square: float, refill: float, exposure: Real, n: int, w: Record
) -> None:
    """Add up the gain and the exposure of four rings. `square` is r² of the first, in units of the innermost's."""
    ions_1 = ions_2 = ions_4 = ions_8 = seen_1 = seen_2 = seen_4 = seen_8 = 0.0
    for k in range(point, point + rays * gain.rings, gain.rings):
        ions_1, ions_2 = ions_1 + _ions(m, gain, k, refill), ions_2 + _ions(m, gain, k + 1, refill)
        ions_4, ions_8 = ions_4 + _ions(m, gain, k + 2, refill), ions_8 + _ions(m, gain, k + 3, refill)
    for i in range(n):
        at_1 = w.falloff[i]
        at_2 = at_1 * at_1 + FAR_OUT
        at_4 = at_2 * at_2 + FAR_OUT
        at_8 = at_4 * at_4 + FAR_OUT
        w.falloff[i] = at_8 * at_8 + FAR_OUT
        w.exponent[i] += ions_1 * at_1 + ions_2 * at_2 + ions_4 * at_4 + ions_8 * at_8
        w.ray_moment[i] += square * (ions_1 * at_1 + 2 * ions_2 * at_2 + 4 * ions_4 * at_4 + 8 * ions_8 * at_8)
        seen_1, seen_2 = seen_1 + w.weight[i] * at_1, seen_2 + w.weight[i] * at_2
        seen_4, seen_8 = seen_4 + w.weight[i] * at_4, seen_8 + w.weight[i] * at_8
    for k in range(point, point + rays * gain.rings, gain.rings):
        exposure[k], exposure[k + 1] = exposure[k] + seen_1, exposure[k + 1] + seen_2
        exposure[k + 2], exposure[k + 3] = exposure[k + 2] + seen_4, exposure[k + 3] + seen_8


@kernel
def gather(m: Machine, gain: LocalGain) -> None:
    """Let the pump refill the ions, add up the exposures that the threads found, and find the mean gain exponent."""
    now, exposure, points = m.registers[0], _exposure(m, gain, 0), gain.rays * gain.rings
    for lane in range(1, min((len(m.power) + BLOCK - 1) // BLOCK, MAX_LANES)):
        more = _exposure(m, gain, lane)
        for k in range(len(more)):
            exposure[k], more[k] = exposure[k] + more[k], 0.0
    refill, powers = refilled(m, gain.slot, gain.time, gain.lifetime), exposure[_points(gain) :]
    now.pumped_power, now.pumped_exponent = powers[gain.entrance], 0.0
    for index in range(gain.slices):
        seen = 0.0
        for point in range(index * points, (index + 1) * points):
            m.numbers[gain.ions + point] = _ions(m, gain, point, refill)
            seen += m.numbers[gain.ions + point] * exposure[point]
        now.pumped_exponent += gain.cross_section * seen / (powers[index] + len(m.power) * DARK) - gain.reabsorption


@kernel
def drain(m: Machine, gain: LocalGain, height: float, balance: float, photons: float) -> None:
    """Take the `photons` that the pass gained from the excited ions."""
    exposure, ions = _exposure(m, gain, 0), m.numbers[gain.ions : gain.ions + _points(gain)]
    per_watt = gain.cross_section * m.registers[0].dt / gain.photon
    m.registers[0].faults += drained(ions, m.numbers[gain.transparent :], exposure, height * per_watt, balance, photons)
    m.registers[0].faults += is_strong(per_watt * largest_size(exposure, len(ions)), m.registers[0].pumped_exponent)
    m.memory[gain.slot].level = total(ions)
    for k in range(len(exposure)):
        exposure[k] = 0.0
