"""The dashboard's state as Prometheus metrics."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from kitectl.control.safety.alarms import ALARMS
from kitectl.ground.telemetry import CURRENT_S, UNKNOWN_MODE
from kitectl.settings.safety import Mode

MEDIA_TYPE = "text/plain; version=0.0.4"


def exposition(state: Mapping[str, Any]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Station(state))
    return generate_latest(registry)


class _Station(Collector):
    """A value that is no longer heard is left out, and not repeated as if it were new."""

    def __init__(self, state: Mapping[str, Any]) -> None:
        self._state = state

    def collect(self) -> Iterator[Metric]:
        for name, meaning, value in _plain(self._state):
            if value is not None:
                yield GaugeMetricFamily(f"kitectl_{name}", meaning, float(value))
        for name, meaning, label, values in _labelled(self._state):
            kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
            family = kind(f"kitectl_{name}", meaning, labels=[label])
            for each, value in values.items():
                if isinstance(value, int | float):
                    family.add_metric([each], float(value))
            yield family


def _is_current(age_s: float | None) -> bool:
    return age_s is not None and age_s < CURRENT_S


def _plain(state: Mapping[str, Any]) -> list[tuple[str, str, float | None]]:
    winch = state if _is_current(state["winch_age_s"]) else {}
    flight = state if _is_current(state["age_s"]) and state["hears_kite"] else {}
    kite, laps = flight.get("kite") or {}, state["laps"]
    faults = [each for each in state["alarms"] if each not in ALARMS]
    return [
        ("refreshed_timestamp_seconds", "When the station last did its work", state["unix_time_s"]),
        ("simulation", "1 if the kite is simulated", bool(state["simulation"])),
        ("link_up", "1 if the winch node hears the kite", bool(state["hears_kite"])),
        ("station_faults", "Faults of devices, disks and nodes that have no alarm", len(faults)),
        ("power_watts", "Mechanical power", winch.get("power_w")),
        ("tension_newtons", "Tension at the winch", winch.get("tension_n")),
        ("working_load_newtons", "The tether's working load", 1e3 * state["working_load_kn"]),
        ("tether_length_meters", "Tether paid out", winch.get("length_m")),
        ("flow_meters_per_second", "Mean flow at the kite", flight.get("flow_mps")),
        ("depth_meters", "Of the kite's centre, at low water", kite.get("depth_m")),
        ("surface_clearance_meters", "Above the kite", kite.get("surface_clearance_m")),
        ("seabed_clearance_meters", "Below the kite", kite.get("seabed_clearance_m")),
        (
            "lap_power_watts",
            "Mean of the last whole lap",
            laps[-1]["mean_power_w"] if laps else None,
        ),
        ("energy_today_joules", "Net electrical, since local midnight", state["energy_today_j"]),
        ("energy_joules", "Net electrical, in all. It falls while hauling in", state["energy_j"]),
    ]


def _labelled(state: Mapping[str, Any]) -> list[tuple[str, str, str, dict[str, Any]]]:
    mode, nodes = state["mode"] or UNKNOWN_MODE, {each["name"]: each for each in state["nodes"]}
    modes = {each: each == mode for each in (*get_args(Mode), UNKNOWN_MODE)}
    alarms = {each: each in state["alarms"] for each in ALARMS}
    sensors = {
        name: health == "ok"
        for name, health in state["sensors"].items()
        if health not in ("not fitted", "unknown")
    }
    heard = {name: _is_current(node["age_s"]) for name, node in nodes.items()}
    restarts = {name: node["restarts"] for name, node in nodes.items()}
    missed = {name: node.get("missed_deadlines") for name, node in nodes.items()}
    pruned = {name: node.get("logs_pruned") for name, node in nodes.items()}
    return [
        ("logs_pruned_total", "Segments that this station deleted", "kind", state["logs_pruned"]),
        ("node_logs_pruned_total", "Of its own log, since the node started", "node", pruned),
        ("mode", "1 for the present mode", "mode", modes),
        ("alarm", "1 while it is raised", "alarm", alarms),
        ("sensor_ok", "1 if it is healthy", "sensor", sensors),
        ("node_up", "1 if the station hears it", "node", heard),
        ("node_restarts_total", "By this station", "node", restarts),
        ("node_missed_deadlines_total", "Since the node started", "node", missed),
    ]
