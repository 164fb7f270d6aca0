"""Measures of risk."""

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.case.records import Risk

# A smaller share of the tail is rounding in the sum of the probabilities.
_LEAST_SHARE = 1e-9


def tail_shares(profits: Floats, probabilities: Floats, confidence: float) -> Floats:
    """Each scenario's share of the worst 1 − confidence; the boundary scenario is split."""
    order, tail = np.argsort(profits, kind="stable"), 1 - confidence
    reached = np.minimum(probabilities[order].cumsum(), tail)
    shares = np.empty_like(profits)
    shares[order] = np.diff(reached, prepend=0.0) / tail
    return shares


def conditional_value_at_risk(profits: Floats, probabilities: Floats, confidence: float) -> float:
    return float(tail_shares(profits, probabilities, confidence) @ profits)


def worth_with_risk(profits: Floats, probabilities: Floats, risk: Risk | None) -> float:
    """The objective: expected profit + weight × CVaR."""
    worth = float(probabilities @ profits)
    if risk:
        worth += risk.weight * conditional_value_at_risk(profits, probabilities, risk.confidence)
    return worth


def value_at_risk(profits: Floats, probabilities: Floats, confidence: float) -> float:
    """The best profit inside the tail."""
    return float(profits[tail_shares(profits, probabilities, confidence) > _LEAST_SHARE].max())
