from pcfgfast._kernels.baseline import *  # noqa: F403
