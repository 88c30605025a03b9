"""The diel model on tows like real ones: each meets its own shoal, and a few catches are huge."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.survey.peers import as_records, in_r
from tests.survey.simulated import shoaling_catch
from teuthis.errors import TeuthisError
from teuthis.survey import diel, gam

# mgcv's fit of the same model, with its own p-values and with ours worked from its covariance.
MGCV_WITH_TOW_EFFECTS = """
suppressMessages(library(mgcv))
even <- function(x, k) min(x) - 1e-9 + (diff(range(x)) + 2e-9) / (k - 3) * (-3:k)
knots <- list()
for (name in c("length", "zenith", "depth", "temperature")) {
  d[[paste0(name, "2")]] <- d[[name]]
  knots[[name]] <- even(d[[name]], 8)
  knots[[paste0(name, "2")]] <- even(d[[name]], 4)
}
caught <- d$length[d$number > 0]
d <- if (PRESENCE) transform(d, number = number > 0) else d[d$number > 0, ]
d <- transform(d, tow = factor(tow), size = (length - mean(caught)) / sd(caught))
d$bend <- d$size^2 - 1
model <- number ~ s(length, bs = "ps", k = 8) + s(zenith, bs = "ps", k = 8) +
  s(depth, bs = "ps", k = 8) + s(temperature, bs = "ps", k = 8) +
  ti(length2, zenith2, bs = "ps", k = 4, np = FALSE) +
  ti(length2, depth2, bs = "ps", k = 4, np = FALSE) +
  s(tow, bs = "re") + s(tow, size, bs = "re") + s(tow, bend, bs = "re")
fit <- if (PRESENCE) bam(update(model, . ~ . + region), binomial, d, knots = knots) else
  gam(model, nb(), d, knots = knots, method = "REML")
tests <- summary(fit, re.test = FALSE)
table <- rbind(tests$pTerms.table[, c("df", "p-value")], tests$s.table[1:6, c("Ref.df", "p-value")])
columns <- c(if (PRESENCE) list(grep("^region", names(coef(fit)))),
             lapply(fit$smooth[1:6], function(s) s$first.para:s$last.para))
fixed <- 1:fit$smooth[[6]]$last.para
tows <- nlevels(d$tow)
spare <- tows - sum(fit$edf[fixed])
result <- data.frame(reference_df = table[, 1], mgcv_p = table[, 2])
for (term in seq_along(columns)) {
  i <- columns[[term]]
  R <- chol(crossprod(model.matrix(fit)[, i]))
  e <- eigen(R %*% fit$Vp[i, i] %*% t(R), symmetric = TRUE)
  rank <- c(RANKS)[term]
  chi <- sum((crossprod(e$vectors, R %*% coef(fit)[i])^2 / e$values)[1:rank])
  result$chi_square[term] <- chi
  result$p_value[term] <- pf(chi / rank * spare / tows, rank, spare, lower.tail = FALSE)
}
"""


def made_up(name):
    """The tows and counts of a table in which each tow's row has its count at each length."""
    rows = pd.read_csv(Path(__file__).with_name(f"{name}.csv"))
    counts = rows.filter(regex=r"^\d+$")
    return rows.drop(columns=counts.columns), counts.rename(columns=int)


def terms_of(part, tows, counts, basis=6):
    terms = diel.describe_terms(diel.fit_diel(tows, counts, basis))
    return terms[terms["part"] == part].set_index("term").drop("year")


def test_catches_whose_full_newton_steps_overflow():
    """The tows were made with a ratio of 7.4. The values are from a separately damped fit."""
    overall = diel.day_night_ratios(diel.fit_diel(*made_up("huge_catches"))).iloc[-1]
    assert overall[["ratio", "lower", "upper"]].tolist() == pytest.approx([9.63, 5.58, 16.6], 1e-3)


def test_shoals_do_not_make_terms_significant():
    """Only length and zenith act. With a tow effect, mgcv has 0.18 and 0.025 for the next two."""
    p_value = terms_of("positive", *made_up("shoals"))["p_value"]
    assert p_value.index[p_value < 0.01].tolist() == ["length", "zenith"]
    assert 0.18 < p_value["temperature"] < 0.3
    assert 0.025 < p_value["depth"] < 0.07


@pytest.mark.parametrize("part", ["presence", "positive"])
def test_the_term_tests_against_mgcv_with_tow_effects(part):
    """For presence the peer is bam, which chooses smoothness as we do, and a factor is tested too.

    For counts it is gam, whose covariance has the expected information and whose weights move.
    """
    tows, counts = shoaling_catch(0, count=40, lengths=range(2, 19, 2))
    if part == "presence":
        tows["region"] = np.resize(["north", "middle", "south"], len(tows))
    ours = terms_of(part, tows, counts, basis=4)
    script = MGCV_WITH_TOW_EFFECTS.replace("RANKS", ",".join(map(str, ours["test_df"])))
    script = script.replace("PRESENCE", str(part == "presence").upper())
    theirs = in_r(script, as_records(tows.assign(tow=tows.index), counts))
    # The rank is a whole number, and mgcv's is a fraction.
    np.testing.assert_allclose(ours["test_df"], theirs["reference_df"], atol=1)
    np.testing.assert_allclose(ours["chi_square"], theirs["chi_square"], rtol=0.1, atol=0.1)
    np.testing.assert_allclose(*np.log([ours["p_value"], theirs["p_value"]]), rtol=0.1, atol=0.1)
    assert (ours["p_value"] < 0.01).tolist() == (theirs["mgcv_p"] < 0.01).tolist()


def test_terms_with_no_effect_are_seldom_significant():
    """A small sample: `python -m benchmarks.diel_terms` measures the rates."""
    fits = [terms_of("positive", *shoaling_catch(seed), basis=4)["p_value"] for seed in range(12)]
    significant = pd.DataFrame(fits) < 0.05
    assert significant[["length", "zenith"]].all(axis=None)
    assert significant[["depth", "temperature", "length by depth"]].mean(axis=None) <= 0.1


def test_a_trend_is_not_carried_into_depths_where_nothing_was_caught():
    """Catches rise e-fold with each 50 m, up to the deepest catch, near 300 m."""
    tows, counts = shoaling_catch(1)
    counts = counts.mul(np.exp(tows["depth"] / 50), axis=0).round()
    tows.loc[:2, "depth"], counts.loc[:2] = [500, 700, 900], 0
    model = diel.fit_diel(tows, counts, basis=4)
    edge = tows["depth"][counts.any(axis=1)].max()
    at = tows[:3].assign(length=8, zenith=50, temperature=10, depth=[edge, 500, 900])
    positive = model.predict(at)["positive_catch"]
    np.testing.assert_allclose(positive, positive[0], rtol=0.05)


def test_a_fit_that_fails_is_an_error_of_ours_and_leaves_the_tests_blank(
    model, survey, monkeypatch
):
    monkeypatch.setattr(gam, "_RIDGE", np.nan)
    with pytest.raises(TeuthisError, match="do not determine the model"):
        diel.fit_diel(*survey, basis=4)
    terms = diel.describe_terms(model)
    assert terms["p_value"].isna().all()
    assert terms["edf"].notna().all()
