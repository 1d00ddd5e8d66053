"""Benchmarks of blocksdp and its peers: `python3 -m bench --help`, from the checkout's root."""

import sys
from pathlib import Path

# The checkout's own Python package, whether or not one is installed.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python" / "src"))
