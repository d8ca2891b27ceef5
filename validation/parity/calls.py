"""R's side of each comparison. Each source stands alone, so that it can be pasted into R as it is."""

from bivsurv.validation.parity.bridge import RCall

# robust = FALSE: weights are frequencies. timefix = FALSE: survfit would merge times within 1.5e-8.
_KM = """
  km <- function(time, event, weights)
    survival::survfit(survival::Surv(time, event) ~ 1, weights = weights, robust = FALSE, timefix = FALSE)
  value_at <- function(times, values, at) c(1, values)[findInterval(at, times) + 1]"""

# quantile() looks for a crossing as if the band never rose, so it is also asked of the band's running minimum.
# R has no limits at 0, unless its rounding leaves 2e-16 there, and on some scales none at 1.
QUANTILES = """
  dead <- fit$surv < 1e-12
  least <- function(band) cummin(replace(replace(band, fit$surv == 1, 1), dead, NA))
  falling <- fit
  falling$surv[dead] <- 0
  falling$lower <- least(fit$lower)
  falling$upper <- least(fit$upper)
  q <- stats::quantile(falling, p)
  quantiles <- list(quantile = q$quantile, quantile_low = q$lower, quantile_high = q$upper,
                    unmended = unlist(stats::quantile(fit, p)))"""

SURVFIT = RCall(
    ["survival"],
    """
function(time, event, weights, entry, at, scale, level, p, tau) {
  y <- if (is.null(entry)) survival::Surv(time, event) else survival::Surv(entry, time, event)
  fit <- survival::survfit(y ~ 1, weights = weights, conf.type = scale, conf.int = level,
                           robust = FALSE, timefix = FALSE)
  row <- match(at, fit$time)"""
    + QUANTILES
    + """
  area <- summary(fit, rmean = tau)$table
  c(list(survival = fit$surv[row], se = (fit$surv * fit$std.err)[row], low = fit$lower[row],
         high = fit$upper[row], at_risk = fit$n.risk[row], events = fit$n.event[row],
         censored = fit$n.censor[row], restricted_mean = area[grep("rmean", names(area))]), quantiles)
}""",
)

# A frequency is so many subjects. summary's error of the mean is not the robust one, which is from the area under
# each subject's influence curve. These fill a matrix of subjects by times, so large samples go without.
SURVFIT_ROBUST = RCall(
    ["survival"],
    """
function(time, event, weights, sampling_weights, entry, at, scale, level, p, tau) {
  rows <- rep(seq_along(time), weights)
  few <- length(rows) * as.numeric(length(unique(time))) <= 1e7
  y <- if (is.null(entry)) survival::Surv(time, event) else survival::Surv(entry, time, event)
  fit <- survival::survfit(y[rows] ~ 1, weights = sampling_weights[rows], id = seq_along(rows), conf.type = scale,
                           conf.int = level, robust = TRUE, influence = few, timefix = FALSE)
  row <- match(at, fit$time)"""
    + QUANTILES
    + """
  area <- summary(fit, rmean = tau)$table
  widths <- diff(pmin(c(fit$time, tau), tau))
  error <- if (few) sqrt(sum((matrix(fit$influence.surv, length(rows)) %*% widths)^2))
  c(list(survival = fit$surv[row], se = (fit$std.err * if (fit$logse) fit$surv else 1)[row], low = fit$lower[row],
         high = fit$upper[row], at_risk = fit$n.risk[row],
         restricted_mean = c(area[grep("rmean", names(area))[1]], error)), quantiles)
}""",
)

KAPLAN_MEIER = RCall(
    ["survival"],
    """
function(time, event, weights, at) {"""
    + _KM
    + """
  fit <- km(time, event, weights)
  list(survival = value_at(fit$time, fit$surv, at))
}""",
)

PRODLIM = RCall(
    ["prodlim"],
    """
function(time, event, weights, entry, reverse, at) {
  Hist <- prodlim::Hist
  rows <- data.frame(time = time, event = as.numeric(event))
  rows$entry <- entry
  fit <- if (is.null(entry))
    prodlim::prodlim(Hist(time, event) ~ 1, data = rows, caseweights = weights, reverse = reverse)
  else  # With delayed entry it takes no weights.
    prodlim::prodlim(Hist(time, event, entry = entry) ~ 1, data = rows[rep(seq_along(time), weights), ])
  row <- findInterval(at, fit$time) + 1
  list(survival = c(1, fit$surv)[row], se = c(0, fit$se.surv)[row])
}""",
)

