"""An experiment's report: its ranking, curves and map."""

from pathlib import Path

from fogbridge.experiment.results import Results
from fogbridge.report import style
from fogbridge.report.charts import charts
from fogbridge.report.city import map_data, map_figure
from fogbridge.report.page import save_figure, write_page
from fogbridge.report.ranking import interval_note, rankings


def write_report(results: Results) -> list[Path]:
    """Draw the figures and `report.html`, and return their files."""
    if results.summary.empty:
        return [write_page(results, "experiment.html", ranks=[], groups={}, city=None, note="")]
    files: list[Path] = []
    groups: dict[str, list[tuple[str, str]]] = {}
    city = map_data(results)
    with style.applied():
        for chart in charts(results):
            files += save_figure(results.folder, chart.name, chart.figure, chart.table)
            groups.setdefault(chart.group, []).append((chart.name, chart.caption))
        if city:
            files += save_figure(results.folder, "map-of-hits", *map_figure(results))
    ranks, note = list(rankings(results)), interval_note(results)
    page = write_page(results, "experiment.html", ranks=ranks, groups=groups, city=city, note=note)
    return [*files, page]
