"""Attitude control after Li, Modeling and Control of Kite Energy Systems."""
