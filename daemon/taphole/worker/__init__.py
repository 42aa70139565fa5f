"""The running daemon: its loops and what they measure."""
