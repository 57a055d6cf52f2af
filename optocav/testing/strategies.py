"""Hypothesis strategies for states, elements and cavities, with values from real laboratories."""

from typing import Any

import attrs
import numpy as np
from hypothesis import strategies as st

from optocav import abcd, materials
from optocav import elements as el
from optocav.cavity import Cavity, LinearCavity, RingCavity
from optocav.grid import TimeGrid
from optocav.state import BeamState
from optocav.units import MHz, THz, deg, fs, mm, nJ, nm, ps, um

WAVELENGTH = 800 * nm


def _log_uniform(low: float, high: float) -> st.SearchStrategy[float]:
    return st.floats(np.log(low), np.log(high)).map(lambda x: float(np.exp(x)))


def _either_sign(low: float, high: float) -> st.SearchStrategy[float]:
    """Positive and negative numbers whose magnitude is between `low` and `high`."""
    return st.builds(lambda size, sign: size * sign, _log_uniform(low, high), st.sampled_from([1, -1]))


def _or_zero(values: st.SearchStrategy[float]) -> st.SearchStrategy[float]:
    return st.just(0.0) | values


def grids() -> st.SearchStrategy[TimeGrid]:
    """Small grids of even and odd size."""
    return st.builds(TimeGrid, st.sampled_from([32, 45, 64, 600]), _log_uniform(2 * fs, 20 * fs))


@st.composite
def states(
    draw: st.DrawFn,
    *,
    wavelength: float = WAVELENGTH,
    grid: TimeGrid | None = None,
    astigmatic: bool | None = None,
    max_power: float = 3e5,
) -> BeamState:
    """Noise, pulses or CW light of up to `max_power` watts, in beams of 20 µm to 2 mm that vary with time."""
    grid = grid or draw(grids())
    random = np.random.default_rng(seed := draw(st.integers(0, 2**32)))
    planes = 2 if (draw(st.booleans()) if astigmatic is None else astigmatic) else 1
    waists = np.array([[draw(_log_uniform(20 * um, 1 * mm))] for _ in range(planes)])
    q = abcd.waist_q(waists * random.uniform(1, 1.2, (planes, grid.samples)), wavelength)
    q = (q + q.imag * draw(st.floats(-1.3, 1.3)))[0 if planes == 1 else slice(None)]
    kind = draw(st.sampled_from(["pulse", "noise", "cw"]))
    if kind == "pulse":
        pulse = BeamState.sech(grid, wavelength, q, energy=1.0, duration=max(grid.window / 10, grid.dt))
        field = np.roll(pulse.E, draw(st.integers(0, grid.samples)))
    else:
        ripple = BeamState.noise(grid, wavelength, q, power=1.0, seed=seed).E
        field = ripple if kind == "noise" else 1 + 0.01 * ripple
    power = draw(_log_uniform(1e-9 * max_power, max_power))
    return BeamState(grid=grid, wavelength=wavelength, E=field / np.abs(field).max() * power**0.5, q=q, seed=seed)


_GLASSES = st.sampled_from([materials.sapphire, materials.fused_silica, materials.bk7])
_THICKNESSES = _log_uniform(0.1 * mm, 10 * mm)
_SLABS: st.SearchStrategy[dict[str, Any]] = st.one_of(
    st.fixed_dictionaries({"index": st.floats(1.3, 2.4), "brewster": st.booleans()}),
    st.fixed_dictionaries({"material": _GLASSES, "brewster": st.booleans()}),
)


def linear_optics() -> st.SearchStrategy[el.Element]:
    """Lossless elements with a real ray matrix."""
    return st.one_of(
        st.builds(el.FreeSpace, _log_uniform(1 * mm, 1), st.just(1.0) | st.floats(1, 2)),
        st.builds(el.CurvedMirror, _either_sign(50 * mm, 5), _or_zero(st.floats(1 * deg, 20 * deg))),
        st.builds(el.ThinLens, _either_sign(25 * mm, 5)),
        st.just(el.FlatMirror()),
        st.builds(lambda length, rest: el.Plate(length, **rest), _THICKNESSES, _SLABS),
        st.builds(el.ThermalLens, _either_sign(50 * mm, 5), _THICKNESSES, st.floats(1, 2)),
        st.builds(lambda a, b: el.ABCDElement([[a, b], [0, 1 / a]]), _log_uniform(0.5, 2), _log_uniform(1 * mm, 0.1)),
        st.builds(el.DispersiveElement, _either_sign(fs**2, 500 * fs**2), _or_zero(_either_sign(fs**3, 1000 * fs**3))),
        st.builds(el.PrismPair, _GLASSES, _log_uniform(0.05, 0.6), _THICKNESSES),
    )


def _pumped_gains() -> st.SearchStrategy[el.PumpedGain]:
    """Ti:sapphire gains with either model of saturation, with and without reabsorption and a thermal lens."""
    pump_beams = st.fixed_dictionaries(
        {},
        optional={
            "pump_m2": _log_uniform(1.1, 30),
            "pump_absorption": _log_uniform(30, 1000),
            "pump_direction": st.sampled_from(["backward", "both"]),
            "resolution": st.just(2),
        },
    )
    return st.builds(
        lambda model, heat, **fields: el.PumpedGain.of(materials.ti_sapphire, **model, **heat, **fields),
        st.just({"saturation": "uniform"}) | pump_beams,
        st.sampled_from([{}, {"dn_dT": 1e-6, "conductivity": 30}]),
        pump_power=_log_uniform(0.1, 10),
        pump_radius=_log_uniform(30 * um, 200 * um),
        initial_ions=_log_uniform(1e10, 1e13),
        line_shape=st.sampled_from(["lorentzian", "gaussian"]),
        absorption_cross_section=st.sampled_from([0, 1e-24]),
        ions_per_area=st.just(1e22),
    )


