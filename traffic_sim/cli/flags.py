"""Each command's flags, as a dataclass. This loads nothing heavy, so `--help` answers at once."""

from dataclasses import dataclass, field, fields
from typing import Annotated, Any, dataclass_transform

import typer

from traffic_sim.schema.choices import COMPARED_REPLICAS, Layout, Theme, Wording
from traffic_sim.storage import CHECKPOINT_EVERY


def _flag(metavar: str | None, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, **more)


# A scenario reads a flag exactly as it reads a file, so that 1e5 is a count. So values stay text.
Text = str | None
Json = Annotated[bool, _flag(None, "Print the result as JSON on stdout.", "--json")]
Overwrite = Annotated[bool, _flag(None, "Replace an existing file.", "--overwrite")]
Figure = Annotated[bool, _flag(None, "Draw the figures at the end.", "--plot/--no-plot")]
Profile = Annotated[bool, _flag(None, "Also write the mean density of each cell.", "--profile")]
Out = Annotated[Text, _flag("DIR", "A new or empty folder. Default: a new one here.")]
Precision = Annotated[
    float | None,
    _flag("SHARE", "Choose the lengths for this error of the flux: 0.01 is 1%. --time is a limit."),
]
Checkpoints = Annotated[float, _flag("SECONDS", "Wall time between checkpoints.")]


@dataclass_transform(kw_only_default=True)
class Flags:
    def __init_subclass__(cls) -> None:
        dataclass(kw_only=True)(cls)

    def given(self, group: Any) -> dict[str, Any]:
        """Those flags of a base class that the user gave."""
        values = {each.name: getattr(self, each.name) for each in fields(group)}
        return {name: value for name, value in values.items() if value is not None}


class RoadFlags(Flags):
    scenario: Annotated[
        Text,
        typer.Argument(metavar="[SCENARIO]", help="A bundled name or the path of a scenario file."),
    ] = None
    cells: Annotated[Text, _flag("COUNT", "Length of the ring.")] = None
    vacancies: Annotated[Text, _flag("COUNT", "Empty cells (boxes), instead of --cells.")] = None
    density: Annotated[Text, _flag("0..1", "Cars per cell.")] = None
    cars: Annotated[Text, _flag("COUNT", "Number of cars, instead of --density.")] = None
    start: Annotated[
        Text, _flag("NAME", "even, random, poisson, jam, metastable or stationary.")
    ] = None
    w1: Annotated[Text, _flag("RATE", "Rate of a free car, or `law` for w_inf (1 + b).")] = None
    w_inf: Annotated[Text, _flag("RATE", "Rate at which cars leave a very large jam.")] = None
    b: Annotated[Text, _flag("NUMBER", "How much faster small clusters release cars.")] = None
    sigma: Annotated[Text, _flag("NUMBER", "How quickly that advantage fades with size.")] = None
    seed: Annotated[Text, _flag("INTEGER", "Seed of the random streams.")] = None
    time: Annotated[Text, _flag("TIME", "Measured time, after the warm-up.", "--time")] = None
    engine: Annotated[Text, _flag("NAME", "kernel or agents.")] = None
    threads: Annotated[
        Text, _flag("COUNT", "Threads for one ring. Default: all cores on a large ring.")
    ] = None
    assignments: Annotated[
        list[str] | None,
        _flag("KEY=VALUE", "Give any key, as driver.0.factor=0.4. Repeatable.", "--set"),
    ] = None


class ScenarioFlags(RoadFlags):
    warmup: Annotated[Text, _flag("TIME", "Time run first and left out of the averages.")] = None
    sample_every: Annotated[Text, _flag("TIME", "Time between rows of the series.")] = None
    sample_log: Annotated[Text, _flag("ROWS", "So many rows instead, in equal ratios.")] = None
    jam_size: Annotated[
        Text, _flag("CARS", "From this size a cluster is a jam. Default: from theory.")
    ] = None


class BatchFlags(Flags):
    workers: Annotated[int | None, _flag("COUNT", "Runs at a time. Default: one a core.")] = None
    scheduler: Annotated[Text, _flag("ADDRESS", "Run on this Dask scheduler's workers.")] = None
    checkpoint_every: Checkpoints = CHECKPOINT_EVERY
    figure: Figure = True
    json: Json = False


class PictureFlags(ScenarioFlags):
    other: Annotated[
        Text, typer.Argument(metavar="[OTHER]", help="Another scenario, to show beside it.")
    ] = None
    size: Annotated[Text, _flag("WxH", "Size in pixels, as 1920x1080.")] = None
    wording: Annotated[
        Wording | None,
        _flag(None, "km/h and minutes, or the model's own symbols.", case_sensitive=False),
    ] = None
    layout: Annotated[
        Layout | None,
        _flag(None, "A large road and one plot, or all plots and controls.", case_sensitive=False),
    ] = None
    theme: Annotated[Theme, _flag(None, "Light suits a projector.", case_sensitive=False)] = (
        Theme.DARK
    )
    language: Annotated[Text, _flag("CODE", "en, de, or a .po file. Default: the system's.")] = None
    overwrite: Overwrite = False

    @property
    def looks(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("layout", "theme", "language", "wording")}


