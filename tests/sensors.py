"""Generated sensors for the tests of methods."""

import io

import numpy as np
from hypothesis import strategies as st

from automts.checks.sensors import HOURS, awkward_sensors, demands, holed, sensor
from automts.datasets.example import example_csv
from automts.files.reader import read

__all__ = ["AWKWARD", "HOURS", "any_sensor", "demands", "each", "example_record", "holed", "sensor"]

AWKWARD = awkward_sensors()

_readings = st.one_of(
    st.just(np.nan), st.integers(0, 3), st.integers(-(10**9), 10**9).map(lambda n: n / 1000)
)


@st.composite
def any_sensor(draw):
    rows = draw(st.lists(st.tuples(_readings, _readings), min_size=1, max_size=60))
    return sensor(*zip(*rows, strict=True), step=draw(st.sampled_from(["1min", "1h", "1D"])))


def each(registry):
    """Arguments of `parametrize`: every method with its defaults."""
    return {"argnames": "method", "argvalues": [kind() for kind in registry.values()], "ids": list(registry)}


def example_record():
    return read(io.BytesIO(example_csv()))
