"""Nodes in real time. docs/protocol.md gives their frames, and docs/operating.md their use."""
