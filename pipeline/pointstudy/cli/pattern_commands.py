"""The commands `fit` and `simulate`, which work on one pattern, and their options."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Window = Annotated[
    str | None,
    Option(
        metavar="W",
        help="Give the region observed as xmin,xmax,ymin,ymax[,tmin,tmax] or a file of "
        "polygons, or write `bbox` or `hull` for the points' bounding box or convex hull. "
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
        help="Read the covariate NAME from an ESRI ASCII grid, a GeoTIFF, or a table of x, y and "
        "values, and repeat the option for more. It joins the model's trend, or a Gibbs model's "
        "scaling, unless you give that with --set.",
    ),
]
Factors = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="Take the values of the covariate NAME as codes of categories, with a coefficient "
        "for each but the lowest. Repeat the option for more.",
    ),
]
System = Annotated[
    str | None,
    Option(
        metavar="SYSTEM",
        help="Name the coordinate system of whatever declares none, such as EPSG:27700, or "
        "EPSG:4326 for longitude and latitude. The unit of length is then the metre.",
    ),
]
Planar = Annotated[
    bool,
    Option(
        "--planar",
        help="Take all coordinates as they are, even if their column names or their file say "
        "longitude and latitude. Without this, those are projected to metres.",
    ),
]
WindowLayer = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Read the window from this layer of its file, or this file in its zip archive. This "
        "is needed only if several hold polygons.",
    ),
]


def fit(
    file: Annotated[
        Path,
        Argument(
            metavar="FILE",
            help="Read the points from this table (CSV or other text, xlsx, Parquet) or GIS file "
            "(GeoJSON, shapefile, GeoPackage, GeoParquet). It may be compressed.",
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
    factor: Factors = None,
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
    where: Annotated[
        list[str] | None,
        Option(
            metavar="CONDITION",
            help='Keep only the rows that meet a condition, such as species=acru or "mag>=3". '
            "Repeat the option for more: a row must meet them all, but any of several values "
            "for one column will do.",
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
    delimiter: Annotated[
        str | None,
        Option(
            metavar="MARK",
            help="Give the character between a text file's fields, or `tab` or `space`. By "
            "default it is the one that parses the rows consistently.",
        ),
    ] = None,
    sheet: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Read this sheet of a workbook, given by its name or its number from 1. By "
            "default it is the first that has the columns.",
        ),
    ] = None,
    layer: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Read the points from this layer of their file, or this file in their zip "
            "archive. This is needed only if several hold points.",
        ),
    ] = None,
    window_layer: WindowLayer = None,
    crs: System = None,
    planar: Planar = False,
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
    from pointstudy.readers.reading import Reading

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
        crs=crs,
        where=where or [],
        sheet=sheet,
        layer=layer,
        window_layer=window_layer,
        delimiter=delimiter,
    )
    fitted = fit_file(
        file,
        window=window,
        model=model,
        method=method,
        sets=sets or [],
        covariates=covariate or [],
        factors=factor or [],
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
            help="Simulate in this window: xmin,xmax,ymin,ymax or a file of polygons for a region, "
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
    factor: Factors = None,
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
    window_layer: WindowLayer = None,
    crs: System = None,
    planar: Planar = False,
) -> None:
    """Simulate one pattern from a model, and write it as CSV."""
    from pointstudy.cli.one_pattern import simulate_pattern
    from pointstudy.readers.reading import Reading

    reading = Reading(crs=crs, planar=planar, window_layer=window_layer)
    simulate_pattern(
        model, window, period, sets or [], covariate or [], factor or [], reading, seed, out
    )
