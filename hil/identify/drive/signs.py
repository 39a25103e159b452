"""Works out how a user's record counts its signs, and turns them to a generator's."""

import numpy as np

from hil.identify.drive.record import Record
from kitectl.arrays import Array

_SURE = 2.0


def with_signs(record: Record) -> Record:
    """Current follows torque and voltage follows speed. Power and speed have the signs by which
    the motor loses energy, rather than makes it.
    """
    torque, speed, current = record.torque_nm, record.speed_radps, record.current_a
    voltage, power, notes = record.voltage_v, record.power_w, list(record.notes)
    if current @ torque < 0.0:
        current = -current
        notes.append("Current is counted as positive when motoring.")
    if voltage is not None and voltage @ speed < 0.0:
        voltage = -voltage
    if power is not None:
        terms = np.column_stack([torque * speed, current**2, speed**2])
        mechanical, copper, _ = np.linalg.lstsq(terms, power)[0]
        if np.linalg.cond(terms / (np.linalg.norm(terms, axis=0) + 1e-300)) > 50.0:
            copper = -1.0 if np.mean(torque * speed - power) > 0.0 else 1.0
            mechanical = -copper
        if copper > 0.0:
            power, mechanical = -power, -mechanical
            notes.append("Electrical power is counted as positive when drawn.")
        is_motoring = mechanical < 0.0
    else:
        is_motoring = _is_motoring(torque, speed, current, voltage)
    if is_motoring:
        speed, voltage = -speed, None if voltage is None else -voltage
        notes.append(
            "Torque and speed are counted as a motor's: together when it drives, or hauls in."
        )
    return Record(record.time_s, torque, speed, current, voltage, power, tuple(notes))


def _is_motoring(torque: Array, speed: Array, current: Array, voltage: Array | None) -> bool:
    """A motor has V = K·ω + R·i and τ = K·i − b·ω, where a generator has the other signs."""

    def surety(measured: Array, first: Array, second: Array) -> float:
        """The coefficient of `second`, in standard errors."""
        terms = np.column_stack([first, second])
        solution = np.linalg.lstsq(terms, measured)[0]
        variance = np.var(measured - terms @ solution) * np.linalg.pinv(terms.T @ terms)[1, 1]
        return float(solution[1] / np.sqrt(variance + 1e-300))

    by_resistance = 0.0 if voltage is None else surety(voltage, speed, current)
    return (
        by_resistance if abs(by_resistance) > _SURE else -surety(torque, current, speed)
    ) > _SURE
