"""What a run computed: recording it, storing it and reading it back."""

from triphase.results.result import Frame, Result, StoredBlock, StoredMesh
from triphase.results.sweep import Sweep

__all__ = ["Frame", "Result", "StoredBlock", "StoredMesh", "Sweep"]
