# yaml-language-server: $schema=plan.schema.json
# Notional: the model and all data are invented. The design is the validation handbook's, one live
# shot in each of 2 x 3 x 2 conditions, with 100 simulation runs beside each shot.
version: 1
title: Air-to-ground missile miss distance (notional data)
model:
  name: Notional fly-out model
  version: "1.0"
  level: engineering
  description: It flies one missile from launch to impact, with random seeker and wind errors.
  randomness: high
  tuned_on_live_data: false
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

# The rest is optional: what only people know. The documents print it as it stands.
system_under_test: A notional air-to-ground missile, launched from either of two aircraft.
requirements:
  R1: {text: Predict miss distance across the launch envelope., responses: [miss_distance]}
assumptions: [The target is stationary.]
knowledge_uncertainty: [One type of countermeasure was flown. Others may act differently.]
verification:
  - {activity: Code review of the guidance law against its design, result: No open defect}
participants:
  - {role: Accreditation authority, responsibility: Decides what the model may be used for}
  - {role: V&V agent, responsibility: Runs this plan and reports the results}
