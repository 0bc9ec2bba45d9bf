"""Speed and memory, as ratios to a baseline in the same run."""

import os

# As in the application. Set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
