"""Judge later files by a fitted model, as the Monitor page and `hrfpca analyze --model` do."""
