"""Writes docs/workbook.md from the description of the sheets."""

from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.field import SheetField

_OPENING = """\
# The workbook

<!-- Generated from hydro_xl/sheets/inputs by `python -m templates.build`. -->

A small plant's workbook has its reservoir, its plant and up to four units on one sheet, Plant, with
what is rare further down. A cascade workbook has a table for each, with what is rare to the right,
under grey headers. A star marks what only a cascade workbook has. Sheets that few plants need are
hidden while they are empty: right-click a tab and choose Unhide.

## How cells are found

- Sheets are found by name and data by label, in any letter case. Rows, notes and sheets of your own
  do no harm. A label that is nearly a known one is an error, not a silent blank.
- A filled column beside ours that is not read gets a warning, unless its header begins with Note,
  Remark or Comment, or an empty column stands between.
- A unit in a label is honoured, such as `Minimum flow (l/s)`, and so is one in a cell, such as
  `600 l/s`. [Importing](importing.md) lists the units, and the ways in which numbers and dates may
  be typed. Polynomials and coefficients take only the units given here.
- Formulas are fine. In a closed file they need a saved value, so save it from Excel first.
- A list in one cell has semicolons between its items, and no thousands marks.

## Percentages, times and units per day

A percentage may be typed with its sign, or be a number in a cell that shows per cent.

| A percentage in | Is a share of |
|---|---|
| A reservoir's other volumes, or a volume on Limits | Its maximum volume |
| A minimum flow, a forbidden zone, or a unit's or plant's flow on Limits | The maximum flow |
| A unit's maximum flow, or its minimum or maximum power | Its rated flow or power. A minimum \
without a rating is a share of the maximum |
| A power on Limits | The maximum power of the unit, or of the plant's units together |
| A head loss | The gross head with the reservoir full |

Efficiencies, probabilities, the gap, the confidence and the risk weight take percentages too.
Anywhere else a percentage is an error, because it is not clear of what. A cell that shows more than
150% is taken to have the wrong format: its plain number is read, with a warning.

A duration in hours or minutes may be typed as a time, such as `1:30`.

A limit holds in every step, so a total or a range for a whole day cannot be entered. A limit such
as `2 ft per day` or `150000 m³/day` is spread evenly over the hours, with a warning.

## Seasons

A spreadsheet adds this year to `1 May`. With Every year left blank, a row of Limits is read so:

| From and To | Read as |
|---|---|
| Text, or dates that are shown without a year | A season |
| Whole days of one year and at least 14 days apart, for a reservoir, in cells that have the \
sheet's own format for times | A season, with a warning |
| Any other such days | Once, with a warning |
| Anything else | Once |

Choose yes or no under Every year to settle it and end the warning.

## Levels

| You know | Enter |
|---|---|
| A storage table | Its rows on Storage curve. It is used exactly, straight between its points |
| Levels, not volumes | The label `Minimum level`, and so on; or `606 m` in a volume's cell |
| A pond's area | Surface area, and two levels. Volumes count from the minimum level |
| Only the head | Gross head. With no storage, leave the three volumes blank too |

A level beyond the storage table is an error. A weir that is given by its crest becomes a table of
nine pieces up to the maximum level, within 0.3% of the formula's flow there.

A water value may be labelled or typed `per MWh`. It is multiplied by the MWh that an hm³ gives on
its best way down the river, with each plant's best unit running alone at its best efficiency, and
the reservoirs half full. So the conversion is the same every day.

With Results in my units, each quantity is shown in the unit that most of its inputs have.

## Prices, Inflows, Other series and My plan

Each has a column Start, with evenly spaced times. A value holds until the next time.

| Sheet | Columns |
|---|---|
| Prices | `Price`; for scenarios, `Scenario name`, `Price 2` or `Price: name` |
| Inflows | `Inflow`; in a cascade, `Inflow: reservoir` or the reservoir's name |
| Other series | `Minimum flow: outlet`, `Maximum flow: outlet`, `Export limit: connection`, \
`Price: reserve`, `Obligation: reserve` |
| My plan | `Flow: unit, pump or outlet`, `Power: unit, pump or plant`, `Spill: reservoir`. Where \
there is only one, the name may be left out. A blank spill is the least spill |

A fault on My plan stops only the jobs that use the plan. The others leave it out, with a warning.

Daily prices may run through a change of the clocks. The steps stay equally long, so with steps of a
day, the later ones begin an hour off midnight.

The row labelled Probability gives each scenario's share. Left blank, all are equally likely.

The prices set the horizon. With dates they need the setting Time zone; without, they begin at
00:00. The other sheets are aligned to them by time, and must cover it all. A time without a date is
on the clock of the first day: in autumn the 02:00 row lasts two hours, and in spring it is skipped.

## Today

A re-plan, or bids that are sold, add this sheet, with a later start, trips and the power sold. See
[Re-plan](commands.md#re-plan).

## Lately

[Value the water](guide.md#a-storage-plant-value-the-water) adds this sheet, and the hidden sheet
Hydro XL tables, which holds the values as packed numbers. Every job reads both, and gives their
end values to each reservoir that has no minimum final volume, water value or end values of its own.

| Item | Meaning |
|---|---|
| As this day begins | The day of the levels below. Prices without dates are taken to be of it |
| Level of prices | The mean price that is expected for that day, apart from its day of the week |
| Level of inflow | The same for each reservoir's inflow |

Each job moves these levels on by the prices and inflows in the workbook, where scenarios count by
their mean, and Tomorrow writes the result here. You may correct them, as after a long break. A
reservoir that you rename keeps its values if it stays in its row and keeps its range.

If either sheet is damaged or missing, jobs stop and say so. Value the water makes both again. To do
without seasonal values, delete both.

Seasonal values came with format version 3, and Value the water raises an older workbook's version,
so that an earlier Hydro XL refuses it and does not pass over them. A workbook of version 1 also
gets the row Labels as in version on Settings. While that says 1, the labels and sheets that came
later are still taken to be your own.

## Hill chart

See [turbine data](turbines.md).
"""
_NOTES = {sheet.TRANSIT_SHEET: "Only in a cascade workbook. "}


def _row(field: SheetField) -> str:
    choices = f" One of: {', '.join(field.choices)}." if field.choices else ""
    star = " \\*" if field.cascade_only else ""
    level = f", or {field.level_label} (m)" if field.level_label else ""
    blank = field.blank or "**required**"
    return f"| {field.header()}{level}{star} | {field.help}{choices} | {blank} |\n"


def _section(name: str, fields: tuple[SheetField, ...]) -> str:
    is_told = name in sheet.ADDED_SHEETS or name in _NOTES
    told = f"{_NOTES.get(name, '')}{sheet.INTRODUCTIONS[name]}\n\n" if is_told else ""
    head = "| Label | Meaning | Blank |\n|---|---|---|\n"
    return f"\n## {name}\n\n{told}{head}{''.join(map(_row, fields))}"


def reference_page() -> str:
    tables = {**sheet.TABLES, sheet.SETTINGS_SHEET: sheet.SETTING_FIELDS}
    return _OPENING + "".join(_section(name, fields) for name, fields in tables.items())
