"""R, and the field data, where this machine has them."""

import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

FIELD = Path(__file__).parents[3] / "shared" / "field"
needs_field = pytest.mark.skipif(not FIELD.is_dir(), reason="the field data are not at hand")

# The two parts as teuthis builds them, in mgcv's words. FIT is gam or bam.
MGCV_SAME_BASIS = """
suppressMessages(library(mgcv))
d$year <- factor(d$year)
even <- function(x, k) min(x) + diff(range(x)) / (k - 3) * (-3:k)
knots <- list()
for (name in c("length", "zenith", "depth", "temperature")) {
  # mgcv takes knots by variable, so the tensors get copies of theirs.
  d[[paste0(name, "2")]] <- d[[name]]
  knots[[name]] <- even(d[[name]], 2 * BASIS)
  knots[[paste0(name, "2")]] <- even(d[[name]], BASIS)
}
knots <- lapply(knots, function(k) mean(k) + (k - mean(k)) * (1 + 1e-12))
model <- y ~ year + s(length, bs = "ps", k = 2 * BASIS) + s(zenith, bs = "ps", k = 2 * BASIS) +
  s(depth, bs = "ps", k = 2 * BASIS) + s(temperature, bs = "ps", k = 2 * BASIS) +
  ti(length2, zenith2, bs = "ps", k = BASIS, np = FALSE) +
  ti(length2, depth2, bs = "ps", k = BASIS, np = FALSE)
if (!is.null(d$region)) {
  d$region <- factor(d$region)
  model <- update(model, . ~ . + region)
}
presence <- FIT(model, binomial, transform(d, y = number > 0), knots = knots, method = "METHOD")
positive <- FIT(model, nb(), transform(d, y = number)[d$number > 0, ], knots = knots,
                method = "METHOD")
result <- data.frame(presence = fitted(presence), theta = positive$family$getTheta(TRUE),
                     positive_catch = predict(positive, d, type = "response"))
"""


def mgcv_script(basis, fit="gam"):
    script = MGCV_SAME_BASIS.replace("BASIS", str(basis)).replace("FIT", fit)
    return script.replace("METHOD", "REML" if fit == "gam" else "fREML")


@cache
def _has_r():
    command = ["Rscript", "-e", "stopifnot(nzchar(system.file(package = 'mgcv')))"]
    return bool(shutil.which("Rscript")) and subprocess.run(command).returncode == 0


def in_r(script, data):
    """Run `script` with `data` as `d`, and return the data frame that it calls `result`."""
    if not _has_r():
        pytest.skip("R with mgcv is not installed")
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(Path(folder, "d.csv"), index=False)
        Path(folder, "script.R").write_text(
            f'd <- read.csv("d.csv")\n{script}\nwrite.csv(result, "r.csv", row.names = FALSE)\n'
        )
        subprocess.run(["Rscript", "--vanilla", "script.R"], cwd=folder, check=True)
        return pd.read_csv(Path(folder, "r.csv"))


def as_records(tows, counts):
    """A row for each tow and length."""
    records = tows.merge(pd.Series(counts.columns, name="length"), how="cross")
    return records.assign(number=counts.to_numpy().ravel())
