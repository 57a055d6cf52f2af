"""The compiled form of `LocalPass` (`elements/gain_passes.py`): a gain that saturates separately at each point.

The points lie on rays from the axis, and r² doubles from one ring of points to the next (see `Rings`). So a Gaussian
beam's relative intensity on each ring is the square of that on the ring before. A round beam is the same along all rays
of one set, which are then computed together.

A pass calls `amplify` for each block and slice, then `find_mean_gain`, and then `deplete`. The beam's radius w enters
as b = λ/(πw²). `gaussian/machine.py` defines the terms and the arrays.
"""

import math
from typing import NamedTuple

import numpy as np

from optocav._physics import Real
from optocav.elements.inversion import FAR_OUT, LocalInversion
from optocav.elements.rates import DARK
from optocav.engine.kernels.arithmetic import exponentiate, max_abs, total
from optocav.engine.kernels.gain import deplete_points, is_strong_pass, recovered_fraction
from optocav.engine.kernels.jit import accessor, kernel
from optocav.engine.memory import BLOCK, Record
from optocav.gaussian.kernels import block_loop
from optocav.gaussian.machine import MAX_CHUNKS, Block, Machine, chunk_count
from optocav.gaussian.program import Program
from optocav.gaussian.slots import InversionSlot


class LocalGain(NamedTuple):
    """The parameters of one pass through a `PumpedGain` with a local inversion.

    The fields from `ions` on are offsets of arrays. Points are numbered by slice, then by ray, and then by ring.

    Attributes:
        slot: The index of the gain's values in the machine's `memory`.
        time: When the light enters the crystal, in seconds from the start of the round trip.
        lifetime: The upper level's lifetime, in seconds.
        cross_section: σ_e + σ_a in m², as in `Rates`.
        reabsorption: The absorption exponent of one unpumped slice.
        photon: The photon energy hν, in joules.
        slices: The number of slices.
        rays: The number of rays in each slice.
        angles: The number of rays in each set.
        rings: The number of points on each ray, a multiple of four.
        entrance: The slice that the light meets first.
        ions: The number of excited ions at each point.
        pumped: The number that the pump sustains at each point without laser light.
        transparent: The number at which each point neither amplifies nor absorbs.
        steepness: For each slice, ray and plane: 2x²/w² of the ray's first point, per unit of b.
        exposure: For each chunk: the intensity at each point summed over the samples, and then ΣP in each slice.
    """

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
    ions: int
    pumped: int
    transparent: int
    steepness: int
    exposure: int


def translate(program: Program, inversion: LocalInversion, entrance: int) -> LocalGain:
    """Store the inversion's arrays in the pool, and return the parameters of a pass that begins at slice `entrance`."""
    rates, rings, points = inversion.rates, inversion.rings, inversion.points()
    slot = program.slot(InversionSlot(inversion, points, program.store_array(np.zeros(points.area.size))))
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
        pumped=program.store_array(inversion.pumped),
        transparent=program.store_array(points.transparent),
        steepness=program.store_array(2 * math.pi / program.wavelength * first_points**2),
        exposure=program.store_array(
            np.zeros(chunk_count(program.state.grid.samples) * (points.area.size + inversion.slices))
        ),
    )


@kernel
def _point_count(gain: LocalGain) -> int:
    return gain.slices * gain.rays * gain.rings


@accessor
def _exposure(machine: Machine, gain: LocalGain, chunk: int) -> Real:
    """One chunk's part of the array `gain.exposure`."""
    size = _point_count(gain) + gain.slices
    return machine.pool[gain.exposure + chunk * size : gain.exposure + (chunk + 1) * size]


@kernel
def _refilled_ions(machine: Machine, gain: LocalGain, point: int, refill: float) -> float:
    """The excited ions at a point, once they have recovered the fraction `refill` of the way to `pumped`."""
    stored = machine.pool[gain.ions + point]
    return float(stored + (machine.pool[gain.pumped + point] - stored) * refill)


