"""Numbers with their units, as people read them."""


def quantity(value: float | None, unit: str) -> str:
    if value is None:
        return "–"
    if unit == "%":
        value *= 100.0
    if unit == "J":
        value, unit = value / 3.6e6, "kWh"
    if unit in ("W", "N") and abs(value) >= 1000.0:
        value, unit = value / 1000.0, f"k{unit}"
    digits = f"{value:.0f}" if abs(value) >= 100.0 else f"{value:.3g}"
    return digits + (unit if unit in ("", "°", "×") else f" {unit}")
