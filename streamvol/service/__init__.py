"""The live service: its loop, its state on disk, its broker and its HTTP server."""
