"""The lab unit, such as nm or fs², of each argument of an element, a material, a time grid or a cavity."""

import attrs

PREFIXED = ("m", "s", "Hz", "J", "W")
"""The units that are shown with the SI prefix that suits the value, as in 30 µm or 75 mm."""

_ARGUMENTS = {
    "m": (
        "aperture", "focal_length", "gap", "insertion", "length", "pump_focus", "pump_radius", "radius",
        "sagittal_focal_length", "sagittal_radius", "second_radius", "separation", "spacing", "thickness",
    ),
    "nm": ("center_wavelength", "pump_wavelength", "valid_range", "wavelength", "wavelengths"),
    "s": ("dt", "lifetime", "recovery_time"),
    "Hz": ("bandwidth", "frequency"),
    "J": ("saturation_energy",),
    "W": ("pump_power",),
    "°": ("angle", "axis_angle"),
    "fs²": ("gdd",),
    "fs³": ("tod",),
    "fs⁴": ("fod",),
    "m²/W": ("n2", "two_photon"),
    "µJ/cm²": ("saturation_fluence",),
    "cm²": ("absorption_cross_section", "cross_section"),
    "1/cm²": ("ions_per_area",),
    "1/cm": ("pump_absorption",),
    "1/mm": ("line_density",),
    "K": ("temperature",),
    "1/K": ("dn_dT",),
    "W/(m·K)": ("conductivity",),
    "%": ("depth", "efficiency", "modulation_depth", "non_saturable_loss", "reflectivity", "transmission"),
    "": (
        "B", "C", "absorption_shape", "group_index", "index", "initial_ions", "line_shape", "noise", "pump_m2",
        "pump_order", "sagittal", "small_signal_gain", "spm", "tangential",
    ),
}  # fmt: skip
LAB_UNITS = {argument: unit for unit, arguments in _ARGUMENTS.items() for argument in arguments}
"""The unit for each argument's name. A key "Class.argument" overrides it for one class."""


def lab_unit(cls: type, argument: str) -> str | None:
    """The lab unit of a class's argument.

    It is "" for a dimensionless number, and None for a count, a string or a field that a user's subclass adds.
    """
    for owner in cls.__mro__:
        if owner.__module__.startswith("optocav.") and attrs.has(owner) and argument in attrs.fields_dict(owner):
            return LAB_UNITS.get(f"{owner.__name__}.{argument}", LAB_UNITS.get(argument))
    return None
