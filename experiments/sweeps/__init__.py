"""Many runs: planning them, launching them, and doing only what is missing."""
