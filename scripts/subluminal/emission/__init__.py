"""The import paths that release 0.2.0 had for what `radiation` holds."""
