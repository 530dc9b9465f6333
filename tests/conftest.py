import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import unavailable

# The first example may compile a kernel, so no deadline.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def market_data():
    """The folder of real ticks. CI without it fails; elsewhere the test is skipped."""
    folder = os.environ.get("STREAMVOL_MARKET_DATA")
    if not folder or not Path(folder).is_dir():
        unavailable("set STREAMVOL_MARKET_DATA to the folder of market data")
    return Path(folder)
