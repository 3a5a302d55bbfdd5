"""Running notebooks: the `hpvlib` command and what it writes."""
