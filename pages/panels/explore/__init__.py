"""The parts of the Explore page, from top to bottom: `summary`, `focus`, `details`.

`focus` fills the `stage`, which serves any model and data (a `worklist`) with one of the `views`, the
`ranking` and the `explanation`. That draws `stories`, some of which were sent `ahead`. The others fill tabs.
"""
