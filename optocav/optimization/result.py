"""What a search found."""

from functools import cached_property
from typing import Any, NamedTuple

import attrs

from optocav._text import printable, setting, table
from optocav.cavity import Cavity
from optocav.optimization.tolerances import Tolerance
from optocav.steady import SteadyPulse, steady_pulse
from optocav.steady.model_choice import BeamChoice


class Unsolved(NamedTuple):
    """A cavity whose steady pulse has not been computed yet, and the beam model to compute it with."""

    cavity: Cavity
    beam: BeamChoice


@attrs.frozen(kw_only=True, slots=False, eq=False, repr=False)
class Optimum:
    """What `optimize` returns. If no stable pulse was found, it is the nearest miss, and `stable` is False.

    Attributes:
        parameters: The keywords for `build`.
        tolerances: For each parameter, the range from `low` to `high` in which the pulse stayed stable with the others
            fixed, and the verdicts `below` and `above` that range. A verdict is None at a bound, and "REFUSED" where
            `build` raised a `ValueError`. Each end is located to a quarter of its distance from the design. The range
            is sampled, so it may hide a narrow unstable band.
        reached: If the goal is a dict, this laser's value for each of its keys.
        uncertainties: How far errors of 1 % in the goal's numbers would move each parameter. It is empty unless this
            was a fit, and those numbers determine every parameter.
        limits: The bounds and the instabilities that keep the design from doing better.
        warnings: Where the search fell short.
    """

    parameters: dict[str, float]
    _steady: SteadyPulse | Unsolved
    tolerances: dict[str, Tolerance]
    reached: dict[str, float | None]
    uncertainties: dict[str, float]
    limits: tuple[str, ...] = ()
    warnings: tuple[str, ...]

    @cached_property
    def steady(self) -> SteadyPulse:
        """The laser's steady pulse. After a fit to CW quantities, it is computed on first use."""
        known = self._steady
        return steady_pulse(known.cavity, beam=known.beam) if isinstance(known, Unsolved) else known

    @property
    def cavity(self) -> Cavity:
        """The laser."""
        return self._steady.cavity

    @property
    def stable(self) -> bool:
        """Whether the laser has a stable pulse."""
        return self.steady.stable

    def __str__(self) -> str:
        rows = [["", "value", *(["stable from", "to", "below that", "above"] if self.tolerances else [])]]
        for name, value in self.parameters.items():
            spread = f" ± {setting(name, float(f'{self.uncertainties[name]:.2g}'))}" if self.uncertainties else ""
            rows.append([name, setting(name, value) + spread])
            if tolerance := self.tolerances.get(name):
                rows[-1] += [setting(name, tolerance.low), setting(name, tolerance.high)]
                rows[-1] += [str(verdict or "(bound)") for verdict in (tolerance.below, tolerance.above)]
        title = "Parameters, ± the effect of 1 % errors in the goal" if self.uncertainties else "Parameters"
        lines = [title, table(rows), *(limit for limit in self.limits if limit not in self.warnings)]
        if isinstance(self._steady, Unsolved):
            lines += ["This laser gives", table([[name, setting(name, n or 0)] for name, n in self.reached.items()])]
        else:
            lines.append(str(self._steady))
        return printable("\n".join(lines + [f"Warning: {warning}" for warning in self.warnings]))

    def __repr__(self) -> str:
        return (
            "<Optimum: a fit to CW numbers>" if isinstance(self._steady, Unsolved) else f"<Optimum: {self._steady!r}>"
        )

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}
