"""Pixelization, the registry of schemes, and the schemes."""
