"""What the tabs share: the document, the runs and the worker."""
