"""The water that the plant moves in: currents, waves and turbulence."""
