"""Clayton's queues over a whole network of signals, with cyclic flow profiles as in TRANSYT."""
