"""Plans as Prefect flows, and the server that they run on.

Private: programs use the names that `simcred` itself exports.
"""

import os

# Prefect sends usage data from the client and from the server, the first as soon as it is imported.
# Only this package imports Prefect, so these lines come before either.
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
