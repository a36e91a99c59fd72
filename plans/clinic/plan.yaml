# yaml-language-server: $schema=plan.schema.json
# The figures are from Table 2 of M. D. Petty, "Calculating and Using Confidence Intervals for Model
# Validation". The intended use, the delta and the inclusion criterion are notional.
version: 1
title: Clinic waiting times (Petty's figures, notional criteria)
model: {name: Clinic workflow model, randomness: high}
intended_use: Predict the mean wait for each type of appointment.

alpha: 0.05

factors:
  appointment: {levels: [FV, MRI, CT, PRE, SU]}

responses:
  waiting_time:
    unit: min
    distribution: symmetric
    delta: 5%
    live_is_mean: true    # each live value is the clinic's mean wait, taken as known

inclusion: {required: 4}    # four of the five confidence intervals must hold their live value

data:
  live: {path: figures.csv, columns: {waiting_time: observed}}
  sim: {path: figures.csv, columns: {waiting_time: {mean: model_mean, sd: model_sd, n: model_runs}}}
