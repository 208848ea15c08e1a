"""The version that outputs record."""

VERSION = "0.2.0"
