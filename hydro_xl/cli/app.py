"""The commands. Each loads the code for its work only when it runs, so `--help` is quick."""

from typing import Annotated, Any

import typer
from typer import Option
from typer.core import TyperGroup
from typer.main import get_group

from hydro_xl._version import __version__
from hydro_xl.cli import bids, imports, schedules, setup, turbine_data, water_values, working_day

_TASKS = {
    "Set up": setup.commands,
    "Import prices, inflows and hill charts": imports.commands,
    "Fit a turbine's data": turbine_data.commands,
    "Value the water": water_values.commands,
    "Optimize and study": schedules.commands,
    "Bid": bids.commands,
    "The working day": working_day.commands,
}


class _ByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for task, group in _TASKS.items():
            commands = get_group(group).commands
            with formatter.section(task):
                formatter.write_dl([(name, command.help) for name, command in commands.items()])


app = typer.Typer(
    cls=_ByTask,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    help="The most profitable schedule for a hydropower plant or a cascade.",
    epilog="Exit status: 0 done, 2 bad input, 3 no schedule can exist, 4 none found in time, 1 "
    "a fault of ours.",
)
for _group in _TASKS.values():
    app.add_typer(_group)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"hydro-xl {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass
