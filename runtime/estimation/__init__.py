"""From a posterior density to an estimate: the sampler, the grid, the labelled draws and the doubts."""
