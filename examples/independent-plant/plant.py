"""A plant that shares no physics with kitectl, and knows it only by its protocol.

Its masses, its tether and its winch are those in the controller's settings. Its lift, drag and
moments are AeroSandbox's, which the controller is not told.
"""

import sys

import msgpack
import numpy as np
import zmq
from hydrodynamics import Loads
from tether import Tether

SURFACES = "aileron_rad", "elevator_rad", "rudder_rad"


def skew(vector):
    x, y, z = vector
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def axes_of(attitude):
    """The body's axes, as columns."""
    across = skew(attitude[1:])
    return np.eye(3) + 2 * (attitude[0] * across + across @ across)


def turned(attitude, angle):
    w, vector = attitude[0], attitude[1:]
    change = np.concatenate([[-vector @ angle], w * angle + skew(vector) @ angle])
    moved = attitude + 0.5 * change
    return moved / np.linalg.norm(moved)


def fly(ask):
    welcome = ask("hello")
    settings, step_s = welcome["settings"], 1 / welcome["rate_hz"]
    vehicle, drum, servos = settings["vehicle"], settings["winch"], settings["vehicle"]["actuators"]
    added, density = np.diagonal(vehicle["added_mass"]), settings["flow"]["density_kgpm3"]
    mass, inertia = vehicle["mass_kg"] + added[:3], vehicle["inertia_kgm2"] + added[3:]
    body_drag = 0.5 * density * np.array(vehicle["fuselage_drag_m2"])
    servo_rate, drum_rate = np.radians(servos["rate_degps"]), drum["max_acceleration_mps2"]
    current, loads = np.array([settings["flow"]["speed_mps"], 0.0, 0.0]), Loads(density)

    # At the crossing of the path, heading north with its back away from the base.
    elevation, length = (
        np.radians(settings["path"]["elevation_deg"]),
        settings["tether"]["length_m"],
    )
    position = 1.004 * length * np.array([np.cos(elevation), 0.0, np.sin(elevation)])
    sine, cosine = np.sin(np.pi / 4 + elevation / 2), np.cos(np.pi / 4 + elevation / 2)
    attitude = np.array([-cosine, sine, sine, -cosine]) / np.sqrt(2)
    motion, rate = np.array([4.0 * current[0], 0.0, 0.0]), np.zeros(3)
    deflections, spooling = np.zeros(3), 0.0
    tether = Tether(settings, current, position, axes_of(attitude) @ motion + current)

    tick = 0
    while True:
        axes = axes_of(attitude)
        velocity = axes @ motion + current
        kite = {
            "position_m": position.tolist(),
            "velocity_mps": velocity.tolist(),
            "attitude": attitude.tolist(),
            "body_rate_radps": rate.tolist(),
            "current_mps": current.tolist(),
        }
        winch = {"length_m": length, "speed_mps": spooling, "tension_n": tether.winch_tension()}
        reply = ask("step", tick=tick, topics={"kite_state": kite, "winch_state": winch})
        if reply["type"] != "step":
            return reply

        wanted = np.array([reply["topics"]["surface_command"][name] for name in SURFACES])
        moving = (wanted - deflections) / max(servos["lag_s"], step_s)
        deflections = deflections + step_s * np.clip(moving, -servo_rate, servo_rate)
        speeding = (reply["topics"]["winch_command"]["speed_mps"] - spooling) / drum["lag_s"]
        spooling += step_s * min(max(speeding, -drum_rate), drum_rate)

        # Kirchhoff's equations, for a kite that is neutrally buoyant.
        pull = tether.step(position, velocity, length, spooling, tick * step_s, step_s)
        load, spin = loads(motion, rate, deflections), skew(rate)
        force = load[:3] + pull @ axes - body_drag * np.abs(motion) * motion
        moment = load[3:] - spin @ (inertia * rate) - skew(motion) @ (mass * motion)
        motion = motion + step_s * (force - spin @ (mass * motion)) / mass
        rate = rate + step_s * moment / inertia
        attitude, position = turned(attitude, step_s * rate), position + step_s * velocity
        length += step_s * spooling
        tick += 1


with zmq.Context() as context, context.socket(zmq.REQ) as socket:
    socket.rcvtimeo, socket.linger = 120_000, 0
    socket.connect(sys.argv[1])

    def ask(kind, **fields):
        socket.send(msgpack.packb({"version": 1, "type": kind, **fields}))
        return msgpack.unpackb(socket.recv())

    last = fly(ask)
    sys.exit(last["reason"] if last["type"] == "error" else 0)
