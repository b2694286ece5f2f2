"""Reading scenario files, overrides and sweeps."""

import shlex
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogbridge import InputError
from fogbridge.experiment.manifest import command_line
from fogbridge.scenario import Scenario, load_scenario
from fogbridge.scenario.keys import all_keys
from fogbridge.scenario.load import sweep_points
from fogbridge.scenario.reference import reference
from fogbridge.scenario.toml import parse_settings

ROOT = Path(__file__).parents[2]
TEXT = '# Köln\n[cache]\nslots = 7\n\n[[sites]]\nid = "Südbrücke"\n'
SITE = '\n[[sites]]\nid = "a"\n'
KEYS = [key for key, _ in all_keys(Scenario)]
VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text("abx", min_size=1), inner),
    max_leaves=4,
)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("[cache]", "[ Cache ]").replace("slots", "SLOTS").encode(),
        TEXT.replace(" = ", "\u00a0= ").encode(),
    ],
)
def test_a_scenario_reads_alike_however_it_was_saved(tmp_path, data):
    (tmp_path / "city.toml").write_bytes(data)
    scenario = load_scenario(tmp_path / "city.toml")
    assert (scenario.cache.slots, scenario.sites[0].id) == (7, "Südbrücke")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[cache]\nslot = 5", 'city.toml: [cache] has no key "slot". Did you mean "slots"?'),
        ("[cach]\nslots = 5", 'no key "cach". Did you mean "cache"?'),
        ("[time]\nduration = 5", 'Did you mean "duration_s"?'),
        ("[time]\nseeds = 5", "It belongs at the top of the file"),
        ("[content]\nzipf = 1", "It belongs under [demand]"),
        ("[roles]\ncaches = 1.5", "[roles] caches is 1.5, but must be at most 1."),
        ("[cache]\nslots = 2.5", "[cache] slots is 2.5, but must be a whole number."),
        ("[cache]\nslots = true", "[cache] slots is true, but must be a number."),
        ("[demand]\nzipf = nan", "[demand] zipf is NaN, but must be a finite number."),
        ('[radio]\nlink = "wify"', 'Did you mean "wifi"?'),
        ("[demand]\nzipf = 0,8", "line 2: "),
        ("[radio]\nlink = disk", "Put text in quotes."),
        ('[mobility]\nsource = "C:\\Users\\koln.tr"', "forward slashes"),
        ("[cache]\nslots = 1\nSlots = 2", '"slots" is given twice'),
        ("[[sites]]\nx = 1", "[[sites]] number 1 id is missing."),
        ('policies = ["lru", "lrru"]', 'no policy "lrru". Did you mean "lru"?'),
        ("policies = []", "policies is []"),
        ('[sweep]\n"cache.slot" = [1]', '(swept cache.slot): [cache] has no key "slot"'),
        ('[sweep]\n"roles.caches" = [0.5, 2]', "caches is 2, but must be at most 1."),
        ('[sweep]\n"cache.slots" = [1, 1]', "has 1 twice"),
        ("[sweep]\nseeds = [1, 2]", 'cannot vary "seeds"'),
        ("[params.lur]\nx = 1", 'names no policy "lur". Did you mean "lru"?'),
        ('[demand]\ntrace = "absent.csv"', "[demand] trace: there is no file"),
    ],
)
def test_a_mistake_exits_with_2_and_names_the_file_and_the_key(write, cli, text, message):
    ending = cli("run", write("city.toml", text + SITE))
    assert ending.status == 2
    assert ending.err.startswith("city.toml")
    assert message in ending.err
    assert ending.err.count("\n") == 1
    assert not Path("results").exists()


@pytest.mark.parametrize("data", [b"", b"# only this\n", b'policies = ["lr', bytes(range(256))])
def test_an_empty_cut_off_or_damaged_scenario_is_refused(tmp_path, data):
    (tmp_path / "city.toml").write_bytes(data)
    with pytest.raises(InputError, match=r"city\.toml"):
        load_scenario(tmp_path / "city.toml")


@given(st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=3), st.booleans())
def test_any_value_for_any_key_is_accepted_or_explained(overrides, swept):
    overrides = {"sweep." * swept + key: value for key, value in overrides.items()}
    try:
        points = sweep_points(load_scenario({"sites": [{"id": "a"}]}, overrides))
    except InputError as error:
        message = str(error)
    else:
        message = "scenario" if points else ""
    assert message.startswith("scenario")


@given(VALUES)
def test_the_printed_command_gives_back_its_values(value):
    setting = shlex.split(command_line([], {"key": value}))[-1]
    assert repr(parse_settings([setting])["key"]) == repr(value)


def test_set_takes_values_as_a_shell_leaves_them(rig):
    settings = ["radio.link=wifi", "policies=[lru,lfu]", "sites.1.x=7", "cache.slots="]
    settings += ["cache.overhear=True", "sweep.demand.zipf=0.5,1", "params.my.py:A.depth=2"]
    settings += ["sweep.cache.initial=empty,random", "roles.caches=bus1,bus2"]
    scenario = load_scenario(rig, parse_settings(settings))
    assert scenario.roles.caches == ["bus1", "bus2"]
    assert (scenario.radio.link, scenario.policies) == ("wifi", ["lru", "lfu"])
    assert (scenario.sites[1].x, scenario.cache.slots, scenario.cache.overhear) == (7, 10, True)
    assert scenario.sweep == {"demand.zipf": [0.5, 1], "cache.initial": ["empty", "random"]}
    assert scenario.params == {"my.py:A": {"depth": 2}}


def test_paths_follow_the_file_but_those_typed_follow_the_shell(write, tmp_path):
    scenario = write("study/a.toml", '[demand]\ntrace = "both.csv"' + SITE)
    for name in ("both.csv", "study/both.csv", "study/beside.csv"):
        write(name, "")

    def trace(**given):
        return load_scenario(scenario, {f"demand.{k}": v for k, v in given.items()}).demand.trace

    assert trace() == tmp_path / "study/both.csv"
    assert trace(trace="both.csv") == tmp_path / "both.csv"
    assert trace(trace="beside.csv") == tmp_path / "study/beside.csv"


def test_a_sweep_runs_every_combination_and_set_pins_a_swept_key(write):
    scenario = write("a.toml", '[sweep]\ncache.slots = [1, 2]\n"demand.zipf" = [0, 1]' + SITE)

    def points(overrides):
        found = sweep_points(load_scenario(scenario, overrides))
        return [(point.scenario.cache.slots, point.scenario.demand.zipf) for point in found]

    assert points({}) == [(1, 0), (1, 1), (2, 0), (2, 1)]
    assert points({"cache.slots": 9}) == [(9, 0), (9, 1)]


def test_the_page_of_keys_is_current():
    page = (ROOT / "docs/scenarios.md").read_text()
    assert page.endswith(reference()), "run docs/update_scenarios.py"
