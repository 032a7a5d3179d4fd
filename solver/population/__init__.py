"""Population methods: each is a `step` over the shared loop in `search`."""
