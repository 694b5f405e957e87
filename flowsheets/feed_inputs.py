"""Lets the feed of a flowsheet depart from its nominal values."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.environ import Param, Var, units

from .cases.feeds.feed import Period

# Mixers and correlations divide by the flow, so a stopped pump lets this share of the nominal flow through.
_TRICKLE = 1e-9


def _member(state: Any, path: str) -> Any:
    if path.startswith("solutes."):
        return state.conc_mol_comp[path.removeprefix("solutes.")]
    return state.component({"flow": "flow_vol"}.get(path, path))


class FeedInputs:
    """Each of the `changing` paths follows either a nominal Var, or the value that a period imposes.

    A flow is the whole plant's, and is shared among any `trains`. That of a step in a `regenerated` one is its own.
    """

    def __init__(
        self,
        fs: Any,
        solutes: Sequence[str],
        changing: Collection[str],
        periods: Sequence[Period],
        trains: Any = None,
        regenerated: bool = False,
    ) -> None:
        changing = changing if trains is None else {*changing, "flow"}
        self._fs, self._now, self._changing = fs, fs.time.last(), sorted(changing)
        self._starts = np.array([period.start for period in periods])
        self._flows = np.array([period.values.get("flow", np.nan) for period in periods])
        fs.feed.outlet.fix()
        paths = ("flow", "ph", "temperature", *(f"solutes.{solute}" for solute in solutes))
        self.nominal = {path: _member(fs.feed.properties[self._now], path) for path in paths}
        fs.feed_is_nominal = Var(fs.time, self._changing, initialize=1.0)
        fs.feed_imposed = Var(fs.time, self._changing, initialize=0.0)
        fs.feed_is_nominal.fix()
        fs.feed_imposed.fix()
        for path in self._changing:
            self.nominal[path] = Var(units=units.get_units(self.nominal[path]))
            fs.add_component(f"nominal_{path}", self.nominal[path])
            for state in fs.feed.properties.values():
                _member(state, path).unfix()

        @fs.Constraint(fs.time, self._changing)
        def feed_value(b: Any, t: float, path: str) -> Any:
            imposed = b.feed_imposed[t, path] * units.get_units(self.nominal[path])
            nominal = b.feed_is_nominal[t, path] * self.nominal[path]
            if path == "flow" and trains is not None:
                nominal, imposed = nominal / trains, imposed if regenerated else imposed / trains
            return _member(b.feed.properties[t], path) == nominal + imposed

        # The water fed by a lifetime T is (a + b T) times the nominal flow, plus (c + d T).
        fs.throughput = Param(["a", "b", "c", "d"], initialize={"a": 0, "b": 1, "c": 0, "d": 0}, mutable=True)

    def impose(self, values: Mapping[str, float]) -> None:
        for path in self._changing:
            self._fs.feed_is_nominal[self._now, path].set_value(float(path not in values))
            self._fs.feed_imposed[self._now, path].set_value(float(values.get(path, 0.0)))
        if values.get("flow") == 0:
            self._fs.feed_is_nominal[self._now, "flow"].set_value(_TRICKLE)

    def imposing(self, values: Mapping[str, Any]) -> list[tuple[Any, Any]]:
        """Each of the values, which may be expressions, with the variable through which it is imposed."""
        return [(self._fs.feed_imposed[self._now, path], imposed) for path, imposed in values.items()]

    def mean_flow(self, lifetime: Any) -> Any:
        """The whole plant's, over a lifetime in the period chosen by `focus`; None is an endless one."""
        a, b, c, d = self._fs.throughput.values()
        flow = b * self.nominal["flow"] + d
        return flow if lifetime is None else flow + (a * self.nominal["flow"] + c) / lifetime

    def focus(self, lifetime: float) -> None:
        """Make `mean_flow` exact for every lifetime that ends in the same period as this one."""
        current = max(int(np.searchsorted(self._starts, lifetime)) - 1, 0)
        lengths, start = np.diff(self._starts[: current + 1]), self._starts[current]
        nominal, imposed = np.isnan(self._flows).astype(float), np.nan_to_num(self._flows)
        for (constant, slope), share in ((("a", "b"), nominal), (("c", "d"), imposed)):
            self._fs.throughput[constant] = float(lengths @ share[:current] - share[current] * start)
            self._fs.throughput[slope] = float(share[current])
