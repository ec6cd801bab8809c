from pcfgfast._kernels.dense_baseline import *  # noqa: F403
