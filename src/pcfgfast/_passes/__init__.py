"""Ways to fill a chart. `contract.py` says what they take and give, and `route.py` chooses."""
