"""Policy rules: ranking a grid of them over posterior draws, and finding an optimal one."""
