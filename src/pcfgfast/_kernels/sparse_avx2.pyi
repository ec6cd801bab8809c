from pcfgfast._kernels.sparse_baseline import *  # noqa: F403