class ReadingFlags(Flags):
    units: Annotated[
        Text,
        _flag("metric|imperial", "km/h and veh/km, or mph and veh/mile, if not in the header."),
    ] = None
    columns: Annotated[
        Text,
        _flag(
            "LIST", "As flow=q,occupancy=k, by heading or number; or all in order: _,flow,speed."
        ),
    ] = None
    interval: Annotated[
        Text, _flag("TIME", "The flow is a count per interval: 30s, 5min, 1h, or seconds.")
    ] = None
    lanes: Annotated[Text, _flag("COUNT", "Flow and density are totals over so many lanes.")] = None
    station: Annotated[Text, _flag("[COLUMN=]ID", "Keep the rows of this station only.")] = None
    decimal: Annotated[Text, _flag("point|comma", "The decimal mark, if it is in doubt.")] = None
    vehicle_length: Annotated[
        Text, _flag("METRES", "Effective length, of vehicle and loop, to convert occupancy.")
    ] = None
    sheet: Annotated[Text, _flag("NAME", "A workbook's sheet, or a file in an archive.")] = None


class View(ReadingFlags, PictureFlags):
    """Watch a jam form, under the theory's curves.

    Without a scenario it shows first-jam, or phantom-jam if flags change the road.
    """

    kiosk: Annotated[
        bool, _flag(None, "Full screen: loop a playlist until a visitor touches it.", "--kiosk")
    ] = False
    playlist: Annotated[list[str] | None, _flag("SCENARIO", "For the kiosk. Repeatable.")] = None
    idle: Annotated[
        float | None, _flag("SECONDS", "Quiet after which the kiosk takes over. Default: 60.")
    ] = None
    screenshot: Annotated[Text, _flag("F.png", "Write a picture. It needs no display.")] = None
    at: Annotated[float | None, _flag("TIME", "The screenshot's time. Default: the end.")] = None
    save_to: Annotated[
        str, _flag("DIR", "The folder for the window's screenshots and saved sessions.")
    ] = "."
    data: Annotated[Text, _flag("FILE", "Detector readings to draw behind the flux plot.")] = None


class Run(ScenarioFlags):
    """Run one road with no window, and write its data and a report."""

    out: Out = None
    snapshot_every: Annotated[Text, _flag("TIME", "Write the whole road this often.")] = None
    trajectory_every: Annotated[Text, _flag("TIME", "Write each car's place this often.")] = None
    detector: Annotated[list[str] | None, _flag("CELL", "A loop detector. Repeatable.")] = None
    detector_every: Annotated[Text, _flag("TIME", "The detectors' counting interval.")] = None
    profile: Profile = False
    precision: Precision = None
    checkpoint_every: Checkpoints = CHECKPOINT_EVERY
    figure: Figure = True
    json: Json = False


class Resume(BatchFlags):
    """Finish interrupted work, repair its tables, or extend a run."""

    directory: Annotated[str, typer.Argument(metavar="DIR", help="An output folder.")]
    time: Annotated[Text, _flag("TIME", "Extend a run to this measured time.", "--time")] = None


class GridFlags(BatchFlags, ScenarioFlags):
    vary: Annotated[
        list[str] | None,
        _flag(
            "KEY=VALUES",
            "density=0.1:0.9:17 (first, last, count; add :log for equal ratios) or b=1,3 or "
            "start=even,jam. Repeatable.",
        ),
    ] = None
    point: Annotated[
        list[str] | None,
        _flag("KEY=VALUE,...", "One point, as density=0.4,b=3, instead of --vary. Repeatable."),
    ] = None
    series: Annotated[
        bool, _flag(None, "Also write the mean history over the replicas.", "--series")
    ] = False
    profile: Profile = False
    clusters: Annotated[
        bool, _flag(None, "Also write each point's cluster sizes.", "--clusters")
    ] = False
    precision: Precision = None
    out: Out = None
    table_format: Annotated[str, _flag("NAME", "parquet adds results.parquet.", "--format")] = "csv"
    paired: Annotated[
        bool,
        _flag(None, "Give replica k one seed at all points, for sharp differences.", "--paired"),
    ] = False


class Sweep(GridFlags):
    """Run a grid of parameters, on all cores or on a cluster."""

    replicas: Annotated[int, _flag("COUNT", "Runs at each point.")] = 1


