"""A plant that knows kitectl only by its protocol: a rigid kite with four foils, on a spring."""

import sys

import msgpack
import numpy as np
import zmq
from scipy.spatial.transform import Rotation

CURRENT = np.array([1.0, 0.0, 0.0])
UP, PORT = np.array([0.0, 0.0, -1.0]), np.array([0.0, -1.0, 0.0])
DENSITY, STIFFNESS, DAMPING = 1000.0, 6e4, 2e4


def fluid_load(vehicle, motion, rate, surfaces):
    """Force and moment in body axes, from the motion through the water."""
    aileron, elevator, rudder = (surfaces[f"{n}_rad"] for n in ("aileron", "elevator", "rudder"))
    force, moment = -0.5 * DENSITY * np.abs(motion) * motion * vehicle["fuselage_drag_m2"], 0.0
    for name, side, axis, deflection in (
        ("wing", 1, UP, -aileron),
        ("wing", -1, UP, aileron),
        ("horizontal_stabiliser", 1, UP, elevator),
        ("vertical_stabiliser", 1, PORT, rudder),
    ):
        foil = vehicle[name]
        place = np.multiply(foil["position_m"], (1, side, 1))
        local = motion + np.cross(rate, place)
        forward, sinking = local[0], -local @ axis
        lift = foil["lift_at_zero"] + foil["lift_slope_per_rad"] * np.arctan2(sinking, forward)
        lift += foil["lift_per_deflection_per_rad"] * deflection
        excess = lift - foil["lift_at_least_drag"]
        drag = foil["drag_at_zero"] + foil["induced_drag"] * excess**2
        own = (lift * forward + drag * sinking) * axis + (lift * sinking - drag * forward, 0, 0)
        own *= 0.5 * DENSITY * foil["area_m2"] * np.hypot(forward, sinking)
        force, moment = force + own, moment + np.cross(place, own)
    return force, moment


def fly(ask):
    welcome = ask("hello")
    vehicle, step_s = welcome["settings"]["vehicle"], 1 / welcome["rate_hz"]
    added = np.diagonal(vehicle["added_mass"])
    mass, inertia = vehicle["mass_kg"] + added[:3], vehicle["inertia_kgm2"] + added[3:]

    # At the crossing of the path, heading north with its back away from the base.
    outward = np.array([0.936, 0.0, 0.352])
    attitude = Rotation.from_matrix(
        np.column_stack([(0, 1, 0), np.cross((0, 1, 0), outward), -outward])
    )
    position, motion, rate = 125.5 * outward, np.array([4.0, 0.0, 0.0]), np.zeros(3)
    length, spooling = 125.0, 0.0

    tick = 0
    while True:
        velocity, radius = attitude.apply(motion) + CURRENT, np.linalg.norm(position)
        stretching = velocity @ position / radius - spooling
        tension = max(0.0, STIFFNESS * (radius - length) + DAMPING * stretching)
        kite = {
            "position_m": position.tolist(),
            "velocity_mps": velocity.tolist(),
            "attitude": attitude.as_quat(scalar_first=True).tolist(),
            "body_rate_radps": rate.tolist(),
            "current_mps": CURRENT.tolist(),
        }
        winch = {"length_m": length, "speed_mps": spooling, "tension_n": tension}
        reply = ask("step", tick=tick, topics={"kite_state": kite, "winch_state": winch})
        if reply["type"] != "step":
            return reply

        force, moment = fluid_load(vehicle, motion, rate, reply["topics"]["surface_command"])
        force += attitude.apply(-tension * position / radius, inverse=True)
        moment -= np.cross(rate, inertia * rate) + np.cross(motion, mass * motion)
        motion = motion + step_s * (force - np.cross(rate, mass * motion)) / mass
        rate = rate + step_s * moment / inertia
        attitude, position = (
            attitude * Rotation.from_rotvec(step_s * rate),
            position + step_s * velocity,
        )
        spooling += step_s * (reply["topics"]["winch_command"]["speed_mps"] - spooling) / 0.2
        length += step_s * spooling
        tick += 1


with zmq.Context() as context, context.socket(zmq.REQ) as socket:
    socket.rcvtimeo, socket.linger = 60_000, 0
    socket.connect(sys.argv[1])

    def ask(kind, **fields):
        socket.send(msgpack.packb({"version": 1, "type": kind, **fields}))
        return msgpack.unpackb(socket.recv())

    last = fly(ask)
    sys.exit(last["reason"] if last["type"] == "error" else 0)
