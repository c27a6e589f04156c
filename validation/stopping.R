# When a false-alarm rate has had enough runs. Each rule takes the numbers of rejections and of data
# sets tested, and returns TRUE (it holds its level), FALSE (it does not) or NA (go on).

highest_rate <- 0.07
mean_rate_limits <- c(0.035, 0.055)

# Stopping favours low rates, so means are taken over these first runs, which every rate has.
early_runs <- 200
most_runs <- 4000

# Wald's sequential probability ratio: how much likelier the data are at a rate of 0.10 than 0.05.
likelihood_ratio <- function(rejections, runs) {
  exp(rejections * log(0.10 / 0.05) + (runs - rejections) * log(0.90 / 0.95))
}

# A rate passes once it is within the limit and 0.10 is rejected at 1%. It fails once it is over the
# limit at the level 0.0001, which allows for the many looks. At `most_runs` the limit decides.
battery_rule <- function(rejections, runs) {
  within <- rejections <= highest_rate * runs + 1e-9
  passes <- within & likelihood_ratio(rejections, runs) <= 0.01
  fails <- pbinom(rejections - 1, runs, highest_rate, lower.tail = FALSE) <= 1e-4
  ifelse(runs >= most_runs | (runs >= early_runs & (passes | fails)), within, NA)
}

# A rate of 0.10 passes at most once in 100 times, and one of 0.05 fails at most once in 1000.
slice_rule <- function(rejections, runs) {
  ratio <- likelihood_ratio(rejections, runs)
  ifelse(ratio <= 1 / 100 | ratio >= 1000 | runs >= most_runs, ratio < 1, NA)
}

# The exact chance that the function `rule` passes a true `rate`, and its mean number of runs.
operating_point <- function(rate, rule) {
  going <- 1
  found <- c(rate = rate, passes = 0, mean_runs = 0)
  for (runs in seq_len(most_runs)) {
    found[["mean_runs"]] <- found[["mean_runs"]] + sum(going)
    going <- c(going * (1 - rate), 0) + c(0, going * rate)
    verdict <- rule(0:runs, runs)
    found[["passes"]] <- found[["passes"]] + sum(going[verdict %in% TRUE])
    going[!is.na(verdict)] <- 0
  }
  found
}

report_rules <- function(rates = c(0.04, 0.05, 0.06, 0.07, 0.08, 0.10)) {
  rules <- list(battery = battery_rule, slice = slice_rule)
  print(lapply(rules, function(rule) round(t(sapply(rates, operating_point, rule)), 4)))
}