def _standing_wave_gains() -> st.SearchStrategy[el.PumpedGain]:
    return st.builds(
        lambda **fields: el.StandingWaveGain.of(materials.ti_sapphire, group_index=1.8, **fields),
        pump_power=_log_uniform(0.1, 10),
        pump_radius=_log_uniform(30 * um, 200 * um),
        initial_ions=_log_uniform(1e10, 1e13),
        length=_log_uniform(1 * um, 2 * um),
        gap=_or_zero(_log_uniform(0.1 * um, 1 * um)),
    )


def _kerr_media() -> st.SearchStrategy[el.Element]:
    return st.builds(
        lambda rest, **fields: el.ThickKerrMedium(**fields, **rest),
        _SLABS,
        length=_log_uniform(0.1 * mm, 3 * mm),
        n2=_either_sign(1e-21, 3e-20),
        slices=st.integers(1, 6),
        model=st.sampled_from(["variational", "parabolic"]),
        spm=st.sampled_from([1.0, 0.0, 0.5]),
        aperture=st.none() | _log_uniform(30 * um, 1 * mm),
        gain=st.none() | _pumped_gains(),
    )


def elements() -> st.SearchStrategy[el.Element]:
    """Built-in elements of every kind that may stand anywhere in a cavity, for light near 800 nm."""
    radii, bandwidths, share = _log_uniform(0.3 * mm, 3 * mm), _log_uniform(20 * THz, 300 * THz), st.floats(0.01, 0.45)
    table = st.tuples(*[_either_sign(fs**2, 200 * fs**2)] * 3)
    far_mirrors = st.sampled_from([None, np.inf, 2.0])
    sesam = _log_uniform(0.1, 10), _log_uniform(1 * fs, 100 * ps), st.floats(0, 0.1)
    single = st.one_of(
        linear_optics(),
        _kerr_media(),
        _pumped_gains(),
        st.builds(
            el.GainMedium, st.floats(1, 4), _log_uniform(1 * nJ, 100 * nJ), _log_uniform(20 * um, 1 * mm), bandwidths
        ),
        st.builds(el.OutputCoupler, share),
        st.builds(el.SoftAperture, _log_uniform(30 * um, 1 * mm)),
        st.builds(el.ArtificialAperture, radii),
        st.builds(el.GaussianAperture, radii, st.none() | radii),
        st.builds(
            el.HardAperture, radii, st.sampled_from(["iris", "slit"]), st.sampled_from(["tangential", "sagittal"])
        ),
        st.builds(el.SpectralFilter, bandwidths),
        st.builds(el.MeasuredMirror, st.just((700 * nm, 820 * nm, 1100 * nm)), table, st.just((0.9, 0.99, 0.8))),
        st.builds(
            el.HerriottCell, _log_uniform(1, 5), _log_uniform(0.1, 0.9), st.integers(1, 8), second_radius=far_mirrors
        ),
        st.builds(el.BirefringentFilter, _log_uniform(0.2 * mm, 2 * mm), st.floats(10 * deg, 80 * deg)),
        st.builds(el.GratingPair, _log_uniform(100 / mm, 1200 / mm), _THICKNESSES, st.floats(20 * deg, 50 * deg)),
        st.builds(el.SaturableAbsorber, share, *sesam, two_photon=_or_zero(_log_uniform(1e-18, 1e-15))),
        st.builds(el.AmplitudeModulator, share, _log_uniform(100 * MHz, 1 * THz)),
    )
    return st.one_of(single, _kerr_media(), st.builds(el.Directional, single, st.lists(linear_optics(), max_size=2)))


@st.composite
def cavities(
    draw: st.DrawFn, members: st.SearchStrategy[el.Element] | None = None, *, wavelength: float = WAVELENGTH
) -> Cavity:
    """Linear and ring cavities of up to six `members`, by default any elements, between two mirrors.

    They need not be stable. Without `members`, a linear one may also have a `StandingWaveGain` at its first mirror.
    """
    inner = draw(st.lists(elements() if members is None else members, min_size=1, max_size=6))
    ends = st.builds(el.CurvedMirror, _log_uniform(0.2, 10)) | st.just(el.FlatMirror())
    chain = [draw(ends), el.FreeSpace(draw(_log_uniform(10 * mm, 0.5))), *inner, draw(ends)]
    kind = draw(st.sampled_from([LinearCavity, RingCavity]))
    if members is None and kind is LinearCavity:
        chain[1:1] = draw(st.lists(_standing_wave_gains(), max_size=1))
    return kind([_uniquely_named(element, str(k)) for k, element in enumerate(chain)], wavelength=wavelength)


def _uniquely_named(element: el.Element, name: str) -> el.Element:
    """The element and those inside it, each with a name of its own, so that no two share a key of `state.memory`."""
    changes: dict[str, Any] = {"name": name}
    if isinstance(element, el.ThickKerrMedium) and element.gain:
        changes["gain"] = _uniquely_named(element.gain, f"{name} gain")
    if isinstance(element, el.Directional):
        for side in ("forward", "backward"):
            changes[side] = [_uniquely_named(e, f"{name} {side} {k}") for k, e in enumerate(getattr(element, side))]
    return attrs.evolve(element, **changes)
