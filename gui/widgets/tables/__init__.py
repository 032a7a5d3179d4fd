"""The one table view."""
