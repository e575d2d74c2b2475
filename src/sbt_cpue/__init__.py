"""The CCSBT working paper on southern bluefin tuna CPUE. docs/api.md lists what is public."""

__version__ = "0.2.0"
