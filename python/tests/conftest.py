"""Tests the checkout's package, and its executable unless $BLOCKSDP names another."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "python" / "src"))
os.environ.setdefault("BLOCKSDP", str(ROOT / "build" / "blocksdp"))
# Open MPI starts sooner if it looks for no network, and starts no daemon for a lone rank.
os.environ.setdefault("OMPI_MCA_pml", "ob1")
os.environ.setdefault("OMPI_MCA_btl", "self,vader")
os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")
