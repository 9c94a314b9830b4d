"""What the `hrfpca` command does: `serve` starts the dashboard, and `analyze` works without it."""
