"""The part of a report that sets analytic models beside SUMO."""

from collections import Counter
from pathlib import Path

import pandas as pd

from analysis import validation
from analysis.collection import completed, factors, settings
from analysis.figures.validation import plot_agreement, plot_along, plot_error
from analysis.labels import Words
from analysis.reports.document import Document
from analysis.reports.tables import Table, number
from analysis.statistics import groups
from analysis.validation import EVERYWHERE, Validation

_LIKE_WITH_LIKE = (
    "Each model is given the run's network, mean demand and timings, and the saturation flow and "
    "lost time that its vehicles reach on a single road in SUMO. It is given none of the run's "
    "results. SUMO's wait is its delay less an estimate of what drivers lose without signals: by "
    "dawdling, behind slower drivers, by slowing for turns, and by giving way where there is no "
    "signal. It is charged to the next stop line on each route."
)
_LEVELS = ("network", "signal", "approach", "lane", "ring", "road", "route")
# The kind of place that each quantity's scatter plot shows. Other quantities show their finest.
_PLOTTED = {"wait_s": "approach"}
_MOST_KEYS = 3
_MOST_PANELS = 4


def write_validation(document: Document, runs: pd.DataFrame, folder: Path) -> None:
    """Add the section, if the folder has been validated."""
    found = Validation.read(folder)
    if found is None:
        return
    if not set(Validation.fingerprints(completed(runs))) <= set(found.runs):
        document.warning("The runs have changed since they were validated; run shingo validate.")
        return
    document.heading("Models against SUMO")
    rows = found.with_runs(completed(runs), folder)
    if len(rows):
        document.paragraph(_LIKE_WITH_LIKE)
        document.table("validation", score_table(rows))
        regrets = regret_table(rows)
        if regrets.rows:
            document.table("validation_regret", regrets)
        _figures(document, rows)
    if found.reasons:
        document.table("validation_gaps", gap_table(found))


def score_table(rows: pd.DataFrame) -> Table:
    words = Words(rows)
    rows = rows.sort_values("level", key=lambda x: x.map(_LEVELS.index), kind="stable")
    keys = ["quantity", "level", "model"]
    has_many_networks = rows["network"].nunique() > 1
    lines = []
    for network, of_network in groups(rows, ["network"]):
        for (quantity, level, model), own in of_network.groupby(keys, sort=False):
            means = validation.points(own)
            good = "–"
            if quantity == "flow_vph":
                gehs = validation.geh(means["predicted"].to_numpy(), means["simulated"].to_numpy())
                good = f"{(gehs < validation.GOOD_GEH).mean():.0%}"
            line = [
                words.heading(str(quantity)),
                str(level),
                str(model),
                str(len(means)),
                number(own["simulated"].mean()),
                number(*validation.bias(own)[:2]),
                number(validation.percent_error(means)),
                good,
            ]
            lines.append([words.name(network["network"]), *line] if has_many_networks else line)
    header = ["Quantity", "Per", "Model", "Points", "SUMO", "Bias", "Error (%)", "GEH under 5"]
    caption = (
        "Models against SUMO. A point is one place under one setting, averaged over seeds. The "
        "bias is predicted less simulated, with its 95% interval over seeds. The error is the "
        "mean absolute one, as a percentage of SUMO's mean."
    )
    return Table(caption, ["Scenario", *header] if has_many_networks else header, lines)


def regret_table(rows: pd.DataFrame) -> Table:
    words = Words(rows)
    lines = [
        [
            words.setting(regret.conditions),
            regret.model,
            words.heading(regret.quantity),
            words.setting(regret.preferred),
            words.setting(regret.best),
            number(*regret.loss[:2]),
        ]
        for regret in validation.regrets(rows)
    ]
    caption = (
        "Regret: what is lost in SUMO by taking the setting that a model prefers, of those that it "
        "has a figure for, with 95% intervals paired by seed. SUMO's best is picked on the same "
        "seeds, which can only overstate the regret."
    )
    header = ["Conditions", "Model", "Quantity", "It prefers", "Best in SUMO", "Regret"]
    return Table(caption, header, lines)


def gap_table(found: Validation) -> Table:
    counts = Counter((reason["model"], reason["reason"]) for reason in found.reasons)
    lines = [[model, str(runs), reason] for (model, reason), runs in sorted(counts.items())]
    caption = f"Where a model has no figure, out of {len(found.runs)} runs."
    return Table(caption, ["Model", "Runs", "Reason"], lines)


def _figures(document: Document, rows: pd.DataFrame) -> None:
    words = Words(rows)
    for quantity, own in rows[rows["quantity"] != "busiest_ring"].groupby("quantity", sort=False):
        levels = sorted(set(own["level"]), key=_LEVELS.index)
        level = _PLOTTED.get(str(quantity))
        level = level if level in levels else levels[-1]
        name = words.heading(str(quantity))
        caption = f"{name} per {level}: predicted against SUMO, with SUMO's 95% intervals."
        with document.figure(f"validation_{_stem(quantity)}", caption, height_inches=3) as figure:
            plot_agreement(figure.subplots(), own[own["level"] == level])
        if quantity == "ring_share":
            _panels(document, "validation_rings", own, "place")
        if quantity != "flow_vph":
            _along_keys(document, own[own["level"] == levels[0]], f"validation_{_stem(quantity)}")


def _along_keys(document: Document, rows: pd.DataFrame, stem: str) -> None:
    words = Words(rows)
    swept = [key for key in [*factors(rows), "method"] if rows[key].nunique() > 1]
    for count, key in enumerate(swept[:_MOST_KEYS], start=1):
        own = rows[rows[key].notna()]
        is_number = own[key].dtype.kind in "if"
        own = own if is_number else own.assign(**{key: own[key].map(str)})
        if is_number and (own["place"] == EVERYWHERE).all():
            _panels(document, f"{stem}_along_{count}", own, key)
        quantity = words.heading(own["quantity"].iloc[0])
        caption = f"{quantity}: each model's error by {words.heading(key)}, over all other keys."
        with document.figure(f"{stem}_error_{count}", caption) as figure:
            plot_error(figure.subplots(), own, key)


def _panels(document: Document, name: str, rows: pd.DataFrame, key: str) -> None:
    """Draw the models and SUMO along a key, in a panel for each of the first few settings."""
    words = Words(rows)
    who = "method" if key.startswith("controller.") else "controller"
    others = [x for x in [*settings(rows), who] if x != key and rows[x].nunique() > 1]
    panels = list(groups(rows, others or ["network"]))[:_MOST_PANELS]
    columns = min(len(panels), 2)
    lines = -(-len(panels) // columns)
    caption = f"{words.heading(rows['quantity'].iloc[0])}: the models, and SUMO with 95% intervals."
    with document.figure(name, caption, columns, 2.5 * lines) as figure:
        for place, (values, own) in enumerate(panels, start=1):
            ax = figure.add_subplot(lines, columns, place)
            plot_along(ax, own, key)
            ax.set_title(words.setting(values), parse_math=False)


def _stem(quantity: object) -> str:
    return str(quantity).removesuffix("_s").removesuffix("_vph")
