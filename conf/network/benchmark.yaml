_target_: networks.benchmarks.Benchmark
name: ${.scenario}
# cologne1, cologne3, cologne8, ingolstadt1, ingolstadt7, ingolstadt21, grid4x4, arterial4x4,
# doerpfeld or hamburg. It is fetched once, and kept in the cache.
scenario: cologne1