@kernel
def amplify(machine: Machine, gain: LocalGain, index: int, block: Block, work: Record) -> None:
    """Apply slice `index`: amplify the beam, narrow it by gain guiding, and add its intensity to each point's exposure.

    Let N be a point's excited ions, and f = exp(−2x²/w_t² − 2y²/w_s²) the beam's relative intensity there. The beam's
    mean gain exponent is ⟨g⟩ = σ·(2b/λ)·Σ N·f, and the power grows by exp(⟨g⟩ − reabsorption). Gain guiding multiplies
    b by 1 + ⟨g·(1 − 4x²/w²)⟩ in each plane. For each sample, the work space holds:

    - `weight`: the intensity on the axis, 2P·b/λ.
    - `falloff`: f on the next ring of the present ray.
    - `exponent`: Σ N·f over the points so far.
    - `ray_moment`: Σ N·f·r² along the present ray, with r² in units of that of its first point.
    - `moment`: Σ N·f·2x²/w² per unit of b, for each plane.
    """
    size, registers, exposure = block.size, machine.registers[0], _exposure(machine, gain, block.chunk)
    last_plane, per_b, power = registers.planes - 1, 2 / registers.wavelength, 0.0
    for i in range(size):
        work.weight[i] = (work.power[i] + DARK) * work.mean_b[i] * per_b
        work.exponent[i] = work.moment[0, i] = work.moment[1, i] = 0.0
        power += work.power[i]
    exposure[_point_count(gain) + index] += power

    highest_b = max(max_abs(work.b[0], size), max_abs(work.b[last_plane], size))
    refill = recovered_fraction(machine, gain.slot, gain.time, gain.lifetime)
    rays_at_once = 1 if last_plane else gain.angles
    # The floor of −230 on the exponent keeps f above about FAR_OUT.
    for ray in range(index * gain.rays, (index + 1) * gain.rays, rays_at_once):
        x, y = machine.pool[gain.steepness + 2 * ray], machine.pool[gain.steepness + 2 * ray + 1]
        for i in range(size):
            work.falloff[i], work.ray_moment[i] = max(-x * work.b[0, i] - y * work.b[last_plane, i], -230.0), 0.0
        exponentiate(work.falloff, size, (x + y) * highest_b)
        for ring in range(0, gain.rings, 4):
            _add_four_rings(
                machine, gain, ray * gain.rings + ring, rays_at_once, 2.0**ring, refill, exposure, size, work
            )
        if not last_plane:
            x = y = (x + y) / 2
        for i in range(size):
            work.moment[0, i] += x * work.ray_moment[i]
            work.moment[1, i] += y * work.ray_moment[i]

    # Gain guiding, and then the gain of the amplitude.
    for plane in range(registers.planes):
        for i in range(size):
            b, per_ion = work.b[plane, i], gain.cross_section * per_b * work.mean_b[i]
            work.b[plane, i] = b + b * per_ion * (work.exponent[i] - 2 * b * work.moment[plane, i])
    for i in range(size):
        work.factor[i] = (gain.cross_section * per_b * work.mean_b[i] * work.exponent[i] - gain.reabsorption) / 2
    exponentiate(work.factor, size, max_abs(work.factor, size))
    for i in range(size):
        block_loop.scale_amplitude(work, i, work.factor[i])


