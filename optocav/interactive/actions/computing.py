"""Actions that start and stop computations, and apply their results to the laser."""

from optocav import _checks
from optocav.interactive.actions.dispatch import action
from optocav.interactive.bench import Bench
from optocav.interactive.jobs import ranges
from optocav.interactive.jobs.build_up import BuildUp
from optocav.interactive.jobs.locking_map import SIZES, LockingMap
from optocav.interactive.jobs.search import GOALS, TARGET_UNITS, Search
from optocav.interactive.parameters import with_values
from optocav.interactive.studies import TABS, Tab


@action
def retry(bench: Bench) -> None:
    bench.solution.resume(bench.pool)


@action
def advise(bench: Bench) -> None:
    bench.solution.advising = True
    bench.solution.resume(bench.pool)


@action
def take_advice(bench: Bench, index: int) -> None:
    if not bench.solution.advice:
        raise ValueError("That advice was for the laser before your last change, so it was not applied.")
    change = bench.solution.advice[index]
    bench.edit(change.laser, change.state)


@action
def open_tab(bench: Bench, tab: Tab) -> None:
    _checks.choose("The tab", tab, tuple(TABS))
    bench.studies.tab = tab


@action
def set_span(bench: Bench, tab: str, index: int, what: str, value: str) -> None:
    """Change the "key", "low" or "high" of one parameter range of the map or the search."""
    spans = bench.studies.spans(bench.laser, tab)
    spans[index] = spans[index].edited(bench.laser, what, value)
    bench.studies.chosen[tab] = spans


@action
def add_span(bench: Bench) -> None:
    spans = bench.studies.spans(bench.laser, "search")
    bench.studies.chosen["search"] = ranges.completed(bench.laser, spans, len(spans) + 1)


@action
def remove_span(bench: Bench, index: int) -> None:
    spans = bench.studies.spans(bench.laser, "search")
    bench.studies.chosen["search"] = spans[:index] + spans[index + 1 :]


@action
def set_map_size(bench: Bench, value: str) -> None:
    _checks.choose("The size of a map", int(value), SIZES)
    bench.studies.map_size = int(value)


@action
def set_goal(bench: Bench, value: str) -> None:
    _checks.choose("The goal", value, tuple(GOALS))
    bench.studies.goal = value


@action
def set_target(bench: Bench, value: str) -> None:
    target = TARGET_UNITS[bench.studies.goal].read(value.strip(), "The goal")
    if not 0 < target < float("inf"):
        raise ValueError("The goal must be a positive number.")
    bench.studies.targets[bench.studies.goal] = target


@action
def start(bench: Bench, tab: str) -> None:
    """Start the study of that tab, in place of any that is running. Each new build-up has different noise."""
    studies, laser = bench.studies, bench.laser
    studies.stop(tab)
    studies.chosen[tab] = spans = studies.spans(laser, tab)  # from now on the bounds no longer follow the laser
    if tab == "map":
        (new_map := LockingMap(laser, tuple(spans), studies.map_size)).start(bench.pool)
        studies.map = new_map
    elif tab == "search":
        (search := Search(laser, tuple(spans))).start(bench.pool, studies.goal, studies.targets)
        studies.search = search
    else:
        studies.seed += studies.build_up is not None
        studies.build_up = BuildUp(laser)
        studies.build_up.start(bench.pool, bench.solution.found, studies.seed)


@action
def stop(bench: Bench, tab: str) -> None:
    bench.studies.stop(tab)


@action
def take_cell(bench: Bench, index: int) -> None:
    """Set the laser to a cell of the locking map."""
    if found := bench.studies.map:
        bench.edit(found.laser_at(index))


@action
def take_design(bench: Bench, index: int) -> None:
    """Set the laser to a design that the search has found."""
    if search := bench.studies.search:
        design = search.designs[index]
        bench.edit(with_values(search.laser, design.values), design.state)
