import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shuteye import ShuteyeError
from shuteye._config.config_file import load_file, to_toml
from shuteye._config.settings import parse_assignment, parse_assignments
from shuteye._core.errors import ConfigError
from shuteye_shared import checks, config

TYPED = '# für Zoë\nmethod = "ssa"\nthreshold_uv2 = 1250.5\nbias = false\ngain = 12\n'
MEANT = {"method": "ssa", "threshold_uv2": 1250.5, "bias": False, "gain": 12}


def values(rule):
    if len(rule) == 2:
        return st.sampled_from(rule[1])
    if isinstance(rule[0], str):
        return st.text("abz019-", min_size=rule[1], max_size=rule[2])
    return (st.floats if isinstance(rule[0], float) else st.integers)(*rule[1:])


valid_settings = st.fixed_dictionaries(
    {name: values(rule) for name, rule in config.SCHEMA.items()}
    | {"calibration": st.sampled_from(["", "1-back-" + "7e8" * 52])}
)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "mine.toml"

    def load(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(action="ignore"):
            return load_file(path)

    return load


@pytest.mark.parametrize(
    "content",
    [
        *(TYPED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(TYPED.replace("\n", end) for end in ("\r\n", "\r", "\n\n \n")),
        TYPED.rstrip(),
        TYPED.replace('"ssa"', "“ssa”"),
        TYPED.replace("ssa", "SSA"),
        TYPED.replace(" ", "\u00a0"),
    ],
    ids=lambda content: ascii(content[:24]),
)
def test_a_file_means_the_same_however_it_was_saved(load, content):
    assert load(content) == MEANT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("gain = 12\nthreshold_uv2 = 1,250\n", "line 2: .*1,250.*decimals with a point"),
        ("My settings\ngain = 12\n", "line 1: .*title or a comment with #"),
        ("window_s = 2 s", "line 1: .*no unit"),
        ("method = adaptive ssa", "double quotes"),
        ('gain = 12\nmethod = "ss', "line 2: .*cut off"),
        ("gain = 12\ngain = 24\n", "line 2: .*set twice"),
        ("[settings]\ngain = 12", r"remove \[settings\]"),
        ("gian = 12", "did you mean gain"),
        ("gain = 5", "gain is 5.*1, 2, 4, 6, 8, 12, 24"),
        ("window_s = nan", "window_s is nan.*0.25 to 8"),
        ("channel = true", "channel is True"),
        ("format = 2\ngain = 12", "its format is 2.*update shuteye"),
        ('format = "one"\ngain = 12', "write format = 1"),
        ("", "names no setting"),
        pytest.param("#" * 70000, "larger than 64 KB", id="huge"),
        pytest.param("gain = " + "[" * 5000, "not valid TOML", id="nested"),
    ],
)
def test_a_refusal_names_the_cause(load, content, message):
    with pytest.raises(ConfigError, match=f"mine.toml.*{message}"):
        load(content)


@given(valid_settings, st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]), st.sampled_from("\n\r"))
def test_what_is_exported_reads_back(load, settings, encoding, line_end):
    assert load(to_toml(settings).replace("\n", line_end).encode(encoding)) == settings


@given(valid_settings)
def test_assignments_mean_what_a_file_means(settings):
    assert parse_assignments(f"{k}={v}" for k, v in settings.items()) == settings


def test_an_export_cut_off_anywhere_is_refused(load):
    text = to_toml(config.defaults()).rstrip()
    for length in range(len(text)):
        with pytest.raises(ConfigError):
            load(text[:length])


@given(st.integers(0, len(TYPED)), st.integers(0, 8), st.binary(max_size=8))
def test_a_damaged_file_gives_valid_settings_or_one_line(load, start, length, noise):
    data = TYPED.encode()
    try:
        settings = load(data[:start] + noise + data[start + length :])
    except ShuteyeError as error:
        assert "mine.toml" in str(error) and "\n" not in str(error)
    else:
        assert checks.checked(settings) == settings


@given(
    st.sampled_from(list(config.SCHEMA)),
    st.text('0123456789.,-+e_ "“truenaifsSµ٣\n') | st.floats().map(str),
)
def test_any_assignment_is_valid_or_refused(name, word):
    try:
        settings = parse_assignment(f"{name}={word}")
    except ConfigError:
        return
    assert checks.checked(settings) == settings
