# The diel command's tables, worked from mgcv's fits `presence` and `positive` of the records `d`.
# Slopes are numerical. Each record names its `tow`.
fits <- list(presence = presence, positive = positive)
caught <- d$number > 0
theta <- positive$family$getTheta(TRUE)
design <- lapply(fits, predict, d, type = "lpmatrix")
mu <- drop(exp(design$positive %*% coef(positive)))
residual <- list(presence = caught - fitted(presence),
                 positive = caught * (d$number - mu) * theta / (theta + mu))
pull <- lapply(names(fits), function(part)
  rowsum(design[[part]] * residual[[part]], d$tow) %*% fits[[part]]$Vp)
first <- seq_along(coef(presence))
beta <- c(coef(presence), coef(positive))
between_tows <- crossprod(do.call(cbind, pull))
with_bias <- between_tows
with_bias[first, first] <- with_bias[first, first] + presence$Vp - presence$Ve
with_bias[-first, -first] <- with_bias[-first, -first] + positive$Vp - positive$Ve

matrices <- function(rows) lapply(fits, predict, rows, type = "lpmatrix")
log_odds <- function(b, X) drop(X$presence %*% b[first])
log_positive <- function(b, X) drop(X$positive %*% b[-first])
expected <- function(b, X) plogis(log_odds(b, X)) * exp(log_positive(b, X))
limits <- function(name, f, covariance, back = exp) {
  at <- f(beta)
  slopes <- sapply(seq_along(beta), function(i) (f(replace(beta, i, beta[i] + 1e-6)) - at) / 1e-6)
  reach <- qnorm(0.975) * sqrt(rowSums(slopes %*% covariance * slopes))
  setNames(list(back(at), back(at - reach), back(at + reach)), paste0(name, c("", "_lower", "_upper")))
}
with_total <- function(values, lengths) { means <- tapply(values, lengths, mean); c(means, sum(means)) }

tows <- d[!duplicated(d$tow), ]
had_all_been <- function(zeniths) {
  rows <- d[rep(seq_len(nrow(d)), 5), ]
  rows$zenith <- rows$zenith2 <- rep(quantile(zeniths, 1:5 / 5 - 0.1), each = nrow(d))
  X <- matrices(rows)
  pool <- outer(sort(unique(d$length)), rows$length, "==") / 5 / nrow(tows)
  function(b) { means <- drop(pool %*% expected(b, X)); c(means, sum(means)) }
}
day <- had_all_been(tows$zenith[tows$zenith <= 90.83])
night <- had_all_been(tows$zenith[tows$zenith > 90.83])
found <- c(
  list(day = day(beta), night = night(beta), as_towed = with_total(expected(beta, design), d$length),
       observed = with_total(d$number, d$length)),
  limits("ratio", function(b) log(day(b) / night(b)), between_tows))

# A typical daytime tow, at the shallow and the deep end of the central 99% of depths.
commonest <- function(x) factor(names(which.max(table(x))), levels(x))
ends <- expand.grid(depth = quantile(tows$depth, c(0.005, 0.995)), length = sort(unique(d$length)),
                    zenith = median(tows$zenith[tows$zenith <= 90.83]),
                    temperature = median(tows$temperature),
                    region = commonest(tows$region), year = commonest(tows$year))
for (name in c("length", "zenith", "depth")) ends[[paste0(name, "2")]] <- ends[[name]]
X <- matrices(ends)
found <- c(found, ends[c("length", "depth", "zenith", "temperature")],
           limits("presence", function(b) log_odds(b, X), with_bias, plogis),
           limits("positive_catch", function(b) log_positive(b, X), with_bias),
           limits("expected_catch", function(b) log(expected(b, X)), with_bias))

for (part in names(fits)) {
  fit <- fits[[part]]
  terms <- c(lapply(c("^region", "^year"), grep, names(coef(fit))),
             lapply(fit$smooth, function(s) s$first.para:s$last.para))
  for (i in terms) {
    row <- list(edf = sum(fit$edf[i]), max_df = length(i), records = length(fit$y),
                deviance_explained = 1 - fit$deviance / fit$null.deviance)
    for (name in names(row)) found[[name]] <- c(found[[name]], row[[name]])
  }
}
found <- c(found, list(every_presence = result$presence, every_positive = result$positive_catch,
                       theta = theta))
result <- data.frame(name = rep(names(found), lengths(found)), value = unlist(found))
