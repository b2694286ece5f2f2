"""Runs the experiments and their variants, and hands figures and claims to the report."""

import pandas as pd

from fogbridge.scenarios.d2d import figures
from fogbridge.scenarios.d2d.claims import RULES, against_chance, judge
from fogbridge.scenarios.d2d.experiments import Tables, conduct, details
from fogbridge.scenarios.d2d.settings import QUICK, RADIO, VARIANTS, Settings
from fogbridge.scenarios.d2d.worlds import real_society
from fogbridge.scenarios.verdicts import verdict_grid
from fogbridge.study import Study

ENGINE = "ns-3, ofdma link"
READING = (
    "Equation 9 multiplies all members of a community by one number, the community's value on the "
    "line graph. With one seed a community, SV:influence and SV:connectivity therefore choose the "
    "same seeds unless communities overlap, and choose them from the social graph alone, whatever "
    "the D2D graph is. Random seeds are drawn beside them for comparison."
)


def reproduce(study: Study) -> None:
    """Social community-aware placement in D2D networks (Soorki et al.)."""
    settings = study.settings(Settings, RADIO | (QUICK if study.quick else {}))
    real_name, real = real_society(settings)
    # The variants need only the speed at which the claim is judged.
    slowest = {"speeds_mps": settings.speeds_mps[:1]}
    cases = {"as set": settings}
    if settings.seeds_of_variants:
        cases |= {name: settings.varied(changes | slowest) for name, changes in VARIANTS.items()}
    tables = {}
    for number, (name, case) in enumerate(cases.items(), 1):
        study.say(f"{number} of {len(cases)}: {name}, {case.seeds} seeds")
        tables[name] = conduct(case, real)
    for claim in judge(tables["as set"], real_name, settings.walkers):
        study.claim(*claim[1:])
    study.note(RULES)
    study.note(READING)
    study.note(against_chance(tables["as set"].generated, "generated communities"))
    study.note(against_chance(tables["as set"].real, real_name))
    _draw(study, settings, tables["as set"], real_name)
    if settings.seeds_of_variants:
        table = pd.DataFrame(
            {"setting": name} | claim._asdict() | {"claim": claim.label}
            for name, case in tables.items()
            for claim in judge(case.first(settings.seeds_of_variants), real_name, settings.walkers)
        ).drop(columns="label")
        caption = (
            "Our figure for each claim, in %, when one open parameter or reading is changed. "
            f"Each row rests on the first {settings.seeds_of_variants} seeds only."
        )
        study.figure("variants", verdict_grid(table), table, caption=caption, engine=ENGINE)


def _draw(study: Study, settings: Settings, tables: Tables, real_name: str) -> None:
    detailed = details(settings)
    among = f"among {settings.devices} devices"
    drawn = {
        "speed-by-distance": (
            figures.curves(tables.distances, "distance_share", "speed"),
            f"offloading speed against the distance d, {among}",
        ),
        "scores": (figures.score_histogram(detailed), f"values and offloading power {among}"),
        "reach": (
            figures.curves(tables.generated, "devices", "reached"),
            "devices reached, in generated communities",
        ),
        "speed": (
            figures.curves(tables.generated, "devices", "speed"),
            "offloading speed, in generated communities",
        ),
        "reach-real": (
            figures.curves(tables.real, "devices", "reached"),
            f"devices reached, in real communities ({real_name})",
        ),
        "speed-real": (
            figures.curves(tables.real, "devices", "speed"),
            f"offloading speed, in real communities ({real_name})",
        ),
        "delay": (
            figures.delay_density(detailed, settings.radio.slot_ms),
            f"how long the devices that were reached had to wait, {among}",
        ),
        "mobility": (
            figures.curves(tables.mobility, "speed_mps", "lost"),
            f"how many more of {settings.walkers} devices fresh seeds reach than those chosen "
            f"{settings.walk_s:g} s before",
        ),
    }
    for number, (name, ((figure, table), text)) in enumerate(drawn.items(), 2):
        method = f"Means of {settings.seeds} seeds, with 95 % intervals."
        caption = f"The paper's figure {number}: {text}. {method}"
        study.figure(name, figure, table, caption=caption, engine=ENGINE)