# The estimate at each row of `points`: one survfit for each subgroup that the path passes through.
_ALONG = """
  along <- function(points, rows, axes, factor, stays) {
    if (!length(axes) || !any(rows)) return(rep(1, nrow(points)))
    x <- time[, axes[1]]
    at <- points[, axes[1]]
    value <- factor(x[rows], event[rows, axes[1]], weights[rows], at)
    for (t in unique(at))
      value[at == t] <- value[at == t] *
        along(points[at == t, , drop = FALSE], rows & stays(x, t), axes[-1], factor, stays)
    value
  }
  curve <- function(fit) {
    if (form == "product") return(fit$surv)
    exp(-cumsum(ifelse(fit$n.event > 0, fit$n.event / c(fit$n.risk[-1], 0), 0)))
  }"""

CAMPBELL_FOLDES = RCall(
    ["survival"],
    """
function(time, event, weights, path, form, points) {"""
    + _KM
    + _ALONG
    + """
  factor <- function(x, seen, w, at) {
    fit <- km(x, seen, w)
    value_at(fit$time, curve(fit), at)
  }
  list(survival = along(points, weights > 0, path, factor, `>`))
}""",
)

BURKE = RCall(
    ["survival"],
    """
function(time, event, weights, path, form, survival, points) {"""
    + _KM
    + _ALONG
    + """
  # The censoring survival just before `at`. On the scale of ranks, an event leaves half a step early.
  factor <- function(x, seen, w, at) {
    times <- sort(unique(c(x, at)))
    fit <- km(match(x, times) - seen / 2, !seen, w)
    value_at(fit$time, curve(fit), match(at, times) - 0.25)
  }
  full <- rowSums(!event) == 0
  seen <- time[full, , drop = FALSE]
  mass <- weights[full] / sum(weights) / along(seen, weights > 0, path, factor, `>=`)
  tail_sum <- apply(points, 1, function(point) sum(mass[colSums(t(seen) <= point) == 0]))
  list(survival = tail_sum + if (survival == "complement") 1 - sum(mass) else 0)
}""",
)

LIN_YING = RCall(
    ["survival"],
    """
function(time, event, weights, points) {"""
    + _KM
    + """
  last <- pmax(time[, 1], time[, 2])
  times <- sort(unique(last))
  seen <- event[, 1] & event[, 2]
  fit <- km(match(last, times) - seen / 2, !seen, weights)
  followed <- value_at(fit$time, fit$surv, findInterval(pmax(points[, 1], points[, 2]), times))
  beyond <- apply(points, 1, function(point) sum(weights[time[, 1] > point[1] & time[, 2] > point[2]]))
  list(survival = beyond / sum(weights) / followed)
}""",
)

# These packages take no weights, and no times below 0: they get repeated rows, and ranks.
_RANKS = """
  rows <- rep(seq_along(weights), weights)
  x <- apply(time, 2, function(column) match(column, sort(unique(column))))[rows, ]
  d <- 1 * event[rows, ]
  at <- sapply(seq_len(ncol(time)), function(a) findInterval(points[, a], sort(unique(time[, a]))))"""

MHAZARD = RCall(
    ["mhazard"],
    """
function(time, event, weights, estimator, points) {"""
    + _RANKS
    + """
  fit <- if (ncol(x) == 2) mhazard::npSurv2(x[, 1], x[, 2], d[, 1], d[, 2], estimator = estimator)
         else mhazard::npSurv3(x[, 1], x[, 2], x[, 3], d[, 1], d[, 2], d[, 3])
  cell <- sapply(seq_len(ncol(x)), function(a) findInterval(at[, a], sort(unique(x[d[, a] == 1, a]))) + 1)
  list(survival = fit$Fhat[cell])
}""",
)

SURV_DABROWSKA = RCall(
    ["survSpearman"],
    """
function(time, event, weights, points) {"""
    + _RANKS
    + """
  surface <- survSpearman::survDabrowska(x[, 1], x[, 2], d[, 1], d[, 2])$DabrowskaEst
  cell <- sapply(1:2, function(a) findInterval(at[, a], as.numeric(dimnames(surface)[[a]])))
  list(survival = surface[cell])
}""",
)


