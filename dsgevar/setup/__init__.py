"""From what a model file says, and what a caller asks, to the objects that the runtime works on."""
