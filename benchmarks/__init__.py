"""Speed and memory, as ratios to a peer in the same run: `python -m benchmarks.TOPIC`."""

import os
import sys
from pathlib import Path

# Ratios are for one core, and the reference runs are shared with the tests.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
