from pcfgfast._kernels.lanes_baseline import *  # noqa: F403
