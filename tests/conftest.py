import os

# Two test processes share two cores, and so do the kernels that they start.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # The kernels reuse freed memory, where glibc would hand each large array back and fault it in again.
    os.environ["MALLOC_MMAP_THRESHOLD_"], os.environ["MALLOC_TRIM_THRESHOLD_"] = str(2**25), str(2**29)

import pytest
from hypothesis import HealthCheck, settings

import potnet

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
    """The long tests first, so that neither process is left with one at the end."""
    items.sort(key=lambda item: item.path.name not in ("test_notebooks.py", "test_browser.py"))
