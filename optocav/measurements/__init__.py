"""A lab's measurements, and the readers of their files. If your data are in arrays, build the classes directly."""

from optocav.measurements.autocorrelation import Autocorrelation, read_autocorrelation
from optocav.measurements.cross_sections import CrossSections, read_cross_sections
from optocav.measurements.kinds import Measurement, read_measurement
from optocav.measurements.material import read_material
from optocav.measurements.power_curve import PowerCurve, read_power_curve
from optocav.measurements.spectrum import Spectrum
from optocav.measurements.spectrum_file import read_spectrum

__all__ = [
    "Autocorrelation", "CrossSections", "Measurement", "PowerCurve", "Spectrum", "read_autocorrelation",
    "read_cross_sections", "read_material", "read_measurement", "read_power_curve", "read_spectrum",
]  # fmt: skip
