"""The exceptions and the warning that optocav raises besides Python's own."""


class DivergenceError(ValueError):
    """The field is no longer finite, or the beam is no longer confined.

    `simulate` does not raise it, but reports the outcome `DIVERGED`.
    """


class NoModeError(ValueError):
    """The cavity has no stable mode: no Gaussian beam reproduces itself in a round trip."""


class DoesNotLaseError(ValueError):
    """No pump power brings the cavity to its threshold."""


class OptocavWarning(UserWarning):
    """A result may be wrong, or a cavity may not be what was meant. The message says what to try."""
