import os

# Two test processes share two cores, and so do the kernels that they start.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from hypothesis import HealthCheck, settings

import potnet
from tests.support.lab import Lab

# Hypothesis has two checks that go by the clock, and a busy machine can fail either.
UNTIMED = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("seeded", derandomize=True, database=None, max_examples=60, **UNTIMED)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def digits():
    return potnet.load_mnist("test")


@pytest.fixture(scope="session")
def x(digits):
    return potnet.binarize(digits.images)


def pytest_collection_modifyitems(items):
    """The long tests first, so that neither process is left with one at the end. Those of a browser stay together."""
    items.sort(key=lambda item: (not item.get_closest_marker("browser"), not item.get_closest_marker("notebook")))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if not item.get_closest_marker("browser"):
        close_the_lab()


@pytest.fixture(autouse=True)
def shared_lab(request, tmp_path_factory):
    """One JupyterLab serves a process's browser tests, and ends when other tests begin."""
    if request.node.get_closest_marker("browser") and not Lab.shared:
        Lab.shared = Lab(tmp_path_factory.getbasetemp())


def close_the_lab():
    if Lab.shared:
        Lab.shared.close()
        Lab.shared = None


def pytest_sessionfinish():
    close_the_lab()
