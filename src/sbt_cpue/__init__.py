"""The CCSBT working paper on southern bluefin tuna CPUE. docs/api.md lists what is public."""

__version__ = "0.3.0"
