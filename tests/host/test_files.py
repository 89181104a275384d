from typing import Annotated, Literal

import pytest
from pydantic import Field

from linerelay.golden.errors import InputError
from linerelay.golden.settings.table import Table
from linerelay.host.files import Outputs, dump_toml, load_settings, load_toml, read_text, validate, write_whole

CLEAN = """[line]
length_km = 100.5
voltage_kv = 500
frequency_hz = 60
z1_ohm = [1.8, 33.0]
z0_ohm = [26.0, 105.0]

[inputs]  # São João
voltage_sensor = "cvt"
channels = { ia = "Il1", ib = 5, ic = 6 }
"""


class Fault(Table):
    kind: Literal["fault"] = "fault"
    phases: Literal["AG", "BC"] = "AG"
    ohms: list[float] = Field(default_factory=list)


class Swing(Table):
    kind: Literal["swing"] = "swing"
    slip_hz: float = 1
    stable: bool = True


class Scenario(Table):
    event: list[Annotated[Fault | Swing, Field(discriminator="kind")]]


def saved(tmp_path, content):
    path = tmp_path / "typed.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "  \n\n\t") + "\x1a",
        CLEAN.replace(" = ", "\xa0=\xa0"),
        CLEAN.upper().replace("IL1", "Il1"),
        CLEAN.replace('"cvt"', '" Cvt "').replace("[line]", "[ Line ]").replace("Il1", " Il1 "),
    ],
    ids=range(12),
)
def test_untidy_settings_equal_clean_ones(tmp_path, content):
    settings = load_settings(saved(tmp_path, content))
    assert settings == load_settings(saved(tmp_path, CLEAN))
    assert (settings.line.length_km, settings.inputs.channels.ia) == (100.5, "Il1")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("100.5", "100,5", "line 2: .*decimals with a point"),
        ("100.5", '"100,5"', "line 2: line.length_km .*decimals with a point"),
        ("[1.8, 33.0]", "[1,8, 33]", "line 5: .*decimal comma"),
        ("[1.8, 33.0]", "[1,8,33]", "line 5: line.z1_ohm .*decimals with a point"),
        ("[1.8, 33.0]", "[1,8; 33]", "line 5: .*with commas"),
        ("[1.8, 33.0]", "[33.0]", "line 5: line.z1_ohm .*too short"),
        ("[1.8, 33.0]", "[33.0, 0.1]", "line 1: line: z1_ohm"),
        ("100.5", "100 km", "line 2: .*number alone"),
        ("100.5", "true", "line 2: .*should be a number"),
        ("100.5", "nan", "line 2: line.length_km"),
        ("100.5", "9" * 5000, "too long"),
        ("length_km", "lenght_km", "line 2: .*did you mean length_km"),
        ("length_km = 100.5", "", "line 1: line.length_km is missing"),
        ("voltage_kv = 500", "voltage_kv = 500\nVoltage_kV = 230", "given twice"),
        ("[inputs]", "", r"line 9: .*move it under \[inputs\]"),
        ('"cvt"', "cvt", "line 9: .*in quotes"),
        ('"cvt"', "“cvt”", "line 9: .*straight quotes"),
        ('"cvt"', '"ccvt"', "line 9: .*'wideband' or 'cvt'"),
        ("ib = 5", "ib = 0", "line 10: inputs.channels.ib is 0"),
    ],
    ids=range(19),
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"typed.toml.*{message}"):
        load_settings(saved(tmp_path, CLEAN.replace(old, new)))


def test_lists_of_tables_and_unions_are_forgiven_and_located(tmp_path):
    text = '[[Event]]\nKind = "SWING"\nstable = False\n[[Event]]\nkind = "Fault"\nphases = "bc"\nohms = [0,5,10]\n'
    expected = Scenario(event=[Swing(stable=False), Fault(phases="BC", ohms=[0, 5, 10])])
    assert load_toml(saved(tmp_path, text), Scenario) == expected
    assert load_toml(saved(tmp_path, dump_toml(expected)), Scenario) == expected
    for old, new, message in [
        ("phases", "phase", r"line 6: event\[2\].phase .*did you mean phases"),
        ('"bc"', '"bd"', r"line 6: event\[2\].phases is 'bd'"),
        ('"Fault"', '"fualt"', r"line 5: event\[2\].kind is 'fualt'"),
        ("[0,5,10]", "[0,5, 1,5]", "line 7: .*decimal comma"),
    ]:
        with pytest.raises(InputError, match=message):
            load_toml(saved(tmp_path, text.replace(old, new)), Scenario)
    with pytest.raises(InputError, match=r"^sweep: event\[1\].slip_hz is 'x'"):
        validate({"event": [{"kind": "swing", "slip_hz": "x"}]}, Scenario, "sweep")


def test_dumped_settings_read_back_whatever_their_names_hold(tmp_path):
    settings = load_settings(saved(tmp_path, CLEAN.replace("Il1", r"a\"\n[zones] # 1,8, \\ 线")))
    assert load_settings(saved(tmp_path, dump_toml(settings))) == settings


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Estação de Medição,Oscilógrafo", "latin-1"),
        ("Umspannwerk Süd,10 µs,°", "cp1252"),
        ("ПС Южная,Ua ТН 110кВ,кА", "cp1251"),
        ("1,Ua,,,В\n2,Ia,,,А", "cp1251"),
        ("ПС Южная,терминал защиты,кВ", "cp866"),
        ("220kV母线_Ua,1号主变高压侧,对侧", "gbk"),
    ],
)
def test_legacy_code_pages_are_told_apart(tmp_path, text, encoding):
    assert read_text(saved(tmp_path, text.encode(encoding))) == text


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml: cannot be read"):
        load_settings(tmp_path / "absent.toml")


def test_an_output_never_replaces_an_input(tmp_path):
    source = saved(tmp_path, CLEAN)
    (tmp_path / "link").symlink_to(source)
    for target in (source, tmp_path / "link", tmp_path / "new" / ".." / source.name):
        with pytest.raises(InputError, match="is an input"):
            write_whole(target, "x", [source])
    with pytest.raises(InputError, match="is a folder"):
        write_whole(tmp_path, "x")
    assert read_text(source) == CLEAN


def test_outputs_appear_together_or_not_at_all(tmp_path):
    old = saved(tmp_path, "old")
    with pytest.raises(KeyboardInterrupt), Outputs() as outputs:
        outputs.write(old, "new")
        outputs.open(tmp_path / "deep" / "er" / "b").write(b"half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "old"
    with Outputs() as outputs:
        outputs.write(old, "new")
        outputs.open(tmp_path / "deep" / "b").write(b"whole")
    assert (old.read_text(), (tmp_path / "deep" / "b").read_text()) == ("new", "whole")
