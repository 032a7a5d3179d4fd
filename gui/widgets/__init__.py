"""Parts that know nothing of the tabs that use them."""