def _turnbull(package: str, fit: str) -> RCall:
    return RCall(
        [package],
        """
function(left, right, weights, closed, at) {
  # Ranks, since a left end of 0 is how R writes left-censoring.
  times <- sort(unique(c(left[is.finite(left)], right[is.finite(right)])))
  l <- findInterval(left, times)
  r <- ifelse(is.finite(right), findInterval(right, times), Inf)
  holds_left <- l == r | (closed == "both" & l > 0)"""
        + fit
        + """
  inside <- outer(l - holds_left / 2, end, "<") & outer(r, end, ">=")
  list(survival = sapply(findInterval(at, times), function(t) sum(mass[end > t])),
       log_likelihood = sum(weights * log(inside %*% mass)))
}""",
    )


TURNBULL = {
    "npsurv::npsurv": _turnbull(
        "npsurv",
        """
  fit <- npsurv::npsurv(cbind(l - (holds_left & l < r) / 2, r), w = weights, tol = 1e-14, maxit = 1000)
  mass <- fit$f$p
  end <- fit$f$right""",
    ),
    "interval::icfit": _turnbull(
        "interval",
        """
  rows <- rep(seq_along(weights), weights)
  fit <- interval::icfit(l[rows], r[rows], Lin = holds_left[rows], Rin = is.finite(r[rows]),
                         control = interval::icfitControl(epsilon = 1e-13, maxit = 1e5))
  mass <- fit$pf
  end <- fit$intmap[2, ]""",
    ),
    "icenReg::ic_np": _turnbull(
        "icenReg",
        """
  fit <- icenReg::ic_np(cbind(l - holds_left / 2, r), weights = weights, tol = 1e-14, maxIter = 1e4)
  mass <- fit$p_hat
  end <- fit$T_bull_Intervals[2, ]""",
    ),
}

NPSURV_ANY_ENDS = RCall(
    ["npsurv"],
    """
function(left, right, weights, closed, at) {
  # npsurv has only (left, right]. On the scale of ranks, the other two kinds of end come half a step early.
  times <- sort(unique(c(left[is.finite(left)], right[is.finite(right)])))
  exact <- left == right
  l <- findInterval(left, times) - (!exact & is.finite(left) & closed %in% c("both", "left")) / 2
  r <- ifelse(is.finite(right), findInterval(right, times), Inf) - (!exact & closed %in% c("left", "neither")) / 2
  fit <- npsurv::npsurv(cbind(l, r), w = weights, tol = 1e-14, maxit = 1000)
  end <- fit$f$right
  inside <- outer(l - exact / 2, end, "<") & outer(r, end, ">=")
  list(survival = sapply(findInterval(at, times), function(t) sum(fit$f$p[end > t])),
       log_likelihood = sum(weights * log(inside %*% fit$f$p)))
}""",
)

_COMPUTE_MLE = """
  rows <- rep(seq_along(weights), weights)
  ends <- lapply(1:2, function(a) sort(unique(c(left[, a], right[, a]))))
  side <- function(a) cbind(match(left[, a], ends[[a]]), match(right[, a], ends[[a]]))
  fit <- MLEcens::computeMLE(1 * cbind(side(1), side(2))[rows, , drop = FALSE],
                             cbind(holds_left[, 1], 1, holds_left[, 2], 1)[rows, , drop = FALSE])
  corner <- rbind(ends[[1]][fit$rects[, 2]], ends[[2]][fit$rects[, 4]])
  list(log_likelihood = fit$llh, converged = fit$conv,
       survival = apply(points, 1, function(point) sum(fit$p[colSums(corner <= point) == 0])))
}"""

MLECENS = RCall(
    ["MLEcens"],
    """
function(left, right, weights, closed, points) {
  holds_left <- left == right | closed == "both\""""
    + _COMPUTE_MLE,
)

MLECENS_COARSENED = RCall(
    ["MLEcens"],
    """
function(time, event, weights, bins, points) {
  left <- time
  right <- ifelse(event, time, Inf)
  holds_left <- event
  for (a in 1:2) {
    x <- time[, a]
    edges <- seq(min(x), max(x), length.out = rep_len(bins, 2)[a] + 1)
    edges <- sapply(edges, function(edge) c(x[abs(x - edge) <= 1e-10 * abs(x)], edge)[1])
    partly <- event[, a] & !event[, 3 - a]
    bin <- pmax(1, findInterval(x[partly], edges, left.open = TRUE))
    left[partly, a] <- edges[bin]
    right[partly, a] <- edges[bin + 1]
    holds_left[partly, a] <- bin == 1
  }"""
    + _COMPUTE_MLE,
)
