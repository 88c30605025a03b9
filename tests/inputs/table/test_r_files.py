"""R's other objects and classes, in files that R writes. Expected values are those put in."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from teuthis.inputs.escapement.catch_table import CATCH_COLUMNS
from teuthis.inputs.table import Column

BY_YEAR = CATCH_COLUMNS[:2]
EXPECTED = [[2001, 5], [2002, 6], [2003, 7]]
SCRIPT = """
year <- 2001:2003; catch <- c(5, 6, 7); d <- data.frame(year, catch)
f <- compiler::cmpfun(function(x, n = 2, ...) { g <- function(y) y^n; for (i in x) g(i); sum })
model <- lm(catch ~ year); e <- new.env(); e$self <- e; odd <- list(1i, as.raw(1:3), quote(a + b),
  y ~ x, sum, `if`, stats::median, new("externalptr"), expression(1), NULL, "a 'b'?\\n")
model$model <- NULL
for (ascii in c(FALSE, TRUE)) for (version in 2:3) save(f, model, e, odd, year, catch, d,
  file = paste0("workspace", ascii, version), ascii = ascii, version = version)
save(year, catch, f, file = "vectors")
saveRDS(ts(cbind(catch, other = 1), start = 2001), "mts")
saveRDS(list(catch = ts(catch, start = 2001)), "ts")
saveRDS(ts(cbind(catch = 1:4, other = 1), start = c(2001, 2), frequency = 2), "halves")
saveRDS(list(catch = setNames(catch, year)), "named")
saveRDS(data.frame(catch, row.names = year), "whole row names")
saveRDS(data.frame(catch, row.names = as.character(year)), "row names")
saveRDS(matrix(c(catch, 1:3), 2, byrow = TRUE, dimnames = list(c("catch", "x"), year)), "wide")
saveRDS(list(year = year, catch = catch, n = 3, age = 1:2, m = 3:4), "list")
saveRDS(data.frame(year = sort(c(2003, 2001, 2002)), catch = I(as.character(catch))), "short forms")
setClass("Data", representation(Year = "numeric", Catch = "matrix", Units = "character"))
saveRDS(new("Data", Year = year, Catch = t(catch * 1000), Units = "kg"), "S4")
kg <- data.frame(year, catch = catch * 1000)
saveRDS(structure(kg, comment = "Catches are in kg"), "comment")
saveRDS(within(kg, attr(catch, "label") <- "Catch (kg)"), "label")
saveRDS(data.frame(year, catch, size = structure(1:3, label = "Weight (kg)")), "other label")
saveRDS(structure(kg, units = "kg"), "frame in kg")
saveRDS(list(data = kg, units = c(catch = "kg", effort = "days")), "list in kg")
saveRDS(list(year = year, catch = ts(catch, start = 2002), x = 1:3), "later ts")
saveRDS(list(catch = setNames(catch, year), x = setNames(1:3, year + 1)), "later names")
saveRDS(list(obsC = catch, timeC = year, obsI = list(1:3), timeI = list(year + 1.5)), "spict")
bits <- as.raw(c(0, 0, 0, 0, 0xb2, 0xd0, 0x5e, 0, 0x80, rep(0, 14), 7))
d$n <- structure(readBin(bits, "double", 3, endian = "big"), class = "integer64")
d$money <- structure(1:3, class = "currency"); d$several <- list(1, 1:2, 3)
d$wait <- as.difftime(c(30, 60, 90), units = "mins")
saveRDS(d, "classes")
saveRDS(structure(array(1:8, c(2, 2, 2)), class = "FLQuant"), "array")
setClass("Quant", contains = "array")
quant <- new("Quant", array(catch, c(1, 3, 1), list(age = "all", year = year, area = "a")))
saveRDS(list(catch = quant, stock = quant), "S4 arrays")
long <- lapply(1:200, function(i) 1:9e6); longer <- 1:1e9; text <- as.character(1:1e8)
save(d, long, longer, text, file = "long sequences")
many <- lapply(1:50, function(i) 1:9e4); save(d, many, file = "many sequences")
deep <- reformulate(paste0("x", 1:600), "y"); save(d, deep, file = "deep")
saveRDS(data.frame(year = 1:500, catch = 501:1000 / 2), "past the head")
Sys.setenv(TZ = "Europe/Madrid")
times <- as.POSIXct(c("2024-06-01 05:31", "2024-06-02 13:10"))
days <- as.POSIXct(c("2024-06-01", "2024-12-02"))
saveRDS(data.frame(time = times, date = days, text = format(days)), "no zone")
"""


@pytest.fixture(scope="module")
def r_folder(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    folder = tmp_path_factory.mktemp("r")
    (folder / "make.R").write_text(SCRIPT)
    subprocess.run(["Rscript", "make.R"], cwd=folder, check=True)
    return folder


@pytest.fixture
def from_r(r_folder):
    return lambda name: (r_folder / name).read_bytes()


@pytest.mark.parametrize(
    "name",
    [
        *(f"workspace{ascii}{version}" for ascii in ("FALSE", "TRUE") for version in (2, 3)),
        *("vectors", "mts", "ts", "named", "whole row names", "row names", "wide", "list"),
        *("short forms", "S4", "classes", "frame in kg", "list in kg"),
        *("S4 arrays", "long sequences", "many sequences"),
    ],
)
def test_each_kind_of_object_gives_the_table(read, from_r, name):
    assert read(from_r(name), BY_YEAR).frame.values.tolist() == EXPECTED


def test_the_periods_of_a_time_series_can_be_added_up(read, refusal, from_r):
    assert "--sum-over period" in refusal(from_r("halves"), BY_YEAR)
    table = read(from_r("halves"), BY_YEAR, sum_over="period")
    assert table.frame.values.tolist() == [[2001, 1], [2002, 5], [2003, 4]]


@pytest.mark.parametrize("name", ["later ts", "later names"])
def test_vectors_of_other_years_are_not_paired(refusal, from_r, name):
    columns = [*BY_YEAR, Column("x")]
    assert "is '2002' where 'year' is '2001'" in refusal(from_r(name), columns)


@pytest.mark.parametrize(("name", "count"), [("comment", 1), ("label", 1), ("other label", 0)])
def test_a_unit_in_a_label_or_a_comment_draws_a_warning(read, from_r, name, count):
    warnings = read(from_r(name)).warnings
    assert [f"R's {name} on" in each and "of 'kg'" in each for each in warnings] == [True] * count


def test_vectors_of_other_times_draw_a_warning(read, from_r):
    table = read(from_r("spict"), BY_YEAR, {"year": "timeC", "catch": "obsC"})
    assert table.frame.values.tolist() == EXPECTED
    assert "'timeI1' is '2002.5' where 'timeC' is '2001'" in table.warnings[0]


def test_a_known_class_is_read_and_any_other_is_refused_by_name(read, refusal, from_r):
    frame = read(from_r("classes"), [Column("n", allow_blank=True), Column("wait", unit="h")]).frame
    assert frame.fillna(-1).values.tolist() == [[3e9, 0.5], [-1, 1], [7, 1.5]]
    assert "of class 'currency'" in refusal(from_r("classes"), [Column("money")])
    assert "of class 'list'" in refusal(from_r("classes"), [Column("several", "text")])
    assert "only objects of class FLQuant" in refusal(from_r("array"))


def test_a_table_longer_than_its_head_loses_no_row(read, from_r):
    expected = [[row, (500 + row) / 2] for row in range(1, 501)]
    assert read(from_r("past the head")).frame.values.tolist() == expected


def test_a_deep_object_is_not_called_damage(refusal, from_r):
    assert "nested too deeply. In R, save the table alone" in refusal(from_r("deep"))


def test_a_time_with_no_zone_never_moves_a_date_in_silence(read, refusal, from_r):
    content = from_r("no zone")
    assert "no time zone" in refusal(content, [Column("date", "text")])
    cured = read(content, [Column("date", "text")], {"date": "text"})
    assert cured.frame["date"].tolist() == ["2024-06-01", "2024-12-02"]
    times = read(content, [Column("time", "text")])
    assert times.frame["time"].iloc[0] == "2024-06-01 03:31:00+00:00"
    assert "no time zone" in times.warnings[0]


@pytest.mark.skipif(sys.platform != "linux", reason="limits memory as Linux does")
def test_a_damaged_file_gives_a_table_or_a_clear_error(r_folder):
    command = [sys.executable, Path(__file__).with_name("fuzz_r.py"), r_folder, "1", "500"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    tables, errors = map(int, done.stdout.split())
    assert min(tables, errors) > 25
