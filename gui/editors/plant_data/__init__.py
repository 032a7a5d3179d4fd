"""The windows that make a plant's curve from its data sheet."""
