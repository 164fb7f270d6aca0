"""The result sheets. Their names are part of the format, and a new run may replace each."""

from enum import StrEnum


class ResultSheet(StrEnum):
    SUMMARY = "Summary"
    SCHEDULE = "Schedule"
    ORDERS = "Orders"
    RIVER = "River"
    ON_AND_OFF = "On and off"
    BY_RESERVOIR = "By reservoir"
    BY_UNIT = "By unit"
    RESERVES = "Reserves held"
    WATER_VALUES = "Water values"
    SEASONS = "Seasons"
    RISK = "Risk"
    FIT = "Fit"
    CHART_DATA = "Chart data"
    PROBLEMS = "Problems"
    COMPARE = "Compare"
    FRONTIER = "Frontier"
    FRONTIER_SCHEDULES = "Frontier schedules"
    PLAN_CHECK = "Plan check"
    REPLAN = "Re-plan"
    BACKTEST = "Back-test"
    BIDS = "Bids"
    BATCH = "Batch"
