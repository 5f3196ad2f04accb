import json

import pytest

from flowtwin.files.plant_files import read_plant
from tests.files.saving import only_fault, remarks, single

SKIPPING = {
    "jobs": 3,
    "stages": 2,
    "machines": [1, 2],
    "processing_times": [[4, 5], [0, 6], [0, 0]],
    "setup_times": [[[1, 2, 3]] * 3, [[7, 8, 9], [10, 11, 12], [1, 1, 1]]],
}


def saved(tmp_path, content):
    path = tmp_path / "problem.dat"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return path


def test_a_flow_shop_keeps_one_job_order(tmp_path):
    plant = read_plant(saved(tmp_path, "3\n2\n1\t2\t\n3\t0\t\n5\t6\t\n"))
    assert plant.settings.permutation
    assert [row.time for row in plant.times] == [1, 2, 3, 0, 5, 6]


def test_a_line_of_machine_counts_makes_parallel_machines(tmp_path):
    plant = read_plant(saved(tmp_path, "2\n2\n1 3\n4 5\n6 7"))
    assert not plant.settings.permutation
    assert [len(machines) for machines in plant.machines_at.values()] == [1, 3]
    assert [row.time for row in plant.times] == [4, 5, 6, 7]


def test_flow_shop_setups_are_anticipatory_and_go_from_row_to_column(tmp_path):
    plant = read_plant(saved(tmp_path, "2 2\n1 1\n1 1\n9 3\n4 9\n9 5\n6 9"))
    second = plant.machines[1]
    assert (plant.settings.permutation, plant.settings.setup_mode) == (True, "anticipatory")
    assert [plant.setup_ticks(second, *pair) for pair in (("J1", "J2"), ("J2", "J1"), (None, "J1"))] == [
        5000,
        6000,
        0,
    ]


def test_json_has_skipping_attached_setups_and_first_setups(tmp_path):
    plant = read_plant(saved(tmp_path, SKIPPING))
    last = plant.machines[-1]
    assert (plant.route("J2"), plant.settings.setup_mode) == (("S2",), "attached")
    assert [plant.setup_ticks(last, previous, "J2") for previous in (None, "J1")] == [11_000, 8000]
    assert 'left out: "J3"' in remarks(saved(tmp_path, SKIPPING))


def test_a_setting_overrides_the_layout(tmp_path):
    assert not read_plant(saved(tmp_path, "1 1 5"), {"permutation": "no"}).settings.permutation


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("3 2 1 2 3 4 5", "cut short"),
        ("999999999 999 1", "limits"),
        ("1 1 999999999 5", "limit"),
        (SKIPPING | {"machines": [1]}, '"machines" must hold 2'),
        (SKIPPING | {"machines": [1, 0]}, "no machines"),
    ],
)
def test_a_broken_problem_says_why(tmp_path, content, cause):
    assert cause in only_fault(saved(tmp_path, content)).message


def by_job(plant):
    return [[int(row.time) for row in plant.times if row.product == order.name] for order in plant.orders]


@pytest.mark.parametrize(
    "text",
    [
        "3 2\n5 1\n6 2\n7 3",
        "3 2\n5 6 7\n1 2 3\n",
        "3\r\n2\r\n\r\n5\t6\t7\r\n1\t2\t3",
        "3 2\n0 5 1 1\n0 6 1 2\n0 7 1 3",
        "3 2\n1 5 2 1\n1 6 2 2\n1 7 2 3",
        "jobs, machines, initial seed, bounds :\n 3 2 8736 21 20\ntimes :\n 5 6 7\n 1 2 3",
        "From:\tpages\n1-3.\n"
        "+++++\ninstance tiny\n+++++\nA made-up 3x2 line\n3 2\n0 5 1 1\n0 6 1 2\n0 7 1 3\n+++++\nEOF",
        "3 2\n0 5 1 1\n0 6 1 2\n0 7 1 3\nSSD\nM0\n0 1 1\n1 0 1\n1 1 0\nM1\n0 1 1\n1 0 1\n1 1 0",
        "3 2\n1 2\n5 6 7\n1 2 3",
        "3 2 5 1 6 2 7 3",
    ],
)
def test_the_lines_show_the_layout(tmp_path, text):
    assert by_job(read_plant(saved(tmp_path, text))) == [[5, 1], [6, 2], [7, 3]]


def test_as_many_jobs_as_stages_can_be_read_both_ways(tmp_path):
    path = saved(tmp_path, "2 2\n1 2\n3 4")
    assert by_job(read_plant(path)) == [[1, 2], [3, 4]]
    assert "read job by job" in remarks(path)
    assert "--set line_per=stage" in remarks(path)
    assert by_job(read_plant(path, {"line_per": "stage"})) == [[1, 3], [2, 4]]
    assert by_job(read_plant(saved(tmp_path, "2 2 8736 9 8\n1 2\n3 4"))) == [[1, 3], [2, 4]]


def test_one_of_several_problems_is_chosen_by_number_or_name(tmp_path):
    path = saved(
        tmp_path, "instance one\n2 1\n0 4\n0 5\ninstance two\n1 2\n0 6 1 7\ninstance three\n1 1\n0 8"
    )
    assert by_job(read_plant(path)) == [[4], [5]]
    assert "holds 3 problems" in remarks(path)
    assert [by_job(read_plant(path, {"problem": which})) for which in (2, "three")] == [[[6, 7]], [[8]]]
    assert "from 1 to 3" in only_fault(path, {"problem": 4}).message


@pytest.mark.parametrize(
    ("text", "row"), [("3 2\n5 1\n6\n7 3 2", 3), ("3 2\n5 1\n6 2\n7 3\n9", 5), ("3 2\n5 1\n6 2.5\n7 3", 3)]
)
def test_a_line_that_does_not_fit_is_named_even_if_the_count_is_right(tmp_path, text, row):
    assert only_fault(saved(tmp_path, text)).row == row


@pytest.mark.parametrize(
    "text",
    [
        "2 2\n0 5 1 1\n1 6 0 2",
        "jobs, machines, seeds, bounds\n2 2 11 12 8 8\nTimes\n5 1\n6 2\nMachines\n1 2\n2 1",
        "2 2 1.0\n2 1 1 5 1 2 1\n2 1 2 6 1 1 2",
        "2 2\n2 1 0 5 1 1 1\n2 1 1 6 1 0 2",
    ],
)
def test_jobs_that_go_their_own_ways_get_steps(tmp_path, text):
    times = read_plant(saved(tmp_path, text)).times
    assert [(row.product, row.step, row.machine, row.time) for row in times] == [
        ("J1", 1, "M1", 5), ("J1", 2, "M2", 1), ("J2", 1, "M2", 6), ("J2", 2, "M1", 2),
    ]  # fmt: skip


def test_a_flexible_job_shop_has_alternative_machines(tmp_path):
    plant = read_plant(single(tmp_path, "1\t3\t2\r\n 2  2 1 5 3 4  1 2 7\r\n\r\n", "tiny.fjs"))
    assert [[machine.name for machine in step] for step in plant.step_machines("J1")] == [
        ["M1", "M3"],
        ["M2"],
    ]
    assert only_fault(single(tmp_path, "1 3\n2 2 1 5 3 4 1 2", "tiny.fjs")).row == 2
    assert "beyond the 3" in only_fault(single(tmp_path, "1 3\n1 1 4 5", "tiny.fjs")).message
