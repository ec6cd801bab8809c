"""Values, errors and the rule table: what every other part speaks in."""
