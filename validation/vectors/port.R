# A port of Kaplan-Meier and Campbell-Foldes to base R, with no packages. Test it with
#   bivsurv conform -- Rscript port.R
# It answers "unsupported" to every other estimator, and to the quantities and options that it lacks.

# ---- The estimators

# A value within 1e-10 (relative) of a group's smallest member joins that group.
merge_ties <- function(x) {
  smallest <- NULL
  for (value in sort(unique(x[is.finite(x)]))) {
    if (is.null(smallest) || value - smallest > 1e-10 * abs(smallest)) smallest <- value
    x[x == value] <- smallest
  }
  x
}

snap <- function(t, times) c(times[is.finite(times) & abs(times - t) <= 1e-10 * abs(times)], t)[1]

# For each time u <= t at which a counted row leaves: the weight that leaves, and the weight that stays.
# `outlast` marks rows that are still at risk when a counted row leaves at their own time.
steps <- function(x, counted, outlast, w, t, entry = -Inf) {
  u <- sort(unique(x[counted & x <= t]))
  list(leave = vapply(u, function(v) sum(w[counted & x == v]), 0),
       stay = vapply(u, function(v) sum(w[entry < v & (x > v | (x == v & outlast))]), 0))
}

with_tail <- function(value, tail, x, point) {
  if (any(point == Inf)) return(0)
  if (tail == "zero" && !any(colSums(t(x) <= point) == 0)) return(0)
  if (tail == "nan" && !any(colSums(t(x) < point) == 0) && value > 0) return(NaN)
  value
}

kaplan_meier <- function(data, options) {
  entry <- or(data$entry, rep(-Inf, length(data$event)))
  both <- merge_ties(c(entry, data$time))
  entry <- head(both, length(entry))
  x <- tail(both, length(entry))
  if (any(entry >= x)) refuse("entry must be before time")
  w <- data$weights
  reverse <- isTRUE(options$reverse)
  counted <- (data$event == 1) != reverse
  sas <- identical(options$convention, "sas")
  rule <- or(options$tail, if (sas) "nan" else "carry")
  # At a tie events come first, so a censoring outlasts an event and never the other way round.
  upto <- function(t) steps(x, counted, !counted & !reverse, w, snap(t, both), entry)
  sf <- function(t) with_tail(with(upto(t), prod(stay / (stay + leave))), rule, cbind(x), snap(t, both))
  greenwood <- function(t) with(upto(t), ifelse(stay > 0, leave / (stay * (stay + leave)), 0))
  se <- function(t) if (isTRUE(sf(t) == 0)) (if (sas) 0 else NaN) else sf(t) * sqrt(sum(greenwood(t)))
  limit <- function(t, sign) {
    s <- sf(t)
    if (!isTRUE(s > 0)) return(NaN)
    if (s == 1) return(1)
    reach <- sign * qnorm((1 + or(options$confidence_level, 0.95)) / 2) * se(t)
    value <- switch(or(options$transform, if (sas) "log-log" else "log"),
      plain = s + reach,
      log = s * exp(reach / s),
      "log-log" = s^exp(reach / (s * log(s))),
      logit = plogis(qlogis(s) + reach / (s * (1 - s))),
      arcsine = sin(min(max(asin(sqrt(s)) + reach / (2 * sqrt(s * (1 - s))), 0), pi / 2))^2)
    min(max(value, 0), 1)
  }
  times <- sort(unique(x))
  curve <- vapply(times, sf, 0)
  strips <- function(tau) curve * diff(c(pmin(times, tau), tau))
  list(
    sf = sf, se = se, low = function(t) limit(t, -1), high = function(t) limit(t, 1),
    at_risk = function(t) sum(w[entry < snap(t, both) & snap(t, both) <= x]),
    quantile = function(p) {
      flat_end <- c(times[curve < 1 - p - 1e-9], if (sas) NaN else max(times))[1]
      (times[curve <= 1 - p + 1e-9][1] + flat_end) / 2
    },
    restricted_mean = function(tau) min(times[1], tau) + sum(strips(tau)),
    restricted_mean_se = function(tau) {
      area_after <- rev(cumsum(rev(strips(tau))))[times %in% x[counted] & times <= tau]
      sqrt(sum(area_after^2 * greenwood(tau)))
    })
}

