"""What a plant's equipment costs to buy. Only storage is priced as installed."""

from collections.abc import Sequence
from typing import Any

from pyomo.environ import units

from ...constants import GALLON
from ...properties.variables import pyomo_unit

LARGEST_VESSEL, LARGEST_BASIN = 103.0, 361.0  # m^3: where the first curve ends, and the second peaks
STORAGE_VOLUMES = (191.2, 37_854.1)  # m^3, over which WaterTAP gives its curve for storage
# WaterTAP's resin column: room for the bed to expand in a backwash, and for its distributors.
_EXPANSION, _HEADROOM = 1.464, 1.0  # m
# Its tank takes a backwash of 600 s at 5 m/h, and a rinse of five bed volumes.
_BACKWASH_DEPTH, _RINSE_VOLUMES = 600 * 5 / 3600, 5.0
_POWER_PEAK = 4678.0  # m^3 of basins, at which the parabola for their power would turn down


def _power_law(curve: Any, size: Any) -> Any:
    return curve.coefficient * size**curve.exponent * pyomo_unit("USD")


def _volume(sizes: dict[str, Any]) -> Any:
    return sizes.get("bed_volume", sizes.get("module_volume")) / units.m**3


def vessel_cost(prices: Any, contactor: str, sizes: dict[str, Any]) -> Any:
    volume = _volume(sizes)
    if contactor == "resin":
        return _power_law(prices.column, (_EXPANSION * volume + _HEADROOM * sizes["footprint"] / units.m**2) / GALLON)
    curve = prices.basin if contactor == "gravity" else prices.vessel
    cubic = curve.constant + curve.linear * volume + curve.square * volume**2 + curve.cube * volume**3
    return cubic * pyomo_unit("USD")


def shared_costs(prices: Any, contactor: str, train: Sequence[dict[str, Any]], trains: Any, spares: Any) -> Any:
    """What is bought once for all contactors of a kind, by item. `train` has the sizes of those in one train."""
    volume = sum(map(_volume, train))
    if contactor == "resin":
        area = sum(sizes["footprint"] for sizes in train) / units.m**2
        held = trains * (_BACKWASH_DEPTH * area + _RINSE_VOLUMES * volume)
        return {"tanks": _power_law(prices.backwash_tank, held / GALLON), "equipment": 0 * pyomo_unit("USD")}
    curve = prices.basin_equipment if contactor == "gravity" else prices.equipment
    return {"equipment": _power_law(curve, (trains + spares) * volume)}


def tank_cost(prices: Any, volume: Any) -> Any:
    """Any tank of water is priced as a backwash tank."""
    return _power_law(prices.backwash_tank, volume / units.m**3 / GALLON)


def brine_tank_cost(prices: Any, volume: Any) -> Any:
    return _power_law(prices.brine_tank, volume / units.m**3 / GALLON)


def storage_cost(prices: Any, volume: Any) -> Any:
    """As installed. A litre is added under the power, whose slope would be infinite where nothing is bought."""
    size, curve = volume / units.m**3, prices.storage
    return curve.coefficient * size * (size + 1e-3) ** (curve.exponent - 1) * pyomo_unit("USD")


def auxiliary_power(contactor: str, train: Sequence[dict[str, Any]], count: Any) -> Any:
    """Of backwash and booster pumps, by WaterTAP's curves for carbon. That for basins is kept from turning down."""
    total = count * sum(map(_volume, train))
    if contactor == "gravity":
        kilowatts = 0.123782 + 0.132403 * total - 1.41512e-5 * total**2 / (1 + (total / _POWER_PEAK) ** 4) ** 0.25
    else:
        kilowatts = 8.09926e-4 + 8.70577e-4 * total
    return 1e3 * kilowatts * units.J / units.s