class Compare(GridFlags):
    """Measure what changes from road A to road B.

    Each replica runs both roads with the same luck. All flags apply to both.
    """

    scenario: Annotated[str, typer.Argument(metavar="A", help="A bundled name or a file.")] = (
        field()
    )
    other: Annotated[
        Text, typer.Argument(metavar="[B]", help="The road to compare with it, unless A holds two.")
    ] = None
    replicas: Annotated[int, _flag("COUNT", "Runs of each road.")] = COMPARED_REPLICAS
    paired: Annotated[bool, _flag(None, "It always is.", "--paired", hidden=True)] = True


class Nucleation(BatchFlags, RoadFlags):
    """Measure the wait for a jam, or a jam's lifetime.

    The direct method runs many roads, each up to --time at most. Without that, the cap is the
    scenario's time, or with no scenario about 20 predicted waits. The rare method measures a wait
    of any length on up to 10,000 cells, and takes over where the direct one is out of reach.
    """

    out: Out = None
    until: Annotated[str, _flag("jam|clear", "Wait for a jam to form, or to clear.")] = "jam"
    threshold: Annotated[
        Text,
        _flag(
            "SIZE",
            "The largest cluster that ends the wait. Default: 2 x critical size. On a mixed road, "
            "and for clear, it is where the status changes.",
        ),
    ] = None
    method: Annotated[Text, _flag("direct|rare", "Sit through the wait, or shoot it.")] = None
    replicas: Annotated[str, _flag("COUNT", "How many roads the direct method runs.")] = "100"
    precision: Annotated[float, _flag("SHARE", "The relative error of the rare method.")] = 0.05
    vary: Annotated[
        list[str] | None,
        _flag(
            "KEY=VALUES",
            "As density=0.4:0.6:11. Gives the wait, the lifetime, and the chance of a jam within "
            "--time, at each value.",
        ),
    ] = None
    paper_criterion: Annotated[
        bool,
        _flag(
            None,
            "Also find when the largest cluster has lost cars more slowly than the average box for "
            "50 steps, and its size then.",
            "--paper-criterion",
        ),
    ] = False
    step: Annotated[float | None, _flag("TIME", "One of the 50 steps. Default: 1 / w_inf.")] = None


class Theory(ScenarioFlags):
    """Print what the theory predicts, and where a road settles."""

    plot: Annotated[Text, _flag("FILE", "Draw it in a .png, .pdf, .svg or .jpg.")] = None
    overwrite: Overwrite = False
    wait: Annotated[bool, _flag(None, "Also predict the wait for a jam.", "--wait")] = False
    json: Json = False


class Plot(Flags):
    """Draw the figures of any output folder, into that folder."""

    directory: Annotated[str, typer.Argument(metavar="DIR", help="A finished output folder.")]
    json: Json = False


class Paper(BatchFlags):
    """Redraw the original paper's figures, and check its numbers.

    That is Kaupuzs, Mahnke and Harris (2005). Without --full, the simulations use smaller rings.
    After an interruption, the same command with the same --out continues.
    """

    out: Out = None
    full: Annotated[bool, _flag(None, "Use the paper's rings of 100,000 boxes.", "--full")] = False
    seed: Annotated[str, _flag("INTEGER", "Seed of the simulations.")] = "2005"


class Video(PictureFlags):
    """Film a scenario with its captions. It needs no display."""

    out: Annotated[str, _flag("F.mp4|F.gif", "The file to write.")]
    seconds: Annotated[
        float | None, _flag("LENGTH", "Fit the whole run into this. Default: the scenario's pace.")
    ] = None
    fps: Annotated[float | None, _flag("RATE", "Frames a second: 30, or 12.5 for a GIF.")] = None


class Fit(ReadingFlags):
    """Fit the model to loop-detector data from a real road."""

    file: Annotated[
        str, typer.Argument(help="Readings: text, a workbook, zip, Parquet or SUMO XML.")
    ]
    out: Annotated[str, _flag("DIR", "A new folder for the results.")]
    sigma: Annotated[
        float | None, _flag("NUMBER", "Hold sigma at this, for the scenario's ring too.")
    ] = None
    free_sigma: Annotated[bool, _flag(None, "Fit sigma too.", "--free-sigma")] = False
    resamples: Annotated[int, _flag("COUNT", "Bootstrap resamples.")] = 200
    seed: Annotated[int, _flag("INTEGER", "Seed of the bootstrap.", min=0)] = 0
    json: Json = False


class Scenarios(Flags):
    """List the bundled scenarios, or copy one to edit."""

    name: Annotated[Text, typer.Argument(metavar="[NAME]", help="The one to print.")] = None
    out: Annotated[Text, _flag("FILE.toml", "Write it to this file instead.")] = None
    overwrite: Overwrite = False
    json: Json = False


# Each is carried out by the function `command` in the module of its name.
COMMANDS = {
    flags.__name__.lower(): flags
    for flags in (
        View,
        Run,
        Resume,
        Sweep,
        Compare,
        Nucleation,
        Theory,
        Plot,
        Paper,
        Video,
        Fit,
        Scenarios,
    )
}
