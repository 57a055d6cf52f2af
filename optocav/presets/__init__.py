"""Ready-made lasers. Each function returns a cavity whose `grid` is a suitable time grid."""

from optocav.presets.bar_ilan import bar_ilan_laser
from optocav.presets.lab import hard_aperture_laser, soft_aperture_laser, yb_sesam_laser
from optocav.presets.milan import milan_laser
from optocav.presets.paper import paper_laser
from optocav.presets.ti_sapphire import chirped_pulse_laser, ti_sapphire_laser
from optocav.presets.ytterbium import thin_disk_laser, yb_calgo_laser
from optocav.presets.zurich import zurich_laser

__all__ = [
    "bar_ilan_laser",
    "chirped_pulse_laser",
    "hard_aperture_laser",
    "milan_laser",
    "paper_laser",
    "soft_aperture_laser",
    "thin_disk_laser",
    "ti_sapphire_laser",
    "yb_calgo_laser",
    "yb_sesam_laser",
    "zurich_laser",
]

NEED_THE_WAVE = {"bar_ilan_laser", "hard_aperture_laser", "milan_laser", "thin_disk_laser", "ti_sapphire_laser"}
"""The presets whose run from noise is past the Gaussian beam's range. `optocav run` gives them the full wave."""


def __dir__() -> list[str]:
    return __all__
