"""What cannot be read rightly is refused with its cause."""

import contextlib
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts

PLAIN = b"time,a,b\n" + b"".join(b"2024-05-13 %02d:00,%d.5,7\n" % (hour, hour) for hour in range(8))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n", "a picture"),
        (b'[{"time": 1}]', "JSON"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"time,flow\n", "one row only"),
        (b"a,b\n1,2\n3,4\n", "No time column"),
        (b"time,note\n2024-01-01,fine\n2024-01-02,wet\n", "no column of numbers"),
        (b"time,a\n2024-01-01,1,5\n2024-01-02,2,5\n", "more values than the header"),
        (b"time,a\n13/01/2024,1\n01/14/2024,2\n", "mix day first"),
        (b"time,a\nLimits,9-1\n2024-01-01,1\n", "above its upper limit"),
        (b"time,a\n" + b"2024-01-01,1.5\n" * 5, "no time of day"),
        (b"time,a\n" + b"".join(b"2024-01-01 %d:00,1.5\n" % h for h in (10, 11, 12, 1, 2)), "no AM or PM"),
    ],
)
def test_refusal_names_the_cause(content, cause):
    with pytest.raises(automts.InputError, match=cause):
        automts.read(io.BytesIO(content))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time_column": "when"}, "no time column 'when'"),
        ({"header_row": 99}, "has 9 rows"),
        ({"time_zone": "Mars/Olympus"}, "Unknown time zone"),
        ({"encoding": "runes"}, "Unknown encoding"),
        ({"limits": {"c": (0, 1)}}, "Unknown sensor"),
    ],
)
def test_wrong_option(options, cause):
    with pytest.raises(automts.InputError, match=cause):
        automts.read(io.BytesIO(PLAIN), **options)


@settings(max_examples=100)
@given(st.integers(0, len(PLAIN)), st.integers(0, 60), st.text('",;\t\n\r :-/.09aé', max_size=6))
def test_a_damaged_file_is_read_in_order_or_refused(start, length, inserted):
    with contextlib.suppress(automts.InputError):
        record = automts.read(io.BytesIO(PLAIN[:start] + inserted.encode() + PLAIN[start + length :]))
        assert record.frame.index.is_monotonic_increasing
        assert record.frame.count().all()
