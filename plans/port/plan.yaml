# yaml-language-server: $schema=plan.schema.json
# The figures are from Table 3 of M. D. Petty, "Calculating and Using Confidence Intervals for Model
# Validation". The intended use and the delta are notional. Each live value is one year's count, a
# random outcome, so the verdicts rest on prediction intervals and not on Petty's confidence intervals.
version: 1
title: Ships handled by a port (Petty's figures, notional criteria)
model: {name: Port model, randomness: high}
intended_use: Predict how many ships of each size the port handles in a year.

alpha: 0.05

factors:
  ship_type: {levels: [G1, G2, G3, Total]}

responses:
  ships_per_year:
    distribution: symmetric
    delta: 30%

data:
  live: {path: figures.csv, columns: {ships_per_year: observed}}
  sim: {path: figures.csv, columns: {ships_per_year: {mean: model_mean, sd: model_sd, n: model_runs}}}
