"""The report of a series of studies: one HTML file that needs no other. It is built as a tree, so names stay text."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from statistics import fmean
from xml.etree.ElementTree import Element, tostring

from .. import __version__
from ..files.output import whole_file
from ..study.comparison import Comparison, ScenarioComparison
from ..study.definition import Study
from ..study.dominance import DECIMALS, SIGNIFICANCE, Dominance
from ..study.study_file import Series
from .study import plot_study

STYLE_FILE = Path(__file__).with_name("report.css")

CAPTIONS = {
    "evolution": (
        "Evolution",
        "The mean result of the best plan so far, in a band of one standard deviation. A line starts once every run "
        "has a plan. Early plans may lie above the frame.",
    ),
    "dominance": ("Dominance over time", "Each solver against the base, when both have had the same CPU time."),
    "matrix": ("Overall dominance", "Every solver against every other, at the end. The greenest rows are the best."),
}
METHOD = (
    "Solvers are compared by each scenario's objective, and lower is better. ET is the expected time to detection, "
    "cut off at the end of the search: in seconds if the scenario has a duration, and in steps if it has a horizon. "
    "1 − Pd is the chance that a plan misses the target. Each run had one thread, and was timed and "
    "stopped by the CPU time that it used, after compilation. One solver beats another where Wilcoxon's rank-sum test, "
    f"two-sided and corrected for ties, gives p < {SIGNIFICANCE}. A deterministic solver runs once: another's runs "
    "are set against its result by the signed-rank test, and of two such solvers the lower wins. There is no "
    "correction for the number of tests, so about one in twenty between equal solvers shows a difference."
)


def write_report(series: Series, comparisons: Mapping[str, Comparison], folder: Path) -> Path:
    """Save the report of `series` in `folder`, and each study's figures in its own folder. Returns the report's path.

    `comparisons` has the statistics of each study, under the same keys as `series.studies`.
    """
    sections = [
        _section(comparison, folder / place, number, titled=bool(place))
        for number, (place, comparison) in enumerate(comparisons.items(), 1)
    ]
    method = _tag("section", _tag("h2", "Method"), _tag("p", METHOD))
    footer = _tag("footer", _tag("p", f"mts_aco_planner {__version__}"))
    body = _tag("body", _header(series), _tag("main", *sections, method), footer)
    page = tostring(_tag("html", _head(series.name), body, lang="en"), encoding="unicode", method="html")
    path = folder / "report.html"
    with whole_file(path) as draft:
        draft.write_text(f"<!DOCTYPE html>\n{page}\n", encoding="utf-8", errors="backslashreplace")
    return path


def _tag(tag: str, /, *contents: str | Element, **attributes: str) -> Element:
    """Text goes before the children. An underscore that ends an attribute's name is dropped."""
    element = Element(tag, {name.rstrip("_"): value for name, value in attributes.items() if value})
    element.text = "".join(part for part in contents if isinstance(part, str))
    element.extend([part for part in contents if not isinstance(part, str)])
    return element


def _head(title: str) -> Element:
    return _tag(
        "head",
        _tag("meta", charset="utf-8"),
        _tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        _tag("title", title),
        _tag("style", STYLE_FILE.read_text(encoding="utf-8")),
    )


def _header(series: Series) -> Element:
    header = _tag("header", _tag("h1", series.name), _tag("p", series.description))
    if len(series.studies) > 1:
        studies = enumerate(series.studies.values(), 1)
        header.append(_tag("nav", *(_tag("a", study.name, href=f"#study-{number}") for number, study in studies)))
    return header


def _section(comparison: Comparison, folder: Path, number: int, titled: bool) -> Element:
    study = comparison.study
    section = _tag("section", id=f"study-{number}")
    if titled:
        section.extend([_tag("h2", study.name), _tag("p", study.description)])
    section.append(_facts(study))
    key = (
        "Mean ± standard deviation. The lowest mean is bold, and a green cell is one that no other solver beats. "
        "Wins and losses count the significant differences, over all scenarios and rivals."
    )
    section.extend(_captioned("Results at the end", " ".join([key, *study.skips()]), _results(comparison)))
    for name, file in plot_study(comparison, folder).items():
        title, caption = CAPTIONS[name]
        source = "data:image/svg+xml;base64," + base64.b64encode(file.read_bytes()).decode()
        section.extend(_captioned(title, caption, _tag("img", src=source, alt=f"{title}, for each scenario")))
    section.extend(_captioned("Solvers and their effort", "Means over all runs.", _effort(comparison)))
    return section


def _facts(study: Study) -> Element:
    facts = (
        _counted(len(study.solvers), "solver"),
        _counted(len(study.scenarios), "scenario"),
        f"{_counted(study.runs, 'run')} of {study.seconds:g} s",
        f"base: {study.base}",
        f"seed {study.seed}",
    )
    return _tag("ul", *(_tag("li", fact) for fact in facts), class_="facts")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _captioned(title: str, caption: str, content: Element) -> list[Element]:
    return [_tag("h3", title), _tag("p", caption), _tag("div", content, class_="wide")]


def _table(columns: Iterable[str], rows: Mapping[str, Iterable[Element]], style: str = "") -> Element:
    head = _tag("tr", *(_tag("th", column, scope="col") for column in columns))
    body = (_tag("tr", _tag("th", name, scope="row"), *cells) for name, cells in rows.items())
    return _tag("table", _tag("thead", head), _tag("tbody", *body), class_=style)


def _results(comparison: Comparison) -> Element:
    def cells(name: str) -> Iterator[Element]:
        yield from (_result(compared, name) for compared in comparison.by_scenario.values())
        yield from (_tag("td", str(comparison.count(name, outcome))) for outcome in (Dominance.BETTER, Dominance.WORSE))

    scenarios = (f"{name}: {compared.measure.label}" for name, compared in comparison.by_scenario.items())
    columns = ["Solver", *scenarios, "Wins", "Losses"]
    return _table(columns, {name: cells(name) for name in comparison.study.solvers})


def _result(compared: ScenarioComparison, name: str) -> Element:
    if name not in compared.records:
        return _tag("td", "skipped", class_="skipped")
    means = {other: round(compared.mean(other)[-1], DECIMALS) for other in compared.records}
    styles = {"best": means[name] == min(means.values()), "unbeaten": not compared.count(name, Dominance.WORSE)}
    form = f".{compared.measure.decimals}f"
    cell = _tag("td", f"{means[name]:{form}}", class_=" ".join(style for style, applies in styles.items() if applies))
    if len(compared.records[name]) > 1:
        cell.append(_tag("small", f" ± {compared.deviation(name)[-1]:{form}}"))
    return cell


def _effort(comparison: Comparison) -> Element:
    def cells(name: str) -> Iterator[Element]:
        config = comparison.study.solvers[name]
        records = comparison.records_of(name)
        settings = ", ".join(f"{key} = {value}" for key, value in config.parameters.items())
        texts = [config.solver, settings or "defaults", f"{len(records):,}"]
        for field, form in (("seconds", ".4f"), ("iterations", ",.0f"), ("evaluations", ",.0f")):
            values = [getattr(record, field) for record in records]
            texts.append(format(fmean(values), form) if values else "")
        return (_tag("td", text) for text in texts)

    columns = ["Name", "Solver", "Parameters", "Runs", "CPU seconds", "Iterations", "Plans scored"]
    return _table(columns, {name: cells(name) for name in comparison.study.solvers}, "setup")
