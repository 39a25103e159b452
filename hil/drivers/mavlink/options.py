"""The entry `mavlink`, and what it makes of the board's numbers."""

import re
from math import degrees
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from hil.drivers.options import Host, Scale
from kitectl.messages import SurfaceCommand
from kitectl.runtime.sockets import is_local
from kitectl.settings.section import Count, Entry, Finite, Flag, Triple
from kitectl.settings.vehicle import SURFACES

FIRST_CHANNEL = 12
"""ArduSub itself sets channels 1 to 11 as it starts, 9 to 11 to the end of their travel."""

MOST_SERVOS = 17 - FIRST_CHANNEL

_PASS_CHANNEL_0 = 50
_UDP = re.compile(r"(udpin|udpout):([^:/ ]+):([0-9]{1,5})")

Identity = Annotated[Count, Field(ge=1, le=255)]
Pulse = Annotated[Finite, Field(ge=500, le=2500)]


class Servo(Entry):
    surface: Literal["aileron", "elevator", "rudder"]
    output: Annotated[Count, Field(ge=1, le=16)]
    us_per_deg: Scale
    centre_us: Pulse = 1500.0
    least_us: Pulse = 1000.0
    most_us: Pulse = 2000.0

    def pulse_us(self, command: SurfaceCommand) -> int:
        """The board passes on any pulse at all, so the limits are kept here."""
        wanted = self.centre_us + self.us_per_deg * degrees(command[SURFACES.index(self.surface)])
        return round(min(max(wanted, self.least_us), self.most_us))


class MavlinkOptions(Entry):
    device: str
    peer: Host | None = None
    baud: Annotated[Count, Field(ge=57_600, le=4_000_000)] = 115_200
    board_id: Identity = 1
    own_id: Identity = 255
    mounting_deg: Triple = (0.0, 0.0, 0.0)
    compass_scales: tuple[Scale, Scale, Scale] = (1.0, 1.0, 1.0)
    compass_offsets_mgauss: Triple = (0.0, 0.0, 0.0)
    pressure_sensor: Literal[1, 2] = 2
    surface_pressure_pa: Annotated[Finite, Field(ge=30_000, le=200_000)] = 101_325.0
    depth_scale: Annotated[Finite, Field(ge=0.5, le=2)] = 1.0
    leak_probe: Flag = True
    servos: Annotated[tuple[Servo, ...], Field(max_length=MOST_SERVOS)] = ()

    @property
    def udp(self) -> tuple[str, tuple[str, int]] | None:
        """`udpin` or `udpout`, and the address."""
        match = _UDP.fullmatch(self.device)
        return (match[1], (match[2], int(match[3]))) if match else None

    @property
    def pressure_message(self) -> str:
        return f"SCALED_PRESSURE{self.pressure_sensor}".removesuffix("1")

    def servo_functions(self) -> dict[str, int]:
        """The board's parameters that pass each servo's channel to its output."""
        channels = enumerate(self.servos, start=FIRST_CHANNEL)
        return {f"SERVO{servo.output}_FUNCTION": _PASS_CHANNEL_0 + n for n, servo in channels}

    @field_validator("device")
    @classmethod
    def _is_port_or_address(cls, device: str) -> str:
        match = _UDP.fullmatch(device)
        if not (0 < int(match[3]) < 65_536 if match else device.startswith("/")):
            raise ValueError(
                "must be a serial port's whole path, udpin:HOST:PORT or udpout:HOST:PORT"
            )
        return device

    @model_validator(mode="after")
    def _knows_its_board(self) -> Self:
        kind, (host, port) = self.udp or ("", ("", 0))
        is_loopback = host == "localhost" or is_local(f"tcp://{host}:{port}")
        if kind == "udpin" and not (is_loopback or self.peer):
            raise ValueError(
                f"{self.device} would take any sender for the board. Give the board's address as "
                "peer, or listen on 127.0.0.1"
            )
        return self

    @model_validator(mode="after")
    def _drives_each_surface(self) -> Self:
        if len({servo.output for servo in self.servos}) < len(self.servos):
            raise ValueError("two servos share an output. Give each its own")
        if self.servos and (left := set(SURFACES) - {servo.surface for servo in self.servos}):
            raise ValueError(f"servos has no {min(left)}. Give one for each surface")
        return self
