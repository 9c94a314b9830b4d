"""`learning` suits the rule of `expectation` to the data. An `almanac` keeps the result for the `step`."""
