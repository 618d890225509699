"""What compiled code stands on: the kernel decorator, pointers and small-matrix algebra."""
