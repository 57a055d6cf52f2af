"""Glasses, crystals and air.

All numbers are second-hand: they are those that the refractiveindex.info database (CC0) lists for each `source`.
"""

from typing import Any

from optocav.materials.material import Material
from optocav.units import um


def _from_pole_and_infrared_term(name: str, fit: tuple[float, float, float, float], **rest: Any) -> Material:
    """A material from the `fit` (a, b, c, d) of n² = a + b/(λ² − c) − d·λ², with λ in µm.

    In Sellmeier form, the last term becomes a resonance at 1 mm. That reproduces n to 1e-7.
    """
    (a, b, c, d), far_resonance = fit, 1e6
    return Material(name, B=(a - 1 - b / c, b / c, d * far_resonance), C=(0, c, far_resonance), **rest)


def _gas(name: str, terms: list[tuple[float, float]], **rest: Any) -> Material:
    """A gas from the `terms` (k, s) of n − 1 = Σ k/(s − 1/λ²), with λ in µm.

    The Sellmeier form needs n² − 1 = (n + 1)(n − 1), and n + 1 is taken at its long-wavelength limit. That reproduces n
    to 1e-8.
    """
    n_plus_one = 2 + sum(k / s for k, s in terms)
    return Material(name, B=[n_plus_one * k / s for k, s in terms], C=[1 / s for _, s in terms], **rest)


air = _gas(
    "air",
    [(0.05792105, 238.0185), (0.00167917, 57.362)],
    valid_range=(0.23 * um, 1.69 * um),
    n2=4.0e-23,
    source="Dry, at 15 °C and 101,325 Pa: Ciddor, Appl. Opt. 35, 1566 (1996). "
    "n2 for 120 fs at 800 nm: Nibbering et al., JOSA B 14, 650 (1997). Others found 3.0e-23 for 40 fs at 800 nm "
    "(Geints et al., Appl. Phys. Lett. 99, 181114, 2011) and 4.2e-23 for 1 ns at 1053 nm (Pennington, Henesian and "
    "Hellwarth, Phys. Rev. A 39, 3003, 1989). Part of it is the molecules' rotation, which short pulses miss.",
)
sapphire = Material(
    "sapphire",
    B=(1.4313493, 0.65054713, 5.3414021),
    C=(0.0726631**2, 0.1193242**2, 18.028251**2),
    valid_range=(0.2 * um, 5 * um),
    n2=2.9e-20,
    source="Ordinary ray: Malitson and Dodge, JOSA 62, 1405 (1972). "
    "n2 at 1064 nm: Adair, Chase and Payne, Phys. Rev. B 39, 3337 (1989).",
)
fused_silica = Material(
    "fused silica",
    B=(0.6961663, 0.4079426, 0.8974794),
    C=(0.0684043**2, 0.1162414**2, 9.896161**2),
    valid_range=(0.21 * um, 3.71 * um),
    n2=2.74e-20,
    source="Malitson, JOSA 55, 1205 (1965). n2 at 1053 nm: Milam, Appl. Opt. 37, 546 (1998).",
)
bk7 = Material(
    "N-BK7",
    B=(1.03961212, 0.231792344, 1.01046945),
    C=(0.00600069867, 0.0200179144, 103.560653),
    valid_range=(0.3 * um, 2.5 * um),
    n2=3.3e-20,
    source="Schott catalogue (2017). n2 at 800 nm: Ensley and Bambha, Opt. Express 27, 37940 (2019). "
    "The database's other values run from 2.4e-20 to 3.6e-20.",
)
sf10 = Material(
    "SF10",
    B=(1.61625977, 0.259229334, 1.07762317),
    C=(0.0127534559, 0.0581983954, 116.60768),
    valid_range=(0.38 * um, 2.5 * um),
    source="Schott catalogue (2017). The database lists no n2.",
)
sf11 = Material(
    "SF11",
    B=(1.73848403, 0.311168974, 1.17490871),
    C=(0.0136068604, 0.0615960463, 121.922711),
    valid_range=(0.39 * um, 2.5 * um),
    source="Schott catalogue (2017), for the lead glass and not N-SF11. The database lists no n2.",
)
caf2 = Material(
    "CaF2",
    B=(0.5675888, 0.4710914, 3.8484723),
    C=(0.050263605**2, 0.1003909**2, 34.649040**2),
    valid_range=(0.23 * um, 9.7 * um),
    n2=1.71e-20,
    source="Malitson, Appl. Opt. 2, 1103 (1963). n2 at 1030 nm: Kabaciński et al., Opt. Express 27, 11018 (2019).",
)
yag = Material(
    "YAG",
    B=(2.282, 3.27644),
    C=(0.01185, 282.734),
    valid_range=(0.4 * um, 5 * um),
    n2=6.13e-20,
    source="Zelmon, Small and Page, Appl. Opt. 37, 4933 (1998). "
    "n2 at 1030 nm: Kabaciński et al., Opt. Express 27, 11018 (2019).",
)
yvo4 = _from_pole_and_infrared_term(
    "YVO4",
    (4.6072, 0.108087, 0.052495, 0.014305),
    valid_range=(0.48 * um, 1.34 * um),
    n2=1.49e-19,
    source="Extraordinary ray at 20 °C: Shi, Zhang and Shen, J. Synthetic Cryst. 30, 85 (2001). "
    "n2 at 1030 nm: Kabaciński et al., Opt. Express 27, 11018 (2019).",
)
calgo = _from_pole_and_infrared_term(
    "CALGO",
    (3.64863, 0.03926, 0.02239, 0.01121),
    valid_range=(0.35 * um, 2.1 * um),
    source="CaGdAlO4, ordinary ray: Loiko et al., Opt. Lett. 42, 2275 (2017). The database lists no n2.",
)
zns = Material(
    "ZnS",
    B=(1.651081363797, 2.453917182385, 3.288001453818),
    C=(0, 0.2421**2, 36.71**2),
    valid_range=(0.405 * um, 13 * um),
    n2=5.5e-19,
    source="The fit of Klein, Appl. Opt. 25, 1873 (1986), recast exactly in Sellmeier form. "
    "n2 at 2 µm: Ensley and Bambha, Opt. Express 27, 37940 (2019).",
)
znse = Material(
    "ZnSe",
    B=(4.45813734, 0.467216334, 2.89566290),
    C=(0.200859853**2, 0.391371166**2, 47.1362108**2),
    valid_range=(0.54 * um, 18.2 * um),
    n2=1.5e-18,
    source="Tatian, Appl. Opt. 23, 4477 (1984). n2 at 2 µm: Ensley and Bambha, Opt. Express 27, 37940 (2019).",
)
