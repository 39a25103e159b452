"""What each alarm means, and what an operator should do about it."""

from typing import NamedTuple


class Words(NamedTuple):
    cause: str
    action: str


_CHECK_SENSOR = "The kite parks. If the alarm stays, retrieve it and check that sensor's {}."
_MORE_ROOM = "The kite parks. If it comes back, retrieve it and check flow.water_depth_m and {}."

WORDS = {
    "sensor_stale": Words("A sensor has stopped sending.", _CHECK_SENSOR.format("cable and power")),
    "sensor_frozen": Words(
        "A sensor repeats one reading, although it should have changed.",
        _CHECK_SENSOR.format("mounting, and its resolution in the settings"),
    ),
    "sensor_non_finite": Words(
        "A sensor sends readings that are not numbers.", _CHECK_SENSOR.format("driver")
    ),
    "sensor_out_of_range": Words(
        "A sensor reads more than can be true.", _CHECK_SENSOR.format("units and wiring")
    ),
    "sensor_inconsistent": Words(
        "The sensors disagree with one another.",
        "The kite parks. If the alarm stays, retrieve it and run `kitectl hil check`.",
    ),
    "surface_fault": Words(
        "A control surface is not following its command.",
        "The kite parks. Compare each surface with its command, and retrieve it if one lags.",
    ),
    "surface_stuck": Words(
        "A control surface is stuck.",
        "Let the kite come home, or give Retrieve. Do not launch until the servo is mended.",
    ),
    "winch_stalled": Words(
        "The drum turns at under half the speed that it is told to.",
        "The kite parks. Check the drive, the brake and the encoder. Give STOP before touching it.",
    ),
    "overload": Words(
        "The tension is 15 % or more over the working load.",
        "The kite parks and the winch yields. Inspect the tether at the next retrieval.",
    ),
    "slack": Words(
        "The tether has been slack for a long time in flight.",
        "The kite parks. Check the flow, and that the load cell reads.",
    ),
    "stall": Words(
        "The wing has been stalled for several seconds.",
        "The kite parks. If it comes back, lower spooling.out_attack_deg.",
    ),
    "near_seabed": Words(
        "The kite is close to the seabed, or to the ground.", _MORE_ROOM.format("the path's height")
    ),
    "near_surface": Words(
        "The kite is close to the surface.", _MORE_ROOM.format("flow.tide_amplitude_m")
    ),
    "lost_path": Words(
        "The kite is over 12° from its path.",
        "The kite parks and tries again. If it comes back, read the run's report.",
    ),
    "lost_link": Words(
        "The kite and the winch cannot hear each other.",
        "The kite parks alone, and the winch will haul it home. Check the cable and the kite's "
        "power. Give STOP before anyone handles the tether.",
    ),
    "lasting_fault": Words(
        "A fault of a sensor, a surface or the dock has not cleared.",
        "The kite is being retrieved. Mend the fault, and then give Launch.",
    ),
    "repeated_fault": Words(
        "The same alarm keeps interrupting the flight.",
        "The kite will not fly again by itself. Find the cause in the report before a Launch.",
    ),
    "tether_end": Words(
        "The tether's length is past one of its ends.",
        "The winch is stopped. Measure the length, give it with `kitectl order length`, and Reset.",
    ),
    "device_fault": Words(
        "A device on the kite has failed, or is silent.",
        "The kite parks. The flight node's journal names the device.",
    ),
    "winch_fault": Words(
        "The winch, or a device at the base, has failed.",
        "The kite parks and the winch is locked. Check the drive and its cable.",
    ),
    "winch_reversed": Words(
        "The drum turns against its command.",
        "The winch is stopped. Check the signs of its speed and its encoder, and then Reset.",
    ),
    "not_armed": Words(
        "The servos or the winch are not armed.", "When everyone is clear of them, give Arm."
    ),
    "leak": Words(
        "The kite reports water inside.", "It is being retrieved. Lift it out and open it."
    ),
    "dock_fault": Words(
        "The dock's switch disagrees with the tether's length.",
        "The winch goes by the length. Check the switch and dock.reach_m.",
    ),
}
