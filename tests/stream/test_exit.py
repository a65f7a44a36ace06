import subprocess
import sys

SCRIPT = """
import pathlib, sys, time
import automts
from automts.datasets.example import true_network
from automts.stream import search

started = pathlib.Path(sys.argv[1])
search._search_at_low_priority = lambda *_: (started.touch(), time.sleep(3600))
frame = true_network(2, 24)
stream = automts.StreamCleaner(frame[:300])
for moment, readings in frame[300:].iterrows():
    stream.push(moment, readings)
while not started.exists():
    time.sleep(0.05)
"""


def test_a_program_that_forgets_to_close_does_not_wait_for_the_search(tmp_path):
    assert subprocess.run([sys.executable, "-c", SCRIPT, tmp_path / "started"], timeout=120).returncode == 0
