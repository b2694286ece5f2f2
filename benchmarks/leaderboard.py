"""Runs every built-in policy in five cities, and rewrites the tables of docs/leaderboard.md."""

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import fogbridge
from fogbridge.bound import mean_bound
from fogbridge.policies.registry import BUILT_IN
from fogbridge.statistics import Interval, interval

PAGE = Path(__file__).resolve().parents[1] / "docs" / "leaderboard.md"
MARK = "<!-- benchmarks/leaderboard.py writes what follows. -->"
WARMUP_S = 30
RIVAL = "coverage"


class City(NamedTuple):
    title: str
    file: str
    begin_s: float
    duration_s: float


CITIES = {
    "city": City("Generated city", "", 0, 300),
    "koln": City("Cologne rows", "5am.tr", 18_000, 900),
    "cologne8": City("cologne8", "cologne8.sumocfg", 26_400, 400),
    "cologne-centre": City("cologne-centre", "centre.sumocfg", 1800, 300),
    "bologna": City("Bologna", "run.sumocfg", 300, 100),
}


def cell(values: Interval, form: str, scale: float = 1) -> str:
    half = "" if values.n < 2 else f" ± {scale * (values.high - values.mean):{form.lstrip('+')}}"
    return f"{scale * values.mean:{form}}{half}"


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def by_seed(results: fogbridge.Results, column: str) -> pd.DataFrame:
    return results.summary.pivot(index="seed", columns="policy", values=column)


def city_table(results: fogbridge.Results) -> str:
    hits = by_seed(results, "hit_ratio")
    bounds = pd.Series(
        {seed: mean_bound(rows).mean for seed, rows in results.bound.groupby("seed")}
    )
    columns = {
        "net offload, %": (offloads := by_seed(results, "net_offload"), ".1f", 100),
        "hit ratio, %": (hits, ".1f", 100),
        "share of the bound, %": (hits.div(bounds, axis=0), ".0f", 100),
        "median delay, ms": (by_seed(results, "delay_p50_ms"), ".1f", 1),
        "frames a request": (by_seed(results, "frames") / by_seed(results, "requests"), ".1f", 1),
        "channel busy, %": (by_seed(results, "busy_ratio"), ".1f", 100),
    }
    rows = [
        [f"`{name}`", *(cell(interval(table[name]), *look) for table, *look in columns.values())]
        for name in offloads.mean().sort_values(ascending=False, kind="stable").index
    ]
    return markdown(["policy", *columns], rows)


def overview_row(city: City, results: fogbridge.Results) -> list[str]:
    offloads, slots = by_seed(results, "net_offload"), results.slots
    leads = {name: interval(offloads[RIVAL] - offloads[name]) for name in offloads if name != RIVAL}
    best = min(leads, key=lambda name: leads[name].mean)
    return [
        city.title,
        f"{slots['time_s'].min():,.0f} to {slots['time_s'].max() + 1:,.0f}",
        f"{slots['vehicles'].mean():.0f}",
        cell(mean_bound(results.bound), ".1f", 100),
        f"`{best}`",
        cell(leads[best], "+.1f", 100),
        f"{100 * min(lead.low for lead in leads.values()):+.1f}",
    ]


def tables(finished: dict[City, fogbridge.Results]) -> str:
    header = ["city", "counted, s", "vehicles at once", "bound, %", "best other policy"]
    header += [f"lead of `{RIVAL}`, points", "lowest end of any lead"]
    parts = ["## Overview", markdown(header, [overview_row(*pair) for pair in finished.items()])]
    for city, results in finished.items():
        parts += [f"## {city.title}", city_table(results)]
    return "\n\n".join(parts) + "\n"


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, city in CITIES.items():
        if city.file:
            parser.add_argument(f"--{name}", dest=name, metavar="FILE", help=f"its {city.file}")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--stretch", type=float, default=1, help="multiplies the counted times")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", type=Path, default=Path("results/leaderboard"))
    parser.add_argument("--page", type=Path, default=PAGE, help="the page to rewrite")
    parser.add_argument("--reuse", action="store_true", help="accept runs of another version")
    return parser.parse_args()


def main() -> None:
    given = arguments()
    sources = {name: vars(given).get(name, "city") for name in CITIES}
    for name, source in sources.items():
        if CITIES[name].file and source and not Path(source).is_file():
            raise fogbridge.InputError(
                f"--{name}: {source} is not a file. Give {CITIES[name].file}."
            )
    finished = {}
    for name, city in CITIES.items():
        if sources[name] is None:
            print(f"Without --{name}, {city.title} is left out.", file=sys.stderr)
            continue
        duration_s = WARMUP_S + round(given.stretch * (city.duration_s - WARMUP_S))
        scenario = {
            "time": {"begin_s": city.begin_s, "duration_s": duration_s, "warmup_s": WARMUP_S},
            "mobility": {"source": sources[name]},
            "output": {"bound": True},
        }
        finished[city] = fogbridge.run(
            scenario,
            policies=list(BUILT_IN),
            seeds=given.seeds,
            jobs=given.jobs,
            out=given.out / name,
            reuse=given.reuse,
        )
    before = given.page.read_text("utf-8").partition(MARK)[0] if given.page.exists() else ""
    given.page.write_text(f"{before}{MARK}\n\n{tables(finished)}", "utf-8")
    print(f"Wrote {given.page}")


if __name__ == "__main__":
    try:
        main()
    except (fogbridge.InputError, fogbridge.PolicyError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)
