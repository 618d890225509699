"""The ways of setting a model against data. Each has a folder, and `method.py` states what they share."""
