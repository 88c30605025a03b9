# Solves the catch equation one cell at a time. Reads sign, share and m; prints seconds, then F.
cells <- read.csv(file("stdin"))
f <- numeric(nrow(cells))
seconds <- system.time(
  for (i in seq_along(f)) {
    sign <- cells$sign[i]
    share <- cells$share[i]
    m <- cells$m[i]
    excess <- function(f) sign * f / (f + m) * expm1(sign * (f + m)) - share
    f[i] <- if (sign < 0 && share >= 1) Inf else
      uniroot(excess, c(0, 5), extendInt = "upX", tol = 1e-10)$root
  }
)[["elapsed"]]
cat(format(c(seconds, f), digits = 15), sep = "\n")
