# yaml-language-server: $schema=plan.schema.json
# Notional: the model and all data are invented. A skewed response with a relative delta.
version: 1
title: Radar detection range (notional data)
model: {name: Notional radar model, version: "1.0", randomness: high}
intended_use: Predict the typical range at which the radar first detects each kind of target.

alpha: 0.2
structure: designed

factors:
  target: {levels: [Fighter, Helicopter, Cruise missile]}
  clutter: {levels: [Low, High]}

responses:
  detection_range:
    unit: km
    distribution: skewed    # compared on the log scale, by geometric means
    delta: 25%              # of each condition's simulated range

data:
  live: live.csv
  sim: sim.csv
