import numpy as np
import pytest

import cicd
from tests import samples as s


@pytest.fixture
def derive():
    """Derive from rows of states."""

    def derive(time_s, states, *inputs, day=s.DAY, stations=(), **settings):
        velocity_km_s = states[:, 3:] if states.shape[1] == 6 else None
        orbit = cicd.Orbit(cicd.Epochs.from_seconds(day, np.asarray(time_s)), states[:, :3], velocity_km_s)
        return cicd.derive(orbit, *inputs, stations=stations, settings=cicd.DeriveSettings(**settings))

    return derive
