"""The parts of the Monitor page: the `reference` to judge against, the `new_files`, and the `results`."""
