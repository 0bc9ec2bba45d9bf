"""Where the project and the public grids are."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
GRIDS = ROOT.parent / "shared" / "grids"
needs_grids = pytest.mark.skipif(not GRIDS.is_dir(), reason="../shared/grids is absent")
FILES = ROOT / "tests" / "storage" / "files"
