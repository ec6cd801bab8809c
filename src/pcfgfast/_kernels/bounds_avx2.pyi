from pcfgfast._kernels.bounds_baseline import *  # noqa: F403
