from pcfgfast._kernels.latent_baseline import *  # noqa: F403
