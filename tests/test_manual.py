"""The manual holds: its examples run, its commands and flags exist, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.commands import all_commands

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def each_page(pages=PAGES):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


def text_of(page):
    return page.read_text(encoding="utf-8")


def code_of(page, *languages):
    return "\n".join(code for language, code in FENCED.findall(text_of(page)) if language in languages)


def links_of(page):
    """Each as its file, and the anchor in it."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", FENCED.sub("", text_of(page)))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in targets]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page([page for page in PAGES if code_of(page, "sh", "python")])
def test_the_examples_run(page, tmp_path):
    """Each page in a folder of its own. A `console` block is for what cannot run here, such as a server."""
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "XDG_CACHE_HOME": str(tmp_path / "cache")}
    for command in ["bash", "-e", "-c", code_of(page, "sh")], [sys.executable, "-c", code_of(page, "python")]:
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def flags():
    return {
        name: {"--help", *(flag for each in command.params for flag in each.opts + each.secondary_opts)}
        for name, command in all_commands().items()
    }


def with_verb(command, rest):
    verb = re.match(r" \S+ ([a-z][a-z-]*)", rest) if command == "workspace" else None
    return f"{command} {verb[1]}" if verb else command, rest


@each_page()
def test_commands_and_their_flags_exist(page, flags):
    blocks = code_of(page, "sh", "console").replace("\\\n", " ")
    uses = re.findall(r"^(?:\$ )?flowtwin ([a-z]+)([^#|\n]*)", blocks, re.MULTILINE)
    uses += re.findall(r"`flowtwin ([a-z]+)([^`]*)`", text_of(page))
    uses = [with_verb(command, rest) for command, rest in uses]
    assert [command for command, _ in uses if command not in flags] == []
    named = [(command, flag) for command, rest in uses for flag in re.findall(r"--[a-z][a-z-]*", rest)]
    assert [(command, flag) for command, flag in named if flag not in flags[command]] == []


@each_page()
def test_links_lead_somewhere(page):
    assert [file for file, _ in links_of(page) if not file.exists()] == []
    assert [(file.name, at) for file, at in links_of(page) if at and at not in anchors_of(file)] == []


@each_page()
def test_the_source_files_that_a_page_names_exist(page):
    named = re.findall(r"`([\w/]+/\w*(?:\.py|\.js|\.css|\.sql)?)`", text_of(page))
    folders = {folder.name for folder in (ROOT / "flowtwin").iterdir()} | {"flowtwin", "tests", "benchmarks"}
    ours = [path for path in named if path.partition("/")[0] in folders]
    assert [
        path for path in ours if not ((ROOT / path).exists() or (ROOT / "flowtwin" / path).exists())
    ] == []


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    assert set(PAGES) - {file for file, _ in links_of(index)} - {index, ROOT / "README.md"} == set()
