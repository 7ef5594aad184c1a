"""One module a suite. Each defines `run(bench: Bench) -> Iterator[Row]` and is found by name."""
