"""Names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Always float64; the wider name is what NumPy's own annotations return.
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
