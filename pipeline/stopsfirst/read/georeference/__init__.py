"""The third step: each layer's coordinate system, and one map for them all."""
