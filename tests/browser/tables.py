"""Files for a visitor to upload."""

import numpy as np
import pandas as pd


def write_long_table(path, values, ids, rows, columns):
    index = pd.MultiIndex.from_product([ids, rows, columns], names=["id", "row", "column"])
    pd.Series(np.ravel(values), index, name="value").to_csv(path)
    return path
