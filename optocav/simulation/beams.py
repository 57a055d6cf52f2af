"""The choice between the two beam models: the first state of a run, and the engine that suits it."""

from typing import Literal, TypeAlias

from optocav import _checks, abcd, engine
from optocav.cavity import Cavity
from optocav.engine.numpy_engine import NumpyEngine
from optocav.errors import DivergenceError, NoModeError
from optocav.grid import TimeGrid
from optocav.state import BeamState
from optocav.units import mm
from optocav.wave import WaveBasis, WaveState, conversion
from optocav.wave.numpy_engine import NumpyWaveEngine

Beam: TypeAlias = Literal["gaussian", "wave"] | WaveBasis


def _basis(beam: Beam) -> WaveBasis | None:
    if isinstance(beam, WaveBasis):
        return beam
    if isinstance(beam, type):
        _checks.expect("beam", beam, WaveBasis)
    _checks.choose("beam", beam, ("gaussian", "wave"))
    return WaveBasis() if beam == "wave" else None


def noise(cavity: Cavity, grid: TimeGrid, seed: int, beam: Beam) -> BeamState:
    """One photon of noise in each time sample, in the cold mode or in the full wave's reference beam."""
    if basis := _basis(beam):
        return conversion.noise(cavity, basis, grid, seed)
    try:
        q = cavity.mode()
    except NoModeError as error:
        advice = 'A real laser may lase there all the same: simulate it with beam="wave".'
        raise NoModeError(f"{error} {advice}") from None
    except DivergenceError:  # an element that fails on a faint beam: the run will name it
        q = abcd.waist_q(1 * mm, cavity.wavelength)
    return BeamState.noise(grid, cavity.wavelength, q, seed=seed)


def in_model(cavity: Cavity, state: BeamState, beam: Beam | None) -> BeamState:
    """The state in the beam model `beam`, its inversion included. With None it keeps its own model and basis."""
    cavity._check_state(state)
    if beam is None:
        return conversion.widened_for(cavity, state) if isinstance(state, WaveState) else state
    if basis := _basis(beam):
        return conversion.to_wave(cavity, state, basis)
    return conversion.to_gaussian(cavity, state) if isinstance(state, WaveState) else state


def start_engine(name: engine.EngineName, cavity: Cavity, state: BeamState) -> engine.Engine:
    """The engine that repeats round trips from `state`, in that state's beam model."""
    in_numpy = name == "numpy" or cavity._has_own_round_trip or not engine.can_compile()
    if isinstance(state, WaveState):
        state = conversion.widened_for(cavity, state)  # a ramp may tilt a mirror
        if in_numpy:
            return NumpyWaveEngine(cavity, state)
        from optocav.wave.compiled import CompiledWaveEngine  # loads Numba

        return CompiledWaveEngine(cavity, state)
    cavity._check_state(state)
    if in_numpy:
        return NumpyEngine(cavity, state)
    from optocav.gaussian.compiled import CompiledEngine  # loads Numba

    return CompiledEngine(cavity, state)
