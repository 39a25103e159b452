"""Prints the steps a second of JSBSim's c172p, with 3 writes and 10 reads in each.

Some of JSBSim's other aircraft open network ports. This one declares none.
"""

import time

import jsbsim

_STEPS = 24_000
_WRITTEN = "fcs/aileron-cmd-norm", "fcs/elevator-cmd-norm", "fcs/rudder-cmd-norm"
_READ = (
    *(f"attitude/{angle}-rad" for angle in ("phi", "theta", "psi")),
    *(f"velocities/{rate}-rad_sec" for rate in "pqr"),
    *(f"velocities/{speed}-fps" for speed in "uvw"),
    "position/h-sl-ft",
)


def steps_per_second() -> float:
    aircraft = jsbsim.FGFDMExec(None)
    aircraft.set_debug_level(0)
    aircraft.load_model("c172p")
    aircraft.disable_output()
    aircraft["ic/h-sl-ft"], aircraft["ic/vc-kts"] = 5000, 90
    aircraft.run_ic()
    aircraft["propulsion/set-running"] = -1
    aircraft["simulation/do_simple_trim"] = 1
    trim, state = [(name, aircraft[name]) for name in _WRITTEN], []

    started = time.perf_counter()
    for _ in range(_STEPS):
        for name, value in trim:
            aircraft[name] = value
        aircraft.run()
        state = [aircraft[name] for name in _READ]
    elapsed = time.perf_counter() - started
    if not state[-1] > 1000:
        raise RuntimeError("The c172p did not stay in the air, so its timing is not of flight.")
    return _STEPS / elapsed


if __name__ == "__main__":
    print(steps_per_second())
