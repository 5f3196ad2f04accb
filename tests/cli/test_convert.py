import openpyxl
import pytest
from typer.testing import CliRunner

from flowtwin.cli.app import build_app
from flowtwin.files.plant_files import read_plant
from flowtwin.model.errors import InputError
from flowtwin.scenarios.examples import example_plant, template_plant


def run(*words):
    return CliRunner().invoke(build_app(), list(map(str, words)), catch_exceptions=False)


def test_the_template_is_a_plant_and_explains_every_header(tmp_path):
    run("template", tmp_path / "plant.xlsx")
    assert read_plant(tmp_path / "plant.xlsx") == template_plant()
    sheets = openpyxl.load_workbook(tmp_path / "plant.xlsx").worksheets[1:]
    assert all(cell.comment.text for sheet in sheets for cell in sheet[1])


def test_the_template_does_not_replace_a_workbook_that_was_filled_in(tmp_path):
    (tmp_path / "plant.xlsx").write_text("a week's work")
    with pytest.raises(InputError, match="--force"):
        run("template", tmp_path / "plant.xlsx")
    assert (tmp_path / "plant.xlsx").read_text() == "a week's work"


def test_an_example_goes_through_every_spelling(tmp_path):
    run("template", tmp_path / "a.xlsx", "--example", "paint")
    run("convert", tmp_path / "a.xlsx", tmp_path / "b")
    result = run("convert", tmp_path / "b", tmp_path / "c.json")
    assert read_plant(tmp_path / "c.json") == example_plant("paint")
    assert example_plant("paint").fingerprint in result.stdout


def test_convert_takes_settings_and_spares_its_input(tmp_path):
    (tmp_path / "jobs.csv").write_text("job,Cut\nA,2")
    run("convert", tmp_path / "jobs.csv", tmp_path / "plant.json", "--set", "time_unit=h")
    assert read_plant(tmp_path / "plant.json").settings.time_unit == "h"
    with pytest.raises(InputError, match="is an input"):
        run("convert", tmp_path / "plant.json", tmp_path / "plant.json")
