"""What the manual names is there."""

import inspect
import re
import tomllib
from importlib import import_module

import pytest

import shuteye
from manual_pages import PAGES, ROOT, USERS_PAGES, blocks, prose, shuteye_commands, text_of
from shuteye._cli.main import VERBS
from shuteye._config.settings import PRESETS, parse_assignment
from shuteye_shared import config

# Names of LSL streams and of BDF signals, and a pattern.
NOT_COMMANDS = {"EEG", "state", "markers", "detector", "forehead", "VERB"}


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


def test_links_lead_somewhere():
    broken = [
        (page.name, target.name, anchor)
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_every_page_is_in_a_table_of_contents():
    contents = [ROOT / "README.md", ROOT / "docs" / "developers" / "README.md"]
    assert set(PAGES) - {target for page in contents for target, _ in links(page)} == set()


def test_the_pages_that_the_code_names_exist():
    folders = ("firmware", "host", "shared", "tools")
    sources = [p for f in folders for p in (ROOT / f).rglob("*") if p.suffix in (".py", ".js")]
    named = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.md", text_of(path))}
    assert named and [name for name in named if not (ROOT / name).exists()] == []


def test_every_command_parses(cli, monkeypatch):
    """Those in sentences too, and those that test_examples.py cannot run."""
    for verb in VERBS:
        monkeypatch.setattr(import_module(f"shuteye._cli.verbs.{verb}"), "run", lambda args: None)
    scripts = [text for page in PAGES for language, text in blocks(page) if language == "sh"]
    scripts += [span for page in PAGES for span in re.findall("`(shuteye [^`]+)`", prose(page))]
    commands = {tuple(words) for script in scripts for words in shuteye_commands(script)}
    commands = {words for words in commands if words[0] not in NOT_COMMANDS}
    assert {words[0] for words in commands} == set(VERBS)
    assert [(words, done[2]) for words in commands if (done := cli(*words))[0]] == []


def test_every_python_example_compiles():
    examples = [text for page in PAGES for language, text in blocks(page) if language == "python"]
    assert examples and all(compile(text, "the manual", "exec") for text in examples)


def test_the_options_in_the_users_pages_exist(cli):
    helps = "".join(cli(verb, "--help")[1] for verb in VERBS)
    option = r"(?<![\w#-])--[a-z][a-z-]*"
    named = {name for page in USERS_PAGES for name in re.findall(option, prose(page))}
    assert named and named - set(re.findall(option, helps)) == set()


def test_the_extras_and_tools_exist():
    manual = "".join(map(text_of, PAGES))
    extras = tomllib.loads(text_of("pyproject.toml"))["project"]["optional-dependencies"]
    named = set(re.findall(r'"\.\[([\w-]+)\]"', manual))
    assert named and named <= extras.keys()
    tools = re.findall(r"tools/[\w/]+\.py", manual)
    assert tools and [tool for tool in tools if not (ROOT / tool).exists()] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("config.md", config.SCHEMA),
        ("config.md", PRESETS),
        ("commands.md", VERBS),
        ("commands.md", shuteye.__all__),
    ],
)
def test_everything_public_is_documented(page, names):
    text = text_of(f"docs/{page}")
    assert [name for name in names if not re.search(rf"`{name}\b", text)] == []


def test_the_settings_have_the_defaults_that_the_tables_give():
    tables = prose("docs/config.md") + prose("docs/trigger.md")
    stated = {}
    for names, values in re.findall(r"^\| (`[^|]+`) \| ([^|]+) \|", tables.replace(",", ""), re.M):
        for name, value in zip(names.split(), values.split(), strict=True):
            stated |= parse_assignment(f"{name}={value}".replace("`", ""))
    assert stated == {name: value for name, value in config.defaults().items() if value != ""}


def test_the_python_calls_have_the_parameters_that_the_reference_gives():
    calls = re.findall(r"`(\w+)\(([^`]*)\)`", prose("docs/commands.md"))
    functions = {name for name in shuteye.__all__ if inspect.isfunction(getattr(shuteye, name))}
    assert functions <= {name for name, _ in calls}
    for name, parameters in calls:
        stated = inspect.signature(eval(f"lambda {parameters}: None")).parameters.values()
        real = inspect.signature(getattr(shuteye, name)).parameters.values()
        assert [(p.name, p.kind, p.default) for p in stated] == [
            (p.name, p.kind, p.default) for p in real
        ]