@kernel
def _add_four_rings(
    machine: Machine,
    gain: LocalGain,
    point: int,
    rays: int,
    square: float,
    refill: float,
    exposure: Real,
    size: int,
    work: Record,
) -> None:
    """Add four rings, from `point` outwards, to the sums of `amplify` and to the exposure, on `rays` rays at once.

    `square` is r² of the first of them, in units of that of the ray's first point. The suffixes 1, 2, 4 and 8 are each
    ring's r² relative to `square`.
    """
    ions_1 = ions_2 = ions_4 = ions_8 = sum_1 = sum_2 = sum_4 = sum_8 = 0.0
    for k in range(point, point + rays * gain.rings, gain.rings):
        ions_1 = ions_1 + _refilled_ions(machine, gain, k, refill)
        ions_2 = ions_2 + _refilled_ions(machine, gain, k + 1, refill)
        ions_4 = ions_4 + _refilled_ions(machine, gain, k + 2, refill)
        ions_8 = ions_8 + _refilled_ions(machine, gain, k + 3, refill)
    for i in range(size):
        f_1 = work.falloff[i]
        f_2 = f_1 * f_1 + FAR_OUT
        f_4 = f_2 * f_2 + FAR_OUT
        f_8 = f_4 * f_4 + FAR_OUT
        work.falloff[i] = f_8 * f_8 + FAR_OUT
        work.exponent[i] += ions_1 * f_1 + ions_2 * f_2 + ions_4 * f_4 + ions_8 * f_8
        work.ray_moment[i] += square * (ions_1 * f_1 + 2 * ions_2 * f_2 + 4 * ions_4 * f_4 + 8 * ions_8 * f_8)
        sum_1, sum_2 = sum_1 + work.weight[i] * f_1, sum_2 + work.weight[i] * f_2
        sum_4, sum_8 = sum_4 + work.weight[i] * f_4, sum_8 + work.weight[i] * f_8
    for k in range(point, point + rays * gain.rings, gain.rings):
        exposure[k], exposure[k + 1] = exposure[k] + sum_1, exposure[k + 1] + sum_2
        exposure[k + 2], exposure[k + 3] = exposure[k + 2] + sum_4, exposure[k + 3] + sum_8


@kernel
def find_mean_gain(machine: Machine, gain: LocalGain) -> None:
    """Add up the chunks' exposures, store the refilled ions, and set `pumped_power` and `pumped_exponent`.

    The mean gain exponent of the pass is the sum over the slices of σ·Σ(N·exposure)/ΣP − reabsorption.
    """
    registers, exposure, points = machine.registers[0], _exposure(machine, gain, 0), gain.rays * gain.rings
    for chunk in range(1, min((len(machine.power) + BLOCK - 1) // BLOCK, MAX_CHUNKS)):
        of_chunk = _exposure(machine, gain, chunk)
        for k in range(len(of_chunk)):
            exposure[k], of_chunk[k] = exposure[k] + of_chunk[k], 0.0
    refill, powers = recovered_fraction(machine, gain.slot, gain.time, gain.lifetime), exposure[_point_count(gain) :]
    registers.pumped_power, registers.pumped_exponent = powers[gain.entrance], 0.0
    for index in range(gain.slices):
        overlap = 0.0
        for point in range(index * points, (index + 1) * points):
            machine.pool[gain.ions + point] = _refilled_ions(machine, gain, point, refill)
            overlap += machine.pool[gain.ions + point] * exposure[point]
        registers.pumped_exponent += (
            gain.cross_section * overlap / (powers[index] + len(machine.power) * DARK) - gain.reabsorption
        )


@kernel
def deplete(machine: Machine, gain: LocalGain, height: float, balance: float, photons: float) -> None:
    """Take the `photons` that the pass added from the excited ions, and clear the exposure for the next pass.

    `height` and `balance` are the results of `line_shapes_at`. It is a fault if a point gives more ions than it has, or
    if the pass saturates the gain strongly.
    """
    exposure, ions = _exposure(machine, gain, 0), machine.pool[gain.ions : gain.ions + _point_count(gain)]
    per_watt = gain.cross_section * machine.registers[0].dt / gain.photon
    machine.registers[0].faults += deplete_points(
        ions, machine.pool[gain.transparent :], exposure, height * per_watt, balance, photons
    )
    machine.registers[0].faults += is_strong_pass(
        per_watt * max_abs(exposure, len(ions)), machine.registers[0].pumped_exponent
    )
    machine.memory[gain.slot].level = total(ions)
    for k in range(len(exposure)):
        exposure[k] = 0.0
