"""From observations to a fitted model, in rooms that each use only those before them.

`shaping` brings data into form, `fitted` is what a fit ends in, `fitting` has its steps, `storage` is the
model file, and `interface` is what the four estimators share.
"""
