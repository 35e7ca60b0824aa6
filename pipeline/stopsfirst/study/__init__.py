"""The stages of a study in order, and what is measured and advised from them."""
