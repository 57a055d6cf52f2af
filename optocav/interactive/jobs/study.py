"""What the locking map, the design search and the build-up have in common."""

import attrs

from optocav.interactive.jobs import ranges
from optocav.interactive.jobs.pool import Job
from optocav.interactive.jobs.ranges import Span
from optocav.interactive.laser import Laser


@attrs.define(eq=False)
class Study:
    """A long computation that starts from `laser`, and varies the parameters of the `spans`."""

    laser: Laser
    spans: tuple[Span, ...] = ()
    jobs: list[Job] = attrs.field(factory=list, kw_only=True)

    @property
    def running_job(self) -> Job | None:
        return next((job for job in self.jobs if job.running), None)

    @property
    def error(self) -> str:
        return next((job.error for job in self.jobs if job.error), "")

    def stop(self) -> None:
        """Cancel its jobs. The results so far are kept."""
        for job in self.jobs:
            job.cancel()

    def describes(self, laser: Laser) -> bool:
        """Whether that laser differs from the study's in nothing but what the study varies."""
        return ranges.differs_only_in(laser, self.laser, self.spans)
