from pathlib import Path

import pytest

from flowtwin.model.errors import InputError
from flowtwin.scenarios.studies.alternatives.changes import AddMachine, CutSetups
from flowtwin.scenarios.studies.alternatives.scenario_file import read_scenarios
from tests.plants import shift, tiny_plant

SAMPLE = Path(__file__).with_name("version_1.toml")
PLANT = tiny_plant({"A": [4, 2]}, [1, 2], speed={"m2b": 2}, cost={"m1a": 100}, shifts=[shift(6, 14)])


def test_version_1_has_changes_sweeps_and_combinations():
    scenarios = read_scenarios(SAMPLE, PLANT)
    assert [(each.name, each.cost) for each in scenarios] == [
        ("Another", 100),
        ("Quick changes (percent 25)", 10),
        ("Quick changes (percent 50)", 30),
        ("Both (percent 25)", 110),
        ("Both (percent 50)", 130),
        ("Everything else", -5),
    ]
    assert scenarios[4].changes == (AddMachine("m1a"), CutSetups(50, "s1"))
    assert list(map(str, scenarios[5].changes)) == [
        "remove m2b",
        "run m1a at 1.5 times its speed",
        "run s2 at 2 times its speed",
        "staff the line Sat/Sun 22:00-06:00",
        "let any number of lots wait at s2",
        "make 2 times as much of A",
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_reads_the_same(tmp_path, encoding):
    path = tmp_path / "ideas.toml"
    path.write_text(SAMPLE.read_text().replace('"s1"', '"S1 "'), encoding, newline="\r\n")
    assert read_scenarios(path, PLANT) == read_scenarios(SAMPLE, PLANT)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('add_machine = { stage = "s11" }', 'there is no stage "s11". Did you mean "s1"?'),
        ('add_machine = { stage = "s2" }', 'like = "m2a" or like = "m2b"'),
        ('add_machine = { like = "m1aa" }', 'there is no machine "m1aa"'),
        ('add_machine = "s1"', "with braces"),
        ('add_machine = { stage = "s1", count = 1.5 }', "whole number"),
        ('add_machines = { stage = "s1" }', 'Did you mean "add_machine"?'),
        ('remove_machine = { machine = "m1a" }', 'no machine at stage "s1" can make "A"'),
        ("change_speed = { factor = 0 }", "factor must be a number from 0.001"),
        ("change_speed = { factor = nan }", "factor must be a number"),
        ("change_speed = { factr = 2 }", 'Did you mean "factor"?'),
        ('change_speed = { stage = "s1" }', "needs factor"),
        ('cut_setups = { percent = "20%" }', "without quotes or a unit"),
        ("cut_setups = { percent = [] }", "is empty"),
        ("cut_setups = { percent = [1, 2] }\ncost = [1]", "1 cost for 2 variants"),
        ('add_shift = { days = "Caturday", start = "6:00", end = "14:00" }', "Caturday"),
        ('add_shift = { days = "Sat", start = "26:00", end = {} }', "26:00"),
        ('scale_demand = { factor = 2, product = "B" }', 'there is no ordered product "B"'),
        ("scale_demand = { factor = 0.1 }", "no order is left"),
        ('combine = ["Idea"]', 'there is no earlier scenario "Idea"'),
        (f"change_speed = [{f'{{ factor = {list(range(1, 30))} }},' * 3}]", "limit of 500"),
        ("", "it changes nothing"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_names_its_file_and_scenario(tmp_path, line, message):
    path = tmp_path / "ideas.toml"
    path.write_text(f'[[scenario]]\nname = "Idea"\n{line}\n')
    with pytest.raises(InputError) as refusal:
        read_scenarios(path, PLANT)
    assert str(refusal.value).startswith(f'{path}: scenario "Idea": ')
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2", "Upgrade flowtwin"),
        ("", "no scenarios"),
        ("[[scenarios]]", r"the line \[\[scenario\]\]"),
        ("[[scenario]]\nname = “Idea”", "line 2.*straight quotes"),
        ("[[scenario]]\n[[scenario]]", "scenario 1: it needs a name.*\n.*scenario 2"),
        (SAMPLE.read_text() + '[[scenario]]\nname = "X"\ncombine = ["Both", "Another"]', '"Another" twice'),
        (SAMPLE.read_text() + '[[scenario]]\nname = "Both"', "an earlier scenario has this name"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_file_that_is_not_a_list_of_scenarios_is_refused(tmp_path, text, message):
    path = tmp_path / "ideas.toml"
    path.write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        read_scenarios(path, PLANT)
