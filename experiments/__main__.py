"""`python -m experiments` is the `shingo` command."""

from experiments.cli import main

raise SystemExit(main())
