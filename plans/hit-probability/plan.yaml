# yaml-language-server: $schema=plan.schema.json
# Notional: the model and all data are invented. A binary response.
version: 1
title: Gun hit probability (notional data)
model: {name: Notional fire-control model, version: "1.0", randomness: high}
intended_use: Predict the chance that one round hits a stationary or moving target.

alpha: 0.2

factors:
  target: {levels: [Stationary, Slow, Fast]}

responses:
  hit:
    distribution: binary
    success: Hit
    delta: 0.2    # twenty points of probability

data:
  live: {path: live.csv, columns: {hit: result}}
  sim: {path: sim.csv, columns: {hit: result}}