campbell_foldes <- function(data, options) {
  x <- data$time
  for (axis in seq_len(ncol(x))) x[, axis] <- merge_ties(x[, axis])
  hazard <- identical(options$form, "hazard")
  list(sf = function(point) {
    point <- vapply(seq_along(point), function(axis) snap(point[axis], x[, axis]), 0)
    value <- 1
    rows <- rep(TRUE, nrow(x))
    for (axis in or(options$path, seq_len(ncol(x)) - 1) + 1) {
      seen <- data$event[rows, axis] == 1
      s <- steps(x[rows, axis], seen, !seen & !hazard, data$weights[rows], point[axis])
      value <- value * if (hazard) exp(-sum(s$leave / s$stay)) else prod(s$stay / (s$stay + s$leave))
      rows <- rows & x[, axis] > point[axis]
    }
    with_tail(value, or(options$tail, "carry"), x, point)
  })
}

# ---- The input

or <- function(value, otherwise) if (is.null(value)) otherwise else value

refuse <- function(why) stop(errorCondition(why, class = "refusal"))

checked <- function(data) {
  n <- NROW(data$time)
  if (n == 0) refuse("there are no rows")
  if (any(vapply(data, NROW, 0) != n)) refuse("the lengths differ")
  if (!all(is.finite(data$time))) refuse("a time is not finite")
  data$event <- or(data$event, data$time * 0 + 1)
  if (!all(data$event %in% 0:1)) refuse("an event flag is neither 0 nor 1")
  data$weights <- or(data$weights, rep(1, n))
  if (any(data$weights < 0)) refuse("a weight is negative")
  keep <- data$weights > 0
  lapply(data, function(column) if (is.matrix(column)) column[keep, , drop = FALSE] else column[keep])
}

# ---- The protocol: a line of JSON in, a line of JSON out

# Enough of JSON for a request, whose strings hold no escapes. An array of arrays becomes a matrix.
from_json <- function(line) {
  tokens <- regmatches(line, gregexpr('"[^"]*"|[][{}]|[^][{}:,"[:space:]]+', line))[[1]]
  position <- 0
  take <- function() tokens[position <<- position + 1]
  value <- function() {
    token <- take()
    if (token %in% c("{", "[")) {
      items <- list()
      while (!tokens[position + 1] %in% c("}", "]")) {
        key <- if (token == "{") value() else length(items) + 1
        items[[key]] <- value()
      }
      take()
      if (token == "{") return(items)
      return(if (length(items) && length(items[[1]]) > 1) do.call(rbind, items) else as.numeric(unlist(items)))
    }
    text <- gsub('"', "", token)
    if (token %in% c("true", "false")) return(token == "true")
    if (text == token || text %in% c("NaN", "Inf", "-Inf")) as.numeric(text) else text
  }
  value()
}

to_json <- function(x) ifelse(is.finite(x), sprintf("%.17g", x), sprintf('"%s"', ifelse(is.na(x), "NaN", x)))

reply <- function(request) {
  estimator <- switch(request$estimator, kaplan_meier = kaplan_meier, campbell_foldes = campbell_foldes)
  known <- c("reverse", "convention", "tail", "transform", "confidence_level", "path", "form")
  if (is.null(estimator) || !all(names(request$options) %in% known)) return('"unsupported": true')
  quantity <- estimator(checked(request$data), request$options)[[request$quantity]]
  if (is.null(quantity)) return('"unsupported": true')
  sprintf('"values": [%s]', paste(to_json(apply(cbind(request$at), 1, quantity)), collapse = ", "))
}

for (line in readLines(file("stdin"))) {
  request <- from_json(line)
  body <- tryCatch(reply(request), refusal = function(e) sprintf('"error": "%s"', conditionMessage(e)))
  cat(sprintf('{"id": "%s", %s}\n', request$id, body))
}
