from hypothesis import strategies as st

from kitectl.control.safety import modes
from kitectl.geometry.vectors import ZERO
from kitectl.messages import KiteState
from kitectl.scenario.loader import load

SETTINGS = load()
KITE = KiteState((117.0, 0.0, 44.0), ZERO, (1.0, 0.0, 0.0, 0.0), ZERO, (1.0, 0.0, 0.0))
FLYING = modes.first_command(SETTINGS)


anything = st.floats()
