"""Estimates of the mean and the two covariance factors: arrays in, frozen results out."""
