import numpy as np
import pytest

from tests.plugins.sessions import writers
from validation.sessions.series import take


@pytest.fixture(scope="session")
def real():
    return writers.real_sessions()


@pytest.fixture(scope="session")
def one(real):
    """A single session."""
    return take(real, np.flatnonzero(real.session == "19JAN02XA"))
