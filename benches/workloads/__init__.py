"""A module per family; each registers its rows with `harness.workload`."""
