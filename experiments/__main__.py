"""`python -m experiments` is the `shingo` command."""

from experiments.commands.cli import main

raise SystemExit(main())
