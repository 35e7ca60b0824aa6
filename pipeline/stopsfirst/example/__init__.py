"""The example estate: a generated stand-in for the unpublished site of Taplin and Sun (2020)."""

from stopsfirst.example.estate import estate_layers, write_estate

__all__ = ["estate_layers", "write_estate"]
