from kitectl.geometry.vectors import ZERO
from kitectl.messages import FlightCondition, KiteState
from kitectl.settings.schema import Settings

SETTINGS = Settings()
KITE = KiteState((125.0, 0.0, 0.0), ZERO, (1.0, 0.0, 0.0, 0.0), ZERO, (1.0, 0.0, 0.0))
CRUISE = FlightCondition(4.0, 0.15, 0.0, 0.0, 55e3, (0.0, 0.0, -1.0), ZERO)
