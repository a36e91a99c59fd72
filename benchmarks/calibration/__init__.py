"""The calibration study: how often simcred's verdicts and tests are wrong on simulated studies."""
