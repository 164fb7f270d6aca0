"""The words of the Start here sheet."""


def start_here(is_cascade: bool) -> list[tuple[str, str, str]]:
    """Rows of a number, a heading and a text."""
    river = (
        (
            "Reservoirs, Plants, Units",
            "Describe the river, one row for each. Names link the three sheets.",
        )
        if is_cascade
        else (
            "Plant",
            "Describe the reservoir and up to four turbines. Most plants need only the top of the "
            "sheet.",
        )
    )
    steps = [
        (
            river[0],
            f"{river[1]} Yellow cells are yours: the darker ones must be filled in. Select a cell "
            "for help.",
        ),
        (
            "Hill chart",
            "Enter what you have of the turbine: a maker's table, a hill chart or the plant's "
            "log. With only the nameplate, leave it empty. Efficiencies need a head: the gross "
            "head, or levels and a tailrace.",
        ),
        ("Prices, Inflows", "Type or paste them, or use the Import buttons on the Hydro XL tab."),
        (
            "Optimize",
            'Click Optimize on the Hydro XL tab, or run: hydro-xl optimize "this file.xlsx". The '
            "results come as blue tabs; begin with Summary.",
        ),
    ]
    hints = [
        (
            "Levels and units",
            "A label has a drop-down: choose Minimum level in place of Minimum volume, or l/s, kW "
            "or feet. Levels need the Storage curve, or the pond's area. A cell may also name its "
            "own unit: 600 l/s.",
        ),
        (
            "Outages and seasons",
            "Enter on Limits whatever holds only for a time, once or every year.",
        ),
        (
            "A lake that lasts weeks",
            "Click Value the water, with past prices and inflows, and leave the final volume "
            "blank. Each day then keeps as much water as is worth keeping.",
        ),
        (
            "Your own plan",
            "Enter flows or power on My plan and click Check my plan, to see what they earn and "
            "what they break.",
        ),
        (
            "More sheets",
            "Those that few plants need are hidden while empty. Right-click a tab and choose "
            "Unhide for gates and weirs (Outlets), tunnels (Conduits), a Tailrace table, a shared "
            "Grid limit, Pumps or Reserves.",
        ),
        (
            "Your own work",
            "Add sheets, notes, rows and formulas freely. Keep the names of these sheets and "
            "their labels. Head a column of your own with Note, or leave an empty one before it.",
        ),
    ]
    return [*((str(n), *step) for n, step in enumerate(steps, 1)), *(("", *hint) for hint in hints)]
