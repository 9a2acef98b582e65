"""The commands `fit` and `simulate`, which work on one pattern, and their options."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Window = Annotated[
    str | None,
    Option(
        metavar="W",
        help="Give the region observed as xmin,xmax,ymin,ymax[,tmin,tmax] or a polygon's "
        "file, or write `bbox` or `hull` for the points' bounding box or convex hull. "
        "For times alone, give tmin,tmax or write `time`.",
    ),
]
ModelName = Annotated[
    str,
    Option(metavar="M", help="Name the model, such as `thomas`. `pointstudy list` shows them all."),
]
Covariates = Annotated[
    list[str] | None,
    Option(
        metavar="NAME=FILE",
        help="Read the covariate NAME from an ESRI ASCII grid or a GeoTIFF, and repeat the "
        "option for more. It joins the model's trend, or a Gibbs model's scaling, "
        "unless you give that with --set.",
    ),
]


def fit(
    file: Annotated[
        Path,
        Argument(
            metavar="FILE",
            help="Read the points from this CSV or other text file, or from xlsx, Parquet or "
            "GeoJSON.",
        ),
    ],
    model: ModelName,
    window: Window = None,
    method: Annotated[
        str | None,
        Option(
            metavar="M",
            help="Fit with this method from `pointstudy list`. By default one that suits the "
            "model is chosen.",
        ),
    ] = None,
    sets: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="KEY=VALUE",
            help="Give a setting of the method or an option of the model, as in r_max=100. "
            "Repeat the option for more.",
        ),
    ] = None,
    covariate: Covariates = None,
    period: Annotated[
        str | None,
        Option(
            metavar="START,END",
            help="Give the period observed, as two numbers or as two dates with the last day "
            "included. By default it is the window's, or else runs from the first event to "
            "the last.",
        ),
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help="Print the fit as JSON, with any estimated curves.")
    ] = False,
    report: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Also write an HTML page to FILE, with plots and a test of the fitted model.",
        ),
    ] = None,
    study: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Also write a study file that simulates the fitted model and fits it again, for "
            "`pointstudy run`. No existing file is replaced.",
        ),
    ] = None,
    x: Annotated[
        str | None,
        Option(
            metavar="COLUMN",
            help="Read the x coordinates from this column, given by its name or its number from "
            "1. By default it is found by a name such as `x` or `easting`.",
        ),
    ] = None,
    y: Annotated[
        str | None,
        Option(
            metavar="COLUMN",
            help="Read the y coordinates from this column, given by its name or its number from "
            "1. By default it is found by a name such as `y` or `northing`.",
        ),
    ] = None,
    t: Annotated[
        str | None,
        Option(
            metavar="COLUMN",
            help="Read the times or dates from this column, given by its name or its number from "
            "1. By default it is found by a name such as `t` or `date`.",
        ),
    ] = None,
    decimal: Annotated[
        str | None,
        Option(
            metavar="MARK",
            help="Say whether the file's decimal mark is '.' or ','. This is needed only if the "
            "numbers leave it open, as 1,200 does.",
        ),
    ] = None,
    day_first: Annotated[
        bool | None,
        Option(
            "--day-first/--month-first",
            help="Say whether the day or the month comes first in a date such as 01/02/2020. "
            "This is needed only if no other date settles it.",
        ),
    ] = None,
    planar: Annotated[
        bool,
        Option(
            "--planar",
            help="Treat the coordinates as planar, even if their column names or CRS say "
            "longitude and latitude. Without this, those are an error and must be projected "
            "first.",
        ),
    ] = False,
    drop_missing: Annotated[
        bool,
        Option(
            "--drop-missing",
            help="Leave out rows that lack a coordinate or a time. Without this, they are an "
            "error.",
        ),
    ] = False,
    drop_outside: Annotated[
        bool,
        Option(
            "--drop-outside",
            help="Leave out points that lie outside the window or the period. Without this, they "
            "are an error.",
        ),
    ] = False,
    drop_duplicates: Annotated[
        bool,
        Option(
            "--drop-duplicates",
            help="Keep only the first of the points that have the same coordinates and time. "
            "Without this, all are kept, and can look like very tight clusters.",
        ),
    ] = False,
    time_step: Annotated[
        float | None,
        Option(
            metavar="STEP",
            help="Give the step to which the times were rounded (in days, for dates), so that "
            "tied times are spread at random within it. By default it is found from the "
            "times, and 0 keeps the ties.",
        ),
    ] = None,
    fill_gaps: Annotated[
        bool,
        Option(
            "--fill-gaps",
            help="Fill every gap in a covariate with the value of the nearest pixel. Without "
            "this, only gaps of up to two pixels are filled, and a point in a wider one is "
            "an error.",
        ),
    ] = False,
    seed: Annotated[
        int,
        Option(
            metavar="N",
            min=0,
            help="Set the seed of the fit's random numbers, such as the simulations behind its "
            "standard errors.",
        ),
    ] = 0,
) -> None:
    """Fit a model to one pattern."""
    from pointstudy.cli.one_pattern import fit_file, offer_other_methods, show_fit
    from pointstudy.readers.points import Reading

    reading = Reading(
        x=x,
        y=y,
        t=t,
        decimal=decimal,
        day_first=day_first,
        planar=planar,
        drop_missing=drop_missing,
        drop_outside=drop_outside,
        drop_duplicates=drop_duplicates,
        time_step=time_step,
        fill_gaps=fill_gaps,
    )
    fitted = fit_file(
        file,
        window=window,
        model=model,
        method=method,
        sets=sets or [],
        covariates=covariate or [],
        period=period,
        reading=reading,
        seed=seed,
    )
    if method is None and not as_json:
        offer_other_methods(fitted)
    show_fit(fitted, file, as_json, report, study)


def simulate(
    model: ModelName,
    window: Annotated[
        str,
        Option(
            metavar="W",
            help="Simulate in this window: xmin,xmax,ymin,ymax or a polygon's file for a region, "
            "tmin,tmax for times alone, or all six numbers for space and time.",
        ),
    ] = "0,1,0,1",
    sets: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="KEY=VALUE",
            help="Give a parameter or an option of the model, as in kappa=25. Repeat the option "
            "for each one.",
        ),
    ] = None,
    covariate: Covariates = None,
    period: Annotated[
        str | None,
        Option(
            metavar="START,END",
            help="Simulate over this period, given as two numbers. With a region as the window, "
            "this gives a pattern in space and time.",
        ),
    ] = None,
    seed: Annotated[
        int | None,
        Option(
            metavar="N",
            min=0,
            help="Set the random seed, to get the same pattern again. By default each run draws "
            "a new one.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Write the pattern to this CSV file. By default it is printed."
        ),
    ] = None,
) -> None:
    """Simulate one pattern from a model, and write it as CSV."""
    from pointstudy.cli.one_pattern import simulate_pattern

    simulate_pattern(model, window, period, sets or [], covariate or [], seed, out)
