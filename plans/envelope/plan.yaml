# yaml-language-server: $schema=plan.schema.json
# Notional: the simulator is the one in chapter 4 of the validation handbook, and the rest is invented.
# There are no live data yet, so start with `simcred explore plan.yaml`.
version: 1
title: Missile miss distance across the launch envelope (notional data)
model: {name: Notional miss distance model, version: "1.0", randomness: low}
intended_use: Predict miss distance across the launch envelope, and choose the factors of the live test.

alpha: 0.2
structure: designed

factors:
  altitude: {range: [5, 30], unit: kft}
  off_boresight: {range: [0, 180], unit: degrees}
  platform: {levels: [A, B]}
  countermeasures: {levels: [No, Yes]}
  range: {range: [5, 30], unit: nmi}
  velocity: {range: [0.5, 2], unit: Mach}
  clutter: {levels: [None, Partial, Full]}

responses:
  miss_distance:
    unit: ft
    distribution: symmetric
    delta: 2
    expected_effects:    # with levels, "increases" is from the first level to the last
      altitude: increases
      off_boresight: increases
      countermeasures: increases
      clutter: none
      altitude:off_boresight: none    # an interaction

explore:
  precision: {miss_distance: 0.1}    # how many replicates pin a mean down to 0.1 ft?
  risk:
    inputs:    # how the missile will be launched in service
      off_boresight: {triangular: [0, 20, 120]}
      altitude: {normal: {mean: 18, sd: 4}}
      countermeasures: {shares: {No: 0.4, Yes: 0.6}}
    thresholds: {miss_distance: {above: 30}}
  systems:
    total_error:
      combine: sum
      unit: ft
      components:
        fly_out: {response: miss_distance}
        target_location: {lognormal: {mean: 6, sd: 3}}
      threshold: {above: 40}

data:
  sim: sim.csv
