"""What `self_starting` found."""

from typing import Any, Literal

import attrs

from optocav._text import printable, quantity, table

MARGIN_BAND = (1 / 3, 30.0)
"""The factors on the margin that give its range of uncertainty.

Measured linewidths reach 2.3 times the default, and the Milan laser started at a margin of about 1/25.
"""

TIME_BAND = 2.0
"""A further factor on the time, either way, since the highest peak of the noise is a matter of chance."""

NEGLIGIBLE = 1e-4
"""A margin that is closer to 0 than this is reported as no effect."""


@attrs.frozen(kw_only=True, repr=False)
class SelfStarting:
    """What `self_starting` returns. For a laser without CW light, the margin is 0 and `reason` says why.

    Attributes:
        margin: The strongest fluctuation's extra gain over the CW light, divided by its loss to dephasing. Above 1
            the laser starts by itself. It is negative if the cavity favours CW light.
        time: The build-up time in seconds, until that fluctuation contains the laser's energy. It is None unless the
            margin is above 1.
        time_range: The shortest and the longest time that the theory allows. None stands for never.
        linewidth: The full width of the free-running beat note that was assumed, in Hz.
        cw_power: The CW power at the reference plane, in watts.
        kappa: The self-amplitude modulation coefficient, in 1/W: the fall of the round trip's loss per watt of the
            fluctuation at that plane.
        fluctuation_power: The peak power with which the fluctuation starts, in watts.
        fluctuation_duration: Its FWHM, in seconds.
        beam: The beam model that gave this answer, "gaussian" or "wave".
        reason: Why there is no CW light to start from, or "" if there is.
    """

    margin: float = 0.0
    time: float | None = None
    time_range: tuple[float | None, float | None] = (None, None)
    linewidth: float
    cw_power: float | None = None
    kappa: float | None = None
    fluctuation_power: float | None = None
    fluctuation_duration: float | None = None
    beam: Literal["gaussian", "wave"]
    reason: str = ""

    @property
    def margin_range(self) -> tuple[float, float]:
        """The margin's range of uncertainty: from a third of it to thirty times it."""
        low, high = sorted(factor * self.margin for factor in MARGIN_BAND)
        return low, high

    @property
    def summary(self) -> str:
        """The answer in one line, to follow the words "Starts by itself"."""
        if self.reason:
            return printable(f"no CW light to start from: {self.reason}")
        low, high = self.margin_range
        if self.margin == 0 and self.kappa:
            return "no, a fluctuation grows at first, but then stalls"
        if abs(self.margin) < NEGLIGIBLE:
            return "no, a fluctuation has almost no extra gain"
        if self.margin < 0:
            return "no, the cavity favours CW light over a fluctuation"
        verdicts = ((low, "yes"), (self.margin, "probably"), (high, "perhaps, but it may need a knock"))
        verdict = next((words for margin, words in verdicts if margin > 1), "no, it needs a knock")
        if self.time and (soonest := self.time_range[0]):
            latest = _rounded(self.time_range[1], "s") if self.time_range[1] else "never"
            verdict += f", in about {_rounded(self.time, 's')} ({_rounded(soonest, 's')} to {latest})"
        band = f"starting margin {_rounded(self.margin)} ({_rounded(low)} to {_rounded(high)})"
        return printable(f"{verdict}; {band} at a linewidth of {quantity(self.linewidth, 'Hz', 3)}")

    def __str__(self) -> str:
        lines = [f"Starts by itself: {self.summary}"]
        if self.cw_power and self.fluctuation_power and self.fluctuation_duration:
            peak = f"{_rounded(self.fluctuation_power, 'W')} for {_rounded(self.fluctuation_duration, 's')}"
            rows = [
                ["CW power inside", quantity(self.cw_power, "W", 3)],
                ["strongest fluctuation", peak],
                ["its extra gain", f"{self.kappa:.3g} in a round trip, for each watt above the CW power"],
                ["beam model", "the full wave" if self.beam == "wave" else "a Gaussian beam"],
            ]
            lines.append(table(rows))
        return "\n".join(lines)

    def __repr__(self) -> str:
        time = f", {_rounded(self.time, 's')}" if self.time else ""
        return printable(f"<SelfStarting: margin {self.margin:.3g}{time}>")

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}


def _rounded(value: float, unit: str = "") -> str:
    """To two digits, without an exponent."""
    value = float(f"{value:.2g}")
    return quantity(value, unit) if unit else f"{value:g}"
