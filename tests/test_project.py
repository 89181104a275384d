"""The lock file and the set-up script."""

import ast
import importlib.util
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOR_USERS = [*PROJECT["project"]["dependencies"], *PROJECT["project"]["optional-dependencies"]["fpga"]]
FOR_DEVELOPERS = [*FOR_USERS, *PROJECT["dependency-groups"]["dev"]]
LAYERS = tuple(PROJECT["tool"]["setuptools"]["package-dir"].values())


def names(requirements):
    return {re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", text)[0]).lower() for text in requirements}


def imported(folders):
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.split(".")[0]


def test_the_lock_pins_every_dependency_and_names_no_address():
    lines = [line for line in (ROOT / "requirements.lock").read_text().splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/@]+)?", line) for line in lines)
    assert names(FOR_DEVELOPERS) - names(lines) == {"linerelay"}


def test_whatever_is_imported_is_declared():
    owners = packages_distributions()
    own = {"linerelay", "tests", "benchmarks", "docs"} | {script.stem for script in (ROOT / "benchmarks").glob("*.py")}
    for folders, declared in ((LAYERS, FOR_USERS), (("tests", "benchmarks"), FOR_DEVELOPERS)):
        modules = set(imported(folders)) - sys.stdlib_module_names - own
        assert {module for module in modules if not names(owners.get(module, [])) & names(declared)} == set()


@pytest.fixture
def script(tmp_path, monkeypatch):
    """run.py in a checkout of its own, with a list of the steps that it takes in place of taking them."""
    for name in ("run.py", "requirements.lock", "pyproject.toml"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.PROGRAMS.mkdir(parents=True)
    (module.PROGRAMS / "python").touch(0o755)
    module.steps = []
    monkeypatch.setattr(module, "step", lambda mend, *command: module.steps.append(command))
    monkeypatch.setattr(module, "works", lambda *command: True)
    return module


def test_set_up_runs_once_and_again_when_the_lock_changes(script, capsys):
    assert set(script.LAYERS) == set(LAYERS)
    for lock, installs in (("a==1", 1), ("a==1", 1), ("a==2", 2)):
        (script.ROOT / "requirements.lock").write_text(lock)
        assert script.main([]) == 0
        assert sum("requirements.lock" in command for command in script.steps) == installs
    assert capsys.readouterr().out == ""


def test_a_failed_set_up_is_tried_again(script):
    def fail(mend, *command):
        raise script.SetUpError(mend)

    script.main([])
    (script.ROOT / "requirements.lock").write_text("a==2")
    script.step = fail
    with pytest.raises(script.SetUpError, match="pip could not"):
        script.main([])
    assert not script.is_ready()


def test_the_tutorial_quotes_its_example():
    (quoted,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/tutorials/element.md").read_text("utf-8"), re.DOTALL)
    assert quoted in (ROOT / "examples/elements/earth_fault_67n.py").read_text("utf-8")


def test_every_link_in_the_manual_has_its_file_and_its_heading():
    def anchors(path):
        titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, name, anchor)
