"""The optical elements that a cavity is built from.

Each element's `propagate` is the reference version of its physics, written in NumPy. All arguments are in SI units. In
the equations, E is the field envelope, P = |E|² the power, q the complex beam parameter, w the 1/e² beam radius and Ω
the offset from the carrier's angular frequency ω₀. The subscripts t and s mean the tangential and sagittal planes.
"""

from optocav.elements.apertures import ArtificialAperture, GaussianAperture, HardAperture, SoftAperture
from optocav.elements.base import Element, LossElement
from optocav.elements.birefringent import BirefringentFilter
from optocav.elements.directional import Directional
from optocav.elements.gain import GainMedium
from optocav.elements.gratings import GratingPair
from optocav.elements.herriott import HerriottCell
from optocav.elements.intensity_loss import IntensityLoss
from optocav.elements.kerr import ThickKerrMedium
from optocav.elements.lenses import ABCDElement, ThermalLens, ThinLens
from optocav.elements.measured import MeasuredMirror
from optocav.elements.media import FreeSpace, Plate
from optocav.elements.mirrors import CurvedMirror, FlatMirror, OutputCoupler
from optocav.elements.modulators import AmplitudeModulator, SaturableAbsorber
from optocav.elements.pumped import PumpedGain
from optocav.elements.spectral import DispersiveElement, PrismPair, SpectralFilter
from optocav.elements.standing_wave import StandingWaveGain

__all__ = [
    "ABCDElement", "AmplitudeModulator", "ArtificialAperture", "BirefringentFilter", "CurvedMirror", "Directional",
    "DispersiveElement", "Element", "FlatMirror", "FreeSpace", "GainMedium", "GaussianAperture", "GratingPair",
    "HardAperture", "HerriottCell", "IntensityLoss", "LossElement",
    "MeasuredMirror", "OutputCoupler", "Plate", "PrismPair", "PumpedGain",
    "SaturableAbsorber", "SoftAperture", "SpectralFilter", "StandingWaveGain", "ThermalLens",
    "ThickKerrMedium", "ThinLens",
]  # fmt: skip
