"""Keeps the plain tests quick where a test has many long cases."""

import pytest


def mostly_slow(cases, quick=(0,)):
    """The cases at these positions run with the plain tests, and the others with the slow ones."""
    return [
        pytest.param(
            *(case if isinstance(case, tuple) else [case]),
            marks=() if position in quick else pytest.mark.slow,
        )
        for position, case in enumerate(cases)
    ]
