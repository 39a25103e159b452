"""The simulated kite, tether, winch and water.

Whatever its steps call is compiled, so that keeps to numbers, tuples and arrays that already exist.
"""
