import signal
import sys
from contextlib import nullcontext
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest
from hypothesis import HealthCheck, settings

import optocav as oc
from optocav._threads import one_thread
from optocav.simulation import engine_choice

TESTS = Path(__file__).resolve().parent

sys.path.append(str(TESTS))  # for the helpers beside this file, such as `lasers`
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores the Ctrl-C that tests send
engine_choice.SHORT_JOB = -1.0  # so that the default engine is the compiled one, also with an empty cache
matplotlib.use("agg")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=100, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    """The whole suite leaves out the slow tests, and uses every core if pytest-xdist is installed.

    Tests that are chosen by file or by name run in one process, slow or not.
    """
    options, in_a_worker = config.option, hasattr(config, "workerinput")
    chosen = options.keyword or any(Path(path).resolve() not in {TESTS, TESTS.parent} for path in options.file_or_dir)
    if not (chosen or options.markexpr):
        options.markexpr = "not slow"
    serial = chosen or in_a_worker or options.usepdb or options.capture == "no"
    if getattr(options, "numprocesses", 0) is None and not serial:
        options.numprocesses, options.dist = "auto", "worksteal"
    return (yield)


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread_in_each_worker(request):
    """The workers already fill the cores. More threads would wait for each other, and take many times as long."""
    with one_thread() if hasattr(request.config, "workerinput") else nullcontext():
        yield


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def paper_run():
    return oc.simulate(oc.presets.paper_laser(), round_trips=3000)
