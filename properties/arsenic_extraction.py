"""What Suren et al. (2021) measured of arsenic(V) with Aliquat 336, and the rate constants that follow."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import fdtrc

from ..labels import Label, declare_labels

ARSENIC = 0.074921595  # kg/mol
FEED_MG_L = 4.0
_RESIDENCE_TIME = 10_000 * math.pi * 0.012**2 * 20.3 / (100 / 60)  # seconds, in their module at 100 mL/min
_BEST_EXTRACTION = 1 - 0.003 / FEED_MG_L
MEASURED_REGION = ((0.28, 1.08), (6.0, 12.0))  # extractant in mol/L, and pH
FIXED_CONSTANT_REGION = ((0.68, 1.08), (12.0, 13.0))

# Table 3: extractant, pH and per cent extracted.
_RUNS = np.array(
    [
        *([0.28, 6, 42], [0.28, 9, 47], [0.28, 12, 67], [0.68, 6, 53], [0.68, 12, 100]),
        *([1.08, 6, 62], [1.08, 9, 62], [1.08, 12, 98], *[[0.68, 9, 66]] * 5),
    ]
)
_TERMS = ("constant", "A", "B", "A^2", "B^2", "A B")

MIXTURE = "hcl-thiourea"
RECOVERIES = {"thiourea": 0.17, "hcl": 0.45, MIXTURE: 0.98}
"""Table 5, each at 0.5 mol/L: the share of the extracted arsenic in the strip liquor, sampled after 10 minutes."""

EXTRACTANT = 680.0  # mol/m^3, in all their tests of stripping
CARRIERS = 3  # equations 1 and 2: an arsenate binds three of Aliquat 336, and three of acid free them
STRIPPANTS = {"thiourea": {"thiourea": "0.5 mol/L"}, "hcl": {"HCl": "0.5 mol/L"}}
STRIPPANTS[MIXTURE] = STRIPPANTS["printed"] = STRIPPANTS["hcl"] | STRIPPANTS["thiourea"]

PRINTED_STRIPPING = 6.96e-3
STRIPPING_CONSTANTS = {
    "printed": {"thiourea": 1.213e-06, "hcl": 5.305e-06, "hcl-thiourea": 0.0008123},
    "calibrated": {"thiourea": 2.968e-08, "hcl": 1.127e-07, "hcl-thiourea": 3.898e-05},
    "response-surface": {"thiourea": 6.91e-07, "hcl": 3.057e-06, "hcl-thiourea": 0.0007512},
}
"""In L/(mg s): those with which the model of their module gives the recoveries.

Stripping is of second order in what extraction leaves in the membrane, so each source of the extraction
constant has its own set. The tests run the model to confirm every one.
"""


declare_labels(
    coefficients=Label("Coefficients"),
    r2=Label("R²"),
    anova=Label("ANOVA"),
    source=Label("Source"),
    degrees_of_freedom=Label("Degrees of freedom"),
    sum_of_squares=Label("Sum of squares"),
    f=Label("F"),
    p=Label("p"),
)


def constant_for(extraction: Any) -> Any:
    """The second-order constant, in L/(mg s), with which plug flow through their module extracts this share."""
    return extraction / ((1 - extraction) * FEED_MG_L * _RESIDENCE_TIME)


EXTRACTION_CONSTANTS = {"printed": 50.64e-3, "calibrated": constant_for(_BEST_EXTRACTION)}


def synergy() -> float:
    """Equation 5: the mixture's recovery over the sum of its parts'."""
    return RECOVERIES[MIXTURE] / (RECOVERIES["thiourea"] + RECOVERIES["hcl"])


def _terms(a: Any, b: Any) -> list[Any]:
    return [1 + 0 * a, a, b, a**2, b**2, a * b]


def _residual(columns: np.ndarray) -> float:
    fitted = columns @ np.linalg.lstsq(columns, _RUNS[:, 2])[0]
    return float(((_RUNS[:, 2] - fitted) ** 2).sum())


@dataclass(frozen=True)
class ResponseSurface:
    """Per cent extracted, as a quadratic in the extractant A (mol/L) and the pH B."""

    coefficients: list[float]

    def extraction(self, extractant: Any, ph: Any) -> Any:
        """As a share. Outside the measured region the quadratic passes 100%, so it is held to the best measured."""
        share = sum(c * term for c, term in zip(self.coefficients, _terms(extractant, ph), strict=True)) / 100
        capped = (share + _BEST_EXTRACTION - ((share - _BEST_EXTRACTION) ** 2 + 1e-10) ** 0.5) / 2
        return (capped + (capped**2 + 1e-10) ** 0.5) / 2

    def summary(self) -> dict[str, Any]:
        """The coefficients, and the analysis of variance in coded factors, whose terms are nearly independent."""
        a, b, measured = _RUNS.T
        coded = np.column_stack(_terms((a - 0.68) / 0.4, (b - 9) / 3))
        error, total = _residual(coded), float(((measured - measured.mean()) ** 2).sum())
        freedom = len(_RUNS) - len(_TERMS)

        def row(name: str, squares: float, degrees: int, tested: bool = True) -> dict[str, Any]:
            f = squares / degrees / (error / freedom) if tested else None
            p = f and float(fdtrc(degrees, freedom, f))
            return {"source": name, "degrees_of_freedom": degrees, "sum_of_squares": squares, "f": f, "p": p}

        terms = [row(_TERMS[i], _residual(np.delete(coded, i, axis=1)) - error, 1) for i in range(1, len(_TERMS))]
        rows = [row("model", total - error, len(_TERMS) - 1), *terms]
        rows += [row("error", error, freedom, tested=False), row("total", total, len(_RUNS) - 1, tested=False)]
        return {
            "coefficients": dict(zip(_TERMS, self.coefficients, strict=True)),
            "r2": 1 - error / total,
            "anova": rows,
        }


@cache
def response_surface() -> ResponseSurface:
    a, b, measured = _RUNS.T
    return ResponseSurface(np.linalg.lstsq(np.column_stack(_terms(a, b)), measured)[0].tolist())
