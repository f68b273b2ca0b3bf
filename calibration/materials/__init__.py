"""Reference materials, and lots of reagents and sorbents."""
