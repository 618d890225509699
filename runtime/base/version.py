"""The version of dsgevar, which stored runs and reports record."""

VERSION = "0.1.0"
