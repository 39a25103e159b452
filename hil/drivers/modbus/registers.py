"""The entry `modbus`: where each value is, and how it is written there."""

import struct
from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from hil.drivers.options import Host, Port, Scale
from kitectl.settings.section import Count, Entry, Finite, Flag, Number

SENSOR_REGISTERS = {
    "line_angles": ("azimuth_deg", "elevation_deg"),
    "encoder": ("length_m",),
    "load_cell": ("tension_n",),
    "base_water": ("current_east_mps", "current_north_mps"),
    "turbine": ("turbine_w",),
    "dock": ("dock_switch",),
}
WRITTEN = "speed_mps", "heartbeat"
BIT_TABLES = "coil", "discrete"

_SWITCHES = "dock_switch", "fault", "alive"
_PRINTED_PREFIX = {"discrete": 1, "input": 3, "holding": 4}
_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}


class Register(Entry):
    """value = scale × raw + offset."""

    address: Annotated[Count, Field(ge=0, le=65_534)]
    table: Literal["holding", "input", "coil", "discrete"] = "holding"
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] = "int16"
    bit: Annotated[Count, Field(ge=0, le=15)] | None = None
    low_word_first: Flag = False
    scale: Scale = 1.0
    offset: Number = 0.0

    @property
    def span(self) -> range:
        return range(self.address, self.address + struct.calcsize(_FORMATS[self.type]) // 2)

    @property
    def step(self) -> float:
        return 0.0 if self.type == "float32" else abs(self.scale)

    @property
    def is_one_bit(self) -> bool:
        return self.table in BIT_TABLES or self.bit is not None

    def overlaps(self, other: "Register") -> bool:
        are_apart = None not in (self.bit, other.bit) and self.bit != other.bit
        return self.table == other.table and not are_apart and bool({*self.span} & {*other.span})

    def value_of(self, words: Sequence[int]) -> float:
        if self.is_one_bit:
            return self.scale * (words[0] >> (self.bit or 0) & 1) + self.offset
        ordered = words[::-1] if self.low_word_first else words
        (raw,) = struct.unpack(_FORMATS[self.type], struct.pack(f">{len(words)}H", *ordered))
        return float(self.scale * raw + self.offset)

    def words_for(self, value: float) -> list[int]:
        """Raises `OverflowError` if the register cannot hold it."""
        raw = (value - self.offset) / self.scale or 0.0  # A PLC may not take −0 for 0.
        if self.is_one_bit:
            return [round(raw) % 2 << (self.bit or 0)]
        try:
            packed = struct.pack(_FORMATS[self.type], round(raw) if self.step else raw)
        except struct.error:
            raise OverflowError(f"{value:g} does not fit in register {self.address}") from None
        words = list(struct.unpack(f">{len(self.span)}H", packed))
        return words[::-1] if self.low_word_first else words

    @model_validator(mode="after")
    def _is_one_word_if_a_bit(self) -> Self:
        if self.is_one_bit and len(self.span) > 1:
            raise ValueError("is one bit, so it has no 32-bit type. Remove type")
        if self.table in BIT_TABLES and self.bit is not None:
            raise ValueError(f"is in the table {self.table}, which has no words. Remove bit")
        return self


class Block(NamedTuple):
    table: str
    span: range


class ModbusOptions(Entry):
    host: Host
    port: Port = 502
    unit: Annotated[Count, Field(ge=0, le=255)] = 1
    timeout_s: Annotated[Finite, Field(ge=0.02, le=5)] = 0.25
    high_addresses: Flag = False
    length_m: Register | None = None
    length_is_absolute: Flag = False
    tension_n: Register | None = None
    azimuth_deg: Register | None = None
    elevation_deg: Register | None = None
    current_east_mps: Register | None = None
    current_north_mps: Register | None = None
    turbine_w: Register | None = None
    dock_switch: Register | None = None
    fault: Register | None = None
    alive: Register | None = None
    speed_mps: Register | None = None
    heartbeat: Register | None = None

    @property
    def registers(self) -> dict[str, Register]:
        return {name: value for name, value in self if isinstance(value, Register)}

    @property
    def sensors(self) -> tuple[str, ...]:
        return tuple(s for s, names in SENSOR_REGISTERS.items() if names[0] in self.registers)

    def blocks(self) -> list[Block]:
        """One request each. A gap is never read across, since a PLC may refuse it."""
        blocks: list[Block] = []
        read = (each for name, each in self.registers.items() if name not in WRITTEN)
        for register in sorted(read, key=lambda each: (each.table, each.address)):
            span = register.span
            if blocks and blocks[-1].table == register.table and blocks[-1].span.stop >= span.start:
                span = range(blocks.pop().span.start, span.stop)
            blocks.append(Block(register.table, span))
        return blocks

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        registers = self.registers
        for names in (*SENSOR_REGISTERS.values(), WRITTEN):
            if len({name in registers for name in names}) > 1:
                raise ValueError(f"{' and '.join(names)} go together. Give both")
        if not self.sensors and not self.speed_mps:
            raise ValueError("no register is mapped. Give length_m, tension_n or another")
        if (self.speed_mps or self.fault) and not self.alive:
            raise ValueError(
                "alive is missing, so a PLC whose program has stopped would pass for a sound one. "
                "Give the register of a counter that the program raises"
            )
        for (name, one), (other_name, other) in combinations(registers.items(), 2):
            if one.overlaps(other):
                raise ValueError(
                    f"{name} and {other_name} overlap. Give each its own; 32 bits take two"
                )
        for name in WRITTEN:
            if name in registers and registers[name].table != "holding":
                raise ValueError(f"{name} is written, so its table must be holding")
        for name, register in registers.items():
            if register.is_one_bit and name not in _SWITCHES:
                raise ValueError(f"{name} cannot be one bit. Give it a whole register")
            if (
                register.address // 10_000 == _PRINTED_PREFIX.get(register.table)
                and not self.high_addresses
            ):
                raise ValueError(
                    f"{name}'s address {register.address} looks like one as manuals print it. Give "
                    f"{register.address % 10_000 - 1}, counted from 0, or set high_addresses"
                )
        return self
