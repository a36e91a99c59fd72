# yaml-language-server: $schema=plan.schema.json
# Notional: the model and all data are invented, in the style of Kleijnen's (1995) mine-hunting study.
# Each mine in each season is a condition, swept 30 times at sea and 200 times in the simulation.
version: 1
title: Sonar mine detection (notional data)
model: {name: Notional mine-hunting model, version: "1.0", randomness: high}
intended_use: Predict the chance that one sweep detects each kind of mine.

alpha: 0.2

factors:
  mine: {levels: [Moored, Bottom, Stealth, Buried]}
  season: {levels: [Winter, Summer]}

responses:
  detected:
    distribution: binary
    delta: 0.25
    methods: [detection_probabilities, positive_correlation]

data:
  live: live.csv
  sim: sim.csv
