import csv
import subprocess
from math import degrees, dist, pi
from pathlib import Path

import cv2
import msgpack
import numpy as np
import pytest
import zmq
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hil import capture_motion
from hil.identify.motion.replica import fly
from hil.mocap.projection import Placing, Projection
from hil.mocap.tracker import Tracker
from hil.studies.lab_runs import experiment
from kitectl import InputError, api
from kitectl.geometry.rotations import rotation_between
from sim_bridge import simulate
from sim_bridge.plant.cameras import Renderer
from tests.helpers import KITECTL

CHANNEL = api.check("water-channel")
RENDERER = Renderer(CHANNEL.cameras)
PLACE = (0.11, 0.02, 0.36)
ANGLE, SHIFT = st.floats(-20, 20), st.floats(-0.05, 0.05)


def attitude(roll=5.0, pitch=14.0, yaw=-4.0):
    upstream = Rotation.from_euler("y", pi)
    turned = upstream * Rotation.from_euler("ZYX", [yaw, pitch, roll], degrees=True)
    return tuple(turned.as_quat(scalar_first=True))


def assert_near(pose, position=PLACE, true=None):
    assert pose.found
    assert dist(pose.position_m, position) < 1e-3
    assert degrees(np.linalg.norm(rotation_between(true or attitude(), pose.attitude))) < 1


def test_projection_agrees_with_opencv():
    camera, kite = CHANNEL.cameras.side, Rotation.from_quat(attitude(), scalar_first=True)
    points = kite.apply(np.array(camera.dots_m)) + PLACE - camera.position_m
    lens = np.array([[2400, 0, 511.5], [0, 2400, 383.5], [0, 0, 1]])
    facing_north = np.array([pi / 2, 0, 0])
    expected = cv2.projectPoints(points, facing_north, np.zeros(3), lens, None)[0][:, 0]
    ours = Projection(CHANNEL.cameras).pixels(Placing(np.array(PLACE), attitude()))[0]
    assert ours[:2] == pytest.approx(expected)


@settings(max_examples=25)
@given(ANGLE, ANGLE, ANGLE, SHIFT, SHIFT, SHIFT)
def test_any_pose_is_found_from_cold(roll, pitch, yaw, x, y, z):
    position, true = (0.14 + x, y, 0.36 + z), attitude(roll, pitch, yaw)
    assert_near(Tracker(CHANNEL)(RENDERER.frames(position, true)), position, true)


@pytest.mark.parametrize("dot", range(8))
@pytest.mark.parametrize("was_tracking", [False, True])
def test_a_hidden_dot_is_lost_and_found_again(dot, was_tracking):
    tracker = Tracker(CHANNEL)
    if was_tracking:
        tracker(RENDERER.frames(PLACE, attitude()))
    pose = tracker(RENDERER.frames(PLACE, attitude(), hidden=[dot]))
    assert pose.lost_dots == 1 << dot
    assert_near(pose)
    assert tracker(RENDERER.frames(PLACE, attitude())).lost_dots == 0


def test_a_bubble_is_not_taken_for_a_hidden_dot():
    tracker = Tracker(CHANNEL)
    tracker(RENDERER.frames(PLACE, attitude()))
    frames = RENDERER.frames(PLACE, attitude(), hidden=[2])
    x, y = Projection(CHANNEL.cameras).pixels(Placing(np.array(PLACE), attitude()))[0][2]
    cv2.circle(frames[1], (round(x) + 8, round(y) + 6), 4, 200, -1)
    pose = tracker(frames)
    assert pose.lost_dots == 1 << 2
    assert_near(pose)


@pytest.mark.parametrize("hidden", [range(8), range(4), range(2, 8)])
def test_too_few_dots_give_no_pose(hidden):
    assert not Tracker(CHANNEL)(RENDERER.frames(PLACE, attitude(), hidden)).found


def test_the_loop_closes_through_the_cameras():
    both = experiment(6, 2), experiment(6, 2, {"sensors.model": "cameras"})
    ideal, seen = (fly(each)[1].signals for each in both)
    assert (np.abs(seen - ideal).max(axis=0) < 0.03 * np.ptp(ideal, axis=0)).all()


def save_frames(count):
    folders = [Path(name) for name in ("side", "bottom é", "back")]
    for number in range(count):
        frames = RENDERER.frames((0.11, 0.001 * number, 0.36), attitude(), [0] * (number == 3))
        for folder, frame in zip(folders, frames, strict=True):
            folder.mkdir(exist_ok=True)
            colour = cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR)
            (folder / f"f{number}.JPG").write_bytes(cv2.imencode(".jpg", colour)[1])
    return folders


def test_folders_of_images_become_a_table():
    assert capture_motion(save_frames(12))["poses"] == 12
    rows = list(csv.DictReader(Path("poses.csv").read_text().splitlines()))
    assert [float(row["y_m"]) for row in rows] == pytest.approx(np.arange(12) / 1e3, abs=2e-4)
    angles = [float(rows[-1][f"{name}_deg"]) for name in ("roll", "pitch", "yaw")]
    assert angles == pytest.approx([5, 14, -4], abs=0.2)
    assert [row["lost_dots"] for row in rows[2:5]] == ["", "1", ""]


def test_bad_frames_are_refused_and_the_last_table_is_kept():
    folders = save_frames(2)
    capture_motion(folders)
    kept = Path("poses.csv").read_text()
    (folders[2] / "f1.JPG").write_text("not an image")
    with pytest.raises(InputError, match=r"f1\.JPG is not a whole image"):
        capture_motion(folders)
    (folders[2] / "f1.JPG").unlink()
    with pytest.raises(InputError, match="back ends after 1"):
        capture_motion(folders)
    with pytest.raises(InputError, match=r"cameras\.side\.width_px"):
        capture_motion(folders, overrides={"cameras.side.width_px": 640})
    assert Path("poses.csv").read_text() == kept


def test_the_node_serves_a_simulation_and_any_client():
    command = [*KITECTL, "hil", "mocap", "--serve", "tcp://127.0.0.1:*"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as node:
        try:
            endpoint = node.stdout.readline().strip()
            brief = {"duration_s": 0.5, "sensors.model": "cameras"}
            remote = simulate("water-channel", brief | {"cameras.node": endpoint}, out=None)
            assert (
                remote.command_digest == simulate("water-channel", brief, out=None).command_digest
            )
            with zmq.Context() as context, context.socket(zmq.REQ) as socket:
                socket.rcvtimeo, socket.linger = 60_000, 0
                socket.connect(endpoint)
                socket.send(b"\xc1")
                assert msgpack.unpackb(socket.recv())["type"] == "error"
                images = [cv2.imencode(".png", f)[1] for f in RENDERER.frames(PLACE, attitude())]
                socket.send_multipart([msgpack.packb({"version": 1, "type": "frames"}), *images])
                pose = msgpack.unpackb(socket.recv())["topics"]["pose"]
                assert pose["position_m"] == pytest.approx(PLACE, abs=1e-3)
        finally:
            node.terminate()
