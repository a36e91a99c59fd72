# yaml-language-server: $schema=plan.schema.json
# Notional: the model and all data are invented. The design is the validation handbook's, one live
# shot in each of 2 x 3 x 2 conditions, with 100 simulation runs beside each shot.
version: 1
title: Air-to-ground missile miss distance (notional data)
model: {name: Notional fly-out model, version: "1.0", randomness: high}
intended_use: Predict how far the missile misses, for launches that the live test cannot afford to fly.

alpha: 0.2    # the risk of failing a valid model; intervals have level 80%
power: 0.8    # the chance of detecting an error as large as delta
structure: designed

factors:
  platform: {levels: [A, B]}
  altitude: {levels: [Low, Medium, High]}
  countermeasures: {levels: [Yes, No]}

responses:
  miss_distance:
    unit: ft
    distribution: symmetric
    delta:    # the largest acceptable difference; the first rule that matches applies
      - {when: {altitude: High}, value: 6}
      - {value: 5}

data:
  live: live.csv
  sim: sim.csv
