"""Optical materials and laser ions, each with its source.

The Sellmeier coefficients and nonlinear indices are taken from the refractiveindex.info database (CC0), and not from
the original papers.
"""

from optocav.materials.catalogue import air, bk7, caf2, calgo, fused_silica, sapphire, sf10, sf11, yag, yvo4, zns, znse
from optocav.materials.ions import (
    LaserIon,
    cr_zns,
    cr_znse,
    nd_yag,
    nd_yvo4,
    ti_sapphire,
    yb_caf2,
    yb_calgo,
    yb_kgw,
    yb_kyw,
    yb_yag,
)
from optocav.materials.material import Material

__all__ = [
    "LaserIon", "Material", "air", "bk7", "caf2", "calgo", "cr_zns", "cr_znse", "fused_silica", "nd_yag", "nd_yvo4",
    "sapphire", "sf10", "sf11", "ti_sapphire", "yag", "yb_caf2", "yb_calgo", "yb_kgw", "yb_kyw", "yb_yag", "yvo4",
    "zns", "znse",
]  # fmt: skip


def __dir__() -> list[str]:
    return __all__
