"""From a stack of observations to a fitted model: preparation, fitting, components and storage."""
