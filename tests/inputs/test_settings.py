"""Flags and a job's keys, on their way to the same settings."""

import pytest
import tomli_w
import typer

from teuthis.catalogue import KINDS
from teuthis.cli.app import app
from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import read_catches
from teuthis.inputs.flag_job import FlagJob
from teuthis.inputs.settings import load_settings
from teuthis.inputs.table import ColumnSource, TableSource, TextFormat
from teuthis.inputs.toml_file import schema_of

NEEDED = {"strata": "s.csv", "swept_area": 1}
FLAG_COMMANDS = [command for command in KINDS if issubclass(schema_of(command), FlagJob)]


def from_flags(**flags):
    return load_settings("survey index", "t.csv", NEEDED | flags).settings


@pytest.fixture
def from_job(tmp_path):
    def load(flags=None, **keys):
        (tmp_path / "job.toml").write_text(tomli_w.dumps({"tows": "t.csv", **NEEDED, **keys}))
        return load_settings("survey index", str(tmp_path / "job.toml"), flags or {}).settings

    return load


def test_flags_become_a_tables_source():
    settings = from_flags(
        column=["catch=Landed weight*1e-3", "cv=*0.01", "year=Year*", "strata.area=SQ.NM"],
        where=["YEAR=2021, 2022", 'prey="SQUID, ILLEX",HAKE'],
        sheet=["Data"],
        table_format=["decimal=,", "delimiter=tab"],
    )
    assert settings.strata == TableSource(file="s.csv", columns={"area": "SQ.NM"})
    assert settings.tows == TableSource(
        file="t.csv",
        columns={
            "catch": ColumnSource(name="Landed weight", scale=0.001),
            "cv": ColumnSource(scale=0.01),
            "year": ColumnSource(name="Year*"),
        },
        where={"YEAR": ["2021", "2022"], "prey": ["SQUID, ILLEX", "HAKE"]},
        sheet="Data",
        table_format=TextFormat(decimal=",", delimiter="tab"),
    )


def test_a_job_may_use_a_flags_text_or_tomls_own_types(from_job):
    flags = {
        "years": "1975-2008,2010",
        "daytime": "43-80",
        "vessel_factor": ["HB=1.4"],
        "column": ["weight=KG", "strata.area=NM"],
        "where": ["SPP=squid"],
        "table_format": ["decimal=,"],
    }
    typed = from_job(
        years=["1975-2008", 2010],
        daytime=[43, 80],
        vessel_factor={"HB": 1.4},
        tows={"file": "t.csv", "columns": {"weight": "KG"}, "format": {"decimal": ","}},
        strata={"file": "s.csv", "columns": {"area": "NM"}},
        where={"SPP": "squid"},
    )
    assert from_flags(**flags) == from_job(**flags) == typed


def test_a_flag_overrides_the_job_and_its_path_starts_here(from_job, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path.parent)
    settings = from_job({"swept_area": 2.0, "strata": "mine.csv"}, min_coverage=0.5)
    assert (settings.swept_area, settings.min_coverage) == (2, 0.5)
    assert settings.strata.file == str(tmp_path.parent / "mine.csv")


@pytest.mark.parametrize("command", FLAG_COMMANDS)
def test_flags_and_keys_have_the_same_names_and_defaults(command):
    found, schema = typer.main.get_command(app), schema_of(command)
    for word in command.split():
        found = found.commands[word]
    flags = {flag.name: flag.default for flag in found.params}
    own = flags.keys() - {"source", "overwrite", "no_report", *schema.FOLDED_KEYS}
    assert own == schema.model_fields.keys() - {"title", schema.TABLES[0]}
    required = {name: 1 for name in own if schema.model_fields[name].is_required()}
    needed = required | {name: "t.csv" for name in schema.TABLES if name in required}
    needed |= {"age_unit": "days"} if command == "maturity" else {}
    shown = {name: flags[name] for name in own if flags[name] is not None}
    assert (
        load_settings(command, "t.csv", needed | shown).settings
        == load_settings(command, "t.csv", needed).settings
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"column": ["catch"]}, "write it as NAME=HEADER"),
        ({"column": ["catch=Landings*-1"]}, "greater than 0"),
        ({"where": ["YEAR=1", "YEAR=2"]}, "names 'YEAR' twice"),
        ({"table_format": ["decimals=,"]}, "Did you mean 'decimal'"),
        ({"table_format": ["encoding=ansi-ish"]}, "no encoding is called"),
        ({"sheet": ["catch.A"]}, "--catch is not given"),
        ({"min_coverage": 90.0}, "^--min-coverage = 90.0: should be at most 1"),
    ],
)
def test_a_malformed_flag_is_bad_input(flags, words):
    with pytest.raises(InputError, match=words):
        from_flags(**flags)


def test_flags_add_up_columns_and_rows_and_name_missing_values(tmp_path):
    path = tmp_path / "catch.csv"
    path.write_text("year,fleet,age 1,age 2+\n2020,jig,1,2\n2020,trawl,4,8\n2021,jig,-9,-99\n")
    flags = {
        "catch": str(path),
        "column": ["catch.catch=age 2++age 1"],
        "sum_over": ["catch.fleet"],
        "table_format": ["catch.missing=-9,-99"],
    }
    job, inputs, *_ = load_settings("survey consumption", "diet.csv", flags)
    assert read_catches(inputs.table("catch", job.catch)).dropna().to_dict() == {2020: 15}
